id: csl_spectrum_sensor
label: Spectrum Sensor
category: '[CSL]'
flags: [python]

parameters:
- {id: settings, label: Settings, dtype: raw, default: None,
   hide: '${ "part" if settings is None else "none" }'}
- {id: antennas, label: Antennas (M), dtype: int, default: '1',
   hide: &own '${ "none" if settings is None else "all" }'}
- {id: channels, label: Channels, dtype: int, default: '64', hide: *own}
- {id: segments, label: Segments (L), dtype: int, default: '128', hide: *own}
- {id: compression, label: Compression (Q/P), dtype: real, default: '2', hide: *own}
- {id: rate, label: Sample Rate (Hz), dtype: raw, default: None,
   hide: &own_tuning '${ "part" if settings is None else "all" }'}
- {id: center, label: Centre (Hz), dtype: raw, default: None, hide: *own_tuning}
- {id: method, label: Method, dtype: enum, default: array,
   options: [array, mcslsacc, mcslacc, vcslacc, tmacsl, tsacsl],
   option_labels: [Array, mCSLSACC, mCSLACC, vCSLACC, tmaCSL, tsaCSL]}
- {id: pfa, label: False Alarms, dtype: real, default: '0.001',
   hide: '${ "none" if threshold is None else "all" }'}
- {id: min_snr_db, label: Minimum SNR (dB), dtype: raw, default: None,
   hide: '${ "all" if method != "array" else "part" if min_snr_db is None else "none" }'}
- {id: live, label: When Too Slow, dtype: enum, default: 'False', options: ['False', 'True'],
   option_labels: [Wait (replay), Drop periods (live)], hide: part}
- {id: verbose, label: Print Detections, dtype: bool, default: 'True', hide: part}
- {id: vector_outputs, label: Vector Outputs, dtype: int, default: '0', options: ['0', '1', '2', '3'],
   option_labels: [None, Score, Score and power, 'Score, power and occupancy'], hide: part}
- {id: threshold, label: Threshold, category: Advanced, dtype: raw, default: None,
   hide: '${ "part" if threshold is None else "none" }'}
- {id: settle_time, label: Settle Time (s), category: Advanced, dtype: real, default: '0', hide: part}
- {id: ripple_db, label: Floor Ripple (dB), category: Advanced, dtype: real, default: '0.1',
   hide: '${ "part" if method == "array" else "all" }'}
- {id: subarray, label: Sub-array, dtype: raw, default: None,
   hide: &paper '${ "all" if method == "array" else "part" }'}
- {id: shift, label: Shift (r), dtype: raw, default: None,
   hide: '${ "part" if method in ("mcslacc", "vcslacc") else "all" }'}
- {id: rank, label: Rank (s), dtype: raw, default: None, hide: *paper}
- {id: recovery, label: Recovery, dtype: enum, default: basis, options: [basis, paper],
   option_labels: [Basis, Paper], hide: *paper}
- {id: forgetting, label: Forgetting, dtype: real, default: '0', hide: *paper}
- {id: exact_paper, label: Exactly as the Paper, dtype: bool, default: 'False', hide: *paper}

inputs:
- {domain: stream, dtype: complex, multiplicity: '${ getattr(settings, "antennas", antennas) }'}

outputs:
- {domain: stream, dtype: float, label: score,
   vlen: &channels '${ getattr(settings, "channels", channels) }', hide: '${ vector_outputs < 1 }'}
- {domain: stream, dtype: float, label: power, vlen: *channels, hide: '${ vector_outputs < 2 }'}
- {domain: stream, dtype: float, label: occupied, vlen: *channels, hide: '${ vector_outputs < 3 }'}
- {domain: message, id: reports, optional: true}

asserts:
- ${ settings is None or hasattr(settings, "antennas") }
- ${ 1 <= antennas <= 64 }
- ${ channels >= 1 and segments >= 1 }
- ${ settings is not None or 1 <= compression <= 4 * channels }
- ${ 0 < pfa < 1 }
- ${ getattr(settings, "antennas", antennas) > 1 or method in ("array", "tmacsl", "tsacsl") or (method != "mcslsacc" and shift == 0) }
- ${ method == "array" or subarray is None or 0 <= subarray[0] <= subarray[1] < getattr(settings, "antennas", antennas) }
- ${ 0 <= forgetting < 1 }
- ${ 0 <= ripple_db <= 3 }
- ${ settle_time >= 0 }

templates:
  imports: from gnuradio import csl
  make: |-
    csl.spectrum_sensor(
    % if str(settings) == 'None':
        settings=csl.settings(
            antennas=${antennas}, channels=${channels}, segments=${segments},
            compression=${compression}, rate=${1.0 if str(rate) == 'None' else rate}, center=${center}),
    % else:
        settings=${settings},
    % endif
        method='${method}', pfa=${pfa}, threshold=${threshold},
    % if method == 'array':
        min_snr_db=${min_snr_db}, ripple_db=${ripple_db},
    % else:
        subarray=${subarray}, shift=${shift if method in ('mcslacc', 'vcslacc') else None}, rank=${rank},
        recovery='${recovery}', forgetting=${forgetting}, exact_paper=${exact_paper},
    % endif
        live=${live}, settle_time=${settle_time}, verbose=${verbose})
  callbacks:
  - set_pfa(${pfa})
  - set_threshold(${threshold})
  - set_min_snr_db(${min_snr_db if method == 'array' else None})

documentation: |-
  Tells which channels of a band are in use. Connect a source to each input and run: the channels are printed in the console. For a picture, connect "reports" to an Occupancy Display.

  Inputs: full-rate samples, one port per antenna. Their rx_time, rx_rate and rx_freq tags reach the reports.
  reports: a dictionary per sensing period, with its sample, time (s), centre and rate (Hz), occupied channels, scores and levels (dB).
  score, power, occupied: per period, a vector with a float for each channel, for a QT GUI Vector Sink.

  Settings: None, or the ID of a Sensing Settings block, which then replaces the next six and offers more.
  Channels: equal channels across the band; channel 0 is the lowest. A segment is four samples per channel.
  Segments: segments in a sensing period. More are slower and more sensitive.
  Compression: full-rate samples per sub-sample. 1 is the most sensitive, and copes with a full band.
  Sample Rate, Centre: in Hz, for a source that does not tag them.
  Method: Array is the most sensitive. The others are the paper's: see SCM Accumulator and CSL Subspace for their parameters.
  False Alarms: the probability, per idle channel and period. A Threshold on the score replaces it.
  Minimum SNR: channels weaker than this against their own noise are left out. None reports all.
  When Too Slow: with a radio, drop and count whole periods so that it never overflows. With a file, wait.
  Settle Time: seconds discarded after a retune.
  Floor Ripple: how far the receiver's floor may stray from a smooth curve (standard deviation).

file_format: 1
