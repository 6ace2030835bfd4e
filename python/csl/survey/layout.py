"""What a survey knows of one set of channels, in a range of time and frequency."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from .picture import Picture
from .tally import EDGE_TOLERANCE, Band, Floats, Tally, decibels, ratio

DEFAULT_PFA = 1e-3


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


@dataclasses.dataclass(frozen=True)
class Layout:
    """The channels of one tuning, or of a sweep's hops. The arrays ascend in frequency."""

    band: Band  # any one of them
    start_s: float
    end_s: float
    seconds: float
    pfa: float
    low_hz: Floats
    sensed_s: Floats
    periods: Floats
    occupied_s: Floats
    unknown_s: Floats
    not_free_s: Floats  # the most that can have been occupied or unknown
    mean_db: Floats
    peak_db: Floats
    floor_db: Floats
    minutes: Floats  # rows of start_s, sensed_s, and channel-seconds occupied, known and in all
    signals: Floats  # see signal_array
    picture: Picture | None

    @property
    def high_hz(self) -> Floats:
        return self.low_hz + self.band.width_hz

    @property
    def known_s(self) -> Floats:
        return _known(self.sensed_s, self.unknown_s)

    @property
    def occupancy(self) -> Floats:
        """NaN for a channel that was never known."""
        return np.minimum(ratio(self.occupied_s, self.known_s), 1)

    def channels_at(self, low_hz: float, high_hz: float) -> slice:
        """Return the channels that overlap the stretch by more than a rounding."""
        slack = min(EDGE_TOLERANCE * self.band.width_hz, (high_hz - low_hz) / 2)
        edges = (low_hz - self.band.width_hz + slack, high_hz - slack)
        return slice(*np.searchsorted(self.low_hz, edges, side="right").tolist())


def _known(sensed_s: Floats, unknown_s: Floats) -> Floats:
    """Rounding must not leave a sliver of known time."""
    return np.where(sensed_s - unknown_s > 1e-9 * sensed_s, sensed_s - unknown_s, 0.0)


class LayoutBuilder:
    """Sums tallies in bounded memory. One that the range cuts counts in proportion."""

    def __init__(self, within: Range, picture: Picture | None = None) -> None:
        self._within = within
        self._picture = picture
        self._totals: dict[Band, tuple[Tally, Floats]] = {}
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
        total = tally.merged()
        if band in self._totals:
            earlier, earlier_not_free = self._totals[band]
            total, not_free = Tally.joined([earlier, total]).merged(), not_free + earlier_not_free
        self._totals[band] = (total, not_free)

        # A row's first period may begin just before its minute.
        moment = tally.start_s + np.minimum((tally.end_s - tally.start_s) / 2, 30)
        in_all = tally.sensed_s * band.channels
        sums = (tally.occupied_s.sum(1), _known(in_all, tally.unknown_s.sum(1)), in_all)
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

    def finish(self, signals: Floats, pfa: float | None) -> Layout:
        totals = [total for total, _ in self._totals.values()]
        bands = list(self._totals)
        low_hz, sums, peak_db = _merged_channels(bands, list(self._totals.values()))
        sensed, measured, periods, occupied, unknown, not_free, energy, floor_energy = sums
        return Layout(
            band=bands[0],
            start_s=min(float(total.start_s[0]) for total in totals),
            end_s=max(float(total.end_s[0]) for total in totals),
            seconds=sum(float(total.sensed_s[0]) for total in totals),
            pfa=pfa or DEFAULT_PFA,
            low_hz=low_hz,
            sensed_s=sensed,
            periods=periods,
            occupied_s=occupied,
            unknown_s=unknown,
            not_free_s=not_free,
            mean_db=decibels(energy, measured),
            peak_db=peak_db,
            floor_db=decibels(floor_energy, measured),
            minutes=_summed_by_first(np.concatenate(self._minutes)),
            signals=signals,
            picture=self._picture,
        )


def _summed_by_first(rows: Floats) -> Floats:
    keys, index = np.unique(rows[:, 0], return_inverse=True)
    return np.column_stack([keys, *(np.bincount(index, column) for column in rows.T[1:])])


def _merged_channels(
    bands: Sequence[Band], totals: Sequence[tuple[Tally, Floats]]
) -> tuple[Floats, Floats, Floats]:
    """Neighbouring hops of a sweep share channels. Return each one's edge, sums and peak."""
    parts = []
    for band, (it, not_free) in zip(bands, totals, strict=True):
        low_hz = band.start_hz + band.width_hz * np.arange(band.channels)
        sums = (it.sensed_s, it.measured_s, it.periods, it.occupied_s[0], it.unknown_s[0])
        more = (not_free, it.energy[0], it.floor_energy[0])
        parts.append(np.array(np.broadcast_arrays(low_hz, it.peak_db[0], *sums, *more)))
    table = np.concatenate(parts, axis=1)
    table = table[:, np.argsort(table[0], kind="stable")]
    is_first = np.diff(table[0], prepend=-np.inf) > EDGE_TOLERANCE * bands[0].width_hz
    firsts = np.flatnonzero(is_first)
    # What lies outside one hop's passband is not unknown if the next hop sees it.
    is_seen = _known(table[2], table[6]) > 0
    counts = is_seen | ~np.logical_or.reduceat(is_seen, firsts)[np.cumsum(is_first) - 1]
    return (
        table[0, firsts],
        np.add.reduceat(np.where(counts, table[2:], 0), firsts, axis=1),
        np.fmax.reduceat(np.where(counts, table[1], np.nan), firsts),
    )
