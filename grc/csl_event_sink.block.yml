id: csl_event_sink
label: Event Sink
category: '[CSL]'
flags: [python]

parameters:
- {id: path, label: File, dtype: file_save, default: events.jsonl}
- {id: stop_on_error, label: If Writing Fails, dtype: enum, default: 'True', hide: part,
   options: ['True', 'False'], option_labels: [Stop the flowgraph, Log it and carry on]}

inputs:
- {domain: message, id: events}

asserts:
- ${ csl.grc.require_fields() }
- |-
  ${ csl.grc.require(lambda: len(path) > 0,
     "File is empty: name a file, or type - for standard output.") }

templates:
  imports: |-
    from gnuradio import csl
    import gnuradio.csl.grc
  make: |-
    csl.event_sink(
        path=${path},
        on_error=${'getattr(self, "stop", None)' if stop_on_error == 'True' else None})
  callbacks:
  - csl.grc.fixed(self.${id}, "File", ${path})

documentation: |-
  Writes one line of JSON at once when a signal starts, and another when it ends, as `gr_csl sense --events` does. A start that proves to be part of another signal is cancelled.

  events: from a Spectrum Sensor.

  File: replaced when the flowgraph starts; - is standard output, where other blocks print too.

file_format: 1
