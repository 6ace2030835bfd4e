"""Levels on a grid of columns: the latest, the highest so far, and a history of rows."""

import math
from typing import Any

import numpy as np
import numpy.typing as npt

from .panorama import Flags, Floats, Panorama

ROWS = 512
UNSEEN = np.iinfo(np.int16).min
STEPS_PER_DB = 20
_MOST_COLUMNS = 4096
_LARGEST_DB = 1000
_SMOOTHING = 0.25  # of a new fine spectrum, in the trace
_MOST_LAG = 1.4  # the ratio by which the trace may differ from it


class Spectrogram:
    """Holds the channels' levels until a fine spectrum is given, and from then on only those.

    A row or a column that covers several readings keeps the highest, so that nothing is hidden.
    """

    def __init__(self, panorama: Panorama, start: float, history: float) -> None:
        self.low = panorama.low
        self.columns = panorama.size * (_MOST_COLUMNS // panorama.size) or _MOST_COLUMNS
        self.column_hz = panorama.size * panorama.width / self.columns
        self.row_seconds = history / ROWS
        self.is_fine = False
        self.trace_db, self.peak_db = np.full((2, self.columns), np.nan)
        self._start = start
        self._newest = 0
        self._levels = np.full((ROWS, self.columns), UNSEEN, np.int16)
        self._unknown = np.zeros((ROWS, self.columns), bool)
        self._last_row = np.full((2, self.columns), -ROWS)  # written, of levels and of unknown

    @property
    def now(self) -> float:
        """The stream's time at the end of the newest row."""
        return self._start + (self._newest + 1) * self.row_seconds

    def add_channels(
        self, panorama: Panorama, cells: npt.NDArray[np.intp], time: float, seconds: float
    ) -> None:
        """Take the panorama's channels `cells`, which are neighbours, as sensed from `time`."""
        if not len(cells):
            return
        spoken = slice(cells[0], cells[-1] + 1)
        low = panorama.low + cells[0] * panorama.width
        lasts = panorama.memory_seconds()
        columns, unknown = self._resample(panorama.unknown()[spoken], low, panorama.width)
        self._write(1, columns, unknown, time, seconds, lasts)
        if not self.is_fine:
            columns, levels = self._resample(panorama.level_db[spoken], low, panorama.width)
            self.peak_db[columns] = np.fmax(self.peak_db[columns], levels)
            self._write(0, columns, _steps(levels), time, seconds, lasts)

    def add_fine(
        self, mean_db: Floats, peak_db: Floats, low: float, bin_hz: float, when: tuple[float, ...]
    ) -> None:
        """when: the time, the seconds sensed, and the seconds for which it stays current."""
        if not self.is_fine:
            self.is_fine = True
            self._levels[:] = UNSEEN
            self.restart_peaks()
        columns, levels = self._resample(mean_db, low, bin_hz)
        old = 10 ** (self.trace_db[columns] / 10)
        new = 10 ** (self._as_line(mean_db, low, bin_hz) / 10)
        smooth = np.where(np.isnan(old), new, old + _SMOOTHING * (new - old))
        # A signal that has ended must not linger, as it would in a mean of powers.
        self.trace_db[columns] = 10 * np.log10(
            np.clip(smooth, new / _MOST_LAG, new * _MOST_LAG) + 1e-100
        )
        peaks = self._as_line(peak_db, low, bin_hz)
        self.peak_db[columns] = np.fmax(self.peak_db[columns], peaks)
        self._write(0, columns, _steps(levels), *when)

    def restart_peaks(self) -> None:
        self.peak_db[:] = np.nan

    def picture(
        self, rows: slice, columns: slice, down: int, across: int
    ) -> tuple[npt.NDArray[np.int16], Flags]:
        """Levels and unknown flags, newest row first, of each group of `down` by `across`."""
        order = (self._newest - np.arange(ROWS)[rows]) % ROWS
        levels, unknown = (
            highest_of(highest_of(layer[order, columns], down).T, across).T
            for layer in (self._levels, self._unknown)
        )
        return levels, unknown

    def _as_line(self, levels: Floats, low: float, bin_hz: float) -> Floats:
        """The columns' levels, which slope from one bin to the next if bins are the wider."""
        columns, stepped = self._resample(levels, low, bin_hz)
        if bin_hz < 2 * self.column_hz:
            return stepped
        hertz = self.low + (np.arange(columns.start, columns.stop) + 0.5) * self.column_hz
        places = (hertz - low) / bin_hz - 0.5
        is_middle = np.abs(places - np.round(places)) <= 0.51 * self.column_hz / bin_hz
        return np.where(is_middle, stepped, np.interp(places, np.arange(len(levels)), levels))

    def _resample(
        self, values: npt.NDArray[Any], low: float, width: float
    ) -> tuple[slice, npt.NDArray[Any]]:
        """Return the columns under equal bins, and each one's value."""
        start, scale = (low - self.low) / self.column_hz, width / self.column_hz
        first = min(max(round(start), 0), self.columns - 1)
        last = min(max(round(start + len(values) * scale), first + 1), self.columns)
        places = (np.arange(first, last + 1) + (0.5 if scale >= 1 else 0) - start) / scale
        edges = np.clip(places, 0, len(values)).astype(int)
        starts = np.minimum(edges[:-1], len(values) - 1)
        if scale >= 1:
            return slice(first, last), values[starts]
        end = len(values) if last < self.columns else max(edges[-1], starts[-1] + 1)
        return slice(first, last), np.fmax.reduceat(values[:end], starts)

    def _write(
        self,
        which: int,
        columns: slice,
        values: npt.NDArray[Any],
        time: float,
        seconds: float,
        lasts: float,
    ) -> None:
        layer = (self._levels, self._unknown)[which]
        first = math.floor((time - self._start) / self.row_seconds + 1e-6)
        last = max(first, math.ceil((time + seconds - self._start) / self.row_seconds - 1e-6) - 1)
        self._advance(last, lasts)
        rows = np.arange(max(first, self._newest - ROWS + 1), last + 1)
        is_fresh = rows[:, None] > self._last_row[which, columns]
        old = layer[rows % ROWS, columns]
        layer[rows % ROWS, columns] = np.where(is_fresh, values, np.maximum(old, values))
        self._last_row[which, columns] = last

    def _advance(self, row: int, lasts: float) -> None:
        """Begin new rows. A hop of a sweep is drawn on until it is next visited, or forgotten."""
        for new in range(max(self._newest + 1, row - ROWS + 1), row + 1):
            carried = (new - self._last_row) * self.row_seconds <= lasts
            before = (new - 1) % ROWS
            self._levels[new % ROWS] = np.where(carried[0], self._levels[before], UNSEEN)
            self._unknown[new % ROWS] = carried[1] & self._unknown[before]
        self._newest = max(self._newest, row)


def highest_of(values: npt.NDArray[Any], group: int) -> npt.NDArray[Any]:
    """The highest of each `group` along the first axis; the last group may be short."""
    highest = values[::group].copy(order="K")
    for offset in range(1, group):
        others = values[offset::group]
        np.fmax(highest[: len(others)], others, out=highest[: len(others)])
    return highest


def _steps(levels: Floats) -> npt.NDArray[np.int16]:
    steps = np.round(np.clip(levels, -_LARGEST_DB, _LARGEST_DB) * STEPS_PER_DB)
    return np.where(np.isnan(levels), UNSEEN, steps).astype(np.int16)
