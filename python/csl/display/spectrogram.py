"""Levels on a grid of columns: the latest, the highest so far, and a history of rows."""

import numpy as np
import numpy.typing as npt

from ..results.waterfall import Axis, ScrollingWaterfall, highest_of
from .panorama import Flags, Floats, Panorama

ROWS = 512
UNSEEN = np.iinfo(np.int16).min
STEPS_PER_DB = 20
_LEVELS, _UNKNOWN = range(2)  # the layers
_MOST_COLUMNS = 4096
_LARGEST_DB = 1000
_SMOOTHING = 0.25  # of a new fine spectrum, in the trace
_MOST_LAG = 1.4  # the ratio by which the trace may differ from it


class Spectrogram:
    """Holds the channels' levels until a fine spectrum is given, and from then on only those."""

    def __init__(self, panorama: Panorama, start: float, history: float) -> None:
        self.low = panorama.low
        self.columns = panorama.size * (_MOST_COLUMNS // panorama.size) or _MOST_COLUMNS
        self.column_hz = panorama.size * panorama.width / self.columns
        self.row_seconds = history / ROWS
        self.is_fine = False
        self.trace_db, self.peak_db = np.full((2, self.columns), np.nan)
        time = Axis(start, self.row_seconds, ROWS)
        frequency = Axis(self.low, self.column_hz, self.columns)
        self._waterfall = ScrollingWaterfall(2, time, frequency, np.int16(UNSEEN))
        self._resample = frequency.resample

    @property
    def now(self) -> float:
        """The stream's time at the end of the newest row."""
        return self._waterfall.now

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
        self._waterfall.add(_UNKNOWN, columns, unknown, (time, time + seconds), lasts)
        if not self.is_fine:
            columns, levels = self._resample(panorama.level_db[spoken], low, panorama.width)
            self.peak_db[columns] = np.fmax(self.peak_db[columns], levels)
            self._waterfall.add(_LEVELS, columns, _steps(levels), (time, time + seconds), lasts)

    def add_fine(
        self, mean_db: Floats, peak_db: Floats, low: float, bin_hz: float, when: tuple[float, ...]
    ) -> None:
        """when: the time, the seconds sensed, and the seconds for which it stays current."""
        if not self.is_fine:
            self.is_fine = True
            self._waterfall.cells[_LEVELS] = UNSEEN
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
        time, seconds, lasts = when
        self._waterfall.add(_LEVELS, columns, _steps(levels), (time, time + seconds), lasts)

    def restart_peaks(self) -> None:
        self.peak_db[:] = np.nan

    def picture(
        self, rows: slice, columns: slice, down: int, across: int
    ) -> tuple[npt.NDArray[np.int16], Flags]:
        """Levels and unknown flags, newest row first, of each group of `down` by `across`."""
        cells = self._waterfall.newest_first(rows, columns)
        levels, unknown = highest_of(highest_of(cells, down, 1), across, 2)
        return levels, unknown > 0

    def _as_line(self, levels: Floats, low: float, bin_hz: float) -> Floats:
        """The columns' levels, which slope from one bin to the next if bins are the wider."""
        columns, stepped = self._resample(levels, low, bin_hz)
        if bin_hz < 2 * self.column_hz:
            return stepped
        hertz = self.low + (np.arange(columns.start, columns.stop) + 0.5) * self.column_hz
        places = (hertz - low) / bin_hz - 0.5
        is_middle = np.abs(places - np.round(places)) <= 0.51 * self.column_hz / bin_hz
        return np.where(is_middle, stepped, np.interp(places, np.arange(len(levels)), levels))


def _steps(levels: Floats) -> npt.NDArray[np.int16]:
    steps = np.round(np.clip(levels, -_LARGEST_DB, _LARGEST_DB) * STEPS_PER_DB)
    return np.where(np.isnan(levels), UNSEEN, steps).astype(np.int16)
