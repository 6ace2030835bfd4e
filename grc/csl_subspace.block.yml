id: csl_subspace
label: CSL Subspace
category: '[CSL]'
flags: [python]

parameters:
- {id: settings, label: Settings, dtype: raw, default: settings}
- {id: rank, label: Rank (s), dtype: raw, default: None,
   hide: '${ "part" if rank is None else "none" }'}
- {id: recovery, label: Recovery, dtype: enum, default: basis, options: [basis, paper],
   option_labels: [Basis, Paper]}
- {id: extra_outputs, label: Extra Outputs, dtype: int, default: '0', options: ['0', '1', '2'],
   option_labels: [None, Singular values, Singular values and cleaned SCM], hide: part}

inputs:
- {domain: stream, dtype: complex, label: scm}

outputs:
- {domain: stream, dtype: complex, label: out}
- {domain: stream, dtype: float, label: values, vlen: '${ getattr(settings, "subsamples", 1) }',
   hide: '${ extra_outputs < 1 }'}
- {domain: stream, dtype: complex, label: cleaned, hide: '${ extra_outputs < 2 }'}

asserts:
- ${ csl.grc.require_fields() }
- ${ csl.grc.require_settings(settings) }
- |-
  ${ csl.grc.require(lambda: rank is None or rank in range(1, settings.subsamples + 1),
     "Rank must be None, to estimate it, or a whole number from 1 to the sub-samples in a segment (P).") }

templates:
  imports: |-
    from gnuradio import csl
    import gnuradio.csl.grc
  make: csl.subspace(settings=${settings}, rank=${rank}, recovery='${recovery}')
  callbacks:
  - csl.grc.fixed(self.${id}, "Rank", ${rank})
  - csl.grc.fixed(self.${id}, "Extra Outputs", ${extra_outputs})

documentation: |-
  Finds the dominant left singular vectors U and values of each SCM: the subspace that the signals occupy.

  Input: the output of an SCM Accumulator.
  out: the clean sub-samples, for a SOMP Detector.
  values: per period, a vector of the P largest singular values, in units of power.
  cleaned: the SCM projected onto the subspace, column after column.
  On each output, a period's first item has a tag "rank".

  Rank: the vectors to keep, from 1 to P. None counts those that stand above the noise, which is 0 on noise alone.
  Recovery: Basis passes each vector times its value. Paper passes their sum, as printed: it is less sensitive, and the detector then neither nulls strong signals nor measures true levels.

file_format: 1
