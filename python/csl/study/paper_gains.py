"""The paper's two figures of gain: its closed forms, exact gains and simulated ones."""

import functools
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from . import plots, theory
from .gains import exact_gains, exponential_correlation
from .paper_gain_claims import claims_table
from .simulated_gains import SimulatedArray
from .sweep import Row
from .text import write_csv

_DRAWS, _QUICK_DRAWS = 50_000, 2_000
_FIRST = 1  # the paper's i = 2

# The curve's name, method, antennas, sub-array size, shift and rho.
_Point = tuple[str, str, int, int, int | None, float]


def _against_rho() -> Iterator[_Point]:
    for rho in (step / 10 for step in range(11)):
        for size in (2, 3):
            yield f"mCSLSACC, n={size}", "mcslsacc", 6, size, None, rho
            for shift in range(3):
                yield f"mCSLACC r={shift}, n={size}", "mcslacc", 6, size, shift, rho
        for shift in (0, 4, 6):
            yield f"vCSLACC r={shift}", "vcslacc", 10, 3, shift, rho


def _against_size() -> Iterator[_Point]:
    for rho in (0.6, 0.8):
        for size in range(1, 11):
            yield f"mCSLSACC, |ρ|={rho}", "mcslsacc", 11, size, None, rho
            # At the largest size, a shift of 1 needs more than the paper's 11 antennas.
            # The gain of mCSLACC does not depend on their number.
            yield f"mCSLACC r=1, |ρ|={rho}", "mcslacc", 21, size, 1, rho
            for shift in (0, 5, 10):
                yield f"vCSLACC r={shift}, |ρ|={rho}", "vcslacc", 21, size, shift, rho


def _rows(points: Iterator[_Point], draws: int, seed: int) -> Iterator[Row]:
    simulated = functools.lru_cache(maxsize=2)(SimulatedArray)
    for curve, method, antennas, size, shift, rho in points:
        subarray = (_FIRST, _FIRST + size - 1)
        gains = exact_gains(exponential_correlation(antennas, rho), subarray)
        if shift is None:
            exact, formula = gains.mcslsacc, theory.mcslsacc_gain(antennas, subarray, rho)
            bounds = theory.Bounds(formula, formula)
        elif method == "mcslacc":
            exact, formula = gains.mcslacc[shift], theory.mcslacc_gain(size, shift, rho)
            bounds = theory.Bounds(formula, formula)
        else:
            exact, bounds = gains.vcslacc[shift], theory.vcslacc_bounds(size, shift, rho)
        yield {
            "curve": curve,
            "method": method,
            "antennas": antennas,
            "size": size,
            "shift": shift,
            "rho": rho,
            "exact": exact,
            "lower": bounds.lower,
            "upper": math.nan if bounds.upper is None else bounds.upper,
            "simulated": simulated(antennas, rho, draws, seed).gain(method, subarray, shift),
            "draws": draws,
        }


def _draw_panel(axes: Any, rows: Sequence[Row], x: str) -> None:
    for label, style in plots.styles(rows).items():
        at, exact, lower, upper, simulated = (
            [row[key] for row in rows if row["curve"] == label]
            for key in (x, "exact", "lower", "upper", "simulated")
        )
        axes.plot(at, exact, **style | {"marker": ""})
        axes.plot(at, simulated, markersize=4, **style | {"linestyle": ""})
        axes.plot([], [], markersize=4, label=label, **style)
        axes.fill_between(at, lower, upper, color=style["color"], alpha=0.15, linewidth=0)
    axes.set_ylim(0, 1.2 * axes.get_ylim()[1])  # room for the legend
    axes.legend(fontsize="small", loc="upper left")


def _draw(path: Path, rows: Sequence[Row], x: str, x_label: str) -> None:
    figure, grid = plots.new_figure(1, 2)
    for axes, is_vector in zip(grid[0], (False, True), strict=True):
        _draw_panel(axes, [row for row in rows if (row["method"] == "vcslacc") == is_vector], x)
        axes.set(xlabel=x_label, ylabel="Gain", title="vector form" if is_vector else "matrix form")
    figure.suptitle(
        f"Lines: exact. Bands: the paper's bounds. Marks: the kernels' SCMs, "
        f"{rows[0]['draws']:,} channels",
        fontsize="medium",
    )
    plots.save(figure, path)


def regenerate(folder: Path, seed: int, quick: bool) -> str:
    """Write figures 1 and 2, and return the table of the claims about them."""
    draws = _QUICK_DRAWS if quick else _DRAWS
    by_rho = list(_rows(_against_rho(), draws, seed))
    by_size = list(_rows(_against_size(), draws, seed))
    for name, rows, x, x_label in (
        ("figure1-gain-rho", by_rho, "rho", "|ρ|"),
        ("figure2-gain-size", by_size, "size", "Antennas in the sub-array, n"),
    ):
        write_csv(folder / f"{name}.csv", rows)
        _draw(folder / f"{name}.png", rows, x, x_label)
    return claims_table(by_rho, by_size)
