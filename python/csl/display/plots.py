"""The spectrum above the waterfall, on one frequency axis, and what the mouse does to them."""

import math
from typing import Any

import pyqtgraph as pg
from PyQt5 import QtCore

from ..results.signal import Signal
from . import palette
from .scene import Scene
from .spectrum_plot import SpectrumPlot
from .waterfall_plot import WaterfallPlot

_AXIS_WIDTH = 58
_BAR_WIDTH = 62
_LEAST_COLOURS_DB = 40
_LEAST_CELLS = 16  # columns or rows in view
_FOUND_VIEW = 6  # times the size of a signal that is looked for
_MOST_FOUND_ZOOM = 8


class _Waterfall(pg.ViewBox):
    def wheelEvent(self, event: Any, axis: int | None = None) -> None:
        """The wheel zooms in frequency; with Ctrl, or over the time axis, in time."""
        with_control = bool(event.modifiers() & QtCore.Qt.ControlModifier)
        super().wheelEvent(event, int(with_control) if axis is None else axis)


class Plots(pg.GraphicsLayoutWidget):
    view_changed = QtCore.pyqtSignal()
    signal_clicked = QtCore.pyqtSignal(object)
    tuning_clicked = QtCore.pyqtSignal(float)

    def __init__(self) -> None:
        super().__init__()
        self.setBackground(palette.BACKGROUND)
        self.ci.setContentsMargins(0, 4, 0, 0)
        self.levels = self._add_plot(0, 0)
        self.waterfall = self._add_plot(1, 0, _Waterfall(enableMenu=False))
        self._bar = self._add_plot(1, 1)
        self.levels.setMouseEnabled(x=True, y=False)
        self.waterfall.setXLink(self.levels)
        self._bar.setMouseEnabled(x=False, y=False)
        self._bar.setFixedWidth(_BAR_WIDTH)
        self._bar.hideAxis("left")
        self._bar.showAxis("right")
        self._bar.getAxis("bottom").setStyle(showValues=False)
        self._bar.getAxis("bottom").setTicks([])
        self._bar.getAxis("bottom").setPen(None)
        for plot in (self.waterfall, self._bar):
            plot.getAxis("bottom").setHeight(2 * self.fontMetrics().height() + 8)
        self.ci.layout.setRowStretchFactor(0, 2)
        self.ci.layout.setRowStretchFactor(1, 3)
        self._spectrum = SpectrumPlot(self.levels)
        self._history = WaterfallPlot(self.waterfall, self._bar)
        self._scene: Scene | None = None
        self._layout: tuple[object, ...] = ()
        self._pointer: QtCore.QPointF | None = None
        self.hertz_per_unit, self.unit = 1e6, "MHz"
        self.scene().sigMouseMoved.connect(self._point_at)
        self.scene().sigMouseClicked.connect(self._click)
        self.waterfall.vb.sigRangeChanged.connect(self.view_changed)
        self.waterfall.vb.sigResized.connect(self.view_changed)

    def _add_plot(self, row: int, column: int, view: Any = None) -> Any:
        plot = self.addPlot(row=row, col=column, enableMenu=False, viewBox=view)
        plot.hideButtons()
        plot.disableAutoRange()
        for side in ("left", "bottom", "right"):
            axis = plot.getAxis(side)
            axis.setPen(palette.LINE)
            axis.setTextPen(palette.MUTED)
            axis.enableAutoSIPrefix(False)
        plot.getAxis("left").setWidth(_AXIS_WIDTH)
        return plot

    def draw(self, scene: Scene, holds_peaks: bool, chosen: int | None) -> None:
        self._scene = scene
        band = scene.panorama
        layout = (band.low, band.size * band.width, scene.history, band.level_unit)
        if layout != self._layout:
            self._layout = layout
            self._lay_out(scene)
        self._spectrum.draw(scene, self.hertz_per_unit, holds_peaks)
        bottom = self._spectrum.bottom
        levels = (bottom, max(self._spectrum.top, bottom + _LEAST_COLOURS_DB))
        self._history.draw(scene, self.hertz_per_unit, levels, chosen)

    def _lay_out(self, scene: Scene) -> None:
        band, cells = scene.panorama, scene.spectrogram
        high = band.low + band.size * band.width
        is_wide = max(abs(band.low), abs(high)) >= 1e6
        self.hertz_per_unit, self.unit = (1e6, "MHz") if is_wide else (1e3, "kHz")
        if not scene.has_rate:
            self.hertz_per_unit, self.unit = 1.0, "cycles a sample"
        name = "From the centre" if band.is_relative else "Frequency"
        for plot, side, label in (
            (self.levels, "left", f"{band.level_unit} a channel"),
            (self.waterfall, "left", "Seconds ago" if scene.has_rate else "Samples ago"),
            (self.waterfall, "bottom", f"{name} ({self.unit})"),
            (self._bar, "right", band.level_unit),
        ):
            plot.setLabel(side, label, color=palette.MUTED)
        for plot in (self.levels, self.waterfall):
            plot.setLimits(
                xMin=band.low / self.hertz_per_unit,
                xMax=high / self.hertz_per_unit,
                minXRange=_LEAST_CELLS * cells.column_hz / self.hertz_per_unit,
            )
        self.waterfall.setLimits(
            yMin=0, yMax=scene.history, minYRange=_LEAST_CELLS * cells.row_seconds
        )
        self.show_all()

    def show_all(self) -> None:
        if self._scene is not None:
            limits = self.waterfall.vb.state["limits"]
            self.levels.setXRange(*limits["xLimits"], padding=0)
            self.waterfall.setYRange(*limits["yLimits"], padding=0)

    def find(self, signal: Signal) -> None:
        """Zoom in on a signal."""
        if self._scene is None:
            return
        band, history = self._scene.panorama, self._scene.history
        width = max(_FOUND_VIEW * signal.bandwidth_hz, band.size * band.width / _MOST_FOUND_ZOOM)
        length = max(_FOUND_VIEW * signal.duration_s, history / _MOST_FOUND_ZOOM)
        age = self._scene.spectrogram.now - signal.time_s - signal.duration_s / 2
        sides = ((signal.frequency_hz + side * width / 2) / self.hertz_per_unit for side in (-1, 1))
        self.levels.setXRange(*sides, padding=0)
        self.waterfall.setYRange(age - length / 2, age + length / 2, padding=0)

    def pointed(self) -> tuple[float, float | None] | None:
        """The hertz under the mouse, and on the waterfall the time before its newest row."""
        for plot in (self.levels, self.waterfall):
            if self._pointer is not None and plot.vb.sceneBoundingRect().contains(self._pointer):
                point = plot.vb.mapSceneToView(self._pointer)
                age = point.y() if plot is self.waterfall else None
                return point.x() * self.hertz_per_unit, age
        return None

    def format(self, hertz: float, resolution: float) -> str:
        """In the axis's unit, finely enough to tell `resolution` apart."""
        decimals = max(0, math.ceil(math.log10(self.hertz_per_unit / resolution)))
        return f"{hertz / self.hertz_per_unit:.{decimals}f}"

    def leaveEvent(self, event: Any) -> None:
        self._pointer = None
        super().leaveEvent(event)

    def _point_at(self, position: QtCore.QPointF) -> None:
        self._pointer = QtCore.QPointF(position)

    def _click(self, event: Any) -> None:
        self._point_at(event.scenePos())
        if self._scene is None or (pointed := self.pointed()) is None:
            return
        hertz, age = pointed
        if event.double():
            self.tuning_clicked.emit(hertz)
        elif age is not None:
            for signal in sorted(self._scene.signals(), key=lambda signal: signal.bandwidth_hz):
                box = self._history.outline(self._scene, signal, self.hertz_per_unit)
                if box[0] <= hertz / self.hertz_per_unit <= box[1] and box[2] <= age <= box[3]:
                    self.signal_clicked.emit(signal)
                    return
