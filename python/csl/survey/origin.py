"""Where a run's samples came from: what dates them, and what shows them to be stored already."""

import dataclasses
import hashlib
import os
import sqlite3
import time
import uuid
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ..errors import CslError
from ..recordings.timeline import EARLIEST_UNIX_TIME
from ..results.report import Report
from ..results.tally import Band

if TYPE_CHECKING:
    from ..recordings import Recording

LATEST_UNIX_TIME = 2e11  # the year 8307: dates must stay printable in any time zone
_BLOCK_BYTES = 1 << 16
_MOST_BLOCKS = 4096
_HEAD_BYTES = 1024


class Dating(NamedTuple):
    """The columns of the same names in the table `runs`."""

    clock: str
    timeline: str
    epoch_s: float


class Extent(NamedTuple):
    """The bytes that hold a file's samples. Its header may change as it grows."""

    file: os.PathLike[str]
    offset: int
    size: int


@dataclasses.dataclass(frozen=True)
class Origin:
    """Without files, a stream that has no dates is taken to be live."""

    source: str
    pfa: float | None = None
    files: tuple[Path, ...] = ()
    samples: int = 0  # in those files, for each antenna
    extents: tuple[Extent, ...] = ()  # the whole files, if not given

    @classmethod
    def of_recording(cls, recording: "Recording", pfa: float | None) -> "Origin":
        if recording.is_stream:
            return cls(recording.name, pfa)
        # Not the metadata, which --annotate changes.
        files = tuple(dict.fromkeys(track.path for track in recording.tracks))
        extents = tuple(
            Extent(it.copy or it.path, it.offsets[0], it.samples * it.frame_size)
            for it in recording.tracks
        )
        return cls(recording.name, pfa, files, recording.tracks[0].samples, extents)

    def dating(self, first: Report) -> Dating:
        if is_dated(first):
            return Dating("stream", "utc", 0.0)
        if not self.files:
            end_s = first.time_s + first.samples / first.rate_hz
            return Dating("computer", uuid.uuid4().hex, time.time() - end_s)
        # A recorder last writes its file when the recording ends.
        start_s = self.files[0].stat().st_mtime - first.time_s + first.sample / first.rate_hz
        size = min(extent.size for extent in self._extents())
        head, whole = self._digest(min(size, _HEAD_BYTES)), self._digest(size)
        timeline = f"{head} {first.rate_hz:.9g} {size} {whole}"
        return Dating("file", timeline, start_s - self.samples / first.rate_hz)

    def as_stored(self, db: sqlite3.Connection, dating: Dating, band: Band) -> Dating:
        """A copy of an undated file has another date, and so has one that has grown. At the same
        rate, each keeps the date and the timeline with which it was first stored.
        """
        if dating.clock != "file":
            return dating
        family, size, _ = dating.timeline.rsplit(" ", 2)
        query = (
            "SELECT timeline, epoch_s FROM runs WHERE timeline > ? AND timeline < ? "
            "GROUP BY timeline ORDER BY min(id)"
        )
        for timeline, epoch_s in db.execute(query, [f"{family} ", f"{family}!"]).fetchall():
            _, then, digest = timeline.rsplit(" ", 2)
            is_shorter = then.isdecimal() and int(then) < int(size)
            if timeline == dating.timeline or (is_shorter and self._digest(int(then)) == digest):
                return Dating("file", timeline, epoch_s)
        return self._as_release_1_1_stored(db, band) or dating

    def _as_release_1_1_stored(self, db: sqlite3.Connection, band: Band) -> Dating | None:
        """Its timeline is a digest of the whole files, and only the channels tell of the rate."""
        if not db.execute(
            "SELECT 1 FROM runs WHERE clock = 'file' AND timeline NOT LIKE '% %'"
        ).fetchone():
            return None
        timeline = _digest(map(_whole, self.files))
        query = (
            "SELECT epoch_s FROM runs JOIN intervals ON run = runs.id "
            "JOIN bands ON band = bands.id "
            "WHERE timeline = ? AND channels = ? AND abs(width_hz / ? - 1) < 1e-6"
        )
        found = db.execute(query, [timeline, band.channels, band.width_hz]).fetchone()
        return Dating("file", timeline, found[0]) if found else None

    def _extents(self) -> tuple[Extent, ...]:
        return self.extents or tuple(map(_whole, self.files))

    def _digest(self, size: int) -> str:
        return _digest(extent._replace(size=size) for extent in self._extents())


def is_dated(report: Report) -> bool:
    if not abs(report.time_s) < LATEST_UNIX_TIME:
        raise CslError(f"the stream's clock reads {report.time_s:g} s, which is no date: set it")
    return report.time_s >= EARLIEST_UNIX_TIME


def _whole(path: Path) -> Extent:
    return Extent(path, 0, path.stat().st_size)


def _digest(extents: Iterable[Extent]) -> str:
    """Hash each one's size and contents: all of them up to 256 MiB, else that much, evenly."""
    digests = []
    for path, start, size in extents:
        with open(path, "rb") as file:
            digest = hashlib.sha256(str(size).encode())
            for offset in range(0, size, max(_BLOCK_BYTES, size // _MOST_BLOCKS)):
                count = min(_BLOCK_BYTES, size - offset)
                digest.update(os.pread(file.fileno(), count, start + offset))
        digests.append(digest.digest())
    return hashlib.sha256(b"".join(sorted(digests))).hexdigest()[:32]
