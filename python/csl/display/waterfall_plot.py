"""The lower plot: the history, with the signals outlined, and its colour bar."""

import math
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt5 import QtCore

from ..results.signal import Signal
from . import palette
from .scene import Scene
from .spectrogram import ROWS, STEPS_PER_DB, UNSEEN

_CLEARANCE = 2  # pixels between a signal and its outline, which would otherwise hide it


class WaterfallPlot:
    """Its vertical axis is time before the newest row."""

    def __init__(self, plot: Any, bar: Any) -> None:
        self._plot, self._bar = plot, bar
        plot.invertY()
        self._colours = palette.waterfall_colours()
        self._image = pg.ImageItem(axisOrder="row-major")
        plot.addItem(self._image)
        pens = palette.KINDS | {"chosen": palette.CHOSEN}
        self._outlines = {
            kind: pg.PlotCurveItem(pen=pg.mkPen(colour, width=2 if kind == "chosen" else 1))
            for kind, colour in pens.items()
        }
        for outline in self._outlines.values():
            plot.addItem(outline)
        self._ramp = pg.ImageItem(
            self._colours[1 : palette.SHADES + 1, None], axisOrder="row-major"
        )
        self._ramp.setLevels((0, 255))
        bar.addItem(self._ramp)
        bar.setXRange(0, 1, padding=0)

    def draw(
        self, scene: Scene, hertz_per_unit: float, levels: tuple[float, float], chosen: int | None
    ) -> None:
        """levels: the dB at the two ends of the colour bar. chosen: the id of a signal."""
        self._ramp.setRect(QtCore.QRectF(0, levels[0], 1, levels[1] - levels[0]))
        self._bar.setYRange(*levels, padding=0)
        self._draw_image(scene, hertz_per_unit, levels)
        signals = scene.signals()
        for kind, outline in self._outlines.items():
            shown = [s for s in signals if kind == ("chosen" if s.id == chosen else s.kind)]
            boxes = np.array([self.outline(scene, s, hertz_per_unit) for s in shown]).reshape(-1, 4)
            x, y = boxes[:, [0, 1, 1, 1, 1, 0, 0, 0]], boxes[:, [2, 2, 2, 3, 3, 3, 3, 2]]
            outline.setData(x.ravel(), y.ravel(), connect="pairs")

    def outline(self, scene: Scene, signal: Signal, hertz_per_unit: float) -> tuple[float, ...]:
        """Its left, right, newest and oldest sides."""
        across, down = (_CLEARANCE * size for size in self._pixel())
        middle, half = (
            signal.frequency_hz / hertz_per_unit,
            signal.bandwidth_hz / hertz_per_unit / 2,
        )
        age = scene.spectrogram.now - signal.time_s
        return (
            middle - half - across,
            middle + half + across,
            age - signal.duration_s - down,
            age + down,
        )

    def _pixel(self) -> tuple[float, float]:
        view = self._plot.vb
        return (
            view.viewRect().width() / max(view.width(), 1),
            view.viewRect().height() / max(view.height(), 1),
        )

    def _draw_image(self, scene: Scene, hertz_per_unit: float, levels: tuple[float, float]) -> None:
        history = scene.spectrogram
        low, width = history.low / hertz_per_unit, history.column_hz / hertz_per_unit
        (left, right), (newest, oldest) = self._plot.viewRange()
        columns = _covering(left - low, right - low, width, history.columns)
        rows = _covering(newest, oldest, history.row_seconds, ROWS)
        # Shrinking the picture would skip columns and rows, so the brightest of each group shows.
        density = self._plot.getViewWidget().devicePixelRatioF()
        across, down = (
            math.ceil(pixel / density / size)
            for pixel, size in zip(self._pixel(), (width, history.row_seconds), strict=True)
        )
        steps, unknown = history.picture(rows, columns, down, across)
        scale = np.float32(palette.SHADES / (levels[1] - levels[0]) / STEPS_PER_DB)
        shades = (steps - np.float32(levels[0] * STEPS_PER_DB)) * scale
        image = np.clip(shades, 1, palette.SHADES, out=shades).astype(np.uint8)
        image += unknown * np.uint8(palette.SHADES)
        image[(steps == UNSEEN) & ~unknown] = 0
        self._image.setImage(np.ascontiguousarray(image), autoLevels=False, lut=self._colours)
        self._image.setRect(
            QtCore.QRectF(
                low + columns.start * width,
                rows.start * history.row_seconds,
                image.shape[1] * across * width,
                image.shape[0] * down * history.row_seconds,
            )
        )


def _covering(start: float, stop: float, size: float, count: int) -> slice:
    first = min(max(math.floor(start / size), 0), count - 1)
    return slice(first, min(max(math.ceil(stop / size), first + 1), count))
