"""The global object and the captures, for annotating samples that have no SigMF metadata."""

import json
from dataclasses import dataclass
from datetime import UTC, datetime
from fractions import Fraction
from itertools import accumulate
from pathlib import Path
from typing import Any

from ..errors import CslError
from ..recordings import Recording
from ..recordings.sigmf_files import DATA
from ..recordings.timeline import EARLIEST_UNIX_TIME, capture_at
from ..report import Report

# Marks metadata whose description a later run may renew.
RECORDER = "gr-csl annotator, format 1"
_MOST_CAPTURES = 100_000


@dataclass(frozen=True)
class Description:
    """Keys have no namespace. A value of None leaves its key out."""

    fields: dict[str, Any]
    captures: list[dict[str, Any]]

    def text(self, earlier_fields: dict[str, Any]) -> str:
        """Return a whole document, with whatever else the user has added to its global object."""
        fields = {"version": "1.2.0", "recorder": RECORDER, **self.fields}
        added = {k: v for k, v in earlier_fields.items() if k.removeprefix("core:") not in fields}
        captures = [core(capture) for capture in self.captures]
        document = {"global": core(fields) | added, "captures": captures, "annotations": []}
        return json.dumps(document, indent=2) + "\n"


def core(fields: dict[str, Any]) -> dict[str, Any]:
    return {f"core:{key}": value for key, value in fields.items() if value is not None}


def _capture(sample: int, center: float | None, time: float) -> dict[str, Any]:
    is_dated = time >= EARLIEST_UNIX_TIME
    stamp = f"{datetime.fromtimestamp(time, UTC):%Y-%m-%dT%H:%M:%S.%fZ}" if is_dated else None
    return {"sample_start": sample, "frequency": center, "datetime": stamp}


def _rate(rate: float) -> float | None:
    return rate if rate >= 1 else None  # the schema's least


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
        extra = {"global_index": max(index, 0), "header_bytes": headers.get(start) or None}
        captures.append(_capture(start, capture.center, float(capture.time)) | extra)
    fields = {
        "datatype": str(track.datatype),
        "sample_rate": _rate(recording.rate),
        "num_channels": track.antennas,
        "dataset": track.path.name,
        "trailing_bytes": track.path.stat().st_size - ends[-1] or None,
    }
    return Description(fields, captures)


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
        fields = {
            "datatype": "cf32_le",
            "sample_rate": _rate(self._rate),
            "metadata_only": None if self._data.exists() else True,
        }
        return Description(fields, [_capture(*each) for each in self._captures])
