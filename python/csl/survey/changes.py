"""What is new, gone or stronger than in a baseline. What was not watched is never absent."""

import dataclasses
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..errors import CslError
from .emitters import Emitter, is_aligned
from .layout import Layout
from .usage import SKIRT_DB, Usage, total_db

DEFAULT_STRONGER_DB = 6.0
_MOST_UNKNOWN = 0.1  # share of the time, in a channel that counts as watched
_MISSED_REPEATS = 5.0
_MANY = 5
_SAME_LENGTH = 0.9  # two runs of one nominal length differ by a period or so


class Sighting(NamedTuple):
    """What one survey shows of an emitter from another."""

    emitter: Emitter
    is_there: bool
    watched_s: float = 0.0  # if it is not there; 0 if its frequency was not watched
    weaker_db: float | None = None  # there, if the levels can be compared


@dataclasses.dataclass(frozen=True)
class Change:
    change: str  # new, gone or stronger; "maybe new" or "maybe gone" if too little was watched
    emitter: Emitter
    rise_db: float | None = None

    def to_dict(self) -> dict[str, Any]:
        return {"change": self.change, "rise_db": self.rise_db, **vars(self.emitter)}


def check_rise(stronger_db: float) -> None:
    if not stronger_db > 0:
        raise CslError(f"the rise that counts as stronger must be above 0 dB, not {stronger_db:g}")


def counterpart(layout: Layout, baselines: Sequence[Usage]) -> Usage | None:
    """Return the baseline's layout that covers most of this one, and is most like it."""

    def fit(usage: Usage) -> tuple[int, bool, float]:
        other, middles = usage.layout, layout.low_hz + layout.band.width_hz / 2
        is_covered = np.searchsorted(other.low_hz, middles) > np.searchsorted(
            other.high_hz, middles
        )
        covered = int(is_covered.sum()) if other.band.tuned == layout.band.tuned else 0
        return covered, other.band.is_like(layout.band), other.seconds

    best = max(baselines, key=fit, default=None)
    return best if best is not None and fit(best)[0] else None


def changes(now: Usage, baseline: Usage, stronger_db: float) -> list[Change]:
    found = list(arrivals(now, baseline, stronger_db))
    for emitter, is_there, watched_s, _ in sightings(baseline, now):
        if not is_there and _is_sensed(emitter, now.layout):
            is_sure = watched_s > 0 and watched_s >= patience_s(emitter, baseline.layout)
            found.append(Change("gone" if is_sure else "maybe gone", emitter))
    order = ("new", "stronger", "gone", "maybe new", "maybe gone")
    return sorted(found, key=lambda change: order.index(change.change))


def arrivals(now: Usage, baseline: Usage, stronger_db: float) -> Iterator[Change]:
    for emitter, is_there, watched_s, weaker_db in sightings(now, baseline):
        if not is_there:
            yield Change("new" if watched_s else "maybe new", emitter)
        elif weaker_db is not None and weaker_db >= stronger_db:
            yield Change("stronger", emitter, weaker_db)


def follow_drift(baseline: Usage, now: Usage) -> None:
    """Let each emitter of the baseline reach as far as it has now been seen to drift."""
    if not baseline.emitters:
        return
    lows, highs, bandwidths = np.array(
        [(*it.centres_hz, it.bandwidth_hz) for it in baseline.emitters]
    ).T
    for seen in now.emitters:
        matches = np.flatnonzero(seen.meets(lows, highs, bandwidths))
        if len(matches) == 1 and not lows[at := matches[0]] <= seen.frequency_hz <= highs[at]:
            # Only half way, so that the scatter of single signals does not carry it far.
            baseline.emitters[at] = dataclasses.replace(
                baseline.emitters[at],
                lowest_hz=min(lows[at], (lows[at] + seen.frequency_hz) / 2),
                highest_hz=max(highs[at], (highs[at] + seen.frequency_hz) / 2),
            )


def patience_s(emitter: Emitter, baseline: Layout) -> float:
    """Return how long an emitter must be missed to be gone: five of its pauses."""
    core = _core(emitter, baseline)
    watched_s = float(baseline.known_s[core].max(initial=0))
    # In a sweep, a signal's length includes time that was not watched.
    on_s = min(emitter.on_s, float(baseline.occupied_s[core].max(initial=0)))
    pause_s = max(watched_s - on_s, 0) / (emitter.count or 1)
    return min(_MISSED_REPEATS * pause_s, _SAME_LENGTH * watched_s)


def sightings(usage: Usage, other: Usage) -> Iterator[Sighting]:
    """Look in `other` for each emitter of `usage`, and for each channel that none accounts for."""
    fields = [
        (*it.centres_hz, it.bandwidth_hz, it.bearing_deg, it.power_db, it.peak_db)
        for it in other.emitters
    ]
    lows, highs, bandwidths, bearings, powers, peaks = np.array(fields, float).reshape(-1, 6).T
    is_same_unit = usage.layout.band.level_unit == other.layout.band.level_unit
    for emitter in usage.emitters:
        is_match = emitter.meets(lows, highs, bandwidths)
        is_match &= is_aligned(
            bearings, math.nan if emitter.bearing_deg is None else emitter.bearing_deg
        )
        if is_match.any():
            weaker_db = emitter.power_db - float(powers[is_match].max())
            # Fading lifts a few signals far above the median.
            is_telling = (emitter.count or 0) >= _MANY or emitter.power_db > peaks[is_match].max()
            yield Sighting(emitter, True, 0.0, weaker_db if is_same_unit and is_telling else None)
        elif is_same_unit and _is_drowned(emitter, other):
            yield Sighting(emitter, True)
        else:
            is_there = bool(other.is_unlisted[_core(emitter, other.layout)].any())
            yield _by_channels(emitter, is_there, usage, other)

    is_there_by_channel = np.zeros(len(usage.is_unlisted), bool)
    is_busy = other.is_active | other.layout.is_claimed
    for channel in np.flatnonzero(usage.is_unlisted).tolist():
        low = usage.layout.low_hz[channel]
        under = other.layout.channels_at(low, low + usage.layout.band.width_hz)
        is_there_by_channel[channel] = is_busy[under].any()
    for is_there in (True, False):
        for run in usage.layout.runs(usage.is_unlisted & (is_there_by_channel == is_there)):
            yield _by_channels(usage.as_emitter(run), is_there, usage, other)


def _by_channels(emitter: Emitter, is_there: bool, usage: Usage, other: Usage) -> Sighting:
    if not is_there:
        return Sighting(emitter, False, _watched_s(emitter, other.layout))
    levels = []
    for each in (usage, other):
        under = each.layout.channels_at(emitter.low_hz, emitter.high_hz)
        levels.append(each.level_db[under][each.is_active[under]])
    is_same_unit = usage.layout.band.level_unit == other.layout.band.level_unit
    if not (is_same_unit and all(map(len, levels))):
        return Sighting(emitter, True)
    return Sighting(emitter, True, weaker_db=total_db(levels[0]) - total_db(levels[1]))


def _core(emitter: Emitter, layout: Layout) -> slice:
    quarter = emitter.bandwidth_hz / 4
    return layout.channels_at(emitter.frequency_hz - quarter, emitter.frequency_hz + quarter)


def _is_drowned(emitter: Emitter, other: Usage) -> bool:
    """Tell whether it may be the skirt of what `other` has there, or be hidden by that."""
    core = _core(emitter, other.layout)
    return bool(
        (other.is_active[core] & (other.level_db[core] > emitter.power_db + SKIRT_DB)).any()
    )


def _is_sensed(emitter: Emitter, layout: Layout) -> bool:
    return bool(len(layout.low_hz[_core(emitter, layout)]))


def _watched_s(emitter: Emitter, layout: Layout) -> float:
    core = _core(emitter, layout)
    is_watched = layout.unknown_s[core] <= _MOST_UNKNOWN * layout.sensed_s[core]
    return float(layout.known_s[core].min()) if len(is_watched) and is_watched.all() else 0.0
