"""The display's widget: the stream's health, the plots and the free bands."""

import html
import math
import time
from typing import Any

from PyQt5 import QtCore, QtWidgets

from ..report import Report
from ..units import format_duration, format_frequency
from . import palette
from .panorama import Panorama
from .plots import Plots
from .vitals import State, Vitals

_FRAME_MS = (50, 400)  # the least and the most between frames
_REST_PER_WORK = 3
_LISTED_BANDS = 8
_FIRST_SIZE = QtCore.QSize(1180, 720)
_STATE_COLOURS = {
    State.WAITING: palette.MUTED,
    State.LIVE: palette.FREE,
    State.LOSING: palette.CAUTION,
    State.OVERLOADED: palette.CAUTION,
    State.INVALID: palette.FAULT,
    State.STALLED: palette.FAULT,
    State.ENDED: palette.MUTED,
}
_LEGEND = (
    ("■", palette.OCCUPIED, "occupied"),
    ("■", palette.IDLE, "idle"),
    ("■", palette.FREE, "free lately"),
    ("┈", palette.TEXT, "noise floor"),
)


class Window(QtWidgets.QFrame):
    """Fetches reports from the mailbox at its own pace, on Qt's thread."""

    def __init__(
        self, mailbox: Any, title: str, span: tuple[float, float] | None, history: float
    ) -> None:
        super().__init__()
        self._mailbox = mailbox
        self._span = span
        self._history = history
        self._vitals = Vitals()
        self._panorama: Panorama | None = None
        self._misfit = ""
        self._worked = time.thread_time()
        self._plots = Plots(history)
        self._lay_out(title)
        self._timer = QtCore.QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._refresh)
        self._refresh()

    def _lay_out(self, title: str) -> None:
        self.setStyleSheet(f"background: {palette.BACKGROUND}; color: {palette.TEXT};")
        self.setMinimumSize(580, 340)
        self.setSizePolicy(QtWidgets.QSizePolicy.Expanding, QtWidgets.QSizePolicy.Expanding)
        self._state = _label("state", "")
        self._title = _label("title", "font-weight: bold; padding-left: 6px;")
        self._title.setText(html.escape(title))
        self._figures = _label("figures", f"background: {palette.PANEL}; padding: 10px;")
        self._free = _label("free", f"background: {palette.PANEL}; padding: 10px;")
        self._free.setAlignment(QtCore.Qt.AlignTop)
        self._free.setSizePolicy(QtWidgets.QSizePolicy.Preferred, QtWidgets.QSizePolicy.Ignored)
        self._footer = _label("footer", f"color: {palette.MUTED};")
        self._curtain = _label(
            "curtain", "background: rgba(13, 17, 23, 205); font-size: 22px; font-weight: bold;"
        )
        self._curtain.setAlignment(QtCore.Qt.AlignCenter)
        legend = _label("legend", f"color: {palette.MUTED};")
        legend.setText(" &nbsp; ".join(f"{_ink(s, colour)} {name}" for s, colour, name in _LEGEND))
        for label in (self._title, self._footer):
            label.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Fixed)

        header = QtWidgets.QHBoxLayout()
        for label, stretch in ((self._state, 0), (self._title, 1), (legend, 0)):
            header.addWidget(label, stretch)
        grid = QtWidgets.QGridLayout(self)
        grid.addLayout(header, 0, 0, 1, 2)
        grid.addWidget(self._plots, 1, 0, 2, 1)
        grid.addWidget(self._curtain, 1, 0, 2, 1)
        grid.addWidget(self._figures, 1, 1)
        grid.addWidget(self._free, 2, 1)
        grid.addWidget(self._footer, 3, 0, 1, 2)
        grid.setColumnStretch(0, 1)
        grid.setColumnMinimumWidth(1, 20 * self.fontMetrics().horizontalAdvance("0") + 110)
        grid.setRowStretch(2, 1)
        self._curtain.raise_()

    def showEvent(self, event: Any) -> None:
        """Enlarge a window that nobody has sized: GRC's opens too small for the plots."""
        if not self.window().testAttribute(QtCore.Qt.WA_Resized):
            self.window().resize(_FIRST_SIZE.boundedTo(self.screen().availableSize()))
        super().showEvent(event)

    def _refresh(self) -> None:
        now = time.monotonic()
        messages, undrawn, has_ended = self._mailbox.take()
        for message in messages:
            self._add(message, now)
        state = self._vitals.state(now, has_ended)
        if self._panorama is not None and messages:
            self._plots.draw(self._panorama)
        self._show_state(state, now)
        if self._panorama is not None and self._vitals.latest is not None:
            is_old = state is State.STALLED
            self._figures.setText(_figures(self._panorama, self._vitals.latest, undrawn, is_old))
            self._free.setText(self._free_bands(self._panorama, is_old))
        self._footer.setText(self._footnote(state, now))
        # A slow computer draws less often, and keeps its time for the stream.
        worked, self._worked = time.thread_time() - self._worked, time.thread_time()
        least, most = _FRAME_MS
        self._timer.start(min(max(least, round(1000 * _REST_PER_WORK * worked)), most))

    def _add(self, message: Any, now: float) -> None:
        try:
            report = Report.from_message(message)
        except ValueError:
            self._misfit = "a message was not a detector's report: check what is connected"
            return
        if self._panorama is None or not self._panorama.accepts(report):
            self._panorama = Panorama(report, self._span, self._history)
        self._panorama.add(report)
        self._vitals.add(report, now)

    def _show_state(self, state: State, now: float) -> None:
        if self._state.text() != state.name:
            self._state.setText(state.name)
            self._state.setStyleSheet(
                f"background: {_STATE_COLOURS[state]}; color: {palette.BACKGROUND};"
                "font-weight: bold; padding: 3px 12px; border-radius: 4px;"
            )
        silence = _ink(f"No report for {self._vitals.silence(now):.0f} s", palette.FAULT)
        self._curtain.setText(silence if state is State.STALLED else state.value)
        self._curtain.setVisible(state in (State.WAITING, State.STALLED))

    def _frequency(self, hertz: float, panorama: Panorama) -> str:
        """In the axis's unit, finely enough to tell the channels apart."""
        decimals = max(0, math.ceil(math.log10(self._plots.hertz_per_unit / panorama.width)) + 1)
        return f"{hertz / self._plots.hertz_per_unit:.{decimals}f}"

    def _free_bands(self, panorama: Panorama, is_old: bool) -> str:
        bands = [] if is_old else panorama.free_bands()[:_LISTED_BANDS]
        rows = [
            (
                f"{self._frequency(low, panorama)} – {self._frequency(high, panorama)}",
                _ink(_rough(high - low), palette.FREE),
            )
            for low, high in bands
        ]
        return _table(f"Widest free bands ({self._plots.unit})", rows or [("none known", "")])

    def _footnote(self, state: State, now: float) -> str:
        hertz, panorama = self._plots.pointed_frequency(), self._panorama
        if hertz is not None and panorama is not None:
            channel = math.floor((hertz - panorama.low) / panorama.width)
            if 0 <= channel < panorama.size and panorama.known()[channel]:
                return self._describe(panorama, channel)
        if warnings := [*self._vitals.warnings(now), *filter(None, [self._misfit])]:
            return _ink(html.escape("; ".join(warnings)), palette.CAUTION)
        if state is State.LIVE:
            return "Point at a channel to read it. Scroll to zoom, drag to pan."
        return _ink(state.value, _STATE_COLOURS[state])

    def _describe(self, panorama: Panorama, channel: int) -> str:
        middle = self._frequency(panorama.low + (channel + 0.5) * panorama.width, panorama)
        parts = [
            f"Channel {channel} at {middle} {self._plots.unit}",
            "occupied" if panorama.occupied[channel] else "idle",
            f"{panorama.level_db[channel]:.1f} dBFS",
            f"in use {panorama.duty()[channel]:.0%} of the time",
        ]
        if panorama.occupied[channel] and math.isfinite(panorama.snr_db[channel]):
            parts.insert(3, f"SNR {panorama.snr_db[channel]:.1f} dB")
        return _ink(" · ".join(parts), palette.TEXT)


def _figures(panorama: Panorama, latest: Report, undrawn: int, is_old: bool) -> str:
    occupied = "?" if is_old else (panorama.known() & panorama.occupied).sum()
    center = "unknown" if latest.center_hz is None else format_frequency(latest.center_hz)
    rows = [
        ("Occupied", _ink(f"<b>{occupied}</b>", palette.OCCUPIED) + f" of {panorama.size}"),
        ("Centre", center),
        ("Rate", format_frequency(latest.rate_hz, "S/s")),
        ("Channel", format_frequency(panorama.width)),
        ("Period", format_duration(latest.samples / latest.rate_hz)),
    ]
    if panorama.is_sweep:
        is_known = math.isfinite(panorama.pass_seconds)
        rows.append(("One pass", f"{panorama.pass_seconds:.1f} s" if is_known else "under way"))
    counts = {"Overflows": latest.gaps, "Dropped periods": latest.dropped}
    for name, count in (counts | ({"Periods not drawn": undrawn} if undrawn else {})).items():
        rows.append((name, _ink(str(count), palette.CAUTION if count else palette.TEXT)))
    return _table("Stream", [(_ink(name, palette.MUTED), value) for name, value in rows])


def _label(name: str, style: str) -> Any:
    label = QtWidgets.QLabel()
    label.setObjectName(name)
    label.setTextFormat(QtCore.Qt.RichText)
    label.setStyleSheet(style)
    return label


def _ink(text: str, colour: str) -> str:
    return f'<span style="color: {colour}">{text}</span>'


def _rough(hertz: float) -> str:
    return format_frequency(float(f"{hertz:.3g}"))


def _table(title: str, rows: list[tuple[str, str]]) -> str:
    cells = "".join(f'<tr><td>{a}</td><td align="right">{b}</td></tr>' for a, b in rows)
    return (
        f'<b>{title}</b><table width="100%" cellpadding="2" style="margin-top: 6px">{cells}</table>'
    )
