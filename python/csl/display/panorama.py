"""What is known of each channel now, and the rows of history that it leaves behind."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np
import numpy.typing as npt

from ..report import Report

Floats = npt.NDArray[np.float64]
Flags = npt.NDArray[np.bool_]

HISTORY_ROWS = 300
# False alarms visit every channel, so free cannot mean never occupied.
FREE_DUTY = 0.01
_MOST_CHANNELS = 1 << 20
# A hop that has missed this many passes of a sweep is no longer known.
_PASSES_TO_FORGET = 2.5
_SILENCE_DB = -300.0
_SLACK = 0.1  # of a channel


@dataclass(frozen=True)
class Row:
    """One slice of time: each channel's highest level, NaN if unseen, and share occupied."""

    level_db: Floats
    share: Floats


class Panorama:
    """One raster of channels: the band of the first report, or its raster extended over a span."""

    def __init__(self, first: Report, span: tuple[float, float] | None, history: float) -> None:
        self.width = first.channel_width_hz
        self.low = first.channel_start_hz
        self.size = len(first.score)
        self.is_relative = first.center_hz is None
        self.is_sweep = span is not None and not self.is_relative
        if span is not None and self.is_sweep:
            self.low += self.width * math.floor((span[0] - self.low) / self.width + _SLACK)
            needed = math.ceil((span[1] - self.low) / self.width - _SLACK)
            self.size = min(max(needed, 1), _MOST_CHANNELS)
        self.pass_seconds = math.inf
        self.latest_band = (self.low, self.low)
        self.level_db, self.floor_db, self.snr_db = np.full((3, self.size), np.nan)
        self.occupied = np.zeros(self.size, bool)
        self.rows: deque[Row] = deque(maxlen=HISTORY_ROWS)

        self._memory = history / 2
        self._row_seconds = history / HISTORY_ROWS
        self._origin = first.time_s
        self._now = 0.0
        self._row = 0
        self._hop: int | None = None
        self._hop_times: dict[int, float] = {}
        self._seen = np.full(self.size, -np.inf)
        self._off_centre = np.full(self.size, np.inf)
        self._hits, self._doubts, self._looks = np.zeros((3, self.size))
        self._row_hits, self._row_looks = np.zeros((2, self.size))
        self._row_level = np.full(self.size, np.nan)

    def accepts(self, report: Report) -> bool:
        """False after a retune, a new channel plan or a clock set back: all needs a new one."""
        if not math.isclose(report.channel_width_hz, self.width):
            return False
        if report.time_s - self._origin < self._now - report.samples / report.rate_hz:
            return False
        return self.is_sweep or (
            len(report.score) == self.size
            and abs(report.channel_start_hz - self.low) < _SLACK * self.width
        )

    def add(self, report: Report) -> None:
        start = report.time_s - self._origin
        self._finish_rows(start)
        self._now = start + report.samples / report.rate_hz
        low = report.channel_start_hz
        self.latest_band = (low, low + len(report.score) * self.width)
        offset = round((low - self.low) / self.width)
        if offset != self._hop:
            self.pass_seconds = start - self._hop_times.get(offset, -math.inf)
            self._hop, self._hop_times[offset] = offset, start
        if report.valid:
            self._note(report, offset)

    def _note(self, report: Report, offset: int) -> None:
        count = len(report.score)
        own = np.arange(max(0, -offset), min(count, self.size - offset))
        # Where hops overlap, the one further from its roll-off speaks.
        off_centre = np.abs(own - (count - 1) / 2)
        speaks = (off_centre <= self._off_centre[own + offset]) | ~self._is_fresh(own + offset)
        own, cells = own[speaks], own[speaks] + offset
        self._off_centre[cells] = off_centre[speaks]

        occupied = np.zeros(count, bool)
        occupied[list(report.occupied)] = True
        self.occupied[cells] = hit = occupied[own]
        for mine, theirs in (
            (self.level_db, report.power_db),
            (self.floor_db, report.floor_db),
            (self.snr_db, report.snr_db),
        ):
            mine[cells] = (
                np.nan if theirs is None else np.where(theirs > _SILENCE_DB, theirs, np.nan)[own]
            )
        kept = np.exp((self._seen[cells] - self._now) / self._memory)
        self._hits[cells] = kept * self._hits[cells] + hit
        self._doubts[cells] = kept * self._doubts[cells] + (hit | report.overloaded)
        self._looks[cells] = kept * self._looks[cells] + 1
        self._seen[cells] = self._now
        self._row_hits[cells] += hit
        self._row_looks[cells] += 1
        self._row_level[cells] = np.fmax(self._row_level[cells], self.level_db[cells])

    def _is_fresh(self, cells: npt.NDArray[np.intp] | slice, when: float | None = None) -> Flags:
        hold = _PASSES_TO_FORGET * self.pass_seconds if self.is_sweep else 0.0
        age: Floats = (self._now if when is None else when) - self._seen[cells]
        return age < hold + 1e-9

    def _finish_rows(self, until: float) -> None:
        last = math.floor(until / self._row_seconds)
        for row in range(max(self._row, last - HISTORY_ROWS), last):
            # A long period, or a hop until it is next visited, lasts for more than its own row.
            lasts = self._is_fresh(slice(None), (row + 0.5) * self._row_seconds)
            looked = self._row_looks > 0
            self.rows.append(
                Row(
                    np.where(looked, self._row_level, np.where(lasts, self.level_db, np.nan)),
                    np.where(looked, self._row_hits / np.fmax(self._row_looks, 1), self.occupied),
                )
            )
            self._row_hits[:] = self._row_looks[:] = 0
            self._row_level[:] = np.nan
        self._row = max(self._row, last)

    def known(self) -> Flags:
        """The channels whose level and decision are current."""
        has_level: Flags = np.isfinite(self.level_db)
        return self._is_fresh(slice(None)) & has_level

    def duty(self) -> Floats:
        """The share of recent periods in which each channel was occupied."""
        duty: Floats = self._hits / np.fmax(self._looks, 1)
        return duty

    def free_bands(self) -> list[tuple[float, float]]:
        """The stretches, in Hz and widest first, that have lately been known to be idle."""
        free = self.known() & (self._doubts <= FREE_DUTY * self._looks)
        edges = np.flatnonzero(np.diff(free, prepend=False, append=False)).reshape(-1, 2).tolist()
        edges.sort(key=lambda pair: pair[0] - pair[1])
        return [(self.low + low * self.width, self.low + high * self.width) for low, high in edges]
