"""What SIGINT and SIGTERM do to a command."""

import atexit
import contextlib
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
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
    """Make both signals raise KeyboardInterrupt, so that `with` blocks tidy up."""
    _handler.first_time = None
    signal.signal(signal.SIGINT, _handler)
    signal.signal(signal.SIGTERM, _handler)


@contextlib.contextmanager
def stop_on_signals() -> Iterator[threading.Event]:
    """Make both signals set the event instead. Enter it in the main thread."""
    interrupt_on_signals()
    _handler.stop = threading.Event()
    try:
        yield _handler.stop
    finally:
        _handler.stop = None


def leave_without_waiting(is_busy: Callable[[], bool]) -> None:
    """A block is inside a long library call, which the end of the process must not wait for."""

    def leave() -> None:
        if is_busy():
            for stream in (sys.stdout, sys.stderr):
                with contextlib.suppress(AttributeError, OSError, ValueError):
                    stream.flush()
            os._exit(exit_status())

    atexit.register(leave)


def exit_status() -> int:
    """Return the status that shells give to a command ended by the signal received."""
    return 128 + _handler.number
