"""Where a run's samples came from: what dates them, and what shows them to be stored already."""

import dataclasses
import hashlib
import os
import time
import uuid
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ..errors import CslError
from ..recordings.timeline import EARLIEST_UNIX_TIME
from ..report import Report

if TYPE_CHECKING:
    from ..recordings import Recording

LATEST_UNIX_TIME = 2e11  # the year 8307: dates must stay printable in any time zone
_BLOCK_BYTES = 1 << 16
_MOST_BLOCKS = 4096


class Dating(NamedTuple):
    """The columns of the same names in the table `runs`."""

    clock: str
    timeline: str
    epoch_s: float


@dataclasses.dataclass(frozen=True)
class Origin:
    """Without files, a stream that has no dates is taken to be live."""

    source: str
    pfa: float | None = None
    files: tuple[Path, ...] = ()
    samples: int = 0  # in those files, for each antenna

    @classmethod
    def of_recording(cls, recording: "Recording", pfa: float | None) -> "Origin":
        if recording.is_stream:
            return cls(recording.name, pfa)
        # Not the metadata, which --annotate changes.
        files = tuple(dict.fromkeys(track.path for track in recording.tracks))
        return cls(recording.name, pfa, files, recording.tracks[0].samples)

    def dating(self, first: Report) -> Dating:
        if is_dated(first):
            return Dating("stream", "utc", 0.0)
        if not self.files:
            end_s = first.time_s + first.samples / first.rate_hz
            return Dating("computer", uuid.uuid4().hex, time.time() - end_s)
        # A recorder last writes its file when the recording ends.
        start_s = self.files[0].stat().st_mtime - first.time_s + first.sample / first.rate_hz
        return Dating("file", _fingerprint(self.files), start_s - self.samples / first.rate_hz)


def is_dated(report: Report) -> bool:
    if not abs(report.time_s) < LATEST_UNIX_TIME:
        raise CslError(f"the stream's clock reads {report.time_s:g} s, which is no date: set it")
    return report.time_s >= EARLIEST_UNIX_TIME


def _fingerprint(files: Iterable[Path]) -> str:
    """Hash each file's size and contents: all of them up to 256 MiB, else that much, evenly."""
    digests = []
    for path in files:
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            digest = hashlib.sha256(str(size).encode())
            for offset in range(0, size, max(_BLOCK_BYTES, size // _MOST_BLOCKS)):
                digest.update(os.pread(file.fileno(), _BLOCK_BYTES, offset))
        digests.append(digest.digest())
    return hashlib.sha256(b"".join(sorted(digests))).hexdigest()[:32]
