"""The signal list for one who has only reports, at the resolution of channels and periods."""

from typing import Any

from .. import csl_python
from .report import Report
from .signal import Signal


class ReportLister:
    """Feeds reports to the kernel that lists a compressed sensor's signals."""

    def __init__(self) -> None:
        self._kernel: Any = None
        self._plan: tuple[float, ...] = ()

    def add(self, report: Report) -> list[Signal]:
        """Return the signals that this report shows to have ended."""
        start = (report.channel_start_hz - (report.center_hz or 0.0)) / report.rate_hz
        width = report.channel_width_hz / report.rate_hz
        channels = len(report.score)
        plan = (channels, round(start, 7), round(width, 9))
        ended = []
        if plan != self._plan:
            ended = self.finish()
            start = max(start, -0.5)
            settings = csl_python.settings(
                channels=channels,
                segment_length=65536,
                channel_start=start,
                channel_width=min(width, (0.5 - start) / channels),
            )
            self._kernel, self._plan = csl_python.report_lister(settings), plan
        return ended + [Signal(**fields) for fields in self._kernel.add(report)]

    def finish(self) -> list[Signal]:
        """Return the signals that are still on."""
        return [Signal(**fields) for fields in self._kernel.finish()] if self._kernel else []
