"""The window of `--gui`."""

import functools
import importlib
import os
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from ..display.controls import Controls
from ..errors import CslError
from ..run.outputs import Outputs
from . import interrupts, messages

__all__ = ["Controls", "View", "attach", "open_application"]

_POLL_MS = 50
_HISTORY_SECONDS = 10.0
_PLATFORMS_WITH_NO_USER = ("offscreen", "minimal")


@functools.cache  # Qt ends its application with the last reference
def open_application() -> Any:
    """Return Qt's application, or say why no window can be shown."""
    try:
        from PyQt5 import QtCore, QtWidgets

        importlib.import_module("pyqtgraph")
    except ImportError as error:
        raise CslError(
            f"--gui needs {error.name}: install python3-pyqt5 and python3-pyqtgraph"
        ) from None

    if (running := QtWidgets.QApplication.instance()) is not None:
        return running

    # Without a screen Qt raises nothing: it aborts the process.
    def end_if_fatal(kind: int, _context: object, _text: str) -> None:
        if kind == QtCore.QtFatalMsg:
            messages.note(
                "error: --gui cannot open a window: run it on a desktop, check DISPLAY, "
                "or use --plot FILE"
            )
            os._exit(1)

    QtCore.qInstallMessageHandler(end_if_fatal)
    QtWidgets.QApplication.setAttribute(QtCore.Qt.AA_EnableHighDpiScaling)
    application = QtWidgets.QApplication(["gr_csl"])
    QtCore.qInstallMessageHandler(None)
    return application


class View:
    """The Occupancy Display in a window of its own."""

    def __init__(self, top: Any, display: Any) -> None:
        self._top, self._display = top, display
        self._window = display.widget
        self._window.setWindowTitle("gr_csl")
        self._pacer: Any = None

    def show_classes_from(self, outputs: Outputs) -> None:
        outputs.connect_display(self._top, self._display)

    def play(self, samples: Any, rate: float) -> None:
        """Hold a recording's source to real time, and to a stop while the display is paused."""
        from ..display.pacer import Pacer

        self._pacer = Pacer(rate)
        self._top.connect((samples, 0), self._pacer)
        self._window.paused.connect(self._hold)

    def _hold(self, is_paused: bool) -> None:
        self._pacer.is_paused = is_paused
        self._display.excuse_silence()

    def show_during(self, sense: Callable[[], None], stop: threading.Event) -> None:
        """Show the display while `sense` runs on another thread. Closing the window stops it."""
        if self._pacer is not None:
            self._pacer.released = stop
        self._window.show()
        # Drawing must not keep Python's lock from the threads that write the results.
        sys.setswitchinterval(0.001)
        with ThreadPoolExecutor(1) as pool:
            sensing = pool.submit(sense)
            try:
                _show_until(sensing.done)
            finally:
                if not sensing.done():
                    stop.set()
        sensing.result()

    def linger(self) -> None:
        """Leave the last picture up until the window is closed."""
        if (
            self._window.isVisible()
            and open_application().platformName() not in _PLATFORMS_WITH_NO_USER
        ):
            messages.note("the recording has ended: close the window to leave")
            with interrupts.stop_on_signals() as stop:
                _show_until(stop.is_set)


def attach(
    top: Any,
    sensor: Any,
    *,
    title: str,
    span: tuple[float, float] | None = None,
    controls: Controls | None = None,
    seconds: float | None = None,
) -> View:
    """Add the display to a flowgraph. seconds: how long the stream is, if that is known."""
    open_application()
    from ..display.block import ControlledDisplay

    history = min(seconds or _HISTORY_SECONDS, _HISTORY_SECONDS)
    display = ControlledDisplay(controls or Controls(), title=title, span=span, history=history)
    for port in ("reports", "tracks"):
        top.msg_connect(sensor, port, display, port)
    return View(top, display)


def _show_until(is_over: Callable[[], bool]) -> None:
    from PyQt5 import QtCore

    application = open_application()
    timer = QtCore.QTimer()
    timer.timeout.connect(lambda: is_over() and application.exit())
    timer.start(_POLL_MS)
    application.exec_()
    timer.stop()
