"""The level of each channel above its scrolling history, on one frequency axis."""

import math
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt5 import QtCore, QtGui

from . import palette
from .panorama import HISTORY_ROWS, Flags, Floats, Panorama

_MOST_COLUMNS = 2048
_MOST_SPACED_BARS = 256
_AXIS_WIDTH = 62
_STEP_DB = 5
_LEAST_RANGE_DB = 20
_PEAK_FALL_DB = 0.15  # each frame
_FREE_STRIP = 0.03  # of the plot's height


class Plots(pg.GraphicsLayoutWidget):
    def __init__(self, history: float) -> None:
        super().__init__()
        self.setBackground(palette.BACKGROUND)
        self._history = history
        self._levels = self._add_plot(0, "Level (dBFS)")
        self._waterfall = self._add_plot(1, "Seconds ago")
        self._levels.getAxis("bottom").setStyle(showValues=False)
        self._levels.showGrid(y=True, alpha=0.15)
        self._waterfall.setXLink(self._levels)
        self._waterfall.invertY()
        self._waterfall.setYRange(0, history, padding=0)
        self.ci.layout.setRowStretchFactor(0, 4)
        self.ci.layout.setRowStretchFactor(1, 5)

        self._hop = self._add_curve(brush=palette.TEXT + "14")
        self._idle = self._add_curve(brush=palette.IDLE)
        self._occupied = self._add_curve(brush=palette.OCCUPIED)
        self._free = self._add_curve(brush=palette.FREE)
        self._peaks = self._add_curve(pen=pg.mkPen(palette.OCCUPIED + "90"))
        self._floor = self._add_curve(pen=pg.mkPen(palette.TEXT + "b0", style=QtCore.Qt.DotLine))
        self._image = pg.ImageItem(axisOrder="row-major")
        self._waterfall.addItem(self._image)
        self._panorama: Panorama | None = None
        self._peak_db: Floats = np.empty(0)
        self._bottom, self._top = -100.0, 0.0
        self.hertz_per_unit, self.unit = 1e6, "MHz"

    def _add_plot(self, row: int, label: str) -> Any:
        plot = self.addPlot(row=row, col=0, enableMenu=False)
        plot.hideButtons()
        plot.disableAutoRange()
        plot.setMouseEnabled(x=True, y=False)
        for side in ("left", "bottom"):
            axis = plot.getAxis(side)
            axis.setPen("#30363d")
            axis.setTextPen(palette.MUTED)
            axis.enableAutoSIPrefix(False)
        plot.getAxis("left").setWidth(_AXIS_WIDTH)
        plot.setLabel("left", label, color=palette.MUTED)
        return plot

    def _add_curve(self, pen: Any = None, brush: str | None = None) -> Any:
        curve = pg.PlotCurveItem(pen=pen or pg.mkPen(None))
        curve.setBrush(brush)
        self._levels.addItem(curve)
        return curve

    def pointed_frequency(self) -> float | None:
        """The hertz under the mouse, if it is over the plots."""
        if not self.underMouse():
            return None
        inside = self.mapFromGlobal(QtGui.QCursor.pos())
        x = self._levels.vb.mapSceneToView(self.mapToScene(inside)).x()
        return float(x) * self.hertz_per_unit

    def draw(self, panorama: Panorama) -> None:
        if panorama is not self._panorama:
            self._lay_out(panorama)
        known = panorama.known()
        level = self._columns(np.where(known, panorama.level_db, np.nan))
        occupied = self._columns(known & panorama.occupied)
        self._peak_db = np.fmax(self._peak_db - _PEAK_FALL_DB, np.where(occupied, level, np.nan))
        self._peak_db[~(self._peak_db >= level)] = np.nan
        if known.any():
            self._fit_range(float(np.nanpercentile(level, 10)), np.fmax(level, self._peak_db))
        self._draw_bars(self._idle, np.isfinite(level) & ~occupied, level)
        self._draw_bars(self._occupied, occupied, level)
        self._draw_marks(self._peaks, self._peak_db)
        self._draw_marks(self._floor, self._columns(np.where(known, panorama.floor_db, np.nan)))
        self._draw_free(panorama)
        if panorama.is_sweep:
            sides = np.array([panorama.latest_band]) / self.hertz_per_unit
            _fill(self._hop, sides, np.array([self._top]), self._bottom)
        self._scroll(panorama)

    def _lay_out(self, panorama: Panorama) -> None:
        self._panorama = panorama
        high = panorama.low + panorama.size * panorama.width
        is_wide = max(abs(panorama.low), abs(high)) >= 1e6
        self.hertz_per_unit, self.unit = (1e6, "MHz") if is_wide else (1e3, "kHz")
        name = "From the centre" if panorama.is_relative else "Frequency"
        self._waterfall.setLabel("bottom", f"{name} ({self.unit})", color=palette.MUTED)

        group = math.ceil(panorama.size / _MOST_COLUMNS)
        self._column_starts = np.arange(0, panorama.size, group)
        columns = len(self._column_starts)
        edges = (
            panorama.low + np.arange(columns + 1) * group * panorama.width
        ) / self.hertz_per_unit
        gap = 0.07 * (edges[1] - edges[0]) if columns <= _MOST_SPACED_BARS else 0
        self._sides = np.stack([edges[:-1] + gap, edges[1:] - gap], axis=1)
        self._peak_db = np.full(columns, np.nan)
        self._pixels = np.empty((HISTORY_ROWS, columns, 3), np.uint8)
        self._pixels[:] = palette.UNSEEN_RGB
        self._left, self._column_width = edges[0], edges[1] - edges[0]
        for plot in (self._levels, self._waterfall):
            plot.setLimits(xMin=edges[0], xMax=edges[-1])
        self._levels.setXRange(edges[0], edges[-1], padding=0)

    def _columns(self, values: Any) -> Any:
        """Where channels outnumber the columns, the highest of each group shows."""
        return np.fmax.reduceat(values, self._column_starts)

    def _fit_range(self, floor: float, levels: Floats) -> None:
        """Move the axis in whole steps, and only when it must, so that it does not jitter."""
        if not floor - 3 * _STEP_DB < self._bottom < floor - 0.6 * _STEP_DB:
            self._bottom = _STEP_DB * math.floor(floor / _STEP_DB - 1)
        highest = max(float(np.nanmax(levels)), self._bottom + _LEAST_RANGE_DB)
        if not highest + 2 < self._top < highest + 4 * _STEP_DB:
            self._top = _STEP_DB * math.ceil(highest / _STEP_DB + 1)
        self._levels.setYRange(self._bottom, self._top, padding=0)

    def _draw_bars(self, curve: Any, shown: Flags, level: Floats) -> None:
        sides = self._sides[shown]
        # A bar narrower than a pixel might not be drawn at all.
        sides[:, 1] = np.fmax(sides[:, 1], sides[:, 0] + 1.5 * self._pixel_width())
        _fill(curve, sides, np.fmax(level[shown], self._bottom), self._bottom)

    def _pixel_width(self) -> float:
        return float(self._levels.vb.viewRect().width() / max(self._levels.vb.width(), 1))

    def _draw_marks(self, curve: Any, level: Floats) -> None:
        shown = np.isfinite(level)
        curve.setData(self._sides[shown].ravel(), np.repeat(level[shown], 2), connect="pairs")

    def _draw_free(self, panorama: Panorama) -> None:
        sides = np.array(sorted(panorama.free_bands()[:_MOST_COLUMNS])).reshape(-1, 2)
        under = self._top - _FREE_STRIP * (self._top - self._bottom)
        _fill(self._free, sides / self.hertz_per_unit, np.full(len(sides), under), self._top)

    def _scroll(self, panorama: Panorama) -> None:
        count = len(panorama.rows)
        self._pixels[count:] = self._pixels[: HISTORY_ROWS - count]
        for place in reversed(range(count)):
            row = panorama.rows.popleft()
            seen = row.level_db[np.isfinite(row.level_db)]
            floor = np.percentile(seen, 25) if seen.size else 0.0
            self._pixels[place] = palette.history_colours(
                self._columns(row.level_db) - floor, self._columns(row.share)
            )
        # Shrinking the picture would skip columns and rows, so the brightest of each group shows.
        across = math.ceil(self._pixel_width() / self._column_width)
        down = math.ceil(HISTORY_ROWS / max(self._waterfall.vb.height(), 1))
        image = self._pixels
        for axis, group in enumerate((down, across)):
            if group > 1:
                image = np.maximum.reduceat(image, np.arange(0, image.shape[axis], group), axis)
        self._image.setImage(image, autoLevels=False)
        width = image.shape[1] * across * self._column_width
        self._image.setRect(QtCore.QRectF(self._left, 0, width, self._history))


def _fill(curve: Any, sides: Floats, heights: Floats, base: float) -> None:
    """Make the curve one rectangle from the base to each height."""
    y = np.full((len(heights), 4), base, float)
    y[:, 1:3] = heights[:, None]
    curve.setData(np.repeat(sides.ravel(), 2), y.ravel(), fillLevel=base if len(y) else None)
