"""Which channels of a range are busy, free or neither, once a hold time is allowed for."""

import dataclasses
import math

import numpy as np
import numpy.typing as npt

from ..errors import CslError
from ..results.report import Report, unknown_mask

_MOST_CHANNELS = 1 << 20
_SLACK = 1e-3  # of a channel
_ROUNDING_S = 1e-9

Flags = npt.NDArray[np.bool_]


@dataclasses.dataclass(frozen=True)
class Rule:
    """hold: seconds that a channel must be sensed idle to be free.

    confirm: periods in a row that it must be occupied to be busy.
    max_age: seconds that it may go unsensed before it is unknown.
    """

    hold: float
    confirm: int
    max_age: float

    def __post_init__(self) -> None:
        for name in ("hold", "max_age"):
            if not 0 <= getattr(self, name) < math.inf:
                raise CslError(f"{name} must be 0 seconds or more, not {getattr(self, name)}")
        if not self.confirm >= 1:
            raise CslError(f"confirm must be 1 period or more, not {self.confirm}")


class Watch:
    """The channels that overlap `span`, on the first report's raster; with None, all of its own."""

    def __init__(self, first: Report, span: tuple[float, float] | None) -> None:
        self._follows_band = span is None
        self.channel_width = first.channel_width_hz
        self._low = first.channel_start_hz
        self._size = len(first.score)
        if span is not None:
            lowest, beyond = self._edges(*span)
            self._low, self._size = self._low + lowest * self.channel_width, beyond - lowest
        if self._size > _MOST_CHANNELS:
            raise CslError(f"the range holds over {_MOST_CHANNELS} channels: narrow it")
        self._now = first.time_s
        self._seen = np.full(self._size, -np.inf)
        self._run = np.zeros(self._size, int)  # periods occupied in a row
        self._quiet = np.full(self._size, np.inf)  # seconds sensed since it was busy
        self.idle = np.zeros(self._size)  # seconds sensed since it was busy or unknown

    @property
    def span(self) -> tuple[float, float]:
        return self._low, self._low + self._size * self.channel_width

    def accepts(self, report: Report) -> bool:
        """False for another raster, or a clock set back."""
        offset = (report.channel_start_hz - self._low) / self.channel_width
        return (
            math.isclose(report.channel_width_hz, self.channel_width)
            and abs(offset - round(offset)) < _SLACK
            and report.time_s + report.samples / report.rate_hz / 2 > self._now
            and not (self._follows_band and (round(offset), len(report.score)) != (0, self._size))
        )

    def add(self, report: Report, rule: Rule) -> None:
        seconds = report.samples / report.rate_hz
        offset = round((report.channel_start_hz - self._low) / self.channel_width)
        own = np.arange(max(0, -offset), min(len(report.score), self._size - offset))
        cells = own + offset
        self._now = report.time_s + seconds
        unsensed = self._now - self._seen
        unsensed[cells] -= seconds
        stale = unsensed > rule.max_age + seconds / 2
        self._run[stale], self._quiet[stale], self.idle[stale] = 0, np.inf, 0

        occupied = np.isin(own, report.occupied)
        self._seen[cells] = self._now
        self._run[cells] = np.where(occupied, self._run[cells] + 1, 0)
        busy = self._run[cells] >= rule.confirm
        self._quiet[cells] = np.where(busy, 0, self._quiet[cells] + seconds)
        doubted = busy | unknown_mask(report)[own]
        self.idle[cells] = np.where(doubted, 0, self.idle[cells] + seconds * ~occupied)

    def busy(self, rule: Rule) -> Flags:
        busy: Flags = (self._quiet == 0) | (self._quiet < rule.hold - _ROUNDING_S)
        return busy

    def free(self, rule: Rule) -> Flags:
        return (self.idle > 0) & (self.idle >= rule.hold - _ROUNDING_S)

    def channels(self, low: float, high: float) -> slice:
        """Those that overlap a part of the span."""
        lowest, beyond = self._edges(low, high)
        return slice(max(lowest, 0), max(beyond, 0))

    def _edges(self, low: float, high: float) -> tuple[int, int]:
        lowest = math.floor((low - self._low) / self.channel_width + _SLACK)
        return lowest, max(lowest + 1, math.ceil((high - self._low) / self.channel_width - _SLACK))


def span_of(low: float | None, high: float | None) -> tuple[float, float] | None:
    if low is None and high is None:
        return None
    if low is None or high is None or not 0 < high - low < math.inf:
        raise CslError(f"low and high must rise, in Hz, or both be None, not {low} and {high}")
    return low, high
