"""The status line of a live run."""

import contextlib
import threading
import time
from pathlib import Path
from typing import Any

from ..radio.interface import Radio
from ..results.report import Report

# A radio that works never pauses this long; it may take longer to begin, or to calibrate.
_STALL_SECONDS = 0.9
_START_SECONDS = 2.5
_BUSY_SECONDS = 30.0


class Health:
    """Compares the stream's counters from one call of `line` to the next."""

    def __init__(self, gate: Any, radio: Radio) -> None:
        self.dropped = 0
        self.has_stalled = False  # since its last samples, even if the stream was ended meanwhile
        self._gate = gate
        self._radio = radio
        self._activity = ""
        self._fresh_report: Report | None = None
        self._samples = 0
        self.begin(has_window=False)

    def begin(self, has_window: bool) -> None:
        # The window has the main thread, whose delays cost the stream nothing.
        self._window_thread = str(threading.main_thread().native_id) if has_window else None
        self._began = self._checked = self._flowed = time.monotonic()
        self._busy = _busy_seconds_by_thread()

    def note(self, report: Report) -> None:
        self._fresh_report = report
        self.dropped = max(self.dropped, report.dropped)

    @property
    def elapsed(self) -> float:
        return self._checked - self._began

    @property
    def stalled_seconds(self) -> float:
        """For how much longer than is normal no samples have come."""
        patience = _STALL_SECONDS if self._samples else _START_SECONDS
        patience = _BUSY_SECONDS if self._activity else patience + self._radio.burst_seconds
        return max(0.0, self._checked - self._flowed - patience)

    def line(self) -> str:
        now, samples, busy = time.monotonic(), self._gate.samples(), _busy_seconds_by_thread()
        busy.pop(self._window_thread, None)
        interval = now - self._checked
        rate = (samples - self._samples) / interval
        # Each block has one thread, so the busiest falls behind first, however many cores idle.
        busiest = max(seconds - self._busy.get(thread, 0.0) for thread, seconds in busy.items())
        if samples > self._samples or self._gate.is_held_up():
            self._flowed = now
        self._checked, self._samples, self._busy = now, samples, busy
        self._activity = self._radio.activity()
        if not self._gate.is_shut():
            self.has_stalled = self.stalled_seconds > 0
        return (
            f"{self.elapsed:.0f} s: rate {rate / 1e6:.3f} MS/s, "
            f"load {min(busiest / interval, 1):.0%}, overflows {self._gate.gaps()}, "
            f"dropped {self.dropped}, {self._news()}"
        )

    def _news(self) -> str:
        report, self._fresh_report = self._fresh_report, None
        if self.has_stalled:
            news = f"STALLED: no samples for {self._checked - self._flowed:.0f} s"
            return f"{news} ({trouble})" if (trouble := self._radio.trouble()) else news
        if report is None and self._activity and self._flowed < self._checked:
            return self._activity
        if report is None:
            return "no new result" if self._samples else "waiting for the radio"
        if not report.valid:
            return "invalid samples"
        occupied = f"occupied {len(report.occupied)} of {len(report.score)}"
        if report.overloaded:
            return f"{occupied} (overloaded)"
        return f"{occupied}, unknown {len(report.unknown)}" if report.unknown else occupied


def _busy_seconds_by_thread() -> dict[str | None, float]:
    """Time spent running or waiting for a core. Where that is not told, the process's CPU time."""
    seconds: dict[str | None, float] = {}
    for stat in Path("/proc/self/task").glob("*/schedstat"):
        with contextlib.suppress(OSError):  # the thread has just ended
            seconds[stat.parent.name] = sum(map(int, stat.read_text().split()[:2])) / 1e9
    return seconds if any(seconds.values()) else {"": time.process_time()}
