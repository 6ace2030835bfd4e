id: csl_array_detector
label: Array Detector
category: '[CSL]'
flags: [python]

parameters:
- {id: settings, label: Settings, dtype: raw, default: settings}
- {id: pfa, label: False Alarms, dtype: real, default: '0.001',
   hide: '${ "none" if threshold is None else "all" }'}
- {id: threshold, label: Threshold, dtype: raw, default: None,
   hide: '${ "part" if threshold is None else "none" }'}
- {id: min_snr_db, label: Minimum SNR (dB), dtype: raw, default: None,
   hide: '${ "part" if min_snr_db is None else "none" }'}
- {id: ripple_db, label: Floor Ripple (dB), dtype: real, default: '0.1', hide: part}
- {id: passband, label: Passband (Hz), category: Receiver, dtype: raw, default: None,
   hide: '${ "part" if passband is None else "none" }'}
- {id: ignore, label: Ignore (Hz), category: Receiver, dtype: raw, default: '[]', hide: part}
- {id: floor_from, label: Floor From, category: Receiver, dtype: file_open, default: '', hide: part}
- {id: level_offset_db, label: Level Offset (dB), category: Receiver, dtype: raw, default: None,
   hide: part}
- {id: vector_outputs, label: Vector Outputs, dtype: int, default: '0', options: ['0', '1', '2', '3'],
   option_labels: [None, Score, Score and power, 'Score, power and occupancy'], hide: part}

inputs:
- {domain: stream, dtype: complex,
   multiplicity: '${ __import__("gnuradio.csl.grc").csl.grc.ports(settings) }'}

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
  ${ csl.grc.require(lambda: min_snr_db is None or abs(min_snr_db) < 1e30,
     "Minimum SNR must be None or a number of dB, such as 3.") }
- |-
  ${ csl.grc.require(lambda: 0 <= ripple_db <= 3,
     "Floor Ripple must be from 0 to 3 dB.") }
- |-
  ${ csl.grc.require(lambda: settings.compression == 1 or settings.subsamples ** 2 >= 1.5 * settings.channels,
     "A segment has too few sub-samples to tell the channels apart: in Sensing Settings, use less compression or longer segments.") }
- |-
  ${ csl.grc.require(lambda: settings.compression == 1 or settings.segment_length <= 8192,
     "With compression a segment may have 8192 samples at most: in Sensing Settings, use fewer channels or compression 1.") }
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
    csl.array_detector(
        settings=${settings}, pfa=${pfa}, threshold=${threshold}, min_snr_db=${min_snr_db},
        ripple_db=${ripple_db})
    self.${id}.set_receiver(csl.receiver.make_receiver(${settings}, ${passband}, ${ignore}, ${floor_from}, ${level_offset_db}))
  callbacks:
  - set_pfa(${pfa})
  - set_threshold(${threshold})
  - set_min_snr_db(${min_snr_db})
  - set_receiver(csl.receiver.make_receiver(${settings}, ${passband}, ${ignore}, ${floor_from}, ${level_offset_db}))
  - csl.grc.fixed(self.${id}, "Floor Ripple", ${ripple_db})
  - csl.grc.fixed(self.${id}, "Vector Outputs", ${vector_outputs})

documentation: |-
  Decides which channels are in use, from each channel's covariance across the antennas. It learns the noise floor, remembers it for each tuning, and needs no calibration, noise level or number of users.

  Inputs: sub-samples from a Random Demodulator, one port per antenna.
  signals: a message for each transmission, when it has ended.
  reports: a dictionary per period, with its sample, time (s), centre and rate (Hz), occupied and unknown channels, scores, and each channel's power, SNR and noise floor (dB).
  score, power, occupied: per period, a vector with a float for each channel, for a QT GUI Vector Sink. In occupied, 1 is in use, 0 free and 0.5 unknown.

  False Alarms: the most that the probability may be, per idle channel and period.
  Threshold: on the score, which is -log10 of the chance of noise standing out as far. None follows False Alarms.
  Minimum SNR: channels weaker than this against their own noise are left out, such as skirts and spurs. None reports all.
  Passband: the width of the receiver's filter, about the centre. Channels outside it are unknown.
  Ignore: ranges never to report, such as [(433.0e6, 433.1e6)].
  Floor From: a recording of the same receiver, at the same gain, with its antennas terminated.
  Level Offset: the level in dBm that reads as 0 dBFS. Levels are then in dBm.
  Floor Ripple: how far the receiver's floor may stray from a smooth curve (standard deviation). More is allowed where more is measured.

file_format: 1
