"""The picture of a run: duty cycle above a waterfall with the detections outlined."""

import importlib
from pathlib import Path
from typing import Any

import numpy as np
import numpy.typing as npt

from ..errors import CslError
from ..report import Report
from ..units import frequency_scale
from . import files
from .elapsed import Elapsed
from .occupancy import DEFAULT_PFA, DutyMap, Occupancy
from .waterfall import Waterfall
from .writer import Writer

_FORMATS = ("png", "svg", "pdf")
_DETECTED, _OVERLOADED, _UNSENSED = "#ff3b30", "#f5b942", "#d9d9d9"
_LEAST_SPAN_DB = 10.0
_MOST_SPAN_DB = 100.0


class PlotWriter(Writer):
    def __init__(
        self, path: Path, title: str = "", pfa: float | None = None, time_zero: float | None = None
    ) -> None:
        self._format = path.suffix.lower().removeprefix(".")
        if self._format not in _FORMATS:
            raise CslError(f"cannot draw {path}: end the picture's name in .png, .svg or .pdf")
        files.check_replaceable(path)
        # Loaded now, so that a missing package shows before the run and its end is prompt.
        for module in ("matplotlib.figure", "scipy.special"):
            try:
                importlib.import_module(module)
            except ModuleNotFoundError:
                package = module.partition(".")[0]
                raise CslError(f"a picture needs {package}: install python3-{package}") from None
        self._path = path
        self._title = title
        self._pfa = pfa or DEFAULT_PFA
        self._elapsed = Elapsed(time_zero)
        self._occupancy = Occupancy(self._pfa)
        self._waterfall = Waterfall()
        self._is_empty = True
        self._is_tuned = False

    def write(self, report: Report) -> None:
        self._is_empty = False
        self._is_tuned = self._is_tuned or report.center_hz is not None
        self._occupancy.add(report)
        self._waterfall.add(report, self._elapsed.start_of(report))

    def flush(self) -> None:
        if not self._is_empty:
            figure = self._figure()
            with files.replacing(self._path) as file:
                figure.savefig(file, format=self._format)

    def _figure(self) -> Any:
        # Not pyplot, which wants a display and the main thread.
        from matplotlib import colormaps
        from matplotlib.collections import LineCollection
        from matplotlib.figure import Figure
        from matplotlib.patches import Patch

        power, detected, (low, high, start, end) = self._waterfall.image(self._pfa)
        hertz, prefix = frequency_scale(max(abs(low), abs(high)))
        hertz, prefix = (1e6, "M") if hertz > 1e6 else (hertz, prefix)
        seconds, unit = _time_unit(end)
        columns = np.linspace(low, high, power.shape[1] + 1) / hertz
        rows = np.linspace(start, end, power.shape[0] + 1) / seconds

        figure = Figure(figsize=(11, 8), dpi=130, layout="constrained")
        duty_axes, axes = figure.subplots(2, sharex=True, height_ratios=(1, 4))
        duty_map = self._occupancy.duty_map()
        _draw_duty(duty_axes, duty_map, hertz)
        # A file's name may hold dollar signs, and bytes that are not text.
        title = self._title.encode(errors="replace").decode()
        duty_axes.set_title(title, loc="left", parse_math=False)

        lowest, highest = _colour_range(power)
        image = axes.imshow(
            power,
            cmap=colormaps["viridis"].with_extremes(bad=_UNSENSED),
            vmin=lowest,
            vmax=highest,
            extent=(columns[0], columns[-1], rows[-1], rows[0]),
            aspect="auto",
            interpolation="nearest",
        )
        outline = _outline(detected, columns, rows)
        axes.add_collection(LineCollection(outline, colors=_DETECTED, linewidths=0.9))
        name = "Frequency" if self._is_tuned else "Frequency from the centre"
        axes.set(xlabel=f"{name} ({prefix}Hz)", ylabel=f"Time ({unit})")
        axes.set(xlim=(columns[0], columns[-1]), ylim=(rows[-1], rows[0]))
        axes.ticklabel_format(useOffset=False, style="plain")
        figure.colorbar(image, ax=axes, label="Channel power (dBFS)", pad=0.015, aspect=35)

        keys = [Patch(fill=False, edgecolor=_DETECTED, label="detected")]
        if duty_map.unknown.any():
            keys.append(Patch(color=_OVERLOADED, label="overloaded: not known"))
        if np.isnan(power).any():
            keys.append(Patch(color=_UNSENSED, label="not sensed"))
        if self._waterfall.is_sweep:
            keys.append(Patch(visible=False, label="each hop is drawn until its next visit"))
        axes.legend(
            handles=keys,
            ncols=len(keys),
            frameon=False,
            loc="lower right",
            bbox_to_anchor=(1, 0.995),
        )
        return figure


def _time_unit(end_s: float) -> tuple[float, str]:
    for seconds, unit, least in ((3600, "h", 3), (60, "min", 5), (1, "s", 1)):
        if end_s >= least * seconds:
            return seconds, unit
    return 1e-3, "ms"


def _colour_range(power: npt.NDArray[np.float32]) -> tuple[float, float]:
    if np.isnan(power).all():
        return -_MOST_SPAN_DB, 0.0
    highest = float(np.nanmax(power))
    # Digital silence would otherwise squeeze everything else into one colour.
    lowest = float(np.percentile(power[power >= highest - _MOST_SPAN_DB], 2))
    return lowest, max(highest, lowest + _LEAST_SPAN_DB)


def _draw_duty(axes: Any, duty_map: DutyMap, hertz: float) -> None:
    # Each stretch rises from zero and returns to it, which leaves unsensed ones empty.
    edges = np.column_stack([duty_map.low_hz, duty_map.high_hz]).ravel() / hertz
    for shares, colour in (
        (duty_map.duty + duty_map.unknown, _OVERLOADED),
        (duty_map.duty, _DETECTED),
    ):
        if len(shares):
            heights = np.column_stack([100 * shares, np.zeros_like(shares)]).ravel()[:-1]
            axes.stairs(heights, edges, fill=True, color=colour, linewidth=0)
    axes.set(ylabel="Duty cycle (%)", ylim=(0, 105), yticks=(0, 50, 100))
    axes.grid(alpha=0.3)


def _outline(
    mask: npt.NDArray[np.bool_], columns: npt.NDArray[np.float64], rows: npt.NDArray[np.float64]
) -> npt.NDArray[np.float64]:
    """Return the line segments that part detected cells from the rest."""
    row, column = np.nonzero(np.diff(mask, axis=1, prepend=False, append=False))
    upright = [columns[column], rows[row], columns[column], rows[row + 1]]
    row, column = np.nonzero(np.diff(mask, axis=0, prepend=False, append=False))
    level = [columns[column], rows[row], columns[column + 1], rows[row]]
    segments: npt.NDArray[np.float64] = np.concatenate([upright, level], axis=1)
    return segments.T.reshape(-1, 2, 2)
