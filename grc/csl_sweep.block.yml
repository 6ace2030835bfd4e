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
- {domain: stream, dtype: complex, multiplicity: '${ getattr(settings, "antennas", 1) }'}

outputs:
- {domain: stream, dtype: complex, multiplicity: '${ getattr(settings, "antennas", 1) }'}
- {domain: message, id: command}

asserts:
- ${ hasattr(settings, "antennas") }
- ${ start < stop }
- ${ 0 <= overlap <= 0.9 }
- ${ hop_periods >= 1 }
- ${ settle_time >= 0 }

templates:
  imports: from gnuradio import csl
  make: |-
    csl.sweep(
        settings=${settings}, start=${start}, stop=${stop}, overlap=${overlap},
        hop_periods=${hop_periods}, settle_time=${settle_time}, lo_offset=${lo_offset},
        timed=${timed})

documentation: |-
  Steps a USRP Source across a range wider than its band, again and again. Put it between the source and the Spectrum Sensor, connect its command port to the source's, and leave the sensor's Settle Time at 0.

  Inputs: the radio's samples with their tags, one port per antenna.
  Outputs: whole periods of samples taken after the radio had settled, tagged with their true time and centre.

  Start, Stop: in Hz. The channels of all hops fall on one raster that begins at Start.
  Overlap: the least share of the sample rate that neighbouring hops have in common. To keep the band's edges out of the reports as well, let the Settings' channels cover only the rest of the band.
  Settle Time: seconds discarded after the radio has obeyed. It must cover the link's latency and the LO's lock time.
  LO Offset: in Hz; sent with every hop, since a retune resets it.
  Timed Tuning: retune all the channels at one device time.

file_format: 1
