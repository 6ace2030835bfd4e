"""Merges detections in adjacent channels and periods into signals."""

import bisect
import copy
import heapq
import itertools
from collections.abc import Iterator
from dataclasses import dataclass

from ..report import Report
from .track import EDGE_TOLERANCE, Signal, Size, Track


@dataclass(slots=True)
class _Front:
    """A stretch of frequency that a track occupied when that stretch was last sensed."""

    low_hz: float
    high_hz: float
    track: Track


def _runs(occupied: tuple[int, ...]) -> Iterator[range]:
    for _, group in itertools.groupby(enumerate(occupied), lambda pair: pair[1] - pair[0]):
        run = [channel for _, channel in group]
        yield range(run[0], run[-1] + 1)


class SignalTracker:
    """Follows signals from report to report, and remembers only the `keep` weightiest.

    A signal ends at a gap in the stream, or when its frequencies are next known to be free.
    With across_retunes it lasts while the receiver is tuned elsewhere, as in a sweep.
    A faint carrier stays apart from strong, wide bursts, which it would otherwise chain together.
    """

    def __init__(self, keep: int, across_retunes: bool) -> None:
        self._keep = keep
        self._across_retunes = across_retunes
        self._fronts: list[_Front] = []
        self._open: list[Track] = []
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
            size = Size(len(run), float(report.power_db[run.start : run.stop].max()))
            track = _continued(Track(report.sample, start_s, size), self._fronts[first:last])
            track.add(report, start_s, run, size)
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

    def _replace_fronts(self, fronts: list[_Front]) -> None:
        self._fronts = [_Front(f.low_hz, f.high_hz, f.track.root()) for f in fronts]
        tracks = [front.track for front in self._fronts]
        still_open = dict.fromkeys([*tracks, *(t.parent.root() for t in tracks if t.parent)])
        for signal in _finish([track for track in self._open if track not in still_open]):
            self._ended_count += 1
            heapq.heappush(self._ended, (signal.weight, -self._ended_count, signal))
            if len(self._ended) > self._keep:
                heapq.heappop(self._ended)
        self._open = list(still_open)

    def count(self) -> int:
        """Return how many signals there have been, remembered or not."""
        return self._ended_count + sum(track.parent is None for track in self._open)

    def signals(self) -> list[Signal]:
        """Return the weightiest signals so far, unfinished ones too, in order of their start."""
        signals = [signal for _, _, signal in self._ended] + _finish(copy.deepcopy(self._open))
        weightiest = heapq.nlargest(self._keep, signals, key=lambda signal: signal.weight)
        return sorted(weightiest, key=lambda signal: (signal.sample, signal.low_hz))


def _continued(new: Track, touched: list[_Front]) -> Track:
    """Return the track that a run of channels continues, joining several if need be, or `new`."""
    track = new
    for front in touched:
        other = front.track.root()
        if other is track or (new.size.dwarfs(other.size) and (other.is_lasting or other.parent)):
            continue
        if other.size.dwarfs(new.size):
            new.parent = other.parent or other
        elif track is new:
            track = other
        else:
            track.absorb(other)
    return track


def _finish(tracks: list[Track]) -> list[Signal]:
    for track in tracks:
        if track.parent is not None and track.merged_into is None:
            track.parent.root().absorb(track)
    return [track.signal() for track in tracks if track.merged_into is None]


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
