# SPDX-License-Identifier: GPL-3.0-or-later
"""Values over time and frequency, on a grid that is small enough to draw.

A cell that covers several readings keeps the highest, so that nothing brief or narrow is hidden.
"""

import dataclasses
import math
from typing import Any

import numpy as np
import numpy.typing as npt

Cells = npt.NDArray[Any]


@dataclasses.dataclass(frozen=True)
class Axis:
    """Equal cells, of seconds or of hertz."""

    start: float
    size: float
    count: int

    @property
    def end(self) -> float:
        return self.start + self.count * self.size

    def under(self, start: float, end: float) -> slice:
        """Return the cells whose middles lie in a stretch, or else the cell round its own middle.

        They may lie beyond either end.
        """
        first, stop = (math.floor((edge - self.start) / self.size + 0.5) for edge in (start, end))
        if end - start < self.size or stop == first:
            first = math.floor(((start + end) / 2 - self.start) / self.size)
            stop = first + 1
        return slice(first, stop)

    def resample(self, values: Cells, start: float, size: float) -> tuple[slice, Cells]:
        """Return the cells under equal bins, which are the last axis, and each cell's value."""
        count = values.shape[-1]
        wanted = self.under(start, start + count * size)
        first = min(max(wanted.start, 0), self.count - 1)
        cells = slice(first, min(max(wanted.stop, first + 1), self.count))
        edges = (self.start + self.size * np.arange(cells.start, cells.stop + 1) - start) / size
        if size >= self.size:
            at = (edges[:-1] + edges[1:]) // 2
            return cells, values[..., at.clip(0, count - 1).astype(int)]
        # A bin goes to the cell that holds its middle, and the outermost cells take the rest.
        firsts = np.ceil(edges - 0.5).clip(0, count).astype(int)
        firsts[0] = 0 if cells.start == wanted.start else firsts[0]
        starts = np.minimum(firsts[:-1], count - 1)
        end = count if cells.stop == wanted.stop else max(firsts[-1], starts[-1] + 1)
        return cells, np.fmax.reduceat(values[..., :end], starts, axis=-1)


class Waterfall:
    """`cells` has layers of rows of columns. `blank`, NaN or the least integer, is not sensed."""

    def __init__(self, layers: int, time: Axis, frequency: Axis, blank: Any = None) -> None:
        self.time, self.frequency = time, frequency
        self.blank = np.float32("nan") if blank is None else blank
        self.cells: Cells = np.full((layers, time.count, frequency.count), self.blank)

    def paint(self, rows: slice, low_hz: float, width_hz: float, values: Cells) -> None:
        """values: for each layer, equal bins: one row of them for all the rows, or one for each."""
        columns, values = self.frequency.resample(values, low_hz, width_hz)
        cells = self.cells[:, rows, columns]
        np.fmax(cells, values, out=cells)


class GrowingWaterfall(Waterfall):
    """For a run of unknown length and span: the cells double in size when the grid is full."""

    def __init__(self, layers: int, time: Axis, frequency: Axis) -> None:
        """Each axis gives the first cell, and the most cells."""
        super().__init__(layers, time, dataclasses.replace(frequency, count=0))
        self.rows_used = 0
        self._most_columns = frequency.count

    def add(
        self, start_s: float, end_s: float, low_hz: float, width_hz: float, values: Cells
    ) -> None:
        while (rows := self.time.under(start_s, end_s)).stop > self.time.count:
            self.cells = self._padded(highest_of(self.cells, 2, 1), 1, 0, self.time.count // 2)
            self.time = dataclasses.replace(self.time, size=2 * self.time.size)
            self.rows_used = math.ceil(self.rows_used / 2)
        self.rows_used = max(self.rows_used, rows.stop)
        self._make_columns(low_hz, low_hz + values.shape[-1] * width_hz)
        self.paint(rows, low_hz, width_hz, values[:, None])

    def held(self, layer: int, most_rows: int) -> Cells:
        """Fill the rows between a sweep's visits from the visit before, or else from the first.

        layer: one that is never blank where something was sensed.
        """
        cells = self.cells[:, : self.rows_used]
        rows, columns = np.indices(cells.shape[1:])
        is_sensed = ~np.isnan(cells[layer])
        latest = np.maximum.accumulate(np.where(is_sensed, rows, is_sensed.argmax(axis=0)), axis=0)
        return cells[:, np.where(abs(rows - latest) <= most_rows, latest, rows), columns]

    def _make_columns(self, low_hz: float, high_hz: float) -> None:
        while True:
            axis = self.frequency
            columns = axis.under(low_hz, high_hz)
            below, above = max(0, -columns.start), max(0, columns.stop - axis.count)
            if below + axis.count + above <= self._most_columns:
                break
            self.cells = highest_of(self.cells, 2, 2)
            self.frequency = Axis(axis.start, 2 * axis.size, self.cells.shape[2])
        if below or above:
            self.cells = self._padded(self.cells, 2, below, above)
            self.frequency = Axis(axis.start - below * axis.size, axis.size, self.cells.shape[2])

    def _padded(self, cells: Cells, axis: int, before: int, after: int) -> Cells:
        widths = [(before, after) if each == axis else (0, 0) for each in range(3)]
        return np.pad(cells, widths, constant_values=self.blank)


class ScrollingWaterfall(Waterfall):
    """For a live view: new rows take the place of the oldest."""

    def __init__(self, layers: int, time: Axis, frequency: Axis, blank: Any) -> None:
        super().__init__(layers, time, frequency, blank)
        self._newest = 0
        self._last_row = np.full((layers, frequency.count), -time.count)  # that was painted

    @property
    def now(self) -> float:
        """The time at the end of the newest row."""
        return self.time.start + (self._newest + 1) * self.time.size

    def add(
        self, layer: int, columns: slice, values: Cells, span_s: tuple[float, float], lasts_s: float
    ) -> None:
        """lasts_s: a hop of a sweep is drawn on for so long, unless it is visited sooner."""
        start, end = ((edge - self.time.start) / self.time.size for edge in span_s)
        first = math.floor(start + 1e-6)
        last = max(first, math.ceil(end - 1e-6) - 1)
        self._advance(last, lasts_s)
        rows = np.arange(max(first, self._newest - self.time.count + 1), last + 1)
        is_fresh = rows[:, None] > self._last_row[layer, columns]
        at = (layer, rows % self.time.count, columns)
        self.cells[at] = np.where(is_fresh, values, np.fmax(self.cells[at], values))
        self._last_row[layer, columns] = last

    def newest_first(self, rows: slice, columns: slice) -> Cells:
        order = (self._newest - np.arange(self.time.count)[rows]) % self.time.count
        return self.cells[:, order, columns]

    def _advance(self, row: int, lasts_s: float) -> None:
        count = self.time.count
        for new in range(max(self._newest + 1, row - count + 1), row + 1):
            is_held = (new - self._last_row) * self.time.size <= lasts_s
            before = self.cells[:, (new - 1) % count]
            self.cells[:, new % count] = np.where(is_held, before, self.blank)
        self._newest = max(self._newest, row)


def highest_of(values: Cells, group: int, axis: int = 0) -> Cells:
    """Return the highest of each `group` along an axis. The last group may be short."""
    values = values.swapaxes(0, axis)
    highest = values[::group].copy(order="K")
    for offset in range(1, group):
        others = values[offset::group]
        np.fmax(highest[: len(others)], others, out=highest[: len(others)])
    return highest.swapaxes(0, axis)
