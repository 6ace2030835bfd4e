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
- {id: compression, label: Compression (Q/P), dtype: raw, default: None, hide: *own}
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
- {id: hang, label: Hang (s), dtype: raw, default: None, hide: '${ "part" if hang is None else "none" }'}
- {id: channel_list, label: Channel List, dtype: file_open, default: '',
   hide: '${ "none" if channel_list else "part" }'}
- {id: sampler_offset, label: Sampler Offset, dtype: raw, default: '0',
   hide: '${ "none" if getattr(settings, "sampler", None) else "all" }'}
- {id: live, label: When Too Slow, dtype: enum, default: 'False', options: ['False', 'True'],
   option_labels: [Wait (replay), Drop periods (live)], hide: part}
- {id: verbose, label: Print Detections, dtype: bool, default: 'True', hide: part}
- {id: vector_outputs, label: Vector Outputs, dtype: int, default: '0', options: ['0', '1', '2', '3'],
   option_labels: [None, Score, Score and power, 'Score, power and occupancy'], hide: part}
- {id: passband, label: Passband (Hz), category: Receiver, dtype: raw, default: None,
   hide: '${ "part" if passband is None else "none" }'}
- {id: ignore, label: Ignore (Hz), category: Receiver, dtype: raw, default: '[]', hide: part}
- {id: floor_from, label: Floor From, category: Receiver, dtype: file_open, default: '',
   hide: '${ "part" if method == "array" else "all" }'}
- {id: level_offset_db, label: Level Offset (dB), category: Receiver, dtype: raw, default: None,
   hide: part}
- {id: geometry, label: Geometry, category: Receiver, dtype: string, default: '',
   hide: '${ "none" if geometry else "part" }'}
- {id: calibration, label: Calibration, category: Receiver, dtype: file_open, default: '', hide: part}
- {id: position, label: Position, category: Receiver, dtype: string, default: '',
   hide: '${ "none" if position else "part" }'}
- {id: track, label: Track, category: Receiver, dtype: file_open, default: '', hide: part}
- {id: gpsd, label: gpsd, category: Receiver, dtype: string, default: '', hide: part}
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
- {domain: stream, dtype: complex,
   multiplicity: '${ __import__("gnuradio.csl.grc").csl.grc.ports(settings, antennas) }'}

outputs:
- {domain: stream, dtype: float, label: score,
   vlen: &channels '${ getattr(settings, "channels", channels) }', hide: '${ vector_outputs < 1 }'}
- {domain: stream, dtype: float, label: power, vlen: *channels, hide: '${ vector_outputs < 2 }'}
- {domain: stream, dtype: float, label: occupied, vlen: *channels, hide: '${ vector_outputs < 3 }'}
- {domain: message, id: reports, optional: true}
- {domain: message, id: signals, optional: true}
- {domain: message, id: tracks, optional: true}
- {domain: message, id: events, optional: true}

asserts:
- ${ csl.grc.require_fields() }
- ${ csl.grc.require_settings(settings, optional=True) }
- |-
  ${ csl.grc.require(lambda: settings is not None or 1 <= antennas <= 64,
     "Antennas must be from 1 to 64.") }
- |-
  ${ csl.grc.require(lambda: settings is not None or 1 <= channels <= 16384,
     "Channels must be from 1 to 16384.") }
- |-
  ${ csl.grc.require(lambda: settings is not None or 1 <= segments <= 10**9,
     "Segments must be at least 1, such as 128.") }
- |-
  ${ csl.grc.require(lambda: settings is not None or compression is None or 1 <= compression <= 4 * channels,
     "Compression must be None, or from 1 to four times Channels.") }
- |-
  ${ csl.grc.require(lambda: settings is not None or rate is None or rate > 0,
     "Sample Rate must be None or above 0, such as 2e6.") }
- |-
  ${ csl.grc.require(lambda: settings is not None or center is None or abs(center) < 1e15,
     "Centre must be None or a frequency, such as 915e6.") }
- |-
  ${ csl.grc.require(lambda: 0 < pfa < 1,
     "False Alarms must lie between 0 and 1, such as 0.001.") }
- |-
  ${ csl.grc.require(lambda: threshold is None or abs(threshold) < 1e30,
     "Threshold must be None or a score, such as 5.") }
- |-
  ${ csl.grc.require(lambda: method != "array" or min_snr_db is None or abs(min_snr_db) < 1e30,
     "Minimum SNR must be None or a number of dB, such as 3.") }
- |-
  ${ csl.grc.require(lambda: hang is None or 0 <= hang <= 60,
     "Hang must be None or from 0 to 60 seconds, such as 0.5.") }
- |-
  ${ csl.grc.require(lambda: getattr(settings, "antennas", antennas) > 1 or method in ("array", "tmacsl", "tsacsl") or (method != "mcslsacc" and shift == 0),
     "Method needs two or more antennas: add one, or choose Array, tmaCSL or tsaCSL.") }
- |-
  ${ csl.grc.require(lambda: method == "array" or subarray is None or 0 <= subarray[0] <= subarray[1] < getattr(settings, "antennas", antennas),
     "Sub-array must be None, or a first and a last antenna numbered from 0, such as (1, 2).") }
- |-
  ${ csl.grc.require(lambda: method not in ("mcslacc", "vcslacc") or shift is None or 0 <= shift < getattr(settings, "antennas", antennas),
     "Shift must be None, or from 0 to one less than the antennas.") }
- |-
  ${ csl.grc.require(lambda: method == "array" or rank is None or rank >= 1,
     "Rank must be None, to estimate it, or at least 1.") }
- |-
  ${ csl.grc.require(lambda: 0 <= forgetting < 1,
     "Forgetting must be at least 0 and below 1.") }
- |-
  ${ csl.grc.require(lambda: passband is None or passband > 0,
     "Passband must be None or a width above 0 Hz, such as 2e6.") }
- |-
  ${ csl.grc.require(lambda: all(low < high for low, high in ignore or []),
     "Ignore must be a list of rising pairs, such as [(433.0e6, 433.1e6)], or [].") }
- |-
  ${ csl.grc.require(lambda: level_offset_db is None or abs(level_offset_db) <= 300,
     "Level Offset must be None, or from -300 to 300 dB.") }
- |-
  ${ csl.grc.require(lambda: 0 <= ripple_db <= 3,
     "Floor Ripple must be from 0 to 3 dB.") }
- |-
  ${ csl.grc.require(lambda: 0 <= settle_time <= 3600,
     "Settle Time must be from 0 to 3600 seconds.") }
- |-
  ${ csl.grc.require(lambda: not geometry or csl.csl_python.antenna_positions(geometry, getattr(settings, "antennas", antennas)),
     "Geometry must be line:SPACING, circle:RADIUS or one x,y for each antenna, joined by semicolons, in metres.") }
- |-
  ${ csl.grc.require(lambda: geometry or not calibration,
     "Calibration serves the bearings: give a Geometry too, or empty it.") }
- |-
  ${ csl.grc.require(lambda: sum(map(bool, (position, track, gpsd))) < 2,
     "Position, Track and gpsd each say where the array is: fill in one of them.") }
- |-
  ${ csl.grc.require(lambda: not position or __import__("gnuradio.csl.bearings.whereabouts").csl.bearings.whereabouts.as_fix(position),
     "Position must be LAT,LON or LAT,LON,HEADING in degrees, such as 47.3,8.5,90.") }
- |-
  ${ csl.grc.require(lambda: sampler_offset == "auto" or (isinstance(sampler_offset, int) and sampler_offset >= 0),
     "Sampler Offset must be a number of sub-samples, or 'auto' with its quotes.") }

templates:
  imports: |-
    from gnuradio import csl
    import gnuradio.csl.grc
  make: |-
    csl.spectrum_sensor(
    % if str(settings) == 'None':
        settings=csl.settings(
            antennas=${antennas}, channels=${channels}, segments=${segments},
            compression=(${compression}) or ${1 if method == 'array' else 2}, rate=(${rate}) or 1.0,
            center=${center}),
    % else:
        settings=${settings},
        sampler_offset=${sampler_offset} if (${settings}).sampler else 0,
    % endif
        method='${method}', pfa=${pfa}, threshold=${threshold},
    % if method == 'array':
        min_snr_db=${min_snr_db}, ripple_db=${ripple_db}, floor_from=${floor_from},
    % else:
        subarray=${subarray}, shift=${shift if method in ('mcslacc', 'vcslacc') else None}, rank=${rank},
        recovery='${recovery}', forgetting=${forgetting}, exact_paper=${exact_paper},
    % endif
        passband=${passband}, ignore=${ignore}, level_offset_db=${level_offset_db},
        geometry=${geometry}, calibration=${calibration}, hang=${hang},
        channel_list=${channel_list}, position=${position}, track=${track}, gpsd=${gpsd},
        live=${live}, settle_time=${settle_time}, verbose=${verbose})
  callbacks:
  - set_pfa(${pfa})
  - set_threshold(${threshold})
  - set_min_snr_db(${min_snr_db if method == 'array' else None})
  - set_hang(${hang})
  - set_passband(${passband})
  - set_ignore(${ignore})
  - set_level_offset_db(${level_offset_db})
  - |-
    set_tuning(${'%s, %s' % (rate, center) if str(settings) == 'None' else '(%s).rate, (%s).center' % (settings, settings)})
  - csl.grc.fixed(self.${id}, "Sampler Offset", ${sampler_offset})
  - csl.grc.fixed(self.${id}, "Antennas", ${antennas})
  - csl.grc.fixed(self.${id}, "Channels", ${channels})
  - csl.grc.fixed(self.${id}, "Segments", ${segments})
  - csl.grc.fixed(self.${id}, "Compression", ${compression})
  - csl.grc.fixed(self.${id}, "Print Detections", ${verbose})
  - csl.grc.fixed(self.${id}, "Vector Outputs", ${vector_outputs})
  - csl.grc.fixed(self.${id}, "Floor From", ${floor_from})
  - csl.grc.fixed(self.${id}, "Channel List", ${channel_list})
  - csl.grc.fixed(self.${id}, "Geometry", ${geometry})
  - csl.grc.fixed(self.${id}, "Calibration", ${calibration})
  - csl.grc.fixed(self.${id}, "Position", ${position})
  - csl.grc.fixed(self.${id}, "Track", ${track})
  - csl.grc.fixed(self.${id}, "gpsd", ${gpsd})
  - csl.grc.fixed(self.${id}, "Settle Time", ${settle_time})
  - csl.grc.fixed(self.${id}, "Floor Ripple", ${ripple_db})
  - csl.grc.fixed(self.${id}, "Sub-array", ${subarray})
  - csl.grc.fixed(self.${id}, "Shift", ${shift})
  - csl.grc.fixed(self.${id}, "Rank", ${rank})
  - csl.grc.fixed(self.${id}, "Forgetting", ${forgetting})
  - csl.grc.fixed(self.${id}, "Exactly as the Paper", ${exact_paper})

documentation: |-
  Tells which channels of a band are in use. Connect a source to each input and run: the channels are printed in the console. For a picture, connect "reports" to an Occupancy Display.

  Inputs: full-rate samples, one port per antenna. Their rx_time, rx_rate and rx_freq tags reach the reports.
  reports: a dictionary per sensing period, with its sample, time (s), centre and rate (Hz), occupied channels, scores and levels (dB).
  signals: a dictionary for each transmission, when it has ended, with its time, frequency, bandwidth and level. Connect it to a Signal Sink.
  tracks: after each period, the signals that are on. Connect it to a Signal Extractor or an Occupancy Display.
  events: a dictionary as soon as a signal starts, and when it ends. Connect it to an Event Sink.
  score, power, occupied: per period, a vector with a float for each channel, for a QT GUI Vector Sink. In occupied, 1 is in use, 0 free and 0.5 unknown.

  Settings: None, or the ID of a Sensing Settings block, which then replaces the next six and offers more.
  Channels: equal channels across the band; channel 0 is the lowest. A segment is four samples per channel.
  Segments: segments in a sensing period. More are slower and more sensitive.
  Compression: full-rate samples per sub-sample. 1 is the most sensitive, and lists signals most finely. None is 1 for Array and 2 for the paper's methods.
  Sample Rate, Centre: in Hz, for a source that does not tag them.
  Method: Array is the most sensitive. The others are the paper's: see SCM Accumulator and CSL Subspace for their parameters.
  False Alarms: the probability, per idle channel and period. A Threshold on the score replaces it.
  Minimum SNR: channels weaker than this against their own noise are left out. None reports all.
  Sampler Offset: if the Settings have a Sampler, the inputs are its sub-samples, and start so many into its chips' period. "auto" finds that.
  Hang: a pause shorter than this does not end a signal, such as 1 for Morse or speech. None suits packets and broadcasts.
  Channel List: a file from CHIRP, SDR++, gqrx or trunk-recorder, or a CSV. Signals take the names of its channels.
  When Too Slow: with a radio, drop and count whole periods so that it never overflows. With a file, wait.
  Passband: the width of the receiver's filter, about the centre. Channels outside it are unknown.
  Ignore: ranges never to report, such as [(433.0e6, 433.1e6)].
  Floor From: a recording of the same receiver, at the same gain, with its antennas terminated.
  Level Offset: the level in dBm that reads as 0 dBFS. Levels are then in dBm.
  Geometry: where the antennas are, in metres: line:SPACING, circle:RADIUS or x,y;x,y;... Signals then have bearings.
  Calibration: a file from `gr_csl calibrate`.
  Position: the array's LAT,LON,HEADING in degrees. Signals then have a position and a true bearing.
  Track: in its place, a GPX or NMEA file. The source must tag Unix time.
  gpsd: in its place, with a radio, the server's HOST or HOST:PORT.
  Settle Time: seconds discarded after a retune.
  Floor Ripple: how far the receiver's floor may stray from a smooth curve (standard deviation).

file_format: 1
