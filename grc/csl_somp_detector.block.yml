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
- {id: passband, label: Passband (Hz), category: Receiver, dtype: raw, default: None,
   hide: '${ "part" if passband is None else "none" }'}
- {id: ignore, label: Ignore (Hz), category: Receiver, dtype: raw, default: '[]', hide: part}
- {id: level_offset_db, label: Level Offset (dB), category: Receiver, dtype: raw, default: None,
   hide: part}

inputs:
- {domain: stream, dtype: complex}

outputs:
- {domain: stream, dtype: float, label: score, vlen: &channels '${ getattr(settings, "channels", 1) }',
   hide: '${ vector_outputs < 1 }'}
- {domain: stream, dtype: float, label: power, vlen: *channels, hide: '${ vector_outputs < 2 }'}
- {domain: stream, dtype: float, label: occupied, vlen: *channels, hide: '${ vector_outputs < 3 }'}
- {domain: message, id: reports, optional: true}
- {domain: message, id: signals, optional: true}

asserts:
- ${ csl.grc.require_fields() }
- ${ csl.grc.require_settings(settings) }
- |-
  ${ csl.grc.require(lambda: 0 < pfa < 1,
     "False Alarms must lie between 0 and 1, such as 0.001.") }
- |-
  ${ csl.grc.require(lambda: threshold is None or abs(threshold) < 1e30,
     "Threshold must be None or a score, such as 5.") }
- |-
  ${ csl.grc.require(lambda: -(-settings.channel_width * settings.segment_length * (1 - 1e-9) // settings.rate) < settings.subsamples,
     "A channel is too wide for the compression: in Sensing Settings, use more channels or less compression.") }
- |-
  ${ csl.grc.require(lambda: settings.subsamples <= 4096,
     "A segment has over 4096 sub-samples: in Sensing Settings, use shorter segments or more compression.") }
- |-
  ${ csl.grc.require(lambda: passband is None or passband > 0,
     "Passband must be None or a width above 0 Hz, such as 2e6.") }
- |-
  ${ csl.grc.require(lambda: all(low < high for low, high in ignore or []),
     "Ignore must be a list of rising pairs, such as [(433.0e6, 433.1e6)], or [].") }
- |-
  ${ csl.grc.require(lambda: level_offset_db is None or abs(level_offset_db) <= 300,
     "Level Offset must be None, or from -300 to 300 dB.") }

templates:
  imports: |-
    from gnuradio import csl
    import gnuradio.csl.grc
    import gnuradio.csl.receiver
  make: |-
    csl.somp_detector(settings=${settings}, pfa=${pfa}, threshold=${threshold})
    self.${id}.set_receiver(csl.receiver.make_receiver(${settings}, ${passband}, ${ignore}, None, ${level_offset_db}))
  callbacks:
  - set_pfa(${pfa})
  - set_threshold(${threshold})
  - set_receiver(csl.receiver.make_receiver(${settings}, ${passband}, ${ignore}, None, ${level_offset_db}))
  - csl.grc.fixed(self.${id}, "Vector Outputs", ${vector_outputs})

documentation: |-
  Recovers the spectrum by simultaneous orthogonal matching pursuit, which stops by itself, and decides which channels are in use. It needs more channels than the compression.

  Input: the first output of a CSL Subspace block.
  signals: a message for each transmission, when it has ended.
  reports: a dictionary per period, with its sample, time (s), centre and rate (Hz), occupied and unknown channels, scores and levels.
  score, power, occupied: per period, a vector with a float for each channel, for a QT GUI Vector Sink. Power is in dB full scale; in occupied, 1 is in use, 0 free and 0.5 unknown.

  False Alarms: the probability, per idle channel and period, on white noise.
  Threshold: on the score, in standard deviations of its value on noise. None follows False Alarms.
  Passband: the width of the receiver's filter, about the centre. Channels outside it are unknown.
  Ignore: ranges never to report, such as [(433.0e6, 433.1e6)].
  Level Offset: the level in dBm that reads as 0 dBFS. Levels are then in dBm.
  All five may change while the flowgraph runs.

file_format: 1
