"""The rate and centres that a SigMF file states, by which viewers place its annotations."""

import bisect
import dataclasses
from pathlib import Path

from ..recordings.sigmf import Fields
from ..report import Report
from .metadata_file import MetadataFile


class StatedTuning:
    def __init__(self, path: Path) -> None:
        document = MetadataFile.read(path).document
        self._rate = Fields(document["global"], str(path), '"global"').number("sample_rate")
        captures = [Fields(each, str(path), "a capture") for each in document.get("captures") or []]
        self._starts = [capture.count("sample_start") or 0 for capture in captures]
        self._centers = [None, *(capture.number("frequency") for capture in captures)]

    def applied_to(self, report: Report, sample: int) -> Report:
        """Return the report as it would read had nothing overridden the file at that sample."""
        center = self._centers[bisect.bisect(self._starts, sample)]
        scale = (self._rate or report.rate_hz) / report.rate_hz
        if (center, scale) == (report.center_hz, 1):
            return report
        lowest = report.channel_start_hz - (report.center_hz or 0.0)
        return dataclasses.replace(
            report,
            center_hz=center,
            channel_start_hz=(center or 0.0) + scale * lowest,
            channel_width_hz=scale * report.channel_width_hz,
        )
