id: csl_doa_sink
label: DOA Sink
category: '[CSL]'
flags: [python]

parameters:
- {id: directory, label: Directory, dtype: string, default: doa}
- {id: station, label: Station, dtype: string, default: gr-csl}
- {id: frequency, label: Frequency (Hz), dtype: raw, default: None}
- {id: stop_on_error, label: If Writing Fails, dtype: enum, default: 'True', hide: part,
   options: ['True', 'False'], option_labels: [Stop the flowgraph, Log it and carry on]}

inputs:
- {domain: message, id: tracks}

asserts:
- ${ csl.grc.require_fields() }
- |-
  ${ csl.grc.require(lambda: len(directory) > 0,
     "Directory is empty: name one, such as doa.") }
- |-
  ${ csl.grc.require(lambda: frequency is None or frequency > 0,
     "Frequency must be None or above 0, such as 433.92e6.") }

templates:
  imports: |-
    from gnuradio import csl
    import gnuradio.csl.grc
  make: |-
    csl.doa_sink(
        directory=${directory}, station=${station}, frequency=${frequency},
        on_error=${'getattr(self, "stop", None)' if stop_on_error == 'True' else None})
  callbacks:
  - csl.grc.fixed(self.${id}, "Directory", ${directory})
  - csl.grc.fixed(self.${id}, "Station", ${station})
  - csl.grc.fixed(self.${id}, "Frequency", ${frequency})

documentation: |-
  Publishes the present bearings in a KrakenSDR's files, for DF Aggregator and other maps: doa.xml, DOA_value.html, and the log doa.csv.

  tracks: from a Spectrum Sensor that has a Geometry, and a Position with a heading, or gpsd.

  Station: this array's name on the map.
  Frequency: only the signals there are published, and under exactly that frequency. Give every station the same. None takes the strongest.

file_format: 1
