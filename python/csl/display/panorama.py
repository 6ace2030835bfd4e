"""What is known of each channel now."""

import math
from collections.abc import Iterable
from statistics import NormalDist

import numpy as np
import numpy.typing as npt

from ..results import signal_array
from ..results.report import Report, unknown_mask
from ..results.signal import Signal
from ..results.use import ChannelUse, claimed_by

Floats = npt.NDArray[np.float64]
Flags = npt.NDArray[np.bool_]

_MOST_CHANNELS = 1 << 20
# A hop that has missed this many passes of a sweep is no longer known.
_PASSES_TO_FORGET = 2.5
_SILENCE_DB = -300.0
_SLACK = 0.1  # of a channel
_SCATTER_READINGS = 2000  # of idle channels, over which their scatter is averaged
_HIGHEST_THRESHOLD = 300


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
        self.occupied, self._unknown = np.zeros((2, self.size), bool)
        self.level_unit = first.level_unit

        self._memory = history / 2
        self._origin = first.time_s
        self._now = 0.0
        self._hop: int | None = None
        self._hop_times: dict[int, float] = {}
        self._seen = np.full(self.size, -np.inf)
        self._off_centre = np.full(self.size, np.inf)
        self._hits, self._doubts, self._looks = np.zeros((3, self.size))
        self._squares = self._readings = 0.0
        self._threshold = first.threshold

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

    def add(self, report: Report) -> npt.NDArray[np.intp]:
        """Return the channels of the raster that the report speaks for."""
        start = report.time_s - self._origin
        self._now = start + report.samples / report.rate_hz
        low = report.channel_start_hz
        self.latest_band = (low, low + len(report.score) * self.width)
        offset = round((low - self.low) / self.width)
        if offset != self._hop:
            self.pass_seconds = start - self._hop_times.get(offset, -math.inf)
            self._hop, self._hop_times[offset] = offset, start
        self._threshold = report.threshold
        return self._note(report, offset)

    def _note(self, report: Report, offset: int) -> npt.NDArray[np.intp]:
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
        self._unknown[cells] = unknown = unknown_mask(report)[own]
        for mine, theirs in (
            (self.level_db, report.power_db),
            (self.floor_db, report.floor_db),
            (self.snr_db, report.snr_db),
        ):
            mine[cells] = np.nan
            if theirs is not None and report.valid:
                mine[cells] = np.where(theirs > _SILENCE_DB, theirs, np.nan)[own]
        kept = np.exp((self._seen[cells] - self._now) / self._memory)
        self._hits[cells] = kept * self._hits[cells] + hit
        self._doubts[cells] = kept * self._doubts[cells] + (hit | unknown)
        self._looks[cells] = kept * self._looks[cells] + 1
        self._seen[cells] = self._now
        self._learn_scatter(cells[~(hit | unknown)])
        return cells

    def _learn_scatter(self, idle: npt.NDArray[np.intp]) -> None:
        excess = 10 ** ((self.level_db[idle] - self.floor_db[idle]) / 10) - 1
        excess = excess[np.isfinite(excess)]
        kept = math.exp(-len(excess) / _SCATTER_READINGS)
        self._squares = kept * self._squares + float(excess @ excess)
        self._readings = kept * self._readings + len(excess)

    def _is_fresh(self, cells: npt.NDArray[np.intp] | slice) -> Flags:
        age: Floats = self._now - self._seen[cells]
        return age < self.memory_seconds() + 1e-9

    def memory_seconds(self) -> float:
        """For how long a channel's reading stays current."""
        return _PASSES_TO_FORGET * self.pass_seconds if self.is_sweep else 0.0

    def current(self) -> Flags:
        """The channels that have been sensed lately, whatever was found."""
        return self._is_fresh(slice(None))

    def idle(self) -> Flags:
        idle: Flags = self.current() & np.isfinite(self.level_db) & ~(self._unknown | self.occupied)
        return idle

    def busy(self) -> Flags:
        busy: Flags = self.current() & self.occupied
        return busy

    def unknown(self) -> Flags:
        return ~(self.idle() | self.busy())

    def threshold_db(self) -> Floats:
        """The level that noise passes as seldom as the detector gives a false alarm.

        Reports hold a threshold on the score alone, which is -log10 of that chance. An idle
        channel's power is taken for a gamma variable with the scatter that has been seen.
        """
        if not self._readings or not 1 <= self._threshold <= _HIGHEST_THRESHOLD:
            return np.full(self.size, np.nan)
        ninth = self._squares / self._readings / 9
        deviations = -NormalDist().inv_cdf(10**-self._threshold)
        # Wilson and Hilferty: its cube root is nearly normal.
        ratio = max(1 - ninth + deviations * math.sqrt(ninth), 1) ** 3
        levels: Floats = self.floor_db + 10 * math.log10(ratio)
        return levels

    def duty(self) -> Floats:
        """The share of recent periods in which each channel was occupied."""
        duty: Floats = self._hits / np.fmax(self._looks, 1)
        return duty

    def free_bands(self, signals: Iterable[Signal] = ()) -> list[tuple[float, float]]:
        """The stretches, in Hz and widest first, that are idle now and have lately been free."""
        low_hz = self.low + self.width * np.arange(self.size)
        high_hz = low_hz + self.width
        looks = np.fmax(self._looks, 1)
        lately = ChannelUse(
            low_hz=low_hz,
            high_hz=high_hz,
            sensed_s=looks,
            periods=looks,
            occupied_s=self._hits,
            airtime_s=self._hits,
            unknown_s=self._doubts - self._hits,
            not_free_s=self._doubts,
            is_claimed=~self.idle() | claimed_by(signal_array.of_signals(signals), low_hz, high_hz),
        )
        return [(band.low_hz, band.high_hz) for band in lately.free_bands()]
