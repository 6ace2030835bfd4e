"""The window of `gr_csl live --gui`."""

import importlib
import os
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from ..errors import CslError
from . import messages

_POLL_MS = 50


def open_application() -> Any:
    """Return Qt's application, or say why no window can be shown."""
    try:
        from PyQt5 import QtCore, QtWidgets

        importlib.import_module("pyqtgraph")
    except ImportError as error:
        raise CslError(
            f"--gui needs {error.name}: install python3-pyqt5 and python3-pyqtgraph"
        ) from None

    # Without a screen Qt raises nothing: it aborts the process.
    def end_if_fatal(kind: int, _context: object, _text: str) -> None:
        if kind == QtCore.QtFatalMsg:
            messages.note(
                "error: --gui cannot open a window: run it on a desktop, check DISPLAY, "
                "or use --plot FILE"
            )
            os._exit(1)

    QtCore.qInstallMessageHandler(end_if_fatal)
    application = QtWidgets.QApplication(["gr_csl"])
    QtCore.qInstallMessageHandler(None)
    return application


def show_during(
    sense: Callable[[], None], application: Any, display: Any, stop: threading.Event
) -> None:
    """Show the display while `sense` runs on another thread. Closing the window stops it."""
    from PyQt5 import QtCore

    window = display.widget
    window.setWindowTitle("gr_csl live")
    window.show()
    # Drawing must not keep Python's lock from the threads that write the results.
    sys.setswitchinterval(0.001)
    with ThreadPoolExecutor(1) as pool:
        sensing = pool.submit(sense)
        timer = QtCore.QTimer()
        timer.timeout.connect(lambda: sensing.done() and application.quit())
        timer.start(_POLL_MS)
        try:
            application.exec_()
        finally:
            stop.set()
    window.close()
    sensing.result()
