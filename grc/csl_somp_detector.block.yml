id: csl_somp_detector
label: SOMP Detector
category: '[CSL]'
flags: [python]

parameters:
- {id: settings, label: Settings, dtype: raw, default: settings}
- {id: pfa, label: False Alarms, dtype: real, default: '0.001',
   hide: '${ "none" if threshold is None else "all" }'}
- {id: threshold, label: Threshold, dtype: raw, default: None,
   hide: '${ "part" if threshold is None else "none" }'}
- {id: vector_outputs, label: Vector Outputs, dtype: int, default: '0', options: ['0', '1', '2', '3'],
   option_labels: [None, Score, Score and power, 'Score, power and occupancy'], hide: part}

inputs:
- {domain: stream, dtype: complex}

outputs:
- {domain: stream, dtype: float, label: score, vlen: &channels '${ getattr(settings, "channels", 1) }',
   hide: '${ vector_outputs < 1 }'}
- {domain: stream, dtype: float, label: power, vlen: *channels, hide: '${ vector_outputs < 2 }'}
- {domain: stream, dtype: float, label: occupied, vlen: *channels, hide: '${ vector_outputs < 3 }'}
- {domain: message, id: reports, optional: true}

asserts:
- ${ hasattr(settings, "antennas") }
- ${ 0 < pfa < 1 }
- ${ settings.channel_width * settings.compression < settings.rate * (1 - 1e-9) }

templates:
  imports: from gnuradio import csl
  make: csl.somp_detector(settings=${settings}, pfa=${pfa}, threshold=${threshold})
  callbacks:
  - set_pfa(${pfa})
  - set_threshold(${threshold})

documentation: |-
  Recovers the spectrum by simultaneous orthogonal matching pursuit, which stops by itself, and decides which channels are in use. It needs more channels than the compression.

  Input: the first output of a CSL Subspace block.
  reports: a dictionary per period, with its sample, time (s), centre and rate (Hz), occupied channels, scores and power.
  score, power, occupied: per period, a vector with a float for each channel, for a QT GUI Vector Sink. Power is in dB full scale; occupied is 0 or 1.

  False Alarms: the probability, per idle channel and period, on white noise.
  Threshold: on the score, in standard deviations of its value on noise. None follows False Alarms.
  Both may change while the flowgraph runs.

file_format: 1
