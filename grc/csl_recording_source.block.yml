id: csl_recording_source
label: Recording Source
category: '[CSL]'
flags: [python]

parameters:
- {id: file, label: File, dtype: file_open}
- {id: antennas, label: Antennas (M), dtype: int, default: '1'}
- {id: more_files, label: More Files, dtype: raw, default: '[]',
   hide: '${ "none" if more_files else "part" if antennas > 1 else "all" }'}
- {id: format, label: Raw Format, dtype: enum, default: None,
   options: [None, '"cf32"', '"ci16"', '"ci8"', '"cu8"', '"cf64"', '"ci32"', '"rf32"', '"ri16"'],
   option_labels: [From the file, Complex float32, Complex int16, Complex int8, Complex uint8,
                   Complex float64, Complex int32, Real float32, Real int16],
   hide: '${ "part" if str(format) == "None" else "none" }'}
- {id: layout, label: Raw Layout, dtype: enum, default: '"interleaved"',
   options: ['"interleaved"', '"sequential"'],
   option_labels: [Interleaved, One antenna after another],
   hide: '${ "part" if antennas > 1 and not more_files else "all" }'}
- {id: rate, label: Sample Rate (Hz), dtype: raw, default: None,
   hide: '${ "part" if rate is None else "none" }'}
- {id: center, label: Centre (Hz), dtype: raw, default: None,
   hide: '${ "part" if center is None else "none" }'}
- {id: start, label: Start (s), dtype: real, default: '0', hide: '${ "none" if start else "part" }'}
- {id: duration, label: Duration (s), dtype: raw, default: None,
   hide: '${ "part" if duration is None else "none" }'}
- {id: repeat, label: Repeat, dtype: bool, default: 'False', options: ['False', 'True'],
   option_labels: ['No', 'Yes']}
- {id: throttle, label: Real Time, dtype: bool, default: 'False', options: ['False', 'True'],
   option_labels: ['No', 'Yes']}

outputs:
- {domain: stream, dtype: complex, multiplicity: '${ antennas }'}

asserts:
- ${ 1 <= antennas <= 64 }
- ${ isinstance(more_files, (list, tuple)) and len(more_files) < antennas }
- ${ rate is None or rate > 0 }
- ${ start >= 0 }
- ${ duration is None or duration > 0 }
- ${ not (repeat and file == "-") }

templates:
  imports: from gnuradio import csl
  make: |-
    csl.recording_source(
        files=[${file}, *${more_files}], antennas=${antennas}, format=${format}, layout=${layout},
        rate=${rate}, center=${center}, start=${start}, duration=${duration}, repeat=${repeat},
        throttle=${throttle})

documentation: |-
  Plays a SigMF, IQ WAV, NumPy, File Meta Sink or raw recording in place of a USRP Source.

  Outputs: complex samples, one port per antenna; integers are scaled to the range -1 to 1. Every port gets rx_time, rx_rate and rx_freq tags at the start and at each gap or retune. An rx_freq of NaN means that the centre is unknown.

  File: the recording, a named pipe, or - for standard input.
  Antennas: how many the recording holds. One raw file is split into this many.
  More Files: with one file per antenna, a list of the others, such as ["b.cf32", "c.cf32"].
  Raw Format: needed only if neither a header nor the extension states it.
  Raw Layout: how several antennas share one raw file.
  Sample Rate, Centre: in Hz, overriding the file's metadata and name. None takes them from the file.
  Start, Duration: the stretch to play, in seconds. A duration of None plays to the end.
  Repeat: play that stretch for ever, with the clock running on.
  Real Time: play no faster than the recording's own rate, as a display needs.

file_format: 1
