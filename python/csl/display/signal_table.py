"""The table of the signals that are on the waterfall."""

import html
from typing import Any

from PyQt5 import QtCore, QtGui, QtWidgets

from ..results.signal import Signal
from . import palette
from .plots import Plots
from .scene import Scene
from .texts import SIGNAL_COLUMNS, describe_signal, signal_cells

# Hidden until a signal has a value for them.
_BEARING_COLUMN, _CLASS_COLUMN, _NAME_COLUMN = map(
    SIGNAL_COLUMNS.index, ("Bearing", "Class", "Name")
)
_WITHOUT_TRACKS = (
    "No signal has ended yet.\nConnect the sensor's tracks port\nto list those that are on."
)


class _Model(QtCore.QAbstractTableModel):
    """Words a row only when it is in view."""

    def __init__(self, plots: Plots) -> None:
        super().__init__()
        self.signals: list[Signal] = []
        self._plots = plots
        self._scene: Scene | None = None
        self._cells: dict[int, list[str]] = {}

    def show(self, scene: Scene) -> None:
        self.layoutAboutToBeChanged.emit()
        self._scene, self.signals, self._cells = scene, scene.signals(), {}
        self.layoutChanged.emit()

    def rowCount(self, _parent: Any = None) -> int:
        return len(self.signals)

    def columnCount(self, _parent: Any = None) -> int:
        return len(SIGNAL_COLUMNS)

    def headerData(self, column: int, _side: Any, role: int = QtCore.Qt.DisplayRole) -> str | None:
        if role != QtCore.Qt.DisplayRole or column >= len(SIGNAL_COLUMNS):
            return None
        return SIGNAL_COLUMNS[column] or self._plots.unit.split()[0]

    def data(self, index: Any, role: int = QtCore.Qt.DisplayRole) -> Any:
        row = index.row()
        if self._scene is None or row >= len(self.signals):
            return None
        if role == QtCore.Qt.DisplayRole:
            if row not in self._cells:
                self._cells[row] = signal_cells(self._scene, self.signals[row], self._plots)
            return self._cells[row][index.column()]
        if role == QtCore.Qt.ForegroundRole:
            return QtGui.QColor(palette.KINDS[self.signals[row].kind])
        if role == QtCore.Qt.TextAlignmentRole:
            return QtCore.Qt.AlignRight | QtCore.Qt.AlignVCenter
        if role == QtCore.Qt.ToolTipRole:  # Qt takes it for rich text, and a name is the user's
            text = describe_signal(self._scene.with_class(self.signals[row]))
            return f"<nobr>{html.escape(text)}</nobr>"
        return None


class SignalTable(QtWidgets.QTableView):
    signal_chosen = QtCore.pyqtSignal(object)

    def __init__(self, plots: Plots) -> None:
        super().__init__()
        self._model = _Model(plots)
        self._is_updating = False
        self._why_empty = ""
        self._chosen: int | None = None
        self.setObjectName("signals")
        self.setModel(self._model)
        self.setSelectionBehavior(self.SelectRows)
        self.setSelectionMode(self.SingleSelection)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setAutoScroll(False)
        self.setFrameShape(self.NoFrame)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        header = self.horizontalHeader()
        header.setDefaultAlignment(QtCore.Qt.AlignRight | QtCore.Qt.AlignVCenter)
        header.setHighlightSections(False)
        header.setSectionResizeMode(header.Stretch)
        for column in (_BEARING_COLUMN, _CLASS_COLUMN, _NAME_COLUMN):
            self.setColumnHidden(column, True)

    def show_signals(self, scene: Scene, chosen: int | None, has_tracks: bool) -> None:
        self._why_empty = "No signals" if has_tracks else _WITHOUT_TRACKS
        self._is_updating = True
        self._model.show(scene)
        self.selectionModel().clear()
        for row, signal in enumerate(self._model.signals):
            if signal.id == chosen:
                self.selectRow(row)
                if chosen != self._chosen:
                    self.scrollTo(self._model.index(row, 0))
            if signal.bearing_deg is not None:
                self.setColumnHidden(_BEARING_COLUMN, False)
            if signal.name is not None:
                self.setColumnHidden(_NAME_COLUMN, False)
        self.setColumnHidden(_CLASS_COLUMN, not scene.has_classes)
        self._chosen = chosen
        self._is_updating = False

    def paintEvent(self, event: Any) -> None:
        super().paintEvent(event)
        if not self._model.signals:
            painter = QtGui.QPainter(self.viewport())
            painter.setPen(QtGui.QColor(palette.MUTED))
            painter.drawText(self.viewport().rect(), QtCore.Qt.AlignCenter, self._why_empty)
            painter.end()

    def selectionChanged(self, selected: Any, deselected: Any) -> None:
        """By a click or by the arrow keys."""
        super().selectionChanged(selected, deselected)
        if not self._is_updating and selected.indexes():
            self.signal_chosen.emit(self._model.signals[selected.indexes()[0].row()])
