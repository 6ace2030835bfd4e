id: csl_recording_source
label: Recording Source
category: '[CSL]'
flags: [python, throttle]

parameters:
- {id: file, label: File, dtype: file_open}
- {id: antennas, label: Antennas (M), dtype: int, default: '1'}
- {id: more_files, label: More Files, dtype: raw, default: '[]',
   hide: '${ "none" if more_files else "part" if antennas != 1 else "all" }'}
- {id: format, label: Raw Format, dtype: enum, default: None,
   options: [None, '"cf32"', '"ci16"', '"ci8"', '"cu8"', '"cf64"', '"ci32"', '"rf32"', '"ri16"'],
   option_labels: [From the file, Complex float32, Complex int16, Complex int8, Complex uint8,
                   Complex float64, Complex int32, Real float32, Real int16],
   hide: '${ "part" if str(format) == "None" else "none" }'}
- {id: layout, label: Raw Layout, dtype: enum, default: '"interleaved"',
   options: ['"interleaved"', '"sequential"'],
   option_labels: [Interleaved, One antenna after another],
   hide: '${ "part" if antennas != 1 and not more_files else "all" }'}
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
- {domain: stream, dtype: complex,
   multiplicity: '${ __import__("gnuradio.csl.grc").csl.grc.ports(antennas) }'}

asserts:
- ${ csl.grc.require_fields() }
- |-
  ${ csl.grc.require(lambda: not csl.grc.is_blank("file"),
     "No File is chosen: pick a recording, or make one with gr_csl simulate demo.sigmf-meta.") }
- |-
  ${ csl.grc.require(lambda: 1 <= antennas <= 64,
     "Antennas must be from 1 to 64.") }
- |-
  ${ csl.grc.require(lambda: isinstance(more_files, (list, tuple)),
     "More Files must be a list of names in quotes, such as ['b.cf32'], or [].") }
- |-
  ${ csl.grc.require(lambda: not more_files or len(more_files) < antennas,
     "There are more files than antennas: raise Antennas, or shorten More Files.") }
- |-
  ${ csl.grc.require(lambda: rate is None or rate > 0,
     "Sample Rate must be above 0 Hz, or None to take it from the file.") }
- |-
  ${ csl.grc.require(lambda: center is None or abs(center) >= 0,
     "Centre must be a number of Hz, or None to take it from the file.") }
- |-
  ${ csl.grc.require(lambda: start >= 0,
     "Start must be 0 seconds or more.") }
- |-
  ${ csl.grc.require(lambda: duration is None or duration > 0,
     "Duration must be above 0 seconds, or None to play to the end.") }
- |-
  ${ csl.grc.require(lambda: not (repeat and file == "-"),
     "Standard input cannot repeat: set Repeat to No, or save it to a file.") }

templates:
  imports: |-
    from gnuradio import csl
    import gnuradio.csl.grc
  make: |-
    csl.recording_source(
        files=[${file}, *${more_files}], antennas=${antennas}, format=${format}, layout=${layout},
        rate=${rate}, center=${center}, start=${start}, duration=${duration}, repeat=${repeat},
        throttle=${throttle})
  callbacks:
  - set_center(${center})
  - csl.grc.fixed(self.${id}, "File", ${file})
  - csl.grc.fixed(self.${id}, "Antennas", ${antennas})
  - csl.grc.fixed(self.${id}, "More Files", ${more_files})
  - csl.grc.fixed(self.${id}, "Sample Rate", ${rate})
  - csl.grc.fixed(self.${id}, "Start", ${start})
  - csl.grc.fixed(self.${id}, "Duration", ${duration})
  - csl.grc.fixed(self.${id}, "Repeat", ${repeat})
  - csl.grc.fixed(self.${id}, "Real Time", ${throttle})

documentation: |-
  Plays a SigMF, IQ WAV, NumPy, MATLAB, SDRangel, CSV, File Meta Sink or raw recording in place of a USRP Source.

  Outputs: complex samples, one port per antenna; integers are scaled to the range -1 to 1. Every port gets rx_time, rx_rate and rx_freq tags at the start and at each gap or retune. An rx_freq of NaN means that the centre is unknown.

  File: the recording, a named pipe, or - for standard input. FILE.mat:NAME picks one MATLAB variable.
  Antennas: how many the recording holds. One raw file is split into this many.
  More Files: with one file per antenna, a list of the others, such as ["b.cf32", "c.cf32"].
  Raw Format: needed only if neither a header nor the extension states it.
  Raw Layout: how several antennas share one raw file.
  Sample Rate, Centre: in Hz, overriding the file's metadata and name. None takes them from the file. Centre may change while the flowgraph runs.
  Start, Duration: the stretch to play, in seconds. A duration of None plays to the end.
  Repeat: play that stretch for ever, with the clock running on.
  Real Time: play no faster than the recording's own rate, as a display needs.

file_format: 1
