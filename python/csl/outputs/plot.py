"""The picture of a run: duty cycle and bearings above a waterfall with a box round each signal."""

import contextlib
import importlib
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import numpy.typing as npt

from .. import files
from ..errors import CslError
from ..results.elapsed import Elapsed
from ..results.largest import Largest
from ..results.report import Report, unknown_mask
from ..results.signal import Signal, edges_hz
from ..results.use import DutyMap, UseCounter
from ..results.waterfall import Axis, Cells, GrowingWaterfall
from ..tables import printable
from ..units import frequency_scale
from .writer import Writer

_FORMATS = ("png", "svg", "pdf")
_DETECTED, _UNKNOWN, _UNSENSED = "#ff3b30", "#f5b942", "#d9d9d9"
_BOXES = {"artefact": ("#9a9a9a", ":"), "steady": ("#ff7ad9", "--"), "burst": (_DETECTED, "-")}
_MOST_SIGNALS = 2000
# Fewer than the picture has pixels, so that no cell goes undrawn.
_ROWS, _COLUMNS = 512, 1024
_FEWEST_HOPS = 4  # that make a sweep
_USUAL_FONT = "DejaVu Sans"  # Matplotlib brings it
_LEAST_SPAN_DB = 10.0
_MOST_SPAN_DB = 100.0


def check_plot_name(path: Path) -> None:
    """Fail before a run if its picture could not be drawn there."""
    if path.suffix.lower().removeprefix(".") not in _FORMATS:
        raise CslError(f"cannot draw {path}: end the picture's name in .png, .svg or .pdf")
    files.check_replaceable(path)
    files.check_holds_no_recording(path, also=(b"\x89PNG", b"%PDF"))
    # Loaded now, so that a missing package shows before the run and its end is prompt.
    try:
        importlib.import_module("matplotlib.figure")
    except ModuleNotFoundError:
        raise CslError("a picture needs matplotlib: install python3-matplotlib") from None


class PowerWaterfall:
    """Each channel's power, and whether it was unknown, over a whole run."""

    def __init__(self) -> None:
        self._grid: GrowingWaterfall | None = None
        self._first_band = self._band = 0.0
        self._hops = self._passes_done = 0

    @property
    def is_sweep(self) -> bool:
        return self._hops >= _FEWEST_HOPS

    def add(self, report: Report, start_s: float) -> None:
        seconds = report.samples / report.rate_hz
        low, width = report.channel_start_hz, report.channel_width_hz
        if self._grid is None:
            time, frequency = Axis(start_s, seconds, _ROWS), Axis(low, width, _COLUMNS)
            self._grid = GrowingWaterfall(2, time, frequency)
            self._first_band = self._band = low
        if abs(low - self._band) > width:
            self._hops += 1
            self._passes_done += low == self._first_band
        self._band = low
        power = report.power_db if report.valid else np.full(len(report.score), np.nan)
        values = np.array([power, unknown_mask(report)], np.float32)
        self._grid.add(start_s, start_s + seconds, low, width, values)

    def image(self) -> tuple[Cells, Cells, tuple[float, ...]]:
        """Return power in dB (NaN where unsensed), the unknown cells, and the edges in Hz and s."""
        grid = self._grid
        assert grid is not None
        held_rows = 2 * grid.rows_used // max(self._passes_done, 1) if self.is_sweep else 0
        power, unknown = grid.held(1, held_rows)
        end_s = grid.time.start + grid.rows_used * grid.time.size
        edges = (grid.frequency.start, grid.frequency.end, grid.time.start, end_s)
        return power, unknown > 0, edges


class PlotWriter(Writer):
    takes_signals = True

    def __init__(self, path: Path, title: str = "", time_zero: float | None = None) -> None:
        self._format = path.suffix.lower().removeprefix(".")
        check_plot_name(path)
        self._path = path
        self._title = printable(title)
        self._elapsed = Elapsed(time_zero)
        self._counter = UseCounter()
        self._waterfall = PowerWaterfall()
        self._largest = Largest(_MOST_SIGNALS)
        self._unit = ""
        self._is_tuned = False

    def write(self, report: Report) -> None:
        self._unit = report.level_unit
        self._is_tuned = self._is_tuned or report.center_hz is not None
        self._counter.add_report(report)
        self._waterfall.add(report, self._elapsed.start_of(report))

    def write_signal(self, signal: Signal) -> None:
        self._counter.add_signal(signal)
        self._largest.add(signal)

    def flush(self) -> None:
        if self._unit:
            with warnings.catch_warnings(), files.replacing(self._path) as file:
                # A letter that no installed font has is drawn as a box, which says as much.
                warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
                self._figure().savefig(file, format=self._format)

    def _figure(self) -> Any:
        from matplotlib.figure import Figure  # not pyplot, which wants a display

        power, unknown, (low, high, start, end) = self._waterfall.image()
        hertz, prefix = frequency_scale(max(abs(low), abs(high)))
        hertz, prefix = (1e6, "M") if hertz > 1e6 else (hertz, prefix)
        seconds, unit = _time_unit(end)
        signals = self._largest.in_order()
        located = [signal for signal in signals if signal.bearing_deg is not None]

        figure = Figure(figsize=(11, 9 if located else 8), dpi=130, layout="constrained")
        heights = (1, 1.4, 4) if located else (1, 4)
        *upper, axes = figure.subplots(len(heights), sharex=True, height_ratios=heights)
        _draw_duty(upper[0], self._counter.use()[0].duty_map(), hertz)
        upper[0].set_title(self._title, loc="left", parse_math=False, family=fonts_for(self._title))
        if located:
            _draw_bearings(upper[1], located, hertz)
        extent = (low / hertz, high / hertz, end / seconds, start / seconds)
        image = _draw_power(axes, power, unknown, extent)
        figure.colorbar(image, ax=axes, label=f"Channel power ({self._unit})", pad=0.015, aspect=35)
        keys = self._draw_signals(axes, signals, hertz, seconds)
        name = "Frequency" if self._is_tuned else "Frequency from the centre"
        axes.set(xlabel=f"{name} ({prefix}Hz)", ylabel=f"Time ({unit})")
        axes.set(xlim=extent[:2], ylim=extent[2:])
        axes.ticklabel_format(useOffset=False, style="plain")
        keys += self._other_keys(bool(unknown.any()), bool((np.isnan(power) & ~unknown).any()))
        if keys:
            place = {"loc": "lower right", "bbox_to_anchor": (1, 0.995)}
            axes.legend(handles=keys, ncols=min(len(keys), 5), frameon=False, **place)
        return figure

    def _draw_signals(
        self, axes: Any, signals: list[Signal], hertz: float, seconds: float
    ) -> list[Any]:
        """Return the keys of the kinds drawn."""
        from matplotlib.collections import LineCollection
        from matplotlib.patches import Patch

        def corners(signal: Signal) -> npt.NDArray[np.float64]:
            low, high = edges_hz(signal)
            start = self._elapsed.start_of_signal(signal)
            end = start + signal.duration_s
            points = [(low, start), (high, start), (high, end), (low, end), (low, start)]
            return np.divide(points, (hertz, seconds))

        keys = []
        for kind, (colour, style) in _BOXES.items():
            if boxes := [corners(signal) for signal in signals if signal.kind == kind]:
                axes.add_collection(
                    LineCollection(boxes, colors=colour, linestyles=style, linewidths=1.1)
                )
                keys.append(Patch(fill=False, edgecolor=colour, linestyle=style, label=kind))
        return keys[::-1]

    def _other_keys(self, has_unknown: bool, has_unsensed: bool) -> list[Any]:
        from matplotlib.patches import Patch

        keys = [
            (has_unknown, Patch(fill=False, edgecolor=_UNKNOWN, hatch="///", label="unknown")),
            (has_unsensed, Patch(color=_UNSENSED, label="not sensed")),
            (self._waterfall.is_sweep, Patch(visible=False, label="hops last to the next visit")),
            (
                self._largest.count > _MOST_SIGNALS,
                Patch(visible=False, label=f"{_MOST_SIGNALS} of {self._largest.count} signals"),
            ),
        ]
        return [key for is_shown, key in keys if is_shown]


def _draw_power(
    axes: Any,
    power: npt.NDArray[np.float32],
    unknown: npt.NDArray[np.bool_],
    extent: tuple[float, ...],
) -> Any:
    from matplotlib import colormaps
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path as Outline

    lowest, highest = _colour_range(power)
    colours = colormaps["viridis"].with_extremes(bad=_UNSENSED)
    image = axes.imshow(
        power,
        colours,
        vmin=lowest,
        vmax=highest,
        extent=extent,
        aspect="auto",
        interpolation="nearest",
    )
    if unknown.any():
        columns = np.linspace(extent[0], extent[1], power.shape[1] + 1)
        rows = np.linspace(extent[3], extent[2], power.shape[0] + 1)
        row, column = np.nonzero(np.diff(unknown, axis=1, prepend=False, append=False))
        left, right = columns[column[::2]], columns[column[1::2]]
        top, bottom = rows[row[::2]], rows[row[::2] + 1]
        runs = np.transpose([(left, top), (right, top), (right, bottom), (left, bottom)], (2, 0, 1))
        outline = Outline.make_compound_path_from_polys(runs)
        veil = {"facecolor": f"{_UNKNOWN}30", "edgecolor": _UNKNOWN, "hatch": "///"}
        axes.add_artist(PathPatch(outline, linewidth=0, **veil))
    return image


def _draw_bearings(axes: Any, signals: list[Signal], hertz: float) -> None:
    points = [
        (it.frequency_hz / hertz, it.bearing_deg, it.bearing_sigma_deg or 0) for it in signals
    ]
    frequencies, bearings, errors = np.array(points, float).T
    axes.errorbar(frequencies, bearings, errors, fmt="o", markersize=4, color=_DETECTED)
    aliases = [
        (it.frequency_hz / hertz, alias) for it in signals for alias in it.bearing_aliases_deg
    ]
    if aliases:
        style = {"fillstyle": "none", "markersize": 4, "color": "#9a9a9a"}
        axes.plot(*np.transpose(aliases), "o", label="fits as well", **style)
        axes.legend(loc="upper right", frameon=False, fontsize="small")
    lowest = -180 if min(*bearings, *(alias for _, alias in aliases), 0, 0) < 0 else 0
    axes.set(ylabel="Bearing (°)", ylim=(lowest - 15, lowest + 375))
    axes.set_yticks(range(lowest, lowest + 361, 90))
    axes.grid(alpha=0.3)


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
        (duty_map.duty + duty_map.unknown, _UNKNOWN),
        (duty_map.duty, _DETECTED),
    ):
        if len(shares):
            heights = np.column_stack([100 * shares, np.zeros_like(shares)]).ravel()[:-1]
            axes.stairs(heights, edges, fill=True, color=colour, linewidth=0)
    axes.set(ylabel="Duty cycle (%)", ylim=(0, 105), yticks=(0, 50, 100))
    axes.grid(alpha=0.3)


def fonts_for(text: str) -> list[str]:
    """Return the usual font, then installed ones that have the letters it lacks."""
    from matplotlib import font_manager

    def lacking(path: str, letters: set[str]) -> set[str]:
        font = font_manager.get_font(path)
        return {letter for letter in letters if not font.get_char_index(ord(letter))}

    fonts = [_USUAL_FONT]
    missing = lacking(font_manager.findfont(_USUAL_FONT), set(text))
    for font in font_manager.fontManager.ttflist if missing else ():
        with contextlib.suppress(OSError, RuntimeError):
            if font.style == "normal" and (rest := lacking(font.fname, missing)) != missing:
                fonts.append(font.name)
                missing = rest
    return fonts
