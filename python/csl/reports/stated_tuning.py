"""The rate and centres that a SigMF file states, by which viewers place its annotations."""

import bisect
from pathlib import Path

from ..recordings.sigmf import Fields
from ..signals.largest import edges_hz
from ..signals.signal import Signal
from .metadata_file import MetadataFile


class StatedTuning:
    def __init__(self, path: Path) -> None:
        document = MetadataFile.read(path).document
        self._rate = Fields(document["global"], str(path), '"global"').number("sample_rate")
        captures = [Fields(each, str(path), "a capture") for each in document.get("captures") or []]
        self._starts = [capture.count("sample_start") or 0 for capture in captures]
        self._centers = [None, *(capture.number("frequency") for capture in captures)]

    def edges_hz(self, signal: Signal, sample: int) -> tuple[float, float]:
        """Return its edges as they would read had nothing overridden the file at that sample."""
        center = self._centers[bisect.bisect(self._starts, sample)] or 0.0
        scale = (self._rate or signal.rate_hz) / signal.rate_hz
        low, high = (center + scale * (hz - (signal.center_hz or 0.0)) for hz in edges_hz(signal))
        return low, high
