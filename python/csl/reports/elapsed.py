"""Time as people read it: seconds from the start of the stream."""

from ..report import Report


class Elapsed:
    """Follows the stream's clock across gaps, and carries on when that clock is set back.

    zero is what the clock read at the start; None works it out from the first report.
    """

    def __init__(self, zero: float | None = None) -> None:
        self._zero = zero
        self._end = 0.0

    def start_of(self, report: Report) -> float:
        if self._zero is None:
            self._zero = report.time_s - report.sample / report.rate_hz
        length = report.samples / report.rate_hz
        if report.time_s - self._zero < self._end - length / 2:
            self._zero = report.time_s - self._end
        start = max(0.0, report.time_s - self._zero)
        self._end = start + length
        return start
