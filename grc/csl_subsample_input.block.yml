id: csl_subsample_input
label: Sub-sample Input
category: '[CSL]'
flags: [python]

parameters:
- {id: settings, label: Settings, dtype: raw, default: settings}
- {id: sampler_offset, label: Sampler Offset, dtype: raw, default: '0'}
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
  ${ csl.grc.require(lambda: settings.sampler is not None,
     "Settings has no front end: in Sensing Settings, name its description as the Sampler.") }
- |-
  ${ csl.grc.require(lambda: sampler_offset == "auto" or (isinstance(sampler_offset, int) and sampler_offset >= 0),
     "Sampler Offset must be a number of sub-samples, or 'auto' with its quotes.") }

templates:
  imports: |-
    from gnuradio import csl
    import gnuradio.csl.grc
  make: |-
    csl.subsample_input(
        settings=${settings}, sampler_offset=${sampler_offset}, live=${live}, settle_time=${settle_time})
  callbacks:
  - set_tuning((${settings}).rate, (${settings}).center)
  - csl.grc.fixed(self.${id}, "Sampler Offset", ${sampler_offset})
  - csl.grc.fixed(self.${id}, "Settle Time", ${settle_time})

documentation: |-
  Takes in the sub-samples of your own front end, from a file, a socket or a radio, in place of the Random Demodulator. Periods that do not fit the front end are reported as unknown.

  Inputs: one port per antenna. Join an antenna's branches with an Interleave block. rx_time and rx_freq tags reach the reports.
  Outputs: whitened sub-samples in sensing periods, for an Array Detector or an SCM Accumulator.

  Settings: the ID of a Sensing Settings block that has a Sampler. Its Sample Rate is the full rate.
  Sampler Offset: how many sub-samples into the chips' period the stream starts. "auto", in quotes, finds that from the signals, and again after a gap.
  When Too Slow: with a radio, drop and count whole periods so that it never overflows. With a file, wait.
  Settle Time: seconds discarded after a retune, to cover old samples still in the buffers.

file_format: 1
