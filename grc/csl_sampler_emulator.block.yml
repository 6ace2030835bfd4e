id: csl_sampler_emulator
label: Sampler Emulator
category: '[CSL]'
flags: [python]

parameters:
- {id: settings, label: Settings, dtype: raw, default: settings}

inputs:
- {domain: stream, dtype: complex,
   multiplicity: &antennas '${ __import__("gnuradio.csl.grc").csl.grc.ports(settings) }'}

outputs:
- {domain: stream, dtype: complex, multiplicity: *antennas}

asserts:
- ${ csl.grc.require_fields() }
- ${ csl.grc.require_settings(settings) }
- |-
  ${ csl.grc.require(lambda: settings.sampler is not None,
     "Settings has no front end: in Sensing Settings, name its description as the Sampler.") }

templates:
  imports: |-
    from gnuradio import csl
    import gnuradio.csl.grc
  make: csl.sampler_emulator(settings=${settings})

documentation: |-
  Does to full-rate samples what your front end would: a random demodulator with any chips and filter, multi-coset sampling, a modulated wideband converter or a measured matrix.

  Inputs: full-rate samples, one port per antenna.
  Outputs: the sub-samples as the hardware would record them, with the branches interleaved. Connect them to a Spectrum Sensor or a Sub-sample Input with the same Settings, or to a file.

  Settings: the ID of a Sensing Settings block that has a Sampler.

file_format: 1
