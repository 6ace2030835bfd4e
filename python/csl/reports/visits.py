"""Which samples were taken at which tuning, so that no annotation spans a retune."""

import bisect
from collections.abc import Iterator

from ..report import Report
from ..signals.signal import Signal


class Visits:
    """Remembers the first `most` stays at one tuning."""

    def __init__(self, most: int) -> None:
        self.is_full = False
        self._left = max(most, 2)
        self._spans: dict[tuple[float | None, float], list[range]] = {}
        self._last: tuple[float | None, float] | None = None

    def add(self, report: Report) -> None:
        tuning, end = (report.center_hz, report.rate_hz), report.sample + report.samples
        if self.is_full:
            return
        if tuning == self._last:
            spans = self._spans[tuning]
            spans[-1] = range(spans[-1].start, end)
        elif self._left:
            self._left -= 1
            self._spans.setdefault(tuning, []).append(range(report.sample, end))
        else:
            self.is_full = True
        self._last = tuning

    def spans_of(self, signal: Signal) -> Iterator[range]:
        """Yield at least one span. A signal may go on while the receiver is elsewhere."""
        start, end = signal.sample, signal.sample + signal.samples
        visits = self._spans.get((signal.center_hz, signal.rate_hz), [])
        first = bisect.bisect(visits, start, key=lambda visit: visit.stop)
        during = visits[first : bisect.bisect_left(visits, end, key=lambda visit: visit.start)]
        if len(during) < 2 and not (during and self.is_full):
            yield range(start, end)
            return
        for visit in during:
            yield range(max(start, visit.start), min(end, visit.stop))
