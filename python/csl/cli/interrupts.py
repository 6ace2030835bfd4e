"""What SIGINT, SIGTERM and SIGHUP do to a command."""

import contextlib
import signal
import threading
import time
from collections.abc import Iterator
from types import FrameType

# timeout(1) and impatient people signal twice; that must not cut the files short.
_GRACE_SECONDS = 3.0


class _Handler:
    def __init__(self) -> None:
        self.stop: threading.Event | None = None
        self.number: int = signal.SIGINT
        self.first_time: float | None = None

    def __call__(self, number: int, _frame: FrameType | None) -> None:
        if self.first_time is None:
            self.number, self.first_time = number, time.monotonic()
            if self.stop is None:
                raise KeyboardInterrupt
            self.stop.set()
        elif time.monotonic() - self.first_time > _GRACE_SECONDS:
            raise KeyboardInterrupt


_handler = _Handler()


def interrupt_on_signals() -> None:
    """Make the signals raise KeyboardInterrupt, so that `with` blocks tidy up."""
    _handler.first_time = None
    signal.signal(signal.SIGINT, _handler)
    signal.signal(signal.SIGTERM, _handler)
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as under nohup
        signal.signal(signal.SIGHUP, _handler)


@contextlib.contextmanager
def stop_on_signals() -> Iterator[threading.Event]:
    """Make the signals set the event instead. Enter it in the main thread."""
    interrupt_on_signals()
    _handler.stop = threading.Event()
    try:
        yield _handler.stop
    finally:
        _handler.stop = None


def exit_status() -> int:
    """Return the status that shells give to a command ended by the signal received."""
    return 128 + _handler.number
