id: csl_annotation_sink
label: SigMF Annotation Sink
category: '[CSL]'
flags: [python]

parameters:
- {id: path, label: Metadata File, dtype: file_save, default: recording.sigmf-meta}
- {id: first_sample, label: First Sample, dtype: int, default: '0', hide: part}
- {id: max_signals, label: Most Signals, dtype: int, default: '10000', hide: part}
- {id: stop_on_error, label: If Writing Fails, dtype: enum, default: 'True', hide: part,
   options: ['True', 'False'], option_labels: [Stop the flowgraph, Log it and carry on]}

inputs:
- {domain: message, id: reports}
- {domain: message, id: signals, optional: true}

asserts:
- ${ csl.grc.require_fields() }
- |-
  ${ csl.grc.require(lambda: path.lower().endswith('.sigmf-meta'),
     "Metadata File must end in .sigmf-meta.") }
- |-
  ${ csl.grc.require(lambda: first_sample >= 0,
     "First Sample must be 0 or more.") }
- |-
  ${ csl.grc.require(lambda: max_signals >= 1,
     "Most Signals must be at least 1.") }

templates:
  imports: |-
    from gnuradio import csl
    import gnuradio.csl.grc
  make: |-
    csl.annotation_sink(
        path=${path}, first_sample=${first_sample}, max_signals=${max_signals},
        on_error=${'getattr(self, "stop", None)' if stop_on_error == 'True' else None})
  callbacks:
  - csl.grc.fixed(self.${id}, "Metadata File", ${path})
  - csl.grc.fixed(self.${id}, "First Sample", ${first_sample})
  - csl.grc.fixed(self.${id}, "Most Signals", ${max_signals})

documentation: |-
  When the flowgraph stops, adds each signal to a SigMF recording's annotations, for inspectrum or IQEngine to show. Annotations from an earlier run are replaced; all others are kept.

  reports: from one detector or Spectrum Sensor.
  signals: from the same Spectrum Sensor. Without it, signals are only as fine as channels and periods.

  Metadata File: the .sigmf-meta file of the recording being replayed. A new file instead describes what a File Sink on one antenna saves as the matching .sigmf-data.
  First Sample: the recording's sample at which the stream starts, if the source skips some.
  Most Signals: how many of the largest signals to annotate.

file_format: 1
