"""The paper's closed forms for the gain in singular value over one antenna.

They assume exponential correlation and use only the magnitude of rho. Antennas are
numbered from 0, so the paper's i = 2, j = 3 is the sub-array (1, 2), of size 2.
Ratios such as (1 - rho^n) / (1 - rho) are written as sums, which also hold at rho = 1.
"""

import math
from typing import NamedTuple

from ..errors import CslError


class Bounds(NamedTuple):
    """Limits on a gain; `upper` is None where the paper gives none."""

    lower: float
    upper: float | None


def magnitude(rho: complex) -> float:
    # Rounding can put a phasor of unit size just outside the circle.
    if not abs(rho) <= 1 + 1e-12:
        raise CslError(f"the magnitude of rho must be from 0 to 1, not {abs(rho):g}")
    return min(abs(rho), 1.0)


def check_subarray(antennas: int, subarray: tuple[int, int]) -> None:
    first, last = subarray
    if not 0 <= first <= last < antennas:
        raise CslError(
            f"sub-array {first}:{last} does not fit {antennas} antennas: "
            f"give FIRST:LAST in order, from 0 to {antennas - 1}"
        )


def _check_shape(size: int, shift: int) -> None:
    if size < 1 or shift < 0:
        raise CslError(f"size must be 1 or more and shift 0 or more, not {size} and {shift}")


def _geometric(ratio: float, terms: int) -> float:
    return math.fsum(ratio**power for power in range(terms))


def mcslacc_gain(size: int, shift: int, rho: complex) -> float:
    """The gain of mCSLACC, n |rho|^r, which is exact for complex rho too."""
    _check_shape(size, shift)
    return size * magnitude(rho) ** shift


def mcslsacc_gain(antennas: int, subarray: tuple[int, int], rho: complex) -> float:
    """Theorem 1: the gain of mCSLSACC if rho is real and positive, else an upper bound."""
    check_subarray(antennas, subarray)
    first, last = subarray
    r = magnitude(rho)
    return (last - first + 1) * r * (_geometric(r, first) + _geometric(r, antennas - 1 - last))


def vcslacc_gain(size: int, shift: int, rho: complex) -> float:
    """Proposition 2: the exact gain of vCSLACC, for shifts of size - 1 or more."""
    _check_shape(size, shift)
    if shift < size - 1:
        raise CslError(
            f"the gain has no closed form for a shift below {size - 1}: "
            "use vcslacc_bounds or exact_gains"
        )
    r = magnitude(rho)
    return r ** (shift - size + 1) * _geometric(r * r, size)


def vcslacc_bounds(size: int, shift: int, rho: complex) -> Bounds:
    """Bounds on the largest gain of vCSLACC.

    From Proposition 1 at shift 0, Theorem 3 from shift size - 1 on, and Theorem 2 between.
    By Proposition 3 the gain falls as the shift grows.
    """
    _check_shape(size, shift)
    r = magnitude(rho)
    if shift == 0:
        return _proposition_1(size, r)
    if shift < size - 1:
        return Bounds(_theorem_2(size, shift, r), None)
    return _theorem_3(size, shift, r)


def _proposition_1(size: int, r: float) -> Bounds:
    lower = 1 + 2 * math.fsum((1 - lag / size) * r**lag for lag in range(1, size))
    half = _geometric(r, size // 2)
    return Bounds(lower, 1 + 2 * r * half if size % 2 else (1 + r) * half)


def _theorem_2(size: int, shift: int, r: float) -> float:
    lags = range(1 - size, size)
    trace = math.fsum((size - abs(lag)) * r ** (2 * abs(shift + lag)) for lag in lags)
    return math.sqrt(trace / (size - shift))


def _theorem_3(size: int, shift: int, r: float) -> Bounds:
    upper = r ** (shift - size + 1) * _geometric(r, size) * math.sqrt((1 + r**size) / (1 + r))
    return Bounds(vcslacc_gain(size, shift, r), upper)
