# SPDX-License-Identifier: GPL-3.0-or-later
"""What the parsers are asked, and what they answer."""

import os
from array import array
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any

from ..errors import CslError
from . import limits
from .datatypes import Datatype

STANDARD_INPUT = Path("-")


@dataclass(frozen=True)
class Request:
    """What the user says about one file; None leaves it to the file."""

    datatype: Datatype | None = None
    antennas: int | None = None
    sequential: bool = False
    has_rate: bool = False


@dataclass(frozen=True)
class Region:
    """A file, or a member of an archive."""

    path: Path
    offset: int
    size: int
    name: str

    @classmethod
    def of_file(cls, path: Path) -> "Region":
        if not path.is_file():
            raise CslError(f"{path} is not a regular file; name the recording itself")
        return cls(path, 0, path.stat().st_size, os.fspath(path))

    def read(self, count: int, start: int = 0) -> bytes:
        with self.path.open("rb") as file:
            file.seek(self.offset + start)
            return file.read(max(0, min(count, self.size - start)))


@dataclass
class Track:
    """Runs of frames in one file. A frame holds one sample of each of `antennas` antennas."""

    path: Path
    datatype: Datatype
    antennas: int = 1
    is_stream: bool = False  # a pipe: no runs, read until it ends
    offsets: "array[int]" = field(default_factory=lambda: array("Q"))
    counts: "array[int]" = field(default_factory=lambda: array("Q"))
    samples: int = 0
    spare_bits: int = 0  # at the top of each integer, above its full scale
    copy: os.PathLike[str] | None = None  # where the runs lie, if `path` had to be decoded

    @property
    def is_plain(self) -> bool:
        """Whether `datatype` and the runs tell another program all it needs to read `path`."""
        return self.copy is None and not self.spare_bits

    @property
    def name(self) -> str:
        return "standard input" if self.path == STANDARD_INPUT else os.fspath(self.path)

    @property
    def frame_size(self) -> int:
        return self.datatype.size * self.antennas

    def add(self, offset: int, size: int) -> int:
        """Append the whole frames among these bytes; return how many bytes are left over."""
        count, ragged = divmod(size, self.frame_size)
        if self.counts and self.offsets[-1] + self.counts[-1] * self.frame_size == offset:
            self.counts[-1] += count
        elif count:
            self.offsets.append(offset)
            self.counts.append(count)
        self.samples += count
        return ragged


@dataclass(frozen=True, slots=True)
class Mark:
    """What a file states about its samples from `start` on."""

    start: int = 0
    rate: float | None = None
    center: float | None = None
    time: Fraction | None = None  # None: it follows on from the samples before
    resolution: float = 0.0  # of `time`, in seconds
    lost: int | None = None  # samples missing just before, where the file counts them


@dataclass
class Part:
    """One or more antennas that were recorded together."""

    name: str
    tracks: list[Track]
    paths: list[Path]
    marks: list[Mark] = field(default_factory=lambda: [Mark()])
    origins: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    doubts: dict[str, str] = field(default_factory=dict)  # why "rate" or "center" is not settled
    sigmf_meta: Path | None = None
    sigmf_offset: int = 0
    sigmf_documents: list[dict[str, Any]] = field(default_factory=list)
    series: tuple[str, int] | None = None  # the recording that it is a piece of, and its number
    next_name: str | None = None  # of the file in which the recording goes on

    def warn(self, text: str) -> None:
        self.warnings.append(f"{self.name}: {text}")

    def warn_ragged(self, size: int) -> None:
        if size:
            self.warn(f"ignoring a ragged tail of {size} byte(s), less than a whole sample")


def interpret(stated: Datatype, channels: int, request: Request, name: str) -> tuple[Datatype, int]:
    """Return the sample type and antenna count of a file that describes its own channels.

    Several real channels may be I and Q, real antennas or plain audio, so the user has to say.
    """
    asked = request.datatype
    paired = stated.paired()
    if not stated.is_complex and channels % 2 == 0 and asked == paired:
        stated, channels = paired, channels // 2
    elif asked not in (None, stated):
        raise CslError(f"{name} says that it holds {stated}, not {asked}; leave out --format")
    elif not stated.is_complex and channels > 1 and not asked and request.antennas != channels:
        as_iq = f"--format {paired} if they are I and Q, or " if channels % 2 == 0 else ""
        raise CslError(
            f"{name} holds {channels} real-valued channels ({stated}), such as audio, not complex "
            f"IQ; give {as_iq}--format {stated} if each is a real-sampled antenna"
        )
    limits.check_antennas(channels, name)
    return stated, channels
