id: csl_sweep
label: Sweep
category: '[CSL]'
flags: [python]

parameters:
- {id: settings, label: Settings, dtype: raw, default: settings}
- {id: start, label: Start (Hz), dtype: real, default: 900e6}
- {id: stop, label: Stop (Hz), dtype: real, default: 930e6}
- {id: overlap, label: Overlap, dtype: real, default: '0.25'}
- {id: hop_periods, label: Periods a Hop, dtype: int, default: '4'}
- {id: settle_time, label: Settle Time (s), dtype: real, default: '0.05'}
- {id: lo_offset, label: LO Offset (Hz), dtype: real, default: '0',
   hide: "${ 'none' if lo_offset else 'part' }"}
- {id: timed, label: Timed Tuning, dtype: enum, default: 'False', options: ['False', 'True'],
   option_labels: ['No', 'Yes'], hide: part}

inputs:
- {domain: stream, dtype: complex,
   multiplicity: &antennas '${ __import__("gnuradio.csl.grc").csl.grc.ports(settings) }'}

outputs:
- {domain: stream, dtype: complex, multiplicity: *antennas}
- {domain: message, id: command}

asserts:
- ${ csl.grc.require_fields() }
- ${ csl.grc.require_settings(settings) }
- |-
  ${ csl.grc.require(lambda: start < stop,
     "Stop must lie above Start.") }
- |-
  ${ csl.grc.require(lambda: 0 <= overlap <= 0.9,
     "Overlap must be from 0 to 0.9, such as 0.25.") }
- |-
  ${ csl.grc.require(lambda: hop_periods >= 1,
     "Periods a Hop must be at least 1.") }
- |-
  ${ csl.grc.require(lambda: 0 <= settle_time <= 3600,
     "Settle Time must be from 0 to 3600 seconds.") }
- |-
  ${ csl.grc.require(lambda: stop - start <= 1e6 * (1 - overlap) * settings.rate,
     "The sweep needs over a million hops: narrow it, or raise the Sample Rate in its Settings.") }

templates:
  imports: |-
    from gnuradio import csl
    import gnuradio.csl.grc
  make: |-
    csl.sweep(
        settings=${settings}, start=${start}, stop=${stop}, overlap=${overlap},
        hop_periods=${hop_periods}, settle_time=${settle_time}, lo_offset=${lo_offset},
        timed=${timed})
  callbacks:
  - csl.grc.fixed(self.${id}, "Start", ${start})
  - csl.grc.fixed(self.${id}, "Stop", ${stop})
  - csl.grc.fixed(self.${id}, "Overlap", ${overlap})
  - csl.grc.fixed(self.${id}, "Periods a Hop", ${hop_periods})
  - csl.grc.fixed(self.${id}, "Settle Time", ${settle_time})
  - csl.grc.fixed(self.${id}, "LO Offset", ${lo_offset})

documentation: |-
  Steps a USRP Source, a Soapy Radio or a KrakenSDR Source across a range wider than its band, again and again. Put it between the source and the Spectrum Sensor, connect its command port to the source's, and leave the sensor's Settle Time at 0.

  Inputs: the radio's samples with their tags, one port per antenna.
  Outputs: whole periods of samples taken after the radio had settled, tagged with their true time and centre.

  Start, Stop: in Hz. The channels of all hops fall on one raster that begins at Start.
  Overlap: the least share of the sample rate that neighbouring hops have in common. To keep the band's edges out of the reports as well, let the Settings' channels cover only the rest of the band.
  Settle Time: seconds discarded after the radio has obeyed. It must cover the link's latency and the LO's lock time. Give 0 for a Soapy Radio or a KrakenSDR, which discard their own.
  LO Offset: in Hz; sent with every hop, since a retune resets it.
  Timed Tuning: retune all the channels at one device time. Only for a USRP, and not for a TwinRX, whose spectrum it can mirror.

file_format: 1
