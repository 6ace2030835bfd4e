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
- {id: vector_outputs, label: Vector Outputs, dtype: int, default: '0', options: ['0', '1', '2', '3'],
   option_labels: [None, Score, Score and power, 'Score, power and occupancy'], hide: part}

inputs:
- {domain: stream, dtype: complex, multiplicity: '${ getattr(settings, "antennas", 1) }'}

outputs:
- {domain: stream, dtype: float, label: score, vlen: &channels '${ getattr(settings, "channels", 1) }',
   hide: '${ vector_outputs < 1 }'}
- {domain: stream, dtype: float, label: power, vlen: *channels, hide: '${ vector_outputs < 2 }'}
- {domain: stream, dtype: float, label: occupied, vlen: *channels, hide: '${ vector_outputs < 3 }'}
- {domain: message, id: reports, optional: true}

asserts:
- ${ hasattr(settings, "antennas") }
- ${ 0 < pfa < 1 }
- ${ 0 <= ripple_db <= 3 }
- ${ settings.compression == 1 or settings.subsamples ** 2 >= 1.5 * settings.channels }
- ${ settings.compression == 1 or settings.segment_length <= 8192 }

templates:
  imports: from gnuradio import csl
  make: |-
    csl.array_detector(
        settings=${settings}, pfa=${pfa}, threshold=${threshold}, min_snr_db=${min_snr_db},
        ripple_db=${ripple_db})
  callbacks:
  - set_pfa(${pfa})
  - set_threshold(${threshold})
  - set_min_snr_db(${min_snr_db})

documentation: |-
  Decides which channels are in use, from each channel's covariance across the antennas. It learns the noise floor from every period, and needs no calibration, noise level or number of users.

  Inputs: sub-samples from a Random Demodulator, one port per antenna.
  reports: a dictionary per period, with its sample, time (s), centre and rate (Hz), occupied channels, scores, and each channel's power, SNR and noise floor (dB).
  score, power, occupied: per period, a vector with a float for each channel, for a QT GUI Vector Sink. Power is in dB full scale; occupied is 0 or 1.

  False Alarms: the most that the probability may be, per idle channel and period.
  Threshold: on the score, which is -log10 of the chance of noise standing out as far. None follows False Alarms.
  Minimum SNR: channels weaker than this against their own noise are left out, such as skirts and spurs. None reports all.
  These three may change while the flowgraph runs.
  Floor Ripple: how far the receiver's floor may stray from a smooth curve (standard deviation). More is allowed where more is measured.

file_format: 1
