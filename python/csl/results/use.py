# SPDX-License-Identifier: GPL-3.0-or-later
"""How much each channel is used, and the one rule for a free band.

The summary, the picture, a batch, the display and the survey all take theirs from here.
"""

import dataclasses
import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from . import signal_array
from .report import Report
from .signal import Signal
from .signal_array import (
    AIRTIME,
    ARTEFACT,
    BANDWIDTH,
    END,
    FREQUENCY,
    IS_SPUR,
    KIND,
    START,
    TIMELINE,
)
from .tally import EDGE_TOLERANCE, Band, Floats, Mask, Tally, decibels

DEFAULT_PFA = 1e-3
_PFA_MARGIN = 3.0  # real noise gives more false alarms than were asked for
_LEAST_EVIDENCE = 12.0  # false alarms alone pass for use once in exp(this) channels, at most
_DRIFT = 1 / 8  # of a channel: centres so close are one tuning
# They are summed many at a time, which is much quicker.
_MOST_WAITING_REPORTS = 200
_MOST_WAITING_SIGNALS = 1000


class FreeBand(NamedTuple):
    low_hz: float
    high_hz: float
    highest_duty: float
    highest_unknown: float
    sensed_s: float  # of its least sensed channel


class DutyMap(NamedTuple):
    """Ascending stretches that do not overlap, and their shares of the time sensed."""

    low_hz: Floats
    high_hz: Floats
    airtime: Floats
    duty: Floats
    unknown: Floats

    def follows_on(self, index: int) -> bool:
        return index > 0 and bool(self.low_hz[index] == self.high_hz[index - 1])


@dataclasses.dataclass(frozen=True, kw_only=True)
class ChannelUse:
    """Each array has a value for each channel, by rising frequency. Two rasters may overlap."""

    pfa: float = DEFAULT_PFA
    low_hz: Floats
    high_hz: Floats
    sensed_s: Floats
    periods: Floats
    occupied_s: Floats  # less what only the receiver's artefacts explain
    airtime_s: Floats  # the part of that in which something was on: a period counts as a whole
    unknown_s: Floats
    not_free_s: Floats  # the most that can have been occupied or unknown
    is_claimed: Mask  # by a listed signal

    @property
    def duty(self) -> Floats:
        return self.occupied_s / self.sensed_s

    @property
    def airtime(self) -> Floats:
        return self.airtime_s / self.sensed_s

    @property
    def unknown(self) -> Floats:
        return self.unknown_s / self.sensed_s

    @property
    def known_s(self) -> Floats:
        return known(self.sensed_s, self.unknown_s)

    @property
    def is_active(self) -> Mask:
        """Occupied more often than false alarms explain, by Chernoff's bound, or mostly on."""
        chance = min(_PFA_MARGIN * self.pfa, 0.5)
        duty = self.duty.clip(chance, 1 - 1e-9)
        divergence = duty * np.log(duty / chance) + (1 - duty) * np.log((1 - duty) / (1 - chance))
        is_mostly_on = (duty > 0.5) & (self.periods > 1)
        return np.asarray((self.periods * divergence > _LEAST_EVIDENCE) | is_mostly_on)

    @property
    def free_limit(self) -> float:
        """False alarms visit every channel in a long run, so free cannot mean never occupied."""
        return min(max(0.01, _PFA_MARGIN * self.pfa), 0.5)

    def free_bands(self, limit: float | None = None) -> list[FreeBand]:
        """Return them widest first. Without a limit on the share, even rare use rules one out."""
        most_s = (self.free_limit if limit is None else limit) * self.sensed_s * (1 + 1e-9)
        is_free = self.not_free_s <= most_s
        if limit is None:
            is_free &= ~self.is_active & ~self.is_claimed
        is_free &= ~overlaps(
            self.low_hz, self.high_hz, self.low_hz[~is_free], self.high_hz[~is_free]
        )
        duty, unknown = self.duty, self.unknown
        bands = [
            FreeBand(
                float(self.low_hz[run.start]),
                float(self.high_hz[run].max()),
                float(duty[run].max()),
                float(unknown[run].max()),
                float(self.sensed_s[run].min()),
            )
            for run in self.runs(is_free)
        ]
        return sorted(bands, key=lambda band: round(band.low_hz - band.high_hz, 3))

    def runs(self, chosen: Mask) -> list[slice]:
        """Return the stretches of chosen channels that leave no gap in frequency."""
        reach = self.high_hz + EDGE_TOLERANCE * (self.high_hz - self.low_hz)
        joins = chosen[:-1] & chosen[1:] & (self.low_hz[1:] < reach[:-1])
        firsts = np.flatnonzero(chosen & ~np.append(False, joins))
        lasts = np.flatnonzero(chosen & ~np.append(joins, False))
        return list(map(slice, firsts.tolist(), (lasts + 1).tolist()))

    def duty_map(self) -> DutyMap:
        """Return the channels, cut further where two rasters overlap."""
        edges = np.unique([self.low_hz, self.high_hz])
        narrowest = (self.high_hz - self.low_hz).min()
        edges = edges[np.diff(edges, prepend=-np.inf) > _DRIFT * narrowest]
        middles = (edges[:-1] + edges[1:]) / 2
        first, stop = np.searchsorted(middles, [self.low_hz, self.high_hz])
        sensed, *parts = (
            sum_over(first, stop, seconds, len(middles))
            for seconds in (self.sensed_s, self.airtime_s, self.occupied_s, self.unknown_s)
        )
        seen = sensed > 0
        shares = (seconds[seen] / sensed[seen] for seconds in parts)
        return DutyMap(edges[:-1][seen], edges[1:][seen], *shares)


class Levels(NamedTuple):
    mean_db: Floats
    peak_db: Floats
    floor_db: Floats


class _Sums:
    """Of one tuning."""

    def __init__(self, band: Band, total: Tally) -> None:
        self.low_hz = band.start_hz + band.width_hz * np.arange(band.channels)
        self.width_hz = band.width_hz
        self.total = total
        self.not_free_s, self._listed_s, self._spur_s, self._on_s = np.zeros((4, band.channels))
        self.is_claimed = np.zeros(band.channels, bool)

    def add_signals(self, signals: Floats) -> None:
        start, channels = self.low_hz[0], len(self.low_hz)
        reach = 0.6 * signals[:, BANDWIDTH] + self.width_hz / 8  # with its skirts
        edges = (signals[:, FREQUENCY] + np.array([-reach, reach]) - start) // self.width_hz
        first, stop = (edges + np.array([[0], [1]])).clip(0, channels).astype(int)
        # However short, a signal occupies one period or two.
        period_s = self.total.sensed_s[0] / self.total.periods[0]
        seconds = signals[:, END] - signals[:, START] + 2 * period_s
        self._listed_s += sum_over(first, stop, seconds * (signals[:, KIND] != ARTEFACT), channels)
        self._spur_s += sum_over(first, stop, seconds * signals[:, IS_SPUR], channels)
        is_real = signals[:, KIND] != ARTEFACT
        self._add_airtime(signals[is_real], first[is_real], stop[is_real])
        self.is_claimed |= claimed_by(signals, self.low_hz, self.low_hz + self.width_hz)

    def _add_airtime(self, signals: Floats, first: Floats, stop: Floats) -> None:
        """Signals that share a channel and a moment count once."""
        if not len(signals):
            return
        order = np.lexsort((signals[:, START], signals[:, TIMELINE]))
        signals, first, stop = signals[order], first[order], stop[order]
        times = signals[:, [START, END]] - signals[:, START].min()
        timelines = np.cumsum(np.diff(signals[:, TIMELINE], prepend=signals[0, TIMELINE]) != 0)
        starts, ends = times.T + timelines * times.max()
        on_s = (ends - starts) * signals[:, AIRTIME]
        for low, high in itertools.pairwise(np.unique([first, stop]).tolist()):
            here = np.flatnonzero((first <= low) & (stop >= high))
            reached = np.maximum.accumulate(np.append(0, ends[here]))
            covered_s = (reached[1:] - np.maximum(reached[:-1], starts[here])).sum()
            self._on_s[low:high] += min(covered_s, on_s[here].sum())

    @property
    def airtime_s(self) -> Floats:
        """What no signal explains counts in whole periods."""
        occupied_s = self.total.occupied_s[0] - self.spurious_s
        unexplained_s = np.maximum(occupied_s - self._listed_s, 0)
        return np.asarray(np.minimum(self._on_s + unexplained_s, occupied_s))

    @property
    def spurious_s(self) -> Floats:
        """The occupied time that only the receiver's artefacts explain."""
        unexplained = np.maximum(self.total.occupied_s[0] - self._listed_s, 0)
        return np.asarray(np.minimum(unexplained, self._spur_s))


class UseCounter:
    """Sums the tallies and signals of any tunings, in bounded memory."""

    def __init__(self) -> None:
        self._sums: dict[Band, _Sums] = {}
        self._bands: dict[tuple[int, float, int], Band] = {}
        self._reports: dict[Band, list[Report]] = {}
        self._waiting = 0
        self._sensed_until = 0
        self._signals: list[Signal] = []

    def add_report(self, report: Report) -> None:
        start, width, channels = report.channel_start_hz, report.channel_width_hz, len(report.score)
        key = (round(start / (width * _DRIFT)), width, channels)
        band = self._bands.get(key) or self._bands.setdefault(key, Band.of(report))
        self._reports.setdefault(band, []).append(report)
        self._waiting += 1
        self._sensed_until = report.sample + report.samples
        if self._waiting == _MOST_WAITING_REPORTS:
            self._sum_waiting(self._sensed_until)

    def add_signal(self, signal: Signal) -> None:
        self._signals.append(signal)
        if len(self._signals) % _MOST_WAITING_SIGNALS == 0:
            self._sum_waiting(self._sensed_until)

    def add_tally(self, band: Band, tally: Tally, not_free_s: Floats | None = None) -> None:
        total = tally.merged()
        if (sums := self._sums.get(band)) is None:
            sums = self._sums[band] = _Sums(band, total)
        else:
            sums.total = Tally.joined([sums.total, total]).merged()
        sums.not_free_s += (
            total.occupied_s[0] + total.unknown_s[0] if not_free_s is None else not_free_s
        )

    def add_signals(self, signals: Floats) -> None:
        """Take a signal_array, after the tallies of its bands."""
        signals = signals[np.argsort(signals[:, FREQUENCY])]
        frequencies = signals[:, FREQUENCY].copy()
        widest = signals[:, BANDWIDTH].max(initial=0)
        for sums in self._sums.values():
            edges = (
                sums.low_hz[0] - sums.width_hz - widest,
                sums.low_hz[-1] + 2 * sums.width_hz + widest,
            )
            if len(near := signals[slice(*np.searchsorted(frequencies, edges))]):
                sums.add_signals(near)

    def totals(self) -> dict[Band, Tally]:
        self._sum_waiting()
        return {band: sums.total for band, sums in self._sums.items()}

    def shares_by_number(self) -> dict[str, Floats]:
        """Return the airtime, duty and unknown share of each channel number, at any tuning."""
        seconds = sum(float(total.sensed_s[0]) for total in self.totals().values())
        parts = [
            (it.airtime_s, it.total.occupied_s[0] - it.spurious_s, it.total.unknown_s[0])
            for it in self._sums.values()
        ]
        return dict(
            zip(("airtime", "duty", "unknown"), np.sum(parts, axis=0) / seconds, strict=True)
        )

    def use(self, pfa: float | None = None) -> tuple[ChannelUse, Levels]:
        """Neighbouring hops of a sweep share channels, which are summed."""
        self._sum_waiting()
        table = _table(list(self._sums.values()))
        low, width = table.pop("low_hz"), table.pop("width_hz")
        is_first = np.diff(low, prepend=-np.inf) > EDGE_TOLERANCE * width
        is_first |= np.abs(np.diff(width, prepend=0)) > EDGE_TOLERANCE * width
        firsts = np.flatnonzero(is_first)
        # What lies outside one hop's passband is not unknown if the next hop sees it.
        is_seen = known(table["sensed_s"], table["unknown_s"]) > 0
        counts = is_seen | ~np.logical_or.reduceat(is_seen, firsts)[np.cumsum(is_first) - 1]
        peak_db = np.fmax.reduceat(np.where(counts, table.pop("peak_db"), np.nan), firsts)
        sums = {key: np.add.reduceat(np.where(counts, it, 0), firsts) for key, it in table.items()}
        measured_s = sums.pop("measured_s")
        mean_db, floor_db = (decibels(sums.pop(key), measured_s) for key in ("energy", "floor"))
        use = ChannelUse(
            pfa=pfa or DEFAULT_PFA,
            low_hz=low[firsts],
            high_hz=(low + width)[firsts],
            is_claimed=sums.pop("claims") > 0,
            **sums,
        )
        return use, Levels(mean_db, peak_db, floor_db)

    def _sum_waiting(self, until: float = math.inf) -> None:
        """until: a signal that starts after this sample has overtaken the reports of its band."""
        for band, reports in self._reports.items():
            self.add_tally(band, Tally.of_reports(reports))
        self._reports, self._waiting = {}, 0
        self.add_signals(signal_array.of_signals(it for it in self._signals if it.sample < until))
        self._signals = [it for it in self._signals if it.sample >= until]


def _table(tunings: Sequence[_Sums]) -> dict[str, Floats]:
    """Every tuning's channels, by rising frequency."""
    parts = [
        {
            "low_hz": it.low_hz,
            "width_hz": it.width_hz,
            "sensed_s": it.total.sensed_s,
            "measured_s": it.total.measured_s,
            "periods": it.total.periods,
            "occupied_s": it.total.occupied_s[0] - it.spurious_s,
            "airtime_s": it.airtime_s,
            "unknown_s": it.total.unknown_s[0],
            "not_free_s": it.not_free_s - it.spurious_s,
            "claims": it.is_claimed,
            "energy": it.total.energy[0],
            "floor": it.total.floor_energy[0],
            "peak_db": it.total.peak_db[0],
        }
        for it in tunings
    ]
    rows = np.concatenate([np.broadcast_arrays(*part.values()) for part in parts], axis=1)
    return dict(zip(parts[0], rows[:, np.argsort(rows[0], kind="stable")], strict=True))


def known(sensed_s: Floats, unknown_s: Floats) -> Floats:
    """Rounding must not leave a sliver of known time."""
    return np.where(sensed_s - unknown_s > 1e-9 * sensed_s, sensed_s - unknown_s, 0.0)


def claimed_by(signals: Floats, low_hz: Floats, high_hz: Floats) -> Mask:
    """Tell which channels lie under a signal that neither the receiver nor chance made."""
    sure = signals[(signals[:, KIND] != ARTEFACT) & ~signal_array.is_faint(signals)]
    half = sure[:, BANDWIDTH] / 2
    return overlaps(low_hz, high_hz, sure[:, FREQUENCY] - half, sure[:, FREQUENCY] + half)


def overlaps(low_hz: Floats, high_hz: Floats, lows: Floats, highs: Floats) -> Mask:
    """Tell which channels any of the other stretches overlaps by more than a rounding."""
    if not len(lows):
        return np.zeros(len(low_hz), bool)
    slack = np.minimum(EDGE_TOLERANCE * (high_hz - low_hz).min(), (highs - lows) / 2)
    order = np.argsort(lows + slack)
    furthest = np.append(-np.inf, np.maximum.accumulate((highs - slack)[order]))
    return np.asarray(furthest[np.searchsorted((lows + slack)[order], high_hz)] >= low_hz)


def sum_over(first: Floats, stop: Floats, values: Floats, count: int) -> Floats:
    """Add each value to the places from its first up to its stop."""
    rises, falls = (np.bincount(at.astype(int), values, count + 1) for at in (first, stop))
    sums = np.cumsum(rises - falls)[:count]
    # Rounding must not turn never into sometimes.
    return np.where(sums > 1e-12 * values.max(initial=0), sums, 0.0)
