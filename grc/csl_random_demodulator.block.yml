id: csl_random_demodulator
label: Random Demodulator
category: '[CSL]'
flags: [python]

parameters:
- {id: settings, label: Settings, dtype: raw, default: settings}
- {id: live, label: When Too Slow, dtype: enum, default: 'False', options: ['False', 'True'],
   option_labels: [Wait (replay), Drop periods (live)]}
- {id: settle_time, label: Settle Time (s), dtype: real, default: '0', hide: part}

inputs:
- {domain: stream, dtype: complex,
   multiplicity: &antennas '${ __import__("gnuradio.csl.grc").csl.grc.ports(settings) }'}

outputs:
- {domain: stream, dtype: complex, multiplicity: *antennas}

asserts:
- ${ csl.grc.require_fields() }
- ${ csl.grc.require_settings(settings) }
- |-
  ${ csl.grc.require(lambda: 0 <= settle_time <= 3600,
     "Settle Time must be from 0 to 3600 seconds.") }
- |-
  ${ csl.grc.require(lambda: settings.sampler is None,
     "Settings has a Sampler, which takes this block's place: use a Sub-sample Input.") }

templates:
  imports: |-
    from gnuradio import csl
    import gnuradio.csl.grc
  make: csl.random_demodulator(settings=${settings}, live=${live}, settle_time=${settle_time})
  callbacks:
  - set_tuning((${settings}).rate, (${settings}).center)
  - csl.grc.fixed(self.${id}, "Settle Time", ${settle_time})

documentation: |-
  Multiplies each antenna by the same +1/-1 chips, integrates and dumps: every segment of Q samples becomes P sub-samples. White noise keeps its power.

  Inputs: full-rate samples, one port per antenna. Their rx_time, rx_rate and rx_freq tags reach the reports. Without tags, the Settings state the rate and centre. A gap in time or a retune restarts the sensing period.
  Outputs: sub-samples, with a tag on the first and last of each period.

  Settings: the ID of a Sensing Settings block.
  When Too Slow: with a radio, drop and count whole periods so that it never overflows. With a file, wait.
  Settle Time: seconds discarded after a retune, to cover old samples still in the buffers.

file_format: 1
