"""A flowgraph that a radio's driver cannot hold up for ever."""

import threading
import time
from collections.abc import Callable

from gnuradio import gr

from ..csl_python import outlive_driver_crashes

_POLL_SECONDS = 0.1
_GRACE_SECONDS = 2.0


class TopBlock(gr.top_block):
    """A driver whose device has gone may hang or crash in stop(). wait() gives up on it."""

    def __init__(self, name: str, is_radio_lost: Callable[[], bool]) -> None:
        super().__init__(name)
        outlive_driver_crashes()
        self._is_radio_lost = is_radio_lost
        self._stopped_at: float | None = None
        self.is_stuck = False

    def stop(self) -> None:
        self._stopped_at = self._stopped_at or time.monotonic()
        super().stop()

    def wait(self) -> None:
        waiter = threading.Thread(target=super().wait, daemon=True)
        waiter.start()
        while waiter.is_alive() and not self.is_stuck:
            waiter.join(_POLL_SECONDS)
            is_overdue = self._stopped_at and time.monotonic() > self._stopped_at + _GRACE_SECONDS
            self.is_stuck = bool(waiter.is_alive() and is_overdue and self._is_radio_lost())
