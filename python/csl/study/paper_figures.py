"""The paper's three detection figures, and the ways in which they can be read."""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from .benchmark import BENCHMARK_SUBARRAY
from .cases import Case, Detector
from .experiment import Cell
from .sweep import AXES, Curve, Sweep

_LONG = (("segment_length", 400),)


def _curve(label: str, method: str, shift: int | None = None) -> Curve:
    subarray = None if method == "tsacsl" else BENCHMARK_SUBARRAY
    # The paper gives tmaCSL a channel without correlation.
    changes = (("rho", 0.0),) if method == "tmacsl" else ()
    return Curve(label, Detector(method, "paper", subarray, shift, exact_paper=True), changes)


def _longer(curve: Curve) -> Curve:
    return Curve(f"{curve.label}, ST=2", curve.detector, _LONG)


SUM = _curve("mCSLSACC", "mcslsacc")
M0, M1 = (_curve(f"mCSLACC r={shift}", "mcslacc", shift) for shift in range(2))
V0, V1, V2 = (_curve(f"vCSLACC r={shift}", "vcslacc", shift) for shift in range(3))
TMA, TSA = _curve("tmaCSL", "tmacsl"), _curve("tsaCSL", "tsacsl")
LONG_SUM, LONG_M0, LONG_M1 = map(_longer, (SUM, M0, M1))
PROPOSED = (SUM, M0, M1, V0, V1, V2)
COMPARED = (*PROPOSED, TMA, TSA)
REFERENCES = (
    Curve("array", Detector("array")),
    Curve("full-rate energy", Detector("energy")),
    Curve("full-rate eigenvalue", Detector("eigenvalue")),
)


@dataclass(frozen=True)
class Reading:
    """One way to fill the paper's silences. Unplotted ones get fewer points and trials."""

    name: str
    is_plotted: bool = False
    recovery: str = "paper"
    exact_paper: bool = True
    rank: Literal["true"] | None = None
    snr_offset: Callable[[Case], float] = lambda case: 0.0

    def curve(self, curve: Curve) -> Curve:
        detector = dataclasses.replace(
            curve.detector, recovery=self.recovery, exact_paper=self.exact_paper, rank=self.rank
        )
        return dataclasses.replace(curve, detector=detector)

    def cell(self, sweep: Sweep, curve: Curve, value: float) -> Cell:
        case, detector = sweep.cell(self.curve(curve), value)
        return dataclasses.replace(case, snr_db=case.snr_db + self.snr_offset(case)), detector


READINGS = (
    Reading("as printed", is_plotted=True),
    Reading("basis", is_plotted=True, recovery="basis", exact_paper=False),
    Reading("true rank", rank="true"),
    Reading("SNR per user", snr_offset=lambda case: 10 * math.log10(case.users)),
    Reading("SNR in band", snr_offset=lambda case: 10 * math.log10(case.users / case.channels)),
)


@dataclass(frozen=True)
class Figure:
    number: int
    name: str
    title: str
    sweep: Sweep
    few_values: tuple[float, ...]

    def values(self, reading: Reading) -> tuple[float, ...]:
        return self.sweep.values if reading.is_plotted else self.few_values

    def plotted(self) -> Sweep:
        shown = [reading for reading in READINGS if reading.is_plotted]
        curves = [reading.curve(curve) for reading in shown for curve in self.sweep.curves]
        return dataclasses.replace(self.sweep, curves=(*curves, *REFERENCES))

    def unplotted_cells(self) -> list[Cell]:
        return [
            reading.cell(self.sweep, curve, value)
            for reading in READINGS
            if not reading.is_plotted
            for value in self.few_values
            for curve in self.sweep.curves
        ]


def figures(seed: int, quick: bool) -> list[Figure]:
    """Figures 3 to 5 of the five. In quick mode each has only three points."""

    def sweep(
        axis: str, case: Case, values: tuple[int, ...], few: tuple[int, ...], *more: Curve
    ) -> tuple[Sweep, tuple[int, ...]]:
        chosen = few if quick else values
        return Sweep(dataclasses.replace(case, seed=seed), AXES[axis], chosen, COMPARED + more), few

    many_users = Case(segment_length=500, compression=5.0, snr_db=-18.0)
    short = Case(segment_length=200, compression=2.0)
    snrs = (-20, -18, -16, -12, -8, -4, 0)
    return [
        Figure(
            3,
            "compression",
            "Q = 300, SNR −16 dB, 3 users",
            *sweep("compression", Case(), (3, 4, 5, 6, 8, 10), (3, 6, 10)),
        ),
        Figure(
            4,
            "users",
            "Q = 500, P = 100, SNR −18 dB",
            *sweep("users", many_users, (4, 8, 16, 32), (4, 16, 32)),
        ),
        Figure(
            5,
            "snr",
            "Q = 200, P = 100 (ST=2: Q = 400, P = 200), 3 users",
            *sweep("snr", short, snrs, (-18, -10, -2), LONG_SUM, LONG_M0, LONG_M1),
        ),
    ]
