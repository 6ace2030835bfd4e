"""The upper plot: the channels as bars, under the fine spectrum, the floor and the threshold."""

import math
from typing import Any

import numpy as np
import pyqtgraph as pg

from ..results.waterfall import highest_of
from . import palette
from .panorama import Flags, Floats
from .scene import Scene

_LEAST_SPACED_BAR = 5  # pixels
_STEP_DB = 5
_LEAST_RANGE_DB = 20
_FREE_STRIP = 0.03  # of the plot's height


class SpectrumPlot:
    """Draws no more points than there are pixels, each the highest of those that it stands for."""

    def __init__(self, plot: Any) -> None:
        self._plot = plot
        plot.getAxis("bottom").setStyle(showValues=False)
        plot.showGrid(y=True, alpha=0.15)
        self._hop = self._add(brush=palette.TEXT + "14")
        self._greyed = self._add(brush=palette.UNKNOWN + "40")
        self._unknown = self._add(brush=palette.UNKNOWN)
        self._idle = self._add(brush=palette.IDLE)
        self._occupied = self._add(brush=palette.OCCUPIED)
        self._free = self._add(brush=palette.FREE)
        self._peaks = self._add(pen=palette.PEAK)
        self._trace = self._add(pen=palette.TEXT)
        self._floor = self._add(pen=palette.FLOOR)
        self._threshold = self._add(pen=palette.THRESHOLD)
        self.bottom, self.top = -100.0, 0.0
        self._hertz_per_unit = 1.0

    def _add(self, pen: str | None = None, brush: str | None = None) -> Any:
        curve = pg.PlotCurveItem(pen=pg.mkPen(pen))
        curve.setBrush(brush)
        self._plot.addItem(curve)
        return curve

    def draw(self, scene: Scene, hertz_per_unit: float, holds_peaks: bool) -> None:
        self._hertz_per_unit = hertz_per_unit
        panorama, fine = scene.panorama, scene.spectrogram
        current = panorama.current()
        level = np.where(current, panorama.level_db, np.nan)
        under = ((np.arange(fine.columns) + 0.5) * panorama.size / fine.columns).astype(int)
        trace = np.where(current[under], fine.trace_db, np.nan)
        peaks = fine.peak_db if holds_peaks else np.full(fine.columns, np.nan)
        if np.isfinite(level).any():
            highest = np.nanmax(np.concatenate([level, trace, peaks]))
            self._fit_range(float(np.nanpercentile(level, 10)), float(highest))

        channels = (panorama.low, panorama.width)
        unknown = panorama.unknown()
        self._draw_bars(self._greyed, channels, unknown, np.full(panorama.size, self.top), False)
        self._draw_bars(self._unknown, channels, unknown, level)
        self._draw_bars(self._idle, channels, panorama.idle(), level)
        self._draw_bars(self._occupied, channels, panorama.busy(), level)
        self._draw_line(self._floor, channels, np.where(current, panorama.floor_db, np.nan))
        self._draw_line(
            self._threshold, channels, np.where(unknown, np.nan, panorama.threshold_db())
        )
        self._draw_line(self._trace, (fine.low, fine.column_hz), trace)
        self._draw_line(self._peaks, (fine.low, fine.column_hz), peaks)
        free = np.array(sorted(scene.free_bands()[: fine.columns])).reshape(-1, 2)
        strip = self.top - _FREE_STRIP * (self.top - self.bottom)
        _fill(self._free, free / hertz_per_unit, np.full(len(free), strip), self.top)
        if panorama.is_sweep:
            sides = np.array([panorama.latest_band]) / hertz_per_unit
            _fill(self._hop, sides, np.array([self.top]), self.bottom)

    def _fit_range(self, floor: float, highest: float) -> None:
        """Move the axis in whole steps, and only when it must, so that it does not jitter."""
        if not floor - 3 * _STEP_DB < self.bottom < floor - 0.6 * _STEP_DB:
            self.bottom = _STEP_DB * math.floor(floor / _STEP_DB - 1)
        highest = max(highest, self.bottom + _LEAST_RANGE_DB)
        if not highest + 2 < self.top < highest + 8 * _STEP_DB:
            self.top = _STEP_DB * math.ceil(highest / _STEP_DB + 1)
        self._plot.setYRange(self.bottom, self.top, padding=0)

    def _in_view(self, raster: tuple[float, float], values: Floats) -> tuple[Floats, Floats]:
        """Return the left and right sides of the visible points, and their values."""
        low, width = (hertz / self._hertz_per_unit for hertz in raster)
        left, right = self._plot.viewRange()[0]
        first = max(0, math.floor((left - low) / width) - 1)
        group = max(1, math.floor(self._pixel_width() / width))
        shown = highest_of(values[first : max(first, math.ceil((right - low) / width) + 1)], group)
        edges = low + (first + group * np.arange(len(shown) + 1)) * width
        return np.stack([edges[:-1], edges[1:]], axis=1), shown

    def _pixel_width(self) -> float:
        return float(self._plot.vb.viewRect().width() / max(self._plot.vb.width(), 1))

    def _draw_bars(
        self,
        curve: Any,
        raster: tuple[float, float],
        shown: Flags,
        level: Floats,
        spaced: bool = True,
    ) -> None:
        sides, heights = self._in_view(raster, np.where(shown, level, np.nan))
        sides, heights = sides[np.isfinite(heights)], heights[np.isfinite(heights)]
        pixel = self._pixel_width()
        if spaced and raster[1] / self._hertz_per_unit >= _LEAST_SPACED_BAR * pixel:
            sides += (pixel / 2, -pixel / 2)
        # A bar narrower than a pixel might not be drawn at all.
        sides[:, 1] = np.fmax(sides[:, 1], sides[:, 0] + 1.5 * pixel)
        _fill(curve, sides, np.fmax(heights, self.bottom), self.bottom)

    def _draw_line(self, curve: Any, raster: tuple[float, float], level: Floats) -> None:
        sides, heights = self._in_view(raster, level)
        if np.isfinite(heights).any():
            curve.setData(sides.mean(axis=1), np.maximum(heights, self.bottom), connect="finite")
        else:
            curve.setData([], [])


def _fill(curve: Any, sides: Floats, heights: Floats, base: float) -> None:
    """Make the curve one rectangle from the base to each height."""
    y = np.full((len(heights), 4), base, float)
    y[:, 1:3] = heights[:, None]
    curve.setData(np.repeat(sides.ravel(), 2), y.ravel(), fillLevel=base if len(y) else None)
