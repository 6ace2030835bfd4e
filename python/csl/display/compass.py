"""The bearings of the signals, as rays from the array."""

import math
from typing import Any

from PyQt5 import QtCore, QtGui, QtWidgets

from ..results.signal import Signal
from . import palette

_SIZE = 156
_MOST_RAYS = 24
_FULL_LENGTH_DB = 30


class Compass(QtWidgets.QWidget):
    """Ahead is up. A longer ray has a higher SNR; a dotted one is a bearing that fits as well."""

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("compass")
        self.setFixedSize(_SIZE, _SIZE)
        self.setToolTip("Degrees clockwise from ahead. Dotted: another bearing that fits as well.")
        self.hide()
        self._signals: list[Signal] = []
        self._chosen: int | None = None

    def show_signals(self, signals: list[Signal], chosen: int | None) -> None:
        located = [signal for signal in signals if signal.bearing_deg is not None]
        self._signals = located[:_MOST_RAYS] + [s for s in located if s.id == chosen]
        self._chosen = chosen
        if located:
            self.show()
        self.update()

    def paintEvent(self, _event: Any) -> None:
        painter = QtGui.QPainter(self)
        painter.setRenderHint(painter.Antialiasing)
        painter.fillRect(self.rect(), QtGui.QColor(palette.PANEL))
        painter.translate(_SIZE / 2, _SIZE / 2)
        radius = _SIZE / 2 - 26
        painter.setPen(QtGui.QColor(palette.LINE))
        for ring in (radius / 2, radius):
            painter.drawEllipse(QtCore.QPointF(), ring, ring)
        painter.setPen(QtGui.QColor(palette.MUTED))
        for mark in range(0, 360, 90):
            box = QtCore.QRectF(-20, -10, 40, 20).translated(_towards(mark, radius + 13))
            painter.drawText(box, QtCore.Qt.AlignCenter, str(mark))
        for signal in self._signals:
            is_chosen = signal.id == self._chosen
            colour = QtGui.QColor(palette.CHOSEN if is_chosen else palette.KINDS[signal.kind])
            strength = 1.0 if signal.snr_db is None else signal.snr_db / _FULL_LENGTH_DB
            length = radius * (0.5 + 0.5 * min(max(strength, 0), 1))
            for rank, degrees in enumerate((signal.bearing_deg or 0, *signal.bearing_aliases_deg)):
                style = QtCore.Qt.DotLine if rank else QtCore.Qt.SolidLine
                painter.setPen(
                    QtGui.QPen(colour, 3 if is_chosen else 1.5 - 0.5 * bool(rank), style)
                )
                painter.drawLine(QtCore.QPointF(), _towards(degrees, length))
        painter.end()


def _towards(degrees: float, length: float) -> QtCore.QPointF:
    angle = math.radians(degrees)
    return QtCore.QPointF(length * math.sin(angle), -length * math.cos(angle))
