"""The paper's theory, as tools for designing a sensor.

The names below are public. The modules behind `gr_csl evaluate` are not.
"""

from .correlation import CorrelationEstimate, estimate_correlation
from .gains import Choice, Gains, best_choices, exact_gains, exponential_correlation
from .theory import Bounds, mcslacc_gain, mcslsacc_gain, vcslacc_bounds, vcslacc_gain

__all__ = [
    "Bounds",
    "Choice",
    "CorrelationEstimate",
    "Gains",
    "best_choices",
    "estimate_correlation",
    "exact_gains",
    "exponential_correlation",
    "mcslacc_gain",
    "mcslsacc_gain",
    "vcslacc_bounds",
    "vcslacc_gain",
]
