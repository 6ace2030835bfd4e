"""Who uses a layout's channels, and when it is busiest."""

from typing import NamedTuple

import numpy as np

from ..results.signal_array import ARTEFACT, BANDWIDTH, END, FREQUENCY, KIND, START
from ..results.tally import Floats, ratio
from .emitters import Emitter, find_emitters
from .layout import Layout

SKIRT_DB = 15.0
_HOUR_S = 3600.0


class BusiestHour(NamedTuple):
    start_s: float
    end_s: float
    occupancy: float
    seconds: float


class Usage:
    """For each channel:

    is_active: occupied more often than false alarms explain.
    is_unlisted: active, but not because of a listed signal or of a strong neighbour's skirt.
    level_db: its power while occupied, less the floor.
    """

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.emitters = find_emitters(layout.signals, layout.labels)
        self.is_active = layout.is_active
        self.level_db = _level_while_on(layout)
        listed_s = _artefact_seconds(layout)
        period_s = layout.sensed_s / layout.periods
        for emitter in self.emitters:
            under = layout.channels_at(emitter.low_hz, emitter.high_hz)
            # However short, a burst occupies one period or two.
            listed_s[under] += emitter.on_s + 2 * (emitter.count or 0) * period_s[under]
        self.is_unlisted = self.is_active & (listed_s < layout.occupied_s / 2)
        for run in layout.runs(self.is_active):
            peaks = layout.peak_db[run]
            self.is_unlisted[run] &= ~(peaks < np.fmax.reduce(peaks) - SKIRT_DB)

    def as_emitter(self, run: slice) -> Emitter:
        low, high = float(self.layout.low_hz[run][0]), float(self.layout.high_hz[run][-1])
        on_s = float(self.layout.occupied_s[run].max())
        return Emitter("channels", (low + high) / 2, high - low, on_s, total_db(self.level_db[run]))

    def unlisted(self) -> list[Emitter]:
        return [self.as_emitter(run) for run in self.layout.runs(self.is_unlisted)]


def total_db(levels_db: Floats) -> float:
    return float(10 * np.log10(max(np.nansum(10 ** (levels_db / 10)), 1e-30)))


def _level_while_on(layout: Layout) -> Floats:
    excess = 10 ** (layout.mean_db / 10) - np.nan_to_num(10 ** (layout.floor_db / 10))
    level = ratio(np.maximum(excess, 1e-30), layout.occupied_s / layout.sensed_s)
    return np.fmin(10 * np.log10(level), layout.peak_db)


def _artefact_seconds(layout: Layout) -> Floats:
    artefacts = layout.signals[layout.signals[:, KIND] == ARTEFACT]
    lows = artefacts[:, FREQUENCY] - artefacts[:, BANDWIDTH] / 2 - layout.band.width_hz
    highs = artefacts[:, FREQUENCY] + artefacts[:, BANDWIDTH] / 2
    steps = np.zeros(len(layout.low_hz) + 1)
    for edges, sign in ((lows, 1), (highs, -1)):
        at = np.searchsorted(layout.low_hz, edges)
        steps += sign * np.bincount(at, artefacts[:, END] - artefacts[:, START], len(steps))
    return np.cumsum(steps[:-1])


def busiest_hour(layout: Layout) -> BusiestHour | None:
    """Return the 60 minutes of highest band occupancy; all there is, if that is shorter."""
    minutes = layout.minutes[:, 0]
    starts = np.unique(np.minimum(minutes, max(minutes[0], minutes[-1] + 60 - _HOUR_S)))
    totals = np.cumsum(np.insert(layout.minutes[:, 1:4], 0, 0, axis=0), axis=0)
    ends = np.searchsorted(minutes, starts + _HOUR_S)
    sensed, occupied, known = (totals[ends] - totals[np.searchsorted(minutes, starts)]).T
    if not known.any():
        return None
    # A few busy minutes before a gap are not an hour.
    is_covered = known >= np.median(known[known > 0]) / 2
    occupancy = np.where(is_covered, ratio(occupied, known), -1)
    best = int(np.argmax(occupancy.round(9)))
    start_s, end_s = max(starts[best], layout.start_s), min(starts[best] + _HOUR_S, layout.end_s)
    return BusiestHour(*map(float, (start_s, end_s, min(occupancy[best], 1), sensed[best])))
