"""One signal, while it grows and when it has ended."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from ..report import Report

# A score this many times the threshold is beyond any false alarm.
SURE_MARGIN = 3.0
# An outer channel that is never sure, and seen this rarely, is a false alarm beside the signal.
_STRAY_SHARE = 0.05
# Edges closer than this share of a channel are the same edge.
EDGE_TOLERANCE = 1 / 8
# A signal this many times as wide as another, and this much stronger, is a different one.
_DWARFING_WIDTH, _DWARFING_DB = 4, 10
# Anything seen this often is more than the faint start or end of a burst.
_LASTING_PERIODS = 3


class Size(NamedTuple):
    channels: int
    peak_db: float

    def dwarfs(self, other: "Size") -> bool:
        return (
            self.channels >= _DWARFING_WIDTH * other.channels
            and self.peak_db >= other.peak_db + _DWARFING_DB
        )

    def at_least(self, other: "Size") -> "Size":
        return Size(max(self.channels, other.channels), max(self.peak_db, other.peak_db))


@dataclass(frozen=True, slots=True)
class Signal:
    """The box round a connected group of detections. Levels are means over those detections."""

    low_hz: float
    high_hz: float
    sample: int
    end_sample: int
    start_s: float
    end_s: float
    detections: int
    power_db: float
    snr_db: float | None

    @property
    def weight(self) -> float:
        """Grows with area and strength, so that false alarms rank last."""
        level = self.power_db if self.snr_db is None else self.snr_db
        return 10 * math.log10(self.detections) + level


@dataclass(slots=True)
class _Channel:
    low_hz: float
    high_hz: float
    hits: int = 0
    sure: bool = False


@dataclass(eq=False, slots=True)
class Track:
    """A signal that may still grow."""

    sample: int
    start_s: float
    size: Size  # of its widest run of channels, and its strongest
    # The larger signal that this may be the end of. That one never has a parent itself.
    parent: "Track | None" = None
    periods: int = 0
    end_sample: int = 0
    end_s: float = -math.inf
    power_sum: float = 0.0
    snr_sum: float | None = None
    channels: dict[int, _Channel] = field(default_factory=dict)
    merged_into: "Track | None" = None

    def root(self) -> "Track":
        track = self
        while track.merged_into is not None:
            track = track.merged_into
        return track

    @property
    def is_lasting(self) -> bool:
        return self.periods >= _LASTING_PERIODS

    def add(self, report: Report, start_s: float, run: range, size: Size) -> None:
        self.size = self.size.at_least(size)
        self.periods += report.sample + report.samples != self.end_sample
        if self.is_lasting:
            self.parent = None
        self.end_sample = max(self.end_sample, report.sample + report.samples)
        self.end_s = max(self.end_s, start_s + report.samples / report.rate_hz)
        width = report.channel_width_hz
        for index in run:
            low = report.channel_start_hz + index * width
            key = round(low / (width * EDGE_TOLERANCE))
            channel = self.channels.get(key)
            if channel is None:
                channel = self.channels[key] = _Channel(low, low + width)
            channel.hits += 1
            channel.sure = channel.sure or report.score[index] > SURE_MARGIN * report.threshold
            self.power_sum += _linear(report.power_db[index])
            if report.snr_db is not None:
                self.snr_sum = (self.snr_sum or 0.0) + _linear(report.snr_db[index])

    def absorb(self, other: "Track") -> None:
        self.size = self.size.at_least(other.size)
        self.periods = max(self.periods, other.periods)
        self.parent = other.parent and self.parent
        self.sample, self.start_s = min((self.sample, self.start_s), (other.sample, other.start_s))
        self.end_sample = max(self.end_sample, other.end_sample)
        self.end_s = max(self.end_s, other.end_s)
        self.power_sum += other.power_sum
        if other.snr_sum is not None:
            self.snr_sum = (self.snr_sum or 0.0) + other.snr_sum
        for key, theirs in other.channels.items():
            ours = self.channels.setdefault(key, _Channel(theirs.low_hz, theirs.high_hz))
            ours.hits += theirs.hits
            ours.sure = ours.sure or theirs.sure
        other.merged_into = self

    def signal(self) -> Signal:
        hits = [channel.hits for channel in self.channels.values()]
        detections, fewest = sum(hits), _STRAY_SHARE * max(hits)
        kept = [c for c in self.channels.values() if c.sure or c.hits >= fewest]
        return Signal(
            low_hz=min(channel.low_hz for channel in kept),
            high_hz=max(channel.high_hz for channel in kept),
            sample=self.sample,
            end_sample=self.end_sample,
            start_s=self.start_s,
            end_s=self.end_s,
            detections=detections,
            power_db=_decibels(self.power_sum / detections),
            snr_db=None if self.snr_sum is None else _decibels(self.snr_sum / detections),
        )


def _linear(decibels: float) -> float:
    return math.pow(10, float(decibels) / 10)


def _decibels(ratio: float) -> float:
    return 10 * math.log10(max(ratio, 1e-30))
