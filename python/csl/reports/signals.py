"""Merges detections in adjacent channels and periods into signals."""

import bisect
import heapq
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from ..report import Report

# A score this many times the threshold is beyond any false alarm.
SURE_MARGIN = 2.0
# An outer channel that is never sure, and seen this rarely, is a false alarm beside the signal.
_STRAY_SHARE = 0.05
# Edges closer than this share of a channel are the same edge.
EDGE_TOLERANCE = 1 / 8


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
class _Track:
    """A signal that may still grow."""

    sample: int
    start_s: float
    end_sample: int = 0
    end_s: float = -math.inf
    power_sum: float = 0.0
    snr_sum: float | None = None
    channels: dict[int, _Channel] = field(default_factory=dict)
    merged_into: "_Track | None" = None

    def root(self) -> "_Track":
        track = self
        while track.merged_into is not None:
            track = track.merged_into
        return track

    def add(self, report: Report, start_s: float, run: range) -> None:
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

    def absorb(self, other: "_Track") -> None:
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


@dataclass(slots=True)
class _Front:
    """A stretch of frequency that a track occupied when that stretch was last sensed."""

    low_hz: float
    high_hz: float
    track: _Track


def _linear(decibels: float) -> float:
    return math.pow(10, float(decibels) / 10)


def _decibels(ratio: float) -> float:
    return 10 * math.log10(max(ratio, 1e-30))


def _runs(occupied: tuple[int, ...]) -> Iterator[range]:
    for _, group in itertools.groupby(enumerate(occupied), lambda pair: pair[1] - pair[0]):
        run = [channel for _, channel in group]
        yield range(run[0], run[-1] + 1)


class SignalTracker:
    """Follows signals from report to report, and remembers only the `keep` weightiest.

    A signal ends at a gap in the stream, or when its frequencies are next known to be free.
    With across_retunes it lasts while the receiver is tuned elsewhere, as in a sweep.
    """

    def __init__(self, keep: int, across_retunes: bool) -> None:
        self._keep = keep
        self._across_retunes = across_retunes
        self._fronts: list[_Front] = []
        self._stretch: tuple[object, ...] = ()
        self._ended: list[tuple[float, int, Signal]] = []
        self._ended_count = 0

    def add(self, report: Report, start_s: float) -> None:
        stretch = (report.gaps, None if self._across_retunes else report.center_hz)
        if stretch != self._stretch:
            self._stretch = stretch
            self._replace_fronts([])
        if not report.valid or not (report.occupied or self._fronts):
            return
        start, width = report.channel_start_hz, report.channel_width_hz
        slack = width * EDGE_TOLERANCE
        band_low, band_high = start, start + len(report.score) * width
        lows = [front.low_hz for front in self._fronts]
        highs = [front.high_hz for front in self._fronts]
        fronts = []
        for run in _runs(report.occupied):
            low, high = start + run.start * width, start + run.stop * width
            # Inside the band a run must overlap a front. At the band's edge touching is enough,
            # which joins the parts of a signal that lies across two hops.
            first = bisect.bisect(highs, low - slack if run.start == 0 else low + slack)
            last = bisect.bisect(lows, high + slack if high > band_high - slack else high - slack)
            track = self._merge(self._fronts[first:last]) or _Track(report.sample, start_s)
            track.add(report, start_s, run)
            fronts.append(_Front(low, high, track))
        # An overloaded period shows only its detections; otherwise it shows the whole band.
        known = (
            [(front.low_hz, front.high_hz) for front in fronts]
            if report.overloaded
            else [(band_low, band_high)]
        )
        for front in self._fronts:
            fronts.extend(_outside(front, known, slack))
        self._replace_fronts(sorted(fronts, key=lambda front: front.low_hz))

    @staticmethod
    def _merge(fronts: list[_Front]) -> _Track | None:
        track = fronts[0].track.root() if fronts else None
        for front in fronts[1:]:
            if track is not None and front.track.root() is not track:
                track.absorb(front.track.root())
        return track

    def _open_tracks(self) -> dict[_Track, None]:
        return dict.fromkeys(front.track.root() for front in self._fronts)

    def _replace_fronts(self, fronts: list[_Front]) -> None:
        before = self._open_tracks()
        self._fronts = [_Front(f.low_hz, f.high_hz, f.track.root()) for f in fronts]
        after = self._open_tracks()
        for track in before:
            if track not in after:
                signal = track.signal()
                self._ended_count += 1
                heapq.heappush(self._ended, (signal.weight, -self._ended_count, signal))
                if len(self._ended) > self._keep:
                    heapq.heappop(self._ended)

    def count(self) -> int:
        """Return how many signals there have been, remembered or not."""
        return self._ended_count + len(self._open_tracks())

    def signals(self) -> list[Signal]:
        """Return the weightiest signals so far, unfinished ones too, in order of their start."""
        signals = [signal for _, _, signal in self._ended]
        signals += [track.signal() for track in self._open_tracks()]
        weightiest = heapq.nlargest(self._keep, signals, key=lambda signal: signal.weight)
        return sorted(weightiest, key=lambda signal: (signal.sample, signal.low_hz))


def _outside(front: _Front, known: list[tuple[float, float]], slack: float) -> Iterator[_Front]:
    """Yield the parts of a front that lie in none of the ascending stretches."""
    low = front.low_hz
    first = bisect.bisect(known, low, key=lambda stretch: stretch[1])
    for known_low, known_high in itertools.islice(known, first, None):
        if known_low >= front.high_hz:
            break
        if known_low - low > slack:
            yield _Front(low, known_low, front.track)
        low = known_high
    if front.high_hz - low > slack:
        yield _Front(low, front.high_hz, front.track)
