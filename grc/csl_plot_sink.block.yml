id: csl_plot_sink
label: Plot Sink
category: '[CSL]'
flags: [python]

parameters:
- {id: path, label: File, dtype: file_save, default: occupancy.png}
- {id: title, label: Title, dtype: string, default: '', hide: part}
- {id: pfa, label: Detector's Pfa, dtype: real, default: '0.001', hide: all}
- {id: stop_on_error, label: If Writing Fails, dtype: enum, default: 'True', hide: part,
   options: ['True', 'False'], option_labels: [Stop the flowgraph, Log it and carry on]}

inputs:
- {domain: message, id: reports}
- {domain: message, id: signals, optional: true}

asserts:
- ${ csl.grc.require_fields() }
- |-
  ${ csl.grc.require(lambda: path.lower().endswith(('.png', '.svg', '.pdf')),
     "File must end in .png, .svg or .pdf.") }
- |-
  ${ csl.grc.require(lambda: 0 < pfa < 1,
     "Detector's Pfa must lie between 0 and 1, such as 0.001.") }

templates:
  imports: |-
    from gnuradio import csl
    import gnuradio.csl.grc
  make: |-
    csl.plot_sink(
        path=${path}, title=${title}, pfa=${pfa},
        on_error=${'getattr(self, "stop", None)' if stop_on_error == 'True' else None})
  callbacks:
  - csl.grc.fixed(self.${id}, "File", ${path})
  - csl.grc.fixed(self.${id}, "Title", ${title})
  - csl.grc.fixed(self.${id}, "Detector's Pfa", ${pfa})

documentation: |-
  When the flowgraph stops, draws power over time and frequency with a box round each signal, and each channel's duty cycle. It needs no display.

  reports: from one detector or Spectrum Sensor.
  signals: from the same Spectrum Sensor. Without it, signals are only as fine as channels and periods.

  File: a name ending in .png, .svg or .pdf.

file_format: 1
