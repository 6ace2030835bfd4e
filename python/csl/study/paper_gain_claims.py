"""What the paper says of its two figures of gain, checked on their rows."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from .gains import exact_gains, exponential_correlation
from .statistics import Floats
from .sweep import Row
from .text import markdown
from .theory import mcslsacc_gain

_SLACK = 1e-9

# The figure, the claim, whether it holds, and the numbers.
_Finding = tuple[str, str, bool, str]


def _curve(rows: Sequence[Row], key: str = "exact", **wanted: object) -> Floats:
    return np.array([row[key] for row in rows if wanted.items() <= row.items()])


def _forms(rows: Sequence[Row]) -> Iterator[_Finding]:
    for method, claim in (
        ("mcslacc", "The gain of mCSLACC is n·ρ^r"),
        ("mcslsacc", "Theorem 1, for real positive ρ"),
        ("vcslacc", "The bounds on vCSLACC (Proposition 1, Theorems 2 and 3)"),
    ):
        exact, lower, upper, simulated = (
            _curve(rows, key, method=method) for key in ("exact", "lower", "upper", "simulated")
        )
        outside = np.count_nonzero((exact < lower - _SLACK) | (exact > upper + _SLACK))
        numbers = (
            f"holds at {exact.size - outside} of {exact.size} points; simulated gains are within "
            f"{np.abs(simulated - exact).max():.2f} of exact ones that reach {exact.max():.1f}"
        )
        yield "1, 2", claim, not outside, numbers

    turned = exact_gains(exponential_correlation(6, 0.6j), (1, 2)).mcslsacc
    printed = mcslsacc_gain(6, (1, 2), 0.6j)
    numbers = f"ρ = 0.6 at 90°, M = 6, n = 2: {turned:.2f}, where the theorem gives {printed:.2f}"
    yield "1", "Theorem 1, for any ρ", abs(turned - printed) < _SLACK, numbers

    far = [row for row in rows if row["method"] == "vcslacc" and row["shift"] >= row["size"] - 1]
    reached = sum(abs(row["exact"] - row["lower"]) < _SLACK for row in far)
    claim = "From r = n − 1 on, vCSLACC reaches its lower bound (Proposition 2)"
    yield "1, 2", claim, reached == len(far), f"at {reached} of {len(far)} points"


def _rises(claim: str, figure: str, curves: Sequence[Floats]) -> _Finding:
    steps = np.concatenate([np.diff(curve, axis=0).ravel() for curve in curves])
    held = np.count_nonzero(steps >= -_SLACK)
    return figure, claim, held == steps.size, f"in {held} of {steps.size} steps"


def _against_rho(rows: Sequence[Row]) -> Iterator[_Finding]:
    summed = np.array([_curve(rows, method="mcslsacc", size=size) for size in (2, 3)])
    yield _rises("The gain of mCSLSACC rises with n and ρ", "1", [summed, summed.T])
    for shift in (1, 0):
        single = [_curve(rows, method="mcslacc", size=size, shift=shift) for size in (2, 3)]
        larger = (summed >= np.array(single) - _SLACK).all(axis=0)
        numbers = f"from ρ = {_curve(rows, 'rho', method='mcslsacc', size=2)[larger].min():g} up"
        yield "1", f"mCSLSACC gains more than mCSLACC r={shift}", larger.all(), numbers
    shifted = np.array([_curve(rows, method="vcslacc", shift=shift) for shift in (6, 4, 0)])
    yield _rises("The gain of vCSLACC falls with r (Proposition 3)", "1", [shifted])


def _against_size(rows: Sequence[Row]) -> Iterator[_Finding]:
    kinds = (("mcslacc", 1), ("vcslacc", 0), ("vcslacc", 5), ("vcslacc", 10))
    curves = [
        _curve(rows, method=method, shift=shift, rho=rho)
        for (method, shift), rho in itertools.product(kinds, (0.6, 0.8))
    ]
    yield _rises("The gains of mCSLACC and vCSLACC rise with n", "2", curves)

    summed = np.array([_curve(rows, method="mcslsacc", rho=rho) for rho in (0.6, 0.8)])
    ends = [_curve(rows, method="mcslacc", rho=rho)[-1] for rho in (0.6, 0.8)]
    peaks = summed.argmax(axis=1) + 1
    holds = peaks.max() < summed.shape[1] and np.allclose(summed[:, -1], ends)
    numbers = (
        f"peaks of {summed[0].max():.2f} and {summed[1].max():.2f} at ρ = 0.6 and 0.8, "
        f"falling to {summed[0, -1]:.2f} and {summed[1, -1]:.2f}"
    )
    yield "2", "The gain of mCSLSACC peaks, then falls to that of mCSLACC r=1", holds, numbers
    numbers = f"n = {peaks[0]} at ρ = 0.6, and {peaks[1]} at 0.8"
    yield "2", "That peak moves to smaller n as ρ grows", peaks[1] < peaks[0], numbers


def claims_table(by_rho: Sequence[Row], by_size: Sequence[Row]) -> str:
    findings = [*_forms([*by_rho, *by_size]), *_against_rho(by_rho), *_against_size(by_size)]
    return markdown(
        ["Figure", "Claim", "Reproduced", "Numbers"],
        [
            [figure, claim, "yes" if holds else "no", text]
            for figure, claim, holds, text in findings
        ],
    )
