id: csl_summary_sink
label: Summary Sink
category: '[CSL]'
flags: [python]

parameters:
- {id: path, label: File, dtype: file_save, default: '-'}
- {id: pfa, label: Detector's Pfa, dtype: real, default: '0.001', hide: part}
- {id: max_signals, label: Most Signals, dtype: int, default: '20', hide: part}
- {id: stop_on_error, label: If Writing Fails, dtype: enum, default: 'True', hide: part,
   options: ['True', 'False'], option_labels: [Stop the flowgraph, Log it and carry on]}

inputs:
- {domain: message, id: reports}
- {domain: message, id: signals, optional: true}

asserts:
- ${ csl.grc.require_fields() }
- |-
  ${ csl.grc.require(lambda: len(path) > 0,
     "File is empty: name a file, or type - for standard output.") }
- |-
  ${ csl.grc.require(lambda: 0 < pfa < 1,
     "Detector's Pfa must lie between 0 and 1, such as 0.001.") }
- |-
  ${ csl.grc.require(lambda: max_signals >= 1,
     "Most Signals must be at least 1.") }

templates:
  imports: |-
    from gnuradio import csl
    import gnuradio.csl.grc
  make: |-
    csl.summary_sink(
        path=${path}, pfa=${pfa}, max_signals=${max_signals},
        on_error=${'getattr(self, "stop", None)' if stop_on_error == 'True' else None})
  callbacks:
  - csl.grc.fixed(self.${id}, "File", ${path})
  - csl.grc.fixed(self.${id}, "Detector's Pfa", ${pfa})
  - csl.grc.fixed(self.${id}, "Most Signals", ${max_signals})

documentation: |-
  When the flowgraph stops, writes a summary for people: the signals with their frequency, bandwidth, start, duration and SNR; each channel's duty cycle; the widest free bands.

  reports: from one detector or Spectrum Sensor.
  signals: from the same Spectrum Sensor. Without it, signals are only as fine as channels and periods.

  File: replaced when the flowgraph starts; - is standard output.
  Detector's Pfa: as set in the detector, so that its false alarms are not taken for use of the band.
  Most Signals: how many of the largest signals to list.

file_format: 1
