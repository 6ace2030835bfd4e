"""Whether the stream of reports is alive, and how it is faring."""

import enum
from collections import deque

from ..results.report import Report

_STALL_SECONDS = 1.5
# A silence this many times the longest recent one is no longer the stream's own rhythm.
_STALL_FACTOR = 3
_RECENT_SECONDS = 3.0
_RECENT_PAUSES = 16


class State(enum.Enum):
    WAITING = "Waiting for the first report"
    LIVE = "Reports are arriving"
    LOSING = "Samples or periods are being lost"
    OVERLOADED = "The noise floor cannot be trusted, so nothing is called free"
    INVALID = "The samples hold NaN or Inf"
    STALLED = "What is shown is old"
    ENDED = "The stream has ended"
    PAUSED = "The picture is held"


class Vitals:
    """Times are seconds on any steady clock."""

    def __init__(self) -> None:
        self.latest: Report | None = None
        self._arrived = 0.0
        self._lost_at = -float("inf")
        self._pauses: deque[float] = deque(maxlen=_RECENT_PAUSES)
        self._warned: dict[str, float] = {}

    def add(self, report: Report, now: float) -> None:
        if self.latest is not None:
            if (report.gaps, report.dropped) != (self.latest.gaps, self.latest.dropped):
                self._lost_at = now
            if now > self._arrived:
                self._pauses.append(now - self._arrived)
        self._warned |= dict.fromkeys(report.warnings, now)
        self.latest, self._arrived = report, now

    def excuse_silence(self, now: float) -> None:
        """After a pause, which holds a recording too."""
        self._arrived = now

    def silence(self, now: float) -> float:
        return now - self._arrived

    def warnings(self, now: float) -> list[str]:
        """Those of the last few seconds, so that even one period's stays long enough to read."""
        self._warned = {text: at for text, at in self._warned.items() if now - at < _RECENT_SECONDS}
        return list(self._warned)

    def state(self, now: float, has_ended: bool) -> State:
        if has_ended:
            return State.ENDED
        if self.latest is None:
            return State.WAITING
        # The second longest, since the longest may itself have been a stall.
        usual = max([self.latest.samples / self.latest.rate_hz, *sorted(self._pauses)[-2:-1]])
        if self.silence(now) > max(_STALL_SECONDS, _STALL_FACTOR * usual):
            return State.STALLED
        if not self.latest.valid:
            return State.INVALID
        if self.latest.overloaded:
            return State.OVERLOADED
        return State.LOSING if now - self._lost_at < _RECENT_SECONDS else State.LIVE
