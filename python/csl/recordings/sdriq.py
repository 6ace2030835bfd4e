# SPDX-License-Identifier: GPL-3.0-or-later
"""SDRangel's .sdriq files."""

import struct
import zlib
from fractions import Fraction

from ..errors import CslError
from . import limits
from .datatypes import Datatype
from .parts import Mark, Part, Region, Request, Track, interpret

EXTENSION = ".sdriq"
_HEADER = struct.Struct("<IQQIII")


def is_header(head: bytes) -> bool:
    """It has no signature, but ends in its own checksum."""
    if len(head) < _HEADER.size:
        return False
    *_, bits, _, checksum = _HEADER.unpack_from(head)
    return bits in (16, 24) and checksum == zlib.crc32(head[: _HEADER.size - 4])


def read(region: Region, request: Request) -> Part:
    head = region.read(_HEADER.size)
    if not is_header(head):
        raise CslError(
            f"{region.name}: the SDRangel header is damaged or fails its checksum; give --rate and "
            "--format ci16, or ci32 for a 24-bit SDRangel, to read it as raw samples"
        )
    rate, center, start, bits, _, _ = _HEADER.unpack(head)
    stated = Datatype("i", 16 if bits == 16 else 32)
    track = Track(region.path, *interpret(stated, 1, request, region.name))
    track.spare_bits = stated.bits - bits
    part = Part(region.name, [track], [region.path])
    part.origins = dict.fromkeys(("format", "rate", "center", "time"), "the SDRangel header")
    part.warn_ragged(track.add(_HEADER.size, region.size - _HEADER.size))
    # Older versions count seconds. As milliseconds, no such count reaches 1974.
    time = Fraction(start, 1000 if start > limits.SECONDS else 1)
    part.marks = [
        Mark(
            rate=float(rate) or None,
            center=float(center) if center and limits.is_frequency(center) else None,
            time=time if 0 < time <= limits.SECONDS else None,
        )
    ]
    return part
