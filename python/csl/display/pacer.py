"""Plays a recording in real time."""

import threading
import time
from typing import Any

import numpy as np
from gnuradio import gr

_STEP_SECONDS = 0.01


class Pacer(gr.sync_block):
    """A sink that holds back the source that it shares. Unlike a throttle, it can be paused."""

    def __init__(self, rate: float) -> None:
        super().__init__(name="csl_pacer", in_sig=[np.complex64], out_sig=None)
        self.is_paused = False
        self.released = threading.Event()  # once set, everything is taken at once
        self._rate = rate
        self._counted_at = time.monotonic()
        self._due = 0.0

    def work(self, input_items: Any, _output_items: Any) -> int:
        offered = len(input_items[0])
        if self._due < 1 and not self.released.wait(_STEP_SECONDS):
            now = time.monotonic()
            # Time lost to a slow computer is not made up for in a rush.
            elapsed = min(now - self._counted_at, 10 * _STEP_SECONDS)
            self._due += 0 if self.is_paused else elapsed * self._rate
            self._counted_at = now
        if self.released.is_set():
            return offered
        taken = min(offered, int(self._due))
        self._due -= taken
        return taken
