"""Time as people read it: seconds from the start of the stream."""

import collections

from .report import Report
from .signal import Signal

_MOST_SETTINGS = 1000


class Elapsed:
    """Follows the stream's clock across gaps, and carries on when that clock is set back.

    zero is what the clock read at the start; None works it out from the first report.
    """

    def __init__(self, zero: float | None = None) -> None:
        self._zero = zero
        self._end = 0.0
        # The first sample under each setting of the clock, and what it then read at the start.
        self._settings: collections.deque[tuple[int, float]]
        self._settings = collections.deque(maxlen=_MOST_SETTINGS)

    def start_of(self, report: Report) -> float:
        if self._zero is None:
            self._zero = report.time_s - report.sample / report.rate_hz
        length = report.samples / report.rate_hz
        if report.time_s - self._zero < self._end - length / 2:
            self._zero = report.time_s - self._end
        if not self._settings or self._settings[-1][1] != self._zero:
            self._settings.append((report.sample, self._zero))
        start = max(0.0, report.time_s - self._zero)
        self._end = start + length
        return start

    def start_of_signal(self, signal: Signal) -> float:
        """Call this once the reports of its periods have been seen."""
        first = self._settings[0][1] if self._settings else 0.0
        zeros = (zero for sample, zero in reversed(self._settings) if sample <= signal.sample)
        return max(0.0, signal.time_s - next(zeros, first))
