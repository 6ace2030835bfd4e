# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples that cannot be streamed from where they lie, and are first decoded to a copy."""

import os
import tempfile
import weakref

from ..errors import CslError
from . import limits
from .datatypes import Datatype
from .parts import Part, Region, Request, Track


class Copy:
    """A temporary file of float32 with no name, so that nothing is left even after a kill."""

    def __init__(self) -> None:
        self.file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        weakref.finalize(self, self.file.close)

    def append(self, data: bytes, name: str) -> None:
        try:
            while data:
                data = data[self.file.write(data) :]
        except OSError as error:
            raise no_room(name, error.strerror) from error

    def __fspath__(self) -> str:
        return f"/dev/fd/{self.file.fileno()}"


def no_room(name: str, reason: str | None) -> CslError:
    return CslError(
        f"cannot decode {name} into {tempfile.gettempdir()}: {reason}; "
        "set TMPDIR to a folder with more room"
    )


def part_of(
    region: Region, copy: Copy, columns: int, is_complex: bool, request: Request, origin: str
) -> Part:
    """Describe a copy that holds rows of `columns` values, which may be I and Q in turn."""
    part = Part(region.name, [], [region.path], origins={"format": origin})
    asked = request.datatype
    if is_complex:
        if asked and not asked.is_complex:
            raise CslError(f"{region.name} holds complex samples, not {asked}; leave out --format")
    elif _are_pairs(columns, request, region.name):
        is_complex, columns = True, max(columns // 2, 1)
    limits.check_antennas(columns, region.name)
    track = Track(region.path, Datatype("f", 32, is_complex), columns, copy=copy)
    track.add(0, os.fstat(copy.file.fileno()).st_size)
    part.tracks.append(track)
    return part


def _are_pairs(columns: int, request: Request, name: str) -> bool:
    can_pair = columns == 1 or columns % 2 == 0
    if request.datatype and (can_pair or not request.datatype.is_complex):
        return request.datatype.is_complex
    if columns == 2 * (request.antennas or 1):
        return True
    if columns == 1:
        raise CslError(
            f"{name} holds one column of real numbers; give --format cf32 if they are I and Q "
            "in turn, or --format rf32 if they are a real-valued signal"
        )
    as_iq = f"--antennas {columns // 2} if they are pairs of I and Q, or " * can_pair
    raise CslError(
        f"{name} holds {columns} columns of real numbers, not named I and Q; give {as_iq}"
        "--format rf32 if each is a real-sampled antenna"
    )
