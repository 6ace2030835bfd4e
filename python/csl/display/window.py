"""The display's widget."""

import html
import time
from typing import Any

from PyQt5 import QtCore, QtWidgets

from ..results.signal import Signal
from . import palette, texts
from .compass import Compass
from .controls import Controls
from .feed import Feed
from .palette import ink
from .plots import Plots
from .scene import Scene
from .signal_table import SignalTable
from .tuner import Tuner
from .vitals import State

_FRAME_MS = (50, 1000)  # the least and the most between frames
_REST_PER_WORK = 3
_PANEL_SECONDS = 0.25  # figures that change faster cannot be read
_FIRST_SIZE = QtCore.QSize(1300, 700)
_FIRST_SPLIT = (860, 440)
_HINT = "Scroll to zoom (with Ctrl, in time), drag to pan."
_STATE_COLOURS = {
    State.WAITING: palette.MUTED,
    State.LIVE: palette.FREE,
    State.LOSING: palette.CAUTION,
    State.OVERLOADED: palette.CAUTION,
    State.INVALID: palette.FAULT,
    State.STALLED: palette.FAULT,
    State.ENDED: palette.MUTED,
    State.PAUSED: palette.FLOOR,
}
_STYLE = f"""
    QWidget {{ background: {palette.BACKGROUND}; color: {palette.TEXT}; }}
    QTableView, #free {{ background: {palette.PANEL}; selection-background-color: #1f6f66; }}
    QTableView {{ padding-right: 6px; }}
    QHeaderView::section {{
        background: {palette.PANEL}; color: {palette.MUTED}; border: 0; padding: 4px 3px; }}
    QPushButton {{ background: {palette.LINE}; border: 0; border-radius: 4px; padding: 4px 10px; }}
    QPushButton:checked {{ background: {palette.FLOOR}; color: {palette.BACKGROUND}; }}
    QScrollBar {{ background: {palette.PANEL}; width: 10px; }}
    QScrollBar::handle {{ background: {palette.UNKNOWN}; border-radius: 4px; min-height: 24px; }}
    QScrollBar::add-line, QScrollBar::sub-line {{ height: 0; }}
    QScrollBar::add-page, QScrollBar::sub-page {{ background: none; }}
    QDoubleSpinBox {{ background: {palette.LINE}; }}
    #title {{ font-weight: bold; padding-left: 6px; }}
    #free {{ padding: 8px; }}
    #footer, #legend {{ color: {palette.MUTED}; }}
    #curtain {{ background: rgba(13, 17, 23, 205); font-size: 22px; font-weight: bold; }}
"""


class Window(QtWidgets.QFrame):
    """Fetches what has come at its own pace, on Qt's thread."""

    paused = QtCore.pyqtSignal(bool)

    def __init__(self, feed: Feed, title: str, controls: Controls) -> None:
        super().__init__()
        self._feed = feed
        self._frozen: Scene | None = None
        self._chosen: int | None = None
        self._is_stale = False
        self._panels_due = 0.0
        self._worked = time.thread_time()
        self._plots = Plots()
        self._table = SignalTable(self._plots)
        self._compass = Compass()
        self._tuner = Tuner(controls)
        self._pause = _button("pause", "Pause", "P", checkable=True)
        self._peaks = _button("peaks", "Peak hold", "H", checkable=True)
        self._whole = _button("whole", "Show all", "A")
        self._lay_out(title)

        self._pause.toggled.connect(self._set_paused)
        self._peaks.toggled.connect(self._restart_peaks)
        self._whole.clicked.connect(self._plots.show_all)
        self._plots.view_changed.connect(self._redraw_soon)
        self._plots.tuning_clicked.connect(self._tuner.tune)
        self._plots.signal_clicked.connect(self._choose)
        self._table.signal_chosen.connect(self._find)
        self._timer = QtCore.QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._refresh)
        self._refresh()

    def _lay_out(self, title: str) -> None:
        self.setStyleSheet(_STYLE)
        self.setMinimumHeight(340)
        self.setSizePolicy(QtWidgets.QSizePolicy.Expanding, QtWidgets.QSizePolicy.Expanding)
        self._state, self._free, self._curtain = map(_label, ("state", "free", "curtain"))
        heading, self._figures, self._footer = map(_label, ("title", "figures", "footer"))
        heading.setText(html.escape(title))
        legend = _label("legend")
        legend.setText(texts.LEGEND)
        self._curtain.setAlignment(QtCore.Qt.AlignCenter)
        self._free.setAlignment(QtCore.Qt.AlignTop)
        self._free.setFixedHeight(max(self._compass.height(), 9 * self.fontMetrics().height()))
        for label in (heading, self._figures, self._footer, self._free):
            label.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Fixed)

        plots, side = QtWidgets.QWidget(), QtWidgets.QWidget()
        stack, panels = QtWidgets.QGridLayout(plots), QtWidgets.QGridLayout(side)
        stack.addWidget(self._plots, 0, 0)
        stack.addWidget(self._curtain, 0, 0)
        panels.addWidget(self._table, 0, 0, 1, 2)
        panels.addWidget(self._free, 1, 0)
        panels.addWidget(self._compass, 1, 1)
        panels.setHorizontalSpacing(0)
        panels.setColumnStretch(0, 1)
        panels.setColumnMinimumWidth(0, 28 * self.fontMetrics().horizontalAdvance("0"))
        splitter = QtWidgets.QSplitter()
        for place, (part, layout) in enumerate(((plots, stack), (side, panels))):
            layout.setContentsMargins(0, 0, 0, 0)
            splitter.addWidget(part)
            splitter.setStretchFactor(place, 1 - place)
        splitter.setSizes(_FIRST_SPLIT)

        rows = QtWidgets.QVBoxLayout(self)
        buttons = (self._tuner, self._pause, self._peaks, self._whole)
        rows.addLayout(_row(heading, self._state, heading, *buttons))
        rows.addWidget(self._figures)
        rows.addWidget(splitter, 1)
        rows.addLayout(_row(self._footer, self._footer, legend))
        self._curtain.raise_()

    def showEvent(self, event: Any) -> None:
        """Enlarge a window that nobody has sized: GRC's opens too small for the plots."""
        if not self.window().testAttribute(QtCore.Qt.WA_Resized):
            self.window().resize(_FIRST_SIZE.boundedTo(self.screen().availableSize()))
        self._plots.setFocus()
        super().showEvent(event)

    def _set_paused(self, is_paused: bool) -> None:
        scene = self._feed.scene
        self._frozen = scene.frozen() if is_paused and scene else None
        if not is_paused and self._chosen is not None:
            self._chosen = None
            self._plots.show_all()
        self.paused.emit(is_paused)
        self._redraw_soon()

    def _restart_peaks(self, holds_peaks: bool) -> None:
        if holds_peaks and self._feed.scene and self._feed.state is not State.ENDED:
            self._feed.scene.spectrogram.restart_peaks()
        self._redraw_soon()

    def _choose(self, signal: Signal) -> None:
        """Pause, or it would scroll away."""
        self._chosen = signal.id
        self._pause.setChecked(True)
        self._panels_due = 0.0
        self._redraw_soon()

    def _find(self, signal: Signal) -> None:
        self._choose(signal)
        self._plots.find(signal)

    def _redraw_soon(self) -> None:
        self._is_stale = True

    def _refresh(self) -> None:
        now = time.monotonic()
        feed = self._feed
        has_news = feed.take(now)
        scene = self._frozen or feed.scene
        state = State.PAUSED if self._pause.isChecked() else feed.state
        is_touched, self._is_stale = self._is_stale, False
        if scene is not None and (is_touched or (has_news and not self._frozen)):
            self._plots.draw(scene, self._peaks.isChecked(), self._chosen)
        has_changed = self._show_state(state, now)
        if scene is not None and (has_changed or now >= self._panels_due):
            self._panels_due = now + _PANEL_SECONDS
            self._show_panels(scene, state is State.STALLED)
        self._tuner.follow(feed.vitals.latest, now)
        self._footer.setText(self._footnote(scene, state, now))
        # A slow computer draws less often, and keeps its time for the stream.
        worked, self._worked = time.thread_time() - self._worked, time.thread_time()
        least, most = _FRAME_MS
        self._timer.start(min(max(least, round(1000 * _REST_PER_WORK * worked)), most))

    def _show_state(self, state: State, now: float) -> bool:
        """Return whether it has changed."""
        silence = ink(f"No report for {self._feed.vitals.silence(now):.0f} s", palette.FAULT)
        self._curtain.setText(silence if state is State.STALLED else state.value)
        self._curtain.setVisible(state in (State.WAITING, State.STALLED))
        if self._state.text() == state.name:
            return False
        self._state.setText(state.name)
        self._state.setStyleSheet(
            f"background: {_STATE_COLOURS[state]}; color: {palette.BACKGROUND};"
            "font-weight: bold; padding: 3px 12px; border-radius: 4px;"
        )
        return True

    def _show_panels(self, scene: Scene, is_old: bool) -> None:
        self._figures.setText(texts.figures(scene, self._feed.undrawn, is_old))
        self._free.setText(texts.free_bands(scene, self._plots, is_old))
        self._table.show_signals(scene, self._chosen, self._feed.has_tracks)
        self._compass.show_signals(scene.signals(), self._chosen)

    def _footnote(self, scene: Scene | None, state: State, now: float) -> str:
        if scene is not None and (pointed := self._plots.pointed()) is not None:
            return ink(texts.read_out(scene, self._plots, *pointed), palette.TEXT)
        faults = (self._tuner.fault, *self._feed.vitals.warnings(now), self._feed.misfit)
        if any(faults):
            return ink(html.escape("; ".join(filter(None, faults))), palette.CAUTION)
        for signal in scene.signals() if scene and self._chosen is not None else ():
            if signal.id == self._chosen:
                known = scene.with_class(signal) if scene else signal
                return ink(html.escape(texts.describe_signal(known)), palette.CHOSEN)
        return _HINT if state is State.LIVE else ink(state.value, _STATE_COLOURS[state])


def _label(name: str) -> Any:
    label = QtWidgets.QLabel(objectName=name)
    label.setTextFormat(QtCore.Qt.RichText)
    return label


def _button(name: str, text: str, key: str, checkable: bool = False) -> Any:
    return QtWidgets.QPushButton(
        text, objectName=name, checkable=checkable, shortcut=key, toolTip=f"Key: {key}"
    )


def _row(stretched: Any, *widgets: Any) -> Any:
    row = QtWidgets.QHBoxLayout()
    for widget in widgets:
        row.addWidget(widget, int(widget is stretched))
    return row
