"""What a survey knows of one set of channels, in a range of time and frequency."""

import dataclasses
import math

import numpy as np

from ..results.signal_array import Labels
from ..results.tally import EDGE_TOLERANCE, Band, Floats, Tally, ratio
from ..results.use import ChannelUse, UseCounter, known
from .picture import Picture


@dataclasses.dataclass(frozen=True)
class Range:
    start_s: float = -math.inf
    end_s: float = math.inf
    low_hz: float = -math.inf
    high_hz: float = math.inf

    def channels_of(self, band: Band) -> slice:
        """Return the band's channels that lie in the range, wholly or in part."""
        ends = (np.array([self.low_hz, self.high_hz]) - band.start_hz) / band.width_hz
        low, high = ends.clip(-1, band.channels + 1)
        first = max(0, math.floor(low + 1e-6))
        return slice(first, max(first, min(band.channels, math.ceil(high - 1e-6))))


@dataclasses.dataclass(frozen=True, kw_only=True)
class Layout(ChannelUse):
    """The channels of one tuning, or of a sweep's hops."""

    band: Band  # any one of them
    start_s: float
    end_s: float
    seconds: float
    mean_db: Floats
    peak_db: Floats
    floor_db: Floats
    minutes: Floats  # rows of start_s, sensed_s, and channel-seconds occupied, known and in all
    signals: Floats  # see signal_array
    labels: Labels
    picture: Picture | None

    @property
    def occupancy(self) -> Floats:
        """NaN for a channel that was never known."""
        return np.minimum(ratio(self.occupied_s, self.known_s), 1)

    def channels_at(self, low_hz: float, high_hz: float) -> slice:
        """Return the channels that overlap the stretch by more than a rounding."""
        slack = min(EDGE_TOLERANCE * self.band.width_hz, (high_hz - low_hz) / 2)
        edges = (low_hz - self.band.width_hz + slack, high_hz - slack)
        return slice(*np.searchsorted(self.low_hz, edges, side="right").tolist())


class LayoutBuilder:
    """Sums tallies in bounded memory. One that the range cuts counts in proportion."""

    def __init__(self, within: Range, picture: Picture | None = None) -> None:
        self._within = within
        self._picture = picture
        self._counter = UseCounter()
        self._minutes: list[Floats] = []

    def add(self, band: Band, whole: Tally) -> None:
        channels = self._within.channels_of(band)
        whole = whole.columns(channels)
        band = band._replace(
            start_hz=band.start_hz + channels.start * band.width_hz,
            channels=channels.stop - channels.start,
        )
        tally = self._cut(whole)
        # What filled part of a cut row may all have been inside the range.
        not_free = np.minimum(whole.occupied_s + whole.unknown_s, tally.sensed_s[:, None]).sum(0)
        self._counter.add_tally(band, tally, not_free)

        # A row's first period may begin just before its minute.
        moment = tally.start_s + np.minimum((tally.end_s - tally.start_s) / 2, 30)
        in_all = tally.sensed_s * band.channels
        sums = (tally.occupied_s.sum(1), known(in_all, tally.unknown_s.sum(1)), in_all)
        self._minutes.append(
            _summed_by_first(np.column_stack([moment // 60 * 60, tally.sensed_s, *sums]))
        )
        if len(self._minutes) > 1000:
            self._minutes = [_summed_by_first(np.concatenate(self._minutes))]
        if self._picture is not None:
            self._picture.add(band, tally)

    def _cut(self, tally: Tally) -> Tally:
        start = np.maximum(tally.start_s, self._within.start_s)
        end = np.minimum(tally.end_s, self._within.end_s)
        is_cut = (start > tally.start_s) | (end < tally.end_s)
        if not is_cut.any():
            return tally
        shares = np.where(is_cut, ratio(end - start, tally.end_s - tally.start_s), 1.0)
        return dataclasses.replace(tally.scaled(shares), start_s=start, end_s=end)

    def finish(self, signals: Floats, labels: Labels, pfa: float | None) -> Layout:
        self._counter.add_signals(signals)
        use, levels = self._counter.use(pfa)
        totals = self._counter.totals()
        return Layout(
            **vars(use),
            **levels._asdict(),
            band=next(iter(totals)),
            start_s=min(float(total.start_s[0]) for total in totals.values()),
            end_s=max(float(total.end_s[0]) for total in totals.values()),
            seconds=sum(float(total.sensed_s[0]) for total in totals.values()),
            minutes=_summed_by_first(np.concatenate(self._minutes)),
            signals=signals,
            labels=labels,
            picture=self._picture,
        )


def _summed_by_first(rows: Floats) -> Floats:
    keys, index = np.unique(rows[:, 0], return_inverse=True)
    return np.column_stack([keys, *(np.bincount(index, column) for column in rows.T[1:])])
