# SPDX-License-Identifier: GPL-3.0-or-later
"""SatDump's .ziq files, unless they are compressed."""

import struct

from ..errors import CslError
from . import limits
from .datatypes import Datatype
from .parts import Mark, Part, Region, Request, Track, interpret

MAGIC = b"ZIQ_"
_HEADER = struct.Struct("<4s?BQQ")


def read(region: Region, request: Request) -> Part:
    head = region.read(_HEADER.size).ljust(_HEADER.size, b"\0")
    _, is_compressed, bits, rate, note_size = _HEADER.unpack(head)
    start = _HEADER.size + note_size
    if bits not in (8, 16, 32) or start > region.size:
        raise CslError(f"{region.name}: the ZIQ header is damaged; record it again")
    if is_compressed:
        raise CslError(f"{region.name} is a compressed ZIQ file; have SatDump write cs16 or cf32")
    stated = Datatype("f" if bits == 32 else "i", bits)
    track = Track(region.path, *interpret(stated, 1, request, region.name))
    part = Part(region.name, [track], [region.path])
    part.origins = dict.fromkeys(("format", "rate"), "the ZIQ header")
    part.marks = [Mark(rate=float(rate) if limits.is_rate(rate) else None)]
    part.warn_ragged(track.add(start, region.size - start))
    return part
