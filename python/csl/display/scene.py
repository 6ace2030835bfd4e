"""All that the display knows of one band. Pausing keeps a copy of it."""

import copy
import dataclasses
import math
from typing import Any

from ..results.report import Report
from ..results.signal import Signal, Tracks
from .panorama import Panorama
from .spectrogram import ROWS, Spectrogram

MOST_SIGNALS = 300
_LEAST_PERIODS = 8  # in the history
_SLACK = 1e-3  # of the rate


class Scene:
    def __init__(self, first: Report, span: tuple[float, float] | None, history: float) -> None:
        # A rate of 1 stands for one that nobody gave, so there are no seconds to count.
        self.has_rate = first.rate_hz != 1
        period = first.samples / first.rate_hz
        self.history = max(history, _LEAST_PERIODS * period) if self.has_rate else ROWS * period
        self.panorama = Panorama(first, span, self.history)
        self.spectrogram = Spectrogram(self.panorama, first.time_s, self.history)
        self.latest = first
        self._start = first.time_s
        self._on: tuple[Signal, ...] = ()
        self._ended: list[Signal] = []
        self._classes: dict[int, dict[str, Any]] = {}

    def add(self, report: Report) -> None:
        self.latest = report
        cells = self.panorama.add(report)
        seconds = report.samples / report.rate_hz
        self.spectrogram.add_channels(self.panorama, cells, report.time_s, seconds)

    def add_tracks(self, tracks: Tracks) -> None:
        latest, panorama = self.latest, self.panorama
        centre, rate = tracks.center_hz or 0.0, tracks.rate_hz
        is_here = panorama.is_sweep or abs(centre - (latest.center_hz or 0.0)) < _SLACK * rate
        if not is_here or not self._start <= tracks.time_s < self.spectrogram.now + self.history:
            return
        self._on = tracks.on
        self.add_ended(list(tracks.ended))
        if tracks.spectrum_db is None or not len(tracks.spectrum_db):
            return
        # Only the part under the channels is kept: a sweep leaves its edges to other hops.
        bin_hz = rate / len(tracks.spectrum_db)
        start = latest.channel_start_hz - (latest.center_hz or 0.0) + rate / 2
        width = len(latest.score) * latest.channel_width_hz
        kept = slice(max(0, math.floor(start / bin_hz + 1e-6)), math.ceil((start + width) / bin_hz))
        peak_db = tracks.spectrum_db if tracks.peak_db is None else tracks.peak_db
        self.spectrogram.add_fine(
            tracks.spectrum_db[kept].astype(float),
            peak_db[kept].astype(float),
            centre - rate / 2 + (kept.start - 0.5) * bin_hz,
            bin_hz,
            (tracks.time_s, tracks.samples / rate, panorama.memory_seconds()),
        )

    def add_ended(self, signals: list[Signal]) -> None:
        oldest = max(self._start, self.spectrogram.now - self.history)
        recent = [s for s in (*self._ended, *signals) if s.time_s + s.duration_s > oldest]
        self._ended = recent[-MOST_SIGNALS:]

    def add_class(self, number: int, fields: dict[str, Any]) -> None:
        self._classes[number] = fields
        if len(self._classes) > 4 * MOST_SIGNALS:
            shown = {signal.id for signal in (*self._on, *self._ended)}
            self._classes = {key: it for key, it in self._classes.items() if key in shown}

    def with_class(self, signal: Signal) -> Signal:
        return dataclasses.replace(signal, **self._classes.get(signal.id, {}))

    @property
    def has_classes(self) -> bool:
        return bool(self._classes)

    def forget_signals(self) -> None:
        self._on, self._ended = (), []

    def signals(self) -> list[Signal]:
        """Those on the waterfall: first those that are on, by frequency, then the newest."""
        on = sorted(self._on, key=lambda signal: signal.frequency_hz)
        return [*on, *reversed(self._ended)][:MOST_SIGNALS]

    def free_bands(self) -> list[tuple[float, float]]:
        return self.panorama.free_bands(self.signals())

    def is_on(self, signal: Signal) -> bool:
        return signal in self._on

    def frozen(self) -> "Scene":
        still = copy.copy(self)
        still.panorama, still.spectrogram = copy.deepcopy((self.panorama, self.spectrogram))
        return still
