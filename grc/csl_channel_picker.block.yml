id: csl_channel_picker
label: Channel Picker
category: '[CSL]'
flags: [python]

parameters:
- {id: frequencies, label: Frequencies (Hz), dtype: real_vector, default: '[]'}
- {id: width, label: Width (Hz), dtype: raw, default: None}
- {id: own_width, label: Own Width (Hz), dtype: real, default: '0',
   hide: '${ "none" if own_width else "part" }'}
- {id: baseband, label: Retunes, dtype: enum, default: 'False', options: ['False', 'True'],
   option_labels: [A radio (frequency), A Signal Source (offset)]}
- {id: hold, label: Hold (s), dtype: real, default: '0.1'}
- {id: confirm, label: Confirm (periods), dtype: int, default: '1',
   hide: '${ "part" if confirm == 1 else "none" }'}
- {id: max_age, label: Longest Unsensed (s), dtype: real, default: '0',
   hide: '${ "none" if max_age else "part" }'}
- {id: timeout, label: Timeout (s), dtype: raw, default: '5', hide: part}

inputs:
- {domain: message, id: reports}

outputs:
- {domain: message, id: command, optional: true}
- {domain: message, id: mute, optional: true}

asserts:
- ${ csl.grc.require_fields() }
- |-
  ${ csl.grc.require(lambda: len(frequencies) <= 4096,
     "Frequencies may list at most 4096 centres.") }
- |-
  ${ csl.grc.require(lambda: width is not None or not (len(frequencies) or own_width),
     "Frequencies and Own Width need a Width: type each channel's, in Hz.") }
- |-
  ${ csl.grc.require(lambda: width is None or 0 <= own_width < width,
     "Width must be above 0 Hz and above Own Width.") }
- |-
  ${ csl.grc.require(lambda: hold >= 0 and max_age >= 0,
     "Hold and Longest Unsensed must be 0 seconds or more.") }
- |-
  ${ csl.grc.require(lambda: confirm >= 1,
     "Confirm must be 1 period or more.") }
- |-
  ${ csl.grc.require(lambda: timeout is None or timeout > 0,
     "Timeout must be above 0 seconds, or None.") }

templates:
  imports: |-
    from gnuradio import csl
    import gnuradio.csl.grc
  make: |-
    csl.channel_picker(
        ${frequencies}, width=${width}, own_width=${own_width}, baseband=${baseband},
        hold=${hold}, confirm=${confirm}, max_age=${max_age}, timeout=${timeout})
  callbacks:
  - csl.grc.fixed(self.${id}, "Frequencies", ${frequencies})
  - csl.grc.fixed(self.${id}, "Width", ${width})
  - csl.grc.fixed(self.${id}, "Own Width", ${own_width})
  - set_timing(${hold}, ${confirm}, ${max_age})
  - csl.grc.fixed(self.${id}, "Timeout", ${timeout})

documentation: |-
  Holds a free channel for a link, and moves the link when that channel is no longer free.

  Input: the reports port of a Spectrum Sensor or of a detector.
  command: {freq: Hz} at each move, for a USRP Sink's "command" port or a Signal Source's "cmd".
  mute: True when no channel is free, False once one is held. Connect it to a Mute before the transmitter.

  Frequencies: the centres to choose from. The one idle for longest wins, then the first. [] cuts the sensed band into channels.
  Width: of each channel. None is the sensor's own.
  Own Width: the middle of the held channel, where the sensor hears the link itself. It is not watched, so an owner is noticed only by what it puts beside it. 0 suits a sensor that cannot hear the link.
  Retunes: a Signal Source takes the offset from the sensor's centre.
  Hold: a channel is free once it has been sensed idle for this long. Unknown is never free.
  Confirm: periods in a row that a channel must be occupied to count. 2 ignores nearly all false alarms, and also bursts that fit in one period.
  Longest Unsensed: a channel not sensed for longer, through lost samples or a retune, is unknown. For a sweep, give more than one pass.
  Timeout: everything is unknown when no report comes for this long. None waits for ever.

file_format: 1
