id: csl_scm_accumulator
label: SCM Accumulator
category: '[CSL]'
flags: [python]

parameters:
- {id: settings, label: Settings, dtype: raw, default: settings}
- {id: method, label: Method, dtype: enum, default: mcslsacc,
   options: [mcslsacc, mcslacc, vcslacc, tmacsl, tsacsl],
   option_labels: [mCSLSACC, mCSLACC, vCSLACC, tmaCSL, tsaCSL]}
- {id: subarray, label: Sub-array, dtype: raw, default: None,
   hide: '${ "part" if subarray is None else "none" }'}
- {id: shift, label: Shift (r), dtype: raw, default: None,
   hide: '${ "all" if method not in ("mcslacc", "vcslacc") else "part" if shift is None else "none" }'}
- {id: forgetting, label: Forgetting, dtype: real, default: '0',
   hide: '${ "none" if forgetting else "part" }'}
- {id: exact_paper, label: Exactly as the Paper, dtype: bool, default: 'False',
   hide: '${ "none" if exact_paper else "part" }'}
- {id: blank_impulses, label: Blank Impulses, dtype: bool, default: 'True',
   hide: '${ "all" if exact_paper else "part" }'}

inputs:
- {domain: stream, dtype: complex,
   multiplicity: '${ __import__("gnuradio.csl.grc").csl.grc.ports(settings) }'}

outputs:
- {domain: stream, dtype: complex, label: scm}

asserts:
- ${ csl.grc.require_fields() }
- ${ csl.grc.require_settings(settings) }
- |-
  ${ csl.grc.require(lambda: settings.antennas > 1 or method in ("tmacsl", "tsacsl") or (method != "mcslsacc" and shift == 0),
     "Method needs two or more antennas: add one in Sensing Settings, or choose tsaCSL.") }
- |-
  ${ csl.grc.require(lambda: subarray is None or (len(subarray) == 2 and subarray[0] in range(settings.antennas) and subarray[1] in range(subarray[0], settings.antennas)),
     "Sub-array must be None, or a first and a last antenna numbered from 0, such as (1, 2).") }
- |-
  ${ csl.grc.require(lambda: method != "mcslsacc" or subarray is None or subarray[1] - subarray[0] != settings.antennas - 1,
     "Sub-array is the whole array, which leaves mCSLSACC no shift: use fewer antennas in it.") }
- |-
  ${ csl.grc.require(lambda: method not in ("mcslacc", "vcslacc") or shift is None or abs(shift) in range(settings.antennas),
     "Shift must be None, or a whole number smaller than the number of antennas.") }
- |-
  ${ csl.grc.require(lambda: method not in ("mcslacc", "vcslacc") or None in (subarray, shift) or -subarray[0] <= shift < settings.antennas - subarray[1],
     "Shift moves the Sub-array off the array: use a smaller one.") }
- |-
  ${ csl.grc.require(lambda: settings.subsamples * (subarray[1] - subarray[0] + 1 if subarray and method == "vcslacc" else 1) <= 4096,
     "The SCM would have over 4096 rows: use shorter segments, more compression or a smaller Sub-array.") }
- |-
  ${ csl.grc.require(lambda: 0 <= forgetting < 1,
     "Forgetting must be at least 0 and below 1, such as 0.9.") }

templates:
  imports: |-
    from gnuradio import csl
    import gnuradio.csl.grc
  make: |-
    csl.scm_accumulator(
        settings=${settings}, method='${method}', subarray=${subarray},
        shift=${shift if method in ('mcslacc', 'vcslacc') else None},
        forgetting=${forgetting}, exact_paper=${exact_paper}, blank_impulses=${blank_impulses})
  callbacks:
  - csl.grc.fixed(self.${id}, "Sub-array", ${subarray})
  - csl.grc.fixed(self.${id}, "Shift", ${shift})
  - csl.grc.fixed(self.${id}, "Forgetting", ${forgetting})
  - csl.grc.fixed(self.${id}, "Exactly as the Paper", ${exact_paper})
  - csl.grc.fixed(self.${id}, "Blank Impulses", ${blank_impulses})

documentation: |-
  Averages a sample covariance matrix (SCM) of the sub-samples over each sensing period. A period that a gap or retune cuts short is discarded.

  Inputs: sub-samples from a Random Demodulator, one port per antenna.
  Output: for a CSL Subspace block. Each period's N x N matrix, column after column, in units of power. N is P, or P times the sub-array's antennas for vCSLACC.

  Method:
  mCSLSACC: the sub-array against every shift of itself.
  mCSLACC: against one shift.
  vCSLACC: against one shift, with the antennas stacked. Free of noise once the shift reaches the sub-array's size.
  tmaCSL: each antenna of the sub-array against itself.
  tsaCSL: the sub-array's first antenna against itself.

  Sub-array: (first, last), both included, numbered from 0 like the ports. None suits the array.
  Shift: in antennas. None suits the sub-array.
  Forgetting: the weight, from 0 to below 1, that a period keeps in the next one's SCM. 0 keeps periods separate. A retune clears the memory.
  Exactly as the Paper: no DC removal, gain equalising, phase alignment or blanking, and none of the later stages' refinements.
  Blank Impulses: zero and count pulses of a few sub-samples that stand 14 dB over their surroundings.

file_format: 1
