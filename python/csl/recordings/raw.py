# SPDX-License-Identifier: GPL-3.0-or-later
"""Headerless samples, in a file or a pipe."""

from pathlib import Path

import numpy as np

from ..errors import CslError
from . import names
from .datatypes import Datatype
from .parts import STANDARD_INPUT, Part, Region, Request, Track

_PEEK_BYTES = 1 << 16


def read_file(region: Region, request: Request) -> Part:
    datatype, origin = _datatype(region.path, region.name, request)
    antennas = request.antennas or 1
    part = Part(region.name, [], [region.path], origins={"format": origin})
    if request.sequential:
        if request.antennas is None:
            raise CslError(f"{region.name}: --layout sequential needs --antennas")
        samples, ragged = divmod(region.size, datatype.size * antennas)
        size = samples * datatype.size
        for antenna in range(antennas):
            part.tracks.append(Track(region.path, datatype))
            part.tracks[-1].add(antenna * size, size)
        if ragged:
            part.warn(
                f"{ragged} byte(s) are left over after {antennas} equal antennas; "
                "if the file was cut short, they are misaligned"
            )
    else:
        part.tracks.append(Track(region.path, datatype, antennas))
        part.warn_ragged(part.tracks[0].add(0, region.size))
    if other := _likelier_format(region.read(_PEEK_BYTES), datatype):
        part.warn(f"the samples do not look like {datatype}; try --format {other}")
    return part


def read_stream(path: Path, request: Request) -> Part:
    name = "standard input" if path == STANDARD_INPUT else str(path)
    if request.sequential:
        raise CslError(f"{name}: --layout sequential needs a file, not a pipe; save it first")
    datatype, origin = _datatype(path, name, request)
    track = Track(path, datatype, request.antennas or 1, is_stream=True)
    return Part(name, [track], [] if path == STANDARD_INPUT else [path], origins={"format": origin})


def _datatype(path: Path, name: str, request: Request) -> tuple[Datatype, str]:
    if request.datatype:
        return request.datatype, "--format"
    if datatype := names.extension_datatype(path.name):
        return datatype, "the file extension"
    facts = names.read_name(path.name)
    if facts.datatype:
        return facts.datatype, facts.origin
    rate = "" if request.has_rate or facts.rate else ", and --rate"
    raise CslError(
        f"{name} does not state its sample format; give --format cf32 (GNU Radio), "
        f"ci16 (UHD's examples), ci8 (HackRF) or cu8 (RTL-SDR){rate}"
    )


def _likelier_format(head: bytes, datatype: Datatype) -> str | None:
    """Catch the two mix-ups that turn a recording into plausible noise."""
    if len(head) < 1024:
        return None
    if datatype.bits == 8:
        # With the wrong sign, weak noise sits near full scale, yet not on it as clipping would.
        level = np.frombuffer(head, np.uint8) ^ (0x80 if datatype.kind == "i" else 0)
        is_near_rail = (level < 32) | (level > 223)
        is_on_rail = (level == 0) | (level == 255)
        if is_near_rail.mean() > 0.9 and is_on_rail.mean() < 0.8:
            return "ci8" if datatype.kind == "u" else "cu8"
    elif (datatype.kind, datatype.bits) == ("f", 32):
        # Small integers read as floats have the most extreme exponents.
        words = np.frombuffer(head, ">u4" if datatype.big_endian else "<u4", len(head) // 4)
        exponent = (words >> 23) & 0xFF
        is_extreme = ((exponent < 24) & (words << 1 != 0)) | ((exponent > 230) & (exponent < 255))
        if is_extreme.mean() > 0.25:
            return "ci16, ci8 or cu8"
    return None
