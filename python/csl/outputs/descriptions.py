"""The global object and the captures, for annotating samples that have no SigMF metadata."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate
from pathlib import Path
from typing import Any

from ..errors import CslError
from ..recordings import Recording
from ..recordings.sigmf_files import DATA
from ..recordings.timeline import EARLIEST_UNIX_TIME, capture_at
from ..recordings.writer import make_capture, make_metadata
from ..results.report import Report

# Marks metadata whose description a later run may renew.
RECORDER = "gr-csl annotator, format 1"
_MOST_CAPTURES = 100_000
_ALWAYS_OURS = {
    f"core:{key}" for key in ("datatype", "version", "sample_rate", "num_channels", "recorder")
}


@dataclass(frozen=True)
class Description:
    datatype: str
    rate: float
    channels: int
    keys: dict[str, Any]  # of the global object; a value of None leaves its key out
    captures: list[Any]

    def text(self, earlier_keys: dict[str, Any]) -> str:
        """Return a whole document, with whatever else the user has added to its global object."""
        added = {key: value for key, value in earlier_keys.items() if key not in _ALWAYS_OURS}
        rate = self.rate if self.rate >= 1 else None  # the schema's least
        metadata = make_metadata(rate, self.channels, added | self.keys)
        metadata.datatype, metadata.recorder = self.datatype, RECORDER
        metadata.captures = self.captures
        return str(metadata.text())


def _capture(
    sample: int, center: float | None, time: float, index: int | None = None, header_bytes: int = 0
) -> Any:
    date = Fraction(round(time * 1e6), 10**6) if time >= EARLIEST_UNIX_TIME else None
    return make_capture(center, date, {"core:header_bytes": header_bytes or None}, sample, index)


def describe_file(recording: Recording) -> Description:
    """Describe the first antenna's file, headers and all, as a non-conforming dataset."""
    track = recording.tracks[0]
    if track.datatype.bits == 24 or not track.is_plain:
        kind = "24-bit samples" if track.datatype.bits == 24 else "samples"
        raise CslError(
            f"SigMF cannot describe the {kind} in {track.name}: "
            "give --sigmf NEW.sigmf-meta to convert them"
        )
    ends = [
        offset + count * track.frame_size
        for offset, count in zip(track.offsets, track.counts, strict=True)
    ]
    headers = {
        start: offset - end
        for start, offset, end in zip(
            accumulate(track.counts, initial=0), track.offsets, [0, *ends], strict=False
        )
    }
    captures = []
    for start in sorted({*headers, *(capture.start for capture in recording.captures)}):
        capture = capture_at(recording.captures, start)
        index = round((capture.time - recording.captures[0].time) * Fraction(capture.rate))
        facts = (capture.center, float(capture.time), max(index, 0), headers.get(start, 0))
        captures.append(_capture(start, *facts))
    keys = {
        "core:dataset": track.path.name,
        "core:trailing_bytes": track.path.stat().st_size - ends[-1] or None,
    }
    return Description(str(track.datatype), recording.rate, track.antennas, keys, captures)


class StreamDescriber:
    """Describes what a File Sink on one antenna saves as NAME.sigmf-data, going by the reports."""

    def __init__(self, path: Path) -> None:
        self._data = path.with_suffix(DATA)
        self._captures: list[tuple[int, float | None, float]] = []
        self._rate = 0.0
        self._gaps = 0

    def add(self, report: Report) -> None:
        if not self._captures:
            self._rate = report.rate_hz
            self._captures.append((0, report.center_hz, report.time_s - report.sample / self._rate))
        elif report.rate_hz != self._rate:
            raise CslError("the sample rate changed, and SigMF has only one: annotations end here")
        elif (report.gaps, report.center_hz) != (self._gaps, self._captures[-1][1]):
            if len(self._captures) == _MOST_CAPTURES:
                raise CslError(f"over {_MOST_CAPTURES:,} gaps and retunes: annotations end here")
            self._captures.append((report.sample, report.center_hz, report.time_s))
        self._gaps = report.gaps

    def describe(self) -> Description:
        keys = {"core:metadata_only": None if self._data.exists() else True}
        return Description("cf32_le", self._rate, 1, keys, [_capture(*it) for it in self._captures])
