"""Power over time and frequency, on a grid whose size has a bound."""

import math

import numpy as np
import numpy.typing as npt

from ..report import Report, unknown_mask

# Fewer than the picture has pixels, so that no cell goes undrawn.
_ROWS = 512
_COLUMNS = 1024
# Layers of the grid: the highest power, and 1 where any of a cell was unknown.
_POWER, _UNKNOWN = range(2)
# This many retunes make a sweep.
_FEWEST_HOPS = 4

Grid = npt.NDArray[np.float32]


class Waterfall:
    """Cells start as one period by one channel, and double in size when the grid is full.

    Merged cells keep their highest power, so that a short burst in a long run stays visible.
    """

    def __init__(self) -> None:
        self._grid: Grid = _empty(_ROWS, 0)
        self._rows_used = 0
        self._start_s = self._row_s = self._low_hz = self._column_hz = math.nan
        self._first_band = self._band = math.nan
        self._hops = self._passes_done = 0

    @property
    def is_sweep(self) -> bool:
        return self._hops >= _FEWEST_HOPS

    def add(self, report: Report, start_s: float) -> None:
        seconds, width = report.samples / report.rate_hz, report.channel_width_hz
        low, channels = report.channel_start_hz, len(report.score)
        if not self._rows_used:
            self._start_s, self._row_s = start_s, seconds
            self._first_band = self._band = self._low_hz = low
            self._column_hz = width
        if abs(low - self._band) > width:
            self._hops += 1
            self._passes_done += low == self._first_band
        self._band = low
        rows = self._make_rows(start_s, start_s + seconds)
        columns = self._make_columns(low, low + channels * width)

        values = np.empty((2, channels), np.float32)
        values[_POWER] = report.power_db if report.valid else np.nan
        values[_UNKNOWN] = unknown_mask(report)
        # Each column takes the channels from its own first up to the next column's first.
        edges = self._low_hz + self._column_hz * np.arange(columns.start, columns.stop)
        middles = edges + min(width, self._column_hz) / 2
        firsts = np.clip((middles - low) // width, 0, channels - 1).astype(np.intp)
        firsts[0] = 0
        cells = self._grid[:, rows, columns]
        np.fmax(cells, np.fmax.reduceat(values, firsts, axis=1)[:, None], out=cells)

    def _make_rows(self, start_s: float, end_s: float) -> slice:
        while (rows := _cells(start_s, end_s, self._start_s, self._row_s)).stop > _ROWS:
            halved = _halve(self._grid, axis=1)
            self._grid = np.concatenate([halved, _empty(*halved.shape[1:])], axis=1)
            self._row_s *= 2
            self._rows_used = math.ceil(self._rows_used / 2)
        self._rows_used = max(self._rows_used, rows.stop)
        return rows

    def _make_columns(self, low_hz: float, high_hz: float) -> slice:
        while True:
            columns = _cells(low_hz, high_hz, self._low_hz, self._column_hz)
            held = self._grid.shape[2]
            below, above = max(0, -columns.start), max(0, columns.stop - held)
            if below + held + above <= _COLUMNS:
                break
            self._grid = _halve(self._grid, axis=2)
            self._column_hz *= 2
        if below or above:
            parts = [_empty(_ROWS, below), self._grid, _empty(_ROWS, above)]
            self._grid = np.concatenate(parts, axis=2)
            self._low_hz -= below * self._column_hz
        return slice(columns.start + below, columns.stop + below)

    def image(self) -> tuple[Grid, npt.NDArray[np.bool_], tuple[float, ...]]:
        """Return power in dB (NaN where unsensed), the unknown cells, and the edges in Hz and s."""
        grid = self._grid[:, : self._rows_used]
        end_s = self._start_s + self._rows_used * self._row_s
        if self.is_sweep:
            grid = _held(grid, most_rows=2 * self._rows_used // max(self._passes_done, 1))
        high_hz = self._low_hz + grid.shape[2] * self._column_hz
        return grid[_POWER], grid[_UNKNOWN] > 0, (self._low_hz, high_hz, self._start_s, end_s)


def _empty(rows: int, columns: int) -> Grid:
    return np.full((2, rows, columns), np.nan, np.float32)


def _cells(start: float, end: float, origin: float, size: float) -> slice:
    """Return the cells whose middles lie in a stretch, or else the cell round its own middle."""
    first, stop = (math.floor((edge - origin) / size + 0.5) for edge in (start, end))
    if end - start < size or stop == first:
        first = math.floor(((start + end) / 2 - origin) / size)
        stop = first + 1
    return slice(first, stop)


def _halve(grid: Grid, axis: int) -> Grid:
    if not grid.shape[axis]:
        return grid
    pairs = np.arange(0, grid.shape[axis], 2)
    halved: Grid = np.fmax.reduceat(grid, pairs, axis=axis)
    return halved


def _held(grid: Grid, most_rows: int) -> Grid:
    """Fill the rows between a sweep's visits from the visit before, or else from the first."""
    rows, columns = np.indices(grid.shape[1:])
    is_sensed = ~np.isnan(grid[_UNKNOWN])
    latest = np.maximum.accumulate(np.where(is_sensed, rows, is_sensed.argmax(axis=0)), axis=0)
    return grid[:, np.where(abs(rows - latest) <= most_rows, latest, rows), columns]
