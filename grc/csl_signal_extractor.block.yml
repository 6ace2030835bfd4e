id: csl_signal_extractor
label: Signal Extractor
category: '[CSL]'
flags: [python]

parameters:
- {id: antennas, label: Antennas (M), dtype: int, default: '1'}
- {id: rate, label: Output Rate (Hz), dtype: raw, default: None}
- {id: bandwidth, label: Bandwidth (Hz), dtype: raw, default: None,
   hide: '${ "part" if bandwidth is None else "none" }'}
- {id: margin, label: Margin (s), dtype: real, default: '0.01', hide: part}
- {id: piece, label: Longest Piece (s), dtype: real, default: '1', hide: part}
- {id: directory, label: SigMF Directory, dtype: string, default: '',
   hide: '${ "none" if directory else "part" }'}
- {id: classify, label: Classify, dtype: bool, default: 'False', options: ['False', 'True'],
   option_labels: ['No', 'Yes'], hide: '${ "none" if classify else "part" }'}
- {id: audio, label: Audio Directory, dtype: string, default: '',
   hide: '${ "none" if audio else "part" }'}
- {id: disk_mb, label: Disk Limit (MB), dtype: real, default: '10000',
   hide: '${ "part" if directory else "all" }'}
- {id: scaled, label: Recordings' Level, dtype: enum, default: 'True', options: ['True', 'False'],
   option_labels: [Near full scale, As received], hide: '${ "part" if directory else "all" }'}
- {id: memory_mb, label: Memory Limit (MB), dtype: real, default: '1000', hide: part}
- {id: live, label: When Too Slow, dtype: enum, default: 'False', options: ['False', 'True'],
   option_labels: [Wait (replay), Drop signals (live)], hide: part}
- {id: low, label: Low (Hz), category: Filters, dtype: raw, default: None,
   hide: '${ "part" if low is None else "none" }'}
- {id: high, label: High (Hz), category: Filters, dtype: raw, default: None,
   hide: '${ "part" if high is None else "none" }'}
- {id: min_duration, label: Shortest (s), category: Filters, dtype: real, default: '0',
   hide: '${ "none" if min_duration else "part" }'}
- {id: max_duration, label: Longest (s), category: Filters, dtype: raw, default: None,
   hide: '${ "part" if max_duration is None else "none" }'}
- {id: min_snr_db, label: Minimum SNR (dB), category: Filters, dtype: raw, default: None,
   hide: '${ "part" if min_snr_db is None else "none" }'}
- {id: artefacts, label: Take Artefacts, category: Filters, dtype: bool, default: 'False',
   options: ['False', 'True'], option_labels: ['No', 'Yes'], hide: part}

inputs:
- {domain: stream, dtype: complex,
   multiplicity: '${ __import__("gnuradio.csl.grc").csl.grc.ports(antennas) }'}
- {domain: message, id: tracks}

outputs:
- {domain: message, id: pdus, optional: true}
- {domain: message, id: signals, optional: true}
- {domain: message, id: classes, optional: true, hide: '${ not (classify or audio) }'}

asserts:
- ${ csl.grc.require_fields() }
- |-
  ${ csl.grc.require(lambda: 1 <= antennas <= 64,
     "Antennas must be from 1 to 64.") }
- |-
  ${ csl.grc.require(lambda: rate is None or rate > 0,
     "Output Rate must be above 0 Hz, or None to suit each signal.") }
- |-
  ${ csl.grc.require(lambda: bandwidth is None or 0 < bandwidth <= (rate or bandwidth),
     "Bandwidth must be above 0 Hz and within Output Rate, or None to suit each signal.") }
- |-
  ${ csl.grc.require(lambda: 0 <= margin <= 60,
     "Margin must be from 0 to 60 seconds.") }
- |-
  ${ csl.grc.require(lambda: piece > 0,
     "Longest Piece must be above 0 seconds.") }
- |-
  ${ csl.grc.require(lambda: disk_mb > 0,
     "Disk Limit must be above 0 MB.") }
- |-
  ${ csl.grc.require(lambda: antennas <= memory_mb <= 1e9,
     "Memory Limit must be at least 1 MB for each antenna.") }
- |-
  ${ csl.grc.require(lambda: (-1e99 if low is None else low) < (1e99 if high is None else high),
     "Low must be below High, in Hz. None leaves a side open.") }
- |-
  ${ csl.grc.require(lambda: 0 <= min_duration <= (1e99 if max_duration is None else max_duration),
     "Shortest must be 0 seconds or more, and no more than Longest.") }
- |-
  ${ csl.grc.require(lambda: min_snr_db is None or abs(min_snr_db) >= 0,
     "Minimum SNR must be a number of dB, or None.") }

templates:
  imports: |-
    from gnuradio import csl
    import gnuradio.csl.grc
  make: |-
    csl.signal_extractor(
        ${antennas}, rate=${rate}, bandwidth=${bandwidth}, margin=${margin}, piece=${piece},
        directory=${directory}, disk_mb=${disk_mb}, scaled=${scaled}, memory_mb=${memory_mb},
        live=${live}, low=${low}, high=${high}, min_duration=${min_duration},
        max_duration=${max_duration}, min_snr_db=${min_snr_db}, artefacts=${artefacts},
        classify=${classify}, audio=${audio})
  callbacks:
  - set_filters(${low}, ${high}, ${min_duration}, ${max_duration}, ${min_snr_db}, ${artefacts})
  - csl.grc.fixed(self.${id}, "Antennas", ${antennas})
  - csl.grc.fixed(self.${id}, "Output Rate", ${rate})
  - csl.grc.fixed(self.${id}, "Bandwidth", ${bandwidth})
  - csl.grc.fixed(self.${id}, "Margin", ${margin})
  - csl.grc.fixed(self.${id}, "Longest Piece", ${piece})
  - csl.grc.fixed(self.${id}, "SigMF Directory", ${directory})
  - csl.grc.fixed(self.${id}, "Classify", ${classify})
  - csl.grc.fixed(self.${id}, "Audio Directory", ${audio})
  - csl.grc.fixed(self.${id}, "Disk Limit", ${disk_mb})
  - csl.grc.fixed(self.${id}, "Memory Limit", ${memory_mb})

documentation: |-
  Cuts each signal out of the band for a decoder: shifted to zero, filtered, resampled, and with the antennas combined for the best SNR. It needs no calibration.

  Inputs: the very streams that feed the Spectrum Sensor, and that sensor's tracks port.
  pdus: complex samples with the keys of gr-fhss_utils. A long signal comes in pieces that join without a seam, numbered by "piece".
  signals: the sensor's list, with each signal's class, and "file" and "audio" naming its recordings.
  classes: each signal's class as soon as it is known, for an Occupancy Display.

  Output Rate: None suits each signal, and doubles if a long one outgrows it.
  Bandwidth: what the filter passes, up to 0.8 of the rate. None follows the signal's.
  Classify: tells each signal's modulation and symbol rate.
  Audio Directory: if given, each AM, FM or sideband call is written there as WAV. It classifies too.
  Margin: kept before and after each signal.
  SigMF Directory: if given, each signal is also written there. No file is overwritten.
  Recordings' Level: decoders such as rtl_433 expect it near full scale. PDUs always keep the level received.
  Memory Limit: the most input held while waiting for the list.
  When Too Slow: with a radio, drop and count what does not fit in memory or on disk. With a file, wait, and stop with an error at a limit.

  Filters: bounds on a signal's centre, length and SNR. None leaves a bound open. Artefacts are what the receiver made itself.

file_format: 1
