"""The largest signals of a run, in bounded memory."""

import heapq
import math

from .signal import Signal


class Largest:
    """Keeps `most` signals, by energy over the noise, and counts them all."""

    def __init__(self, most: int) -> None:
        self.count = 0
        self._most = most
        self._heap: list[tuple[bool, float, int, Signal]] = []

    def add(self, signal: Signal) -> None:
        self.count += 1
        level = signal.power_db
        if signal.snr_db is not None:
            level = signal.snr_db + 10 * math.log10(max(signal.bandwidth_hz, 1e-9))
        energy = level + 10 * math.log10(max(signal.duration_s, 1e-12))
        heapq.heappush(self._heap, (signal.kind != "artefact", energy, -self.count, signal))
        if len(self._heap) > self._most:
            heapq.heappop(self._heap)

    def in_order(self) -> list[Signal]:
        """Return them by their start, then by frequency."""
        signals = (signal for *_, signal in self._heap)
        return sorted(signals, key=lambda signal: (signal.sample, signal.frequency_hz))
