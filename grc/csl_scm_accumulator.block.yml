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

inputs:
- {domain: stream, dtype: complex, multiplicity: '${ getattr(settings, "antennas", 1) }'}

outputs:
- {domain: stream, dtype: complex, label: scm}

asserts:
- ${ hasattr(settings, "antennas") }
- ${ settings.antennas > 1 or method in ("tmacsl", "tsacsl") or (method != "mcslsacc" and shift == 0) }
- ${ subarray is None or (len(subarray) == 2 and 0 <= subarray[0] <= subarray[1] < settings.antennas) }
- ${ method != "mcslsacc" or subarray is None or subarray[1] - subarray[0] < settings.antennas - 1 }
- ${ method not in ("mcslacc", "vcslacc") or shift is None or abs(shift) < settings.antennas }
- ${ method not in ("mcslacc", "vcslacc") or None in (subarray, shift) or -subarray[0] <= shift < settings.antennas - subarray[1] }
- ${ 0 <= forgetting < 1 }

templates:
  imports: from gnuradio import csl
  make: |-
    csl.scm_accumulator(
        settings=${settings}, method='${method}', subarray=${subarray},
        shift=${shift if method in ('mcslacc', 'vcslacc') else None},
        forgetting=${forgetting}, exact_paper=${exact_paper})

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
  Exactly as the Paper: no DC removal, gain equalising or phase alignment, and none of the later stages' refinements.

file_format: 1
