"""A survey on a grid of time and frequency that is small enough to draw."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..results.tally import Band, Floats, Tally, ratio
from ..results.waterfall import Axis, Waterfall
from .times import Zone

BUSY_COLOURS = ("#ffffff", "#7fb3e0", "#2166ac", "#08204f")  # from never to always
UNKNOWN_COLOUR = "#f5b942"
UNSENSED_COLOUR = "#c8c8c8"
_MOST_TICKS = 7
_MOST_ROWS = 400
_MOST_COLUMNS = 1024
# Each is a multiple of the usual intervals below it, so that a row holds whole ones.
_ROW_LENGTHS_S = (0.001, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 30, 60, 120, 300, 600)
_ROW_LENGTHS_H = (0.25, 0.5, 1, 2, 3, 6, 12, 24)


class Picture:
    """NaN marks what was not sensed. Where channels share a column, it shows the highest.

    edges_hz: the lowest and highest frequency. finest_s: the longest interval that is stored.
    """

    def __init__(
        self, span_s: Sequence[float], edges_hz: Sequence[float], width_hz: float, finest_s: float
    ) -> None:
        self.row_s = _round_length(max((span_s[1] - span_s[0]) / _MOST_ROWS, 0.995 * finest_s))
        self._first_slot = math.floor(span_s[0] / self.row_s + 1e-3)
        rows = max(1, math.ceil(span_s[1] / self.row_s - 1e-3) - self._first_slot)
        self.start_s = self._first_slot * self.row_s
        self.end_s = self.start_s + rows * self.row_s
        self.low_hz, self.high_hz = edges_hz
        columns = min(round((self.high_hz - self.low_hz) / width_hz), _MOST_COLUMNS)
        columns = max(1, columns)
        time = Axis(self.start_s, self.row_s, rows)
        self._frequency = Axis(self.low_hz, (self.high_hz - self.low_hz) / columns, columns)
        # As in the totals, a hop's blind edge gives way to the next hop.
        self._seen, self._blind = (Waterfall(3, time, self._frequency) for _ in range(2))
        self._is_one_to_one = self._frequency.size < 1.01 * width_hz
        self._band: Band | None = None
        self._sums = np.zeros((4, 0, 0))

    def add(self, band: Band, tally: Tally) -> None:
        """Give all of one band before the next."""
        rows = self._seen.time.count
        if band != self._band:
            self._paint()
            self._band = band
            self._sums = np.zeros((4, rows, band.channels))
            self._sums[3] = np.nan
        slots = (tally.slots(self.row_s) - self._first_slot).clip(0, rows - 1)
        if (np.diff(slots) < 0).any():
            order = np.argsort(slots)
            tally, slots = tally.rows(order), slots[order]
        tally, at = tally.merged(slots), np.unique(slots).astype(int)
        sensed, occupied, unknown, peak_db = self._sums
        sensed[at] += tally.sensed_s[:, None]
        occupied[at] += tally.occupied_s
        unknown[at] += tally.unknown_s
        peak_db[at] = np.fmax(peak_db[at], tally.peak_db)

    def layers(self) -> Floats:
        """Return the shares of time occupied and unknown, and the peak level."""
        self._paint()
        seen, blind = self._seen.cells, self._blind.cells
        gives_way = ~np.isnan(seen[0]).all(axis=0) & self._is_one_to_one
        return np.where(gives_way, seen, np.fmax(seen, blind)).astype(float)

    def occupancy_colours(self) -> Floats:
        """Return red, green and blue from 0 to 1, on a root scale that keeps rare use in sight."""
        occupied, unknown, _ = self.layers()
        stops = np.linspace(0, 1, len(BUSY_COLOURS))
        parts = np.array([_rgb(colour) for colour in BUSY_COLOURS]).T
        busy = np.dstack([np.interp(np.sqrt(occupied), stops, part) for part in parts])
        doubt = np.sqrt(unknown.clip(0, 1))[..., None]
        colours = busy + doubt * (_rgb(UNKNOWN_COLOUR) - busy)
        return np.where(np.isnan(colours), _rgb(UNSENSED_COLOUR), colours).clip(0, 1)

    def level_range(self) -> tuple[float, float]:
        levels = self.layers()[2]
        levels = levels[~np.isnan(levels)]
        if not len(levels):
            return -100.0, 0.0
        # Digital silence would otherwise squeeze everything else into one colour.
        lowest = math.floor(np.percentile(levels[levels > levels.max() - 100], 2))
        return lowest, max(math.ceil(levels.max()), lowest + 10)

    def column_shares(self, layout: dict[str, Any]) -> Floats:
        """Return each column's highest airtime and share unknown, from a report's layout."""
        axis = self._frequency
        shares = np.full((2, axis.count), np.nan)
        middles = np.array(layout["low_hz"]) + layout["channel_width_hz"] / 2
        at = ((middles - axis.start) // axis.size).clip(0, axis.count - 1).astype(int)
        np.fmax.at(shares[0], at, layout["airtime"])
        np.fmax.at(shares[1], at, layout["unknown"])
        return shares

    def time_ticks(self, zone: Zone) -> list[tuple[float, str]]:
        step = _round_length((self.end_s - self.start_s) / _MOST_TICKS)
        offset = zone.moment(self.start_s).utcoffset()
        offset_s = offset.total_seconds() if offset else 0.0
        first, last = ((it + offset_s) / step for it in (self.start_s, self.end_s))
        slots = range(math.ceil(first - 1e-3), math.floor(last + 1e-3) + 1)
        times = [slot * step - offset_s for slot in slots] or [self.start_s]
        shapes = ((30 * 86400, "%Y-%m-%d"), (3600, "%b %d %H:%M"), (60, "%H:%M"), (1, "%H:%M:%S"))
        shape = next((shape for least, shape in shapes if step >= least), "%H:%M:%S.%f")
        end = None if step >= 1 else -3
        return [(it, zone.moment(it).strftime(shape)[:end]) for it in times]

    def _paint(self) -> None:
        band, self._band = self._band, None
        if band is None:
            return
        sensed, occupied, unknown, peak_db = self._sums
        values = np.array([ratio(occupied, sensed), ratio(unknown, sensed), peak_db])
        sees = (values[1] < 1 - 1e-9).any(axis=0)
        for grid, is_its_own in ((self._seen, sees), (self._blind, ~sees)):
            its_own = np.where(is_its_own, values, np.nan)
            grid.paint(slice(None), band.start_hz, band.width_hz, its_own)


def _round_length(least_s: float) -> float:
    lengths = [*_ROW_LENGTHS_S, *(3600 * hours for hours in _ROW_LENGTHS_H)]
    return next((it for it in lengths if it >= least_s), 86400 * math.ceil(least_s / 86400))


def _rgb(colour: str) -> Floats:
    return np.array([part / 255 for part in bytes.fromhex(colour[1:])])
