"""The status line of a live run."""

import contextlib
import threading
import time
from pathlib import Path
from typing import Any

from ..report import Report

# A radio that works never pauses this long; it may take longer to begin.
_STALL_SECONDS = 0.9
_START_SECONDS = 2.5


class Health:
    """Compares the stream's counters from one call of `line` to the next."""

    def __init__(self, gate: Any, has_window: bool) -> None:
        # The window has the main thread, whose delays cost the stream nothing.
        self._window_thread = str(threading.main_thread().native_id) if has_window else None
        self.dropped = 0
        self._gate = gate
        self._fresh_report: Report | None = None
        self._began = self._checked = self._flowed = time.monotonic()
        self._samples = 0
        self._busy = _busy_seconds_by_thread()

    def note(self, report: Report) -> None:
        self._fresh_report = report
        self.dropped = report.dropped

    @property
    def elapsed(self) -> float:
        return self._checked - self._began

    @property
    def is_stalled(self) -> bool:
        patience = _STALL_SECONDS if self._samples else _START_SECONDS
        return self._checked - self._flowed > patience and not self._gate.is_shut()

    def line(self) -> str:
        now, samples, busy = time.monotonic(), self._gate.samples(), _busy_seconds_by_thread()
        busy.pop(self._window_thread, None)
        interval = now - self._checked
        rate = (samples - self._samples) / interval
        # Each block has one thread, so the busiest falls behind first, however many cores idle.
        busiest = max(seconds - self._busy.get(thread, 0.0) for thread, seconds in busy.items())
        if samples > self._samples:
            self._flowed = now
        self._checked, self._samples, self._busy = now, samples, busy
        return (
            f"{self.elapsed:.0f} s: rate {rate / 1e6:.3f} MS/s, "
            f"load {min(busiest / interval, 1):.0%}, overflows {self._gate.gaps()}, "
            f"dropped {self.dropped}, {self._news()}"
        )

    def _news(self) -> str:
        report, self._fresh_report = self._fresh_report, None
        if self.is_stalled:
            return f"STALLED: no samples for {self._checked - self._flowed:.0f} s"
        if report is None:
            return "no new result" if self._samples else "waiting for the radio"
        if not report.valid:
            return "invalid samples"
        occupied = f"occupied {len(report.occupied)} of {len(report.score)}"
        return f"{occupied} (overloaded)" if report.overloaded else occupied


def _busy_seconds_by_thread() -> dict[str | None, float]:
    """Time spent running or waiting for a core. Where that is not told, the process's CPU time."""
    seconds: dict[str | None, float] = {}
    for stat in Path("/proc/self/task").glob("*/schedstat"):
        with contextlib.suppress(OSError):  # the thread has just ended
            seconds[stat.parent.name] = sum(map(int, stat.read_text().split()[:2])) / 1e9
    return seconds if any(seconds.values()) else {"": time.process_time()}
