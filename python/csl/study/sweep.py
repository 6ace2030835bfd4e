"""Curves of Pd and Pf against one setting, and ROC curves, as rows of numbers."""

import cmath
import dataclasses
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import CslError
from .cases import YARDSTICKS, Case, Detector
from .experiment import Cell, Experiment
from .statistics import UNKNOWN, Rate, Roc, decision_rate

Row = dict[str, Any]


@dataclass(frozen=True)
class Axis:
    field: str  # of a Case or its scene, and the CSV's column
    label: str
    values: tuple[float, ...]
    is_whole: bool = False


AXES = {
    "snr": Axis("snr_db", "SNR (dB)", tuple(range(-28, 1, 4))),
    "compression": Axis("compression", "Compression", (1, 2, 3, 4, 5, 6, 8, 10)),
    "users": Axis("users", "Users", (1, 2, 4, 8, 16, 24, 32), is_whole=True),
    "antennas": Axis("antennas", "Antennas", (1, 2, 3, 4, 6, 8), is_whole=True),
    "rho": Axis("rho", "|ρ|", (0, 0.2, 0.4, 0.6, 0.8, 1)),
    "floor": Axis("floor_ripple_db", "Floor's unevenness (±dB)", (0, 1, 2, 3, 4.5, 6)),
}


@dataclass(frozen=True)
class Curve:
    """`changes` are fields of the Case that differ for this curve alone."""

    label: str
    detector: Detector
    changes: tuple[tuple[str, Any], ...] = ()


@dataclass(frozen=True)
class Sweep:
    case: Case
    axis: Axis
    values: tuple[float, ...]
    curves: tuple[Curve, ...]
    left_out: frozenset[tuple[Curve, float]] = frozenset()

    def cell(self, curve: Curve, value: float) -> Cell:
        setting: Any = int(value) if self.axis.is_whole else float(value)
        if self.axis.field == "rho" and (phase := cmath.phase(self.case.rho)):
            setting = cmath.rect(value, phase)
        changes = {self.axis.field: setting} | dict(curve.changes)
        return self.case.with_options(changes), curve.detector

    def points(self) -> Iterator[tuple[Curve, float]]:
        pairs = ((curve, value) for value in self.values for curve in self.curves)
        return (pair for pair in pairs if pair not in self.left_out)

    def cells(self) -> list[Cell]:
        return [self.cell(*point) for point in self.points()]

    def possible(self, pfa: float, warn: Callable[[str], None]) -> "Sweep":
        """This sweep without the points that a method cannot do, such as a shift on one antenna."""
        refused: dict[tuple[Curve, float], str] = {}
        for point in self.points():
            case, detector = self.cell(*point)
            case.scene()
            try:
                detector.kernel(case, pfa)
            except ValueError as error:
                refused[point] = str(error)
        if len(refused) == len(self.values) * len(self.curves):
            raise CslError(next(iter(refused.values())))
        for (curve, value), cause in refused.items():
            warn(f"{curve.label} is left out at {self.axis.field} {value:g}: {cause}")
        return dataclasses.replace(self, left_out=frozenset(refused))


def _columns(name: str, rate: Rate) -> Row:
    return {name: rate.value, f"{name}_low": rate.low, f"{name}_high": rate.high}


def _heading(sweep: Sweep, curve: Curve, value: float, trials: int) -> Row:
    detector = curve.detector
    return {
        "curve": curve.label,
        "method": detector.method,
        "recovery": detector.recovery,
        sweep.axis.field: value,
        "trials": trials,
    }


def measure(sweep: Sweep, experiment: Experiment) -> list[Row]:
    """Pd at the experiment's measured Pf, then the Pd and Pf of each method's own decisions."""
    rows = []
    for curve, value in sweep.points():
        cell = sweep.cell(curve, value)
        records, truth = experiment.records(cell), experiment.truth(cell)
        roc = Roc(records["score"], truth)
        own = [
            UNKNOWN if cell[1].method in YARDSTICKS else decision_rate(records["decided"], among)
            for among in (truth, ~truth)
        ]
        rows.append(
            _heading(sweep, curve, value, experiment.trials)
            | {"pf": experiment.pf, "threshold": roc.threshold(experiment.pf)}
            | _columns("pd", roc.rate(experiment.pf))
            | _columns("own_pd", own[0])
            | _columns("own_pf", own[1])
        )
    return rows


def measure_roc(sweep: Sweep, experiment: Experiment) -> list[Row]:
    """Pd at four values of Pf to a decade, from the lowest that the trials can measure."""
    rows = []
    for curve, value in sweep.points():
        cell = sweep.cell(curve, value)
        truth = experiment.truth(cell)
        roc = Roc(experiment.records(cell)["score"], truth)
        steps = int(4 * np.log10(max(1, np.count_nonzero(~truth))))
        for pf in 10 ** (np.arange(-steps, 1) / 4):
            heading = _heading(sweep, curve, value, experiment.trials)
            rows.append(heading | {"pf": float(pf)} | _columns("pd", roc.rate(pf)))
    return rows
