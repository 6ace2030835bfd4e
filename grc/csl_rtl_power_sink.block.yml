id: csl_rtl_power_sink
label: rtl_power CSV Sink
category: '[CSL]'
flags: [python]

parameters:
- {id: path, label: File, dtype: file_save, default: power.csv}
- {id: interval, label: Interval (s), dtype: real, default: '0'}
- {id: stop_on_error, label: If Writing Fails, dtype: enum, default: 'True', hide: part,
   options: ['True', 'False'], option_labels: [Stop the flowgraph, Log it and carry on]}

inputs:
- {domain: message, id: reports}

asserts:
- ${ csl.grc.require_fields() }
- |-
  ${ csl.grc.require(lambda: len(path) > 0,
     "File is empty: name a file, or type - for standard output.") }
- |-
  ${ csl.grc.require(lambda: 0 <= interval < 1e9,
     "Interval must be 0 or more seconds.") }

templates:
  imports: |-
    from gnuradio import csl
    import gnuradio.csl.grc
  make: |-
    csl.rtl_power_sink(
        path=${path}, interval=${interval},
        on_error=${'getattr(self, "stop", None)' if stop_on_error == 'True' else None})
  callbacks:
  - csl.grc.fixed(self.${id}, "File", ${path})
  - csl.grc.fixed(self.${id}, "Interval", ${interval})

documentation: |-
  Writes each channel's power, in the reports' unit, in rtl_power's layout: date, time (UTC), low Hz, high Hz, step, samples, dB...

  Input: the reports of one detector or Spectrum Sensor.

  File: replaced when the flowgraph starts; - is standard output, where other blocks print too.
  Interval: seconds to average over, with one row for each band of a sweep. 0 gives a row for each period.

file_format: 1
