id: csl_trigger
label: Trigger
category: '[CSL]'
flags: [python]

parameters:
- {id: low, label: Low (Hz), dtype: raw, default: None}
- {id: high, label: High (Hz), dtype: raw, default: None}
- {id: hold, label: Hold (s), dtype: real, default: '0.1'}
- {id: confirm, label: Confirm (periods), dtype: int, default: '1',
   hide: '${ "part" if confirm == 1 else "none" }'}
- {id: max_age, label: Longest Unsensed (s), dtype: real, default: '0',
   hide: '${ "none" if max_age else "part" }'}
- {id: timeout, label: Timeout (s), dtype: raw, default: '5', hide: part}

inputs:
- {domain: message, id: reports}

outputs:
- {domain: message, id: busy, optional: true}
- {domain: message, id: free, optional: true}
- {domain: message, id: mute, optional: true}
- {domain: message, id: events, optional: true}

asserts:
- ${ csl.grc.require_fields() }
- |-
  ${ csl.grc.require(lambda: (low is None and high is None) or low < high,
     "Low must be below High, in Hz, or both must be None for the whole band.") }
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
    csl.trigger(
        ${low}, ${high}, hold=${hold}, confirm=${confirm}, max_age=${max_age}, timeout=${timeout})
  callbacks:
  - set_range(${low}, ${high})
  - set_timing(${hold}, ${confirm}, ${max_age})
  - csl.grc.fixed(self.${id}, "Timeout", ${timeout})

documentation: |-
  Sends messages when a range of frequencies becomes busy, free or unknown.

  Input: the reports port of a Spectrum Sensor or of a detector.
  busy, free: True or False at each change, for a Copy's "en" port. Both are False while the range is unknown.
  mute: True unless the range is free, for a Mute before a transmitter.
  events: a dictionary of state, time_s, sample, low_hz and high_hz.

  Low, High: in Hz, or offsets if the centre is unknown. Every channel that overlaps them is watched. None watches the whole band.
  Hold: a channel is free once it has been sensed idle for this long. Unknown is never free.
  Confirm: periods in a row that a channel must be occupied to count. 2 ignores nearly all false alarms, and also bursts that fit in one period.
  Longest Unsensed: a channel not sensed for longer, through lost samples or a retune, is unknown. For a sweep, give more than one pass.
  Timeout: everything is unknown when no report comes for this long. None waits for ever.

file_format: 1
