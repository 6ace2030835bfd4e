id: csl_signal_sink
label: Signal Sink
category: '[CSL]'
flags: [python]

parameters:
- {id: path, label: File, dtype: file_save, default: signals.jsonl}
- {id: stop_on_error, label: If Writing Fails, dtype: enum, default: 'True', hide: part,
   options: ['True', 'False'], option_labels: [Stop the flowgraph, Log it and carry on]}

inputs:
- {domain: message, id: signals, optional: true}
- {domain: message, id: reports, optional: true}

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
    csl.signal_sink(
        path=${path},
        on_error=${'getattr(self, "stop", None)' if stop_on_error == 'True' else None})
  callbacks:
  - csl.grc.fixed(self.${id}, "File", ${path})

documentation: |-
  Writes one line of JSON for each transmission, when it has ended, as `gr_csl sense --signals` does. Each line is written at once, so a killed flowgraph leaves whole lines.

  signals: from a Spectrum Sensor.
  reports: in their place, from any detector. The list is then only as fine as channels and periods.

  File: replaced when the flowgraph starts; - is standard output, where other blocks print too.

file_format: 1
