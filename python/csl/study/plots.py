"""Draws a study's rows. Matplotlib's figures are used directly, so no display is needed."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..errors import CslError
from ..files import replacing
from .cases import YARDSTICKS
from .sweep import Row

_MARKERS = "osD^v<>PXh*"
_COLOURS = "012345689"  # of Matplotlib's ten; grey is left to the yardsticks


def new_figure(rows: int, columns: int, **sharing: object) -> tuple[Any, Any]:
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise CslError("the plots need Matplotlib: install python3-matplotlib") from None
    figure = Figure((2.4 + 4.2 * columns, 1.2 + 3.0 * rows), layout="constrained")
    grid = figure.subplots(rows, columns, squeeze=False, **sharing)
    for axes in grid.flat:
        axes.grid(alpha=0.3)
    return figure, grid


def save(figure: Any, path: Path) -> None:
    with replacing(path) as file:
        figure.savefig(file, format="png", dpi=90)


def styles(rows: Sequence[Row]) -> dict[str, dict[str, Any]]:
    """Curves that differ only after a comma share a colour, and the later ones are dashed."""
    chosen: dict[str, dict[str, Any]] = {}
    families: dict[str, dict[str, Any]] = {}
    colours = 0
    for label, method in dict.fromkeys((row["curve"], row["method"]) for row in rows):
        family = label.partition(",")[0]
        if family in families:
            chosen[label] = families[family] | {"linestyle": "--", "markerfacecolor": "white"}
        elif method in YARDSTICKS:
            chosen[label] = {"color": "0.5", "linestyle": ":" if method == "energy" else "-."}
        elif method == "array":
            chosen[label] = families[family] = {"color": "black", "marker": "o", "linewidth": 2}
        else:
            colour = f"C{_COLOURS[colours % len(_COLOURS)]}"
            marker = _MARKERS[colours % len(_MARKERS)]
            chosen[label] = families[family] = {"color": colour, "marker": marker}
            colours += 1
    return chosen


def _draw(axes: Any, rows: Sequence[Row], x: str, y: str, style: dict[str, Any]) -> None:
    known = sorted((row for row in rows if not math.isnan(row[y])), key=lambda row: row[x])
    if known:
        at, middle, low, high = (
            [row[key] for row in known] for key in (x, y, y + "_low", y + "_high")
        )
        axes.plot(at, middle, markersize=4, label=rows[0]["curve"], **style)
        axes.fill_between(at, low, high, color=style["color"], alpha=0.1, linewidth=0)


def draw_curves(
    path: Path, rows: Sequence[Row], x: str, x_label: str, title: str, own_pf: bool = False
) -> None:
    """A panel of Pd for each recovery, with 95% bands; under each, the Pf of its own decisions."""
    recoveries = list(dict.fromkeys(row["recovery"] for row in rows if row["recovery"])) or [None]
    figure, grid = new_figure(1 + own_pf, len(recoveries), sharex=True, sharey="row")
    for recovery, column in zip(recoveries, grid.T, strict=True):
        shown = [row for row in rows if row["recovery"] in (None, recovery)]
        for label, style in styles(rows).items():
            for axes, y in zip(column, ("pd", "own_pf"), strict=False):
                _draw(axes, [row for row in shown if row["curve"] == label], x, y, style)
        column[0].set(title=f"{recovery} recovery" if recovery else "", ylim=(-0.02, 1.02))
        column[-1].set_xlabel(x_label)
        if own_pf:
            column[1].axhline(rows[0]["pf"], color="0.5", linewidth=1)
    if own_pf:
        grid[1, 0].set(ylabel="Pf of its own decisions", ylim=(0, None))
    if x == "pf":
        grid[0, 0].set(xscale="log", ylabel="Pd")
    else:
        grid[0, 0].set_ylabel(f"Pd at a measured Pf of {rows[0]['pf']:g}")
    if grid[0, -1].get_legend_handles_labels()[0]:
        grid[0, -1].legend(loc="upper left", bbox_to_anchor=(1.02, 1), fontsize="small")
    figure.suptitle(f"{title}; {rows[0]['trials']} trials", fontsize="medium", wrap=True)
    save(figure, path)
