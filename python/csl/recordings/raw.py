# SPDX-License-Identifier: GPL-3.0-or-later
"""Headerless samples, in a file or a pipe."""

import re
from pathlib import Path

from ..errors import CslError
from . import names, plausibility, portapack
from .datatypes import Datatype
from .parts import STANDARD_INPUT, Part, Region, Request, Track


def read_file(region: Region, request: Request) -> Part:
    values = plausibility.peek(region)
    likely = plausibility.likely_type(values)
    header = _leading_text(region)
    try:
        datatype, origin = _datatype(region.path, region.name, request, likely)
    except CslError:
        if header:
            raise CslError(
                f"{region.name} {header}; convert it with the program that made it, or cut the "
                "header off and give --format and --rate"
            ) from None
        raise
    antennas = request.antennas or 1
    part = Part(region.name, [], [region.path], origins={"format": origin})
    if header:
        part.warn(f"it {header}, and that is read as samples")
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
    if doubt := plausibility.doubt(values, datatype):
        part.warn(doubt)
    portapack.add_sidecar(part, region.path)
    return part


def _leading_text(region: Region) -> str | None:
    """Quiet bytes may all be letters, but they hold no punctuation too."""
    text = re.match(rb"(?:\xef\xbb\xbf)?([ -~\r\n\t]{24,})", region.read(256))
    if (
        text
        and re.search(rb"[A-Za-z]{4}", text[1])
        and re.search(rb"[ <=:\n]", text[1])
        and len(set(text[1])) > 9
    ):
        return f"starts with text ({text[1][:24].decode()!r}), a header that gr-csl does not know"
    return None


def read_stream(path: Path, request: Request) -> Part:
    name = "standard input" if path == STANDARD_INPUT else str(path)
    if request.sequential:
        raise CslError(f"{name}: --layout sequential needs a file, not a pipe; save it first")
    datatype, origin = _datatype(path, name, request)
    track = Track(path, datatype, request.antennas or 1, is_stream=True)
    return Part(name, [track], [] if path == STANDARD_INPUT else [path], origins={"format": origin})


def _datatype(
    path: Path, name: str, request: Request, likely: Datatype | None = None
) -> tuple[Datatype, str]:
    if request.datatype:
        return request.datatype, "--format"
    if datatype := names.extension_datatype(path.name):
        return datatype, "the file extension"
    facts = names.read_name(path.name)
    if facts.datatype:
        return facts.datatype, facts.origin
    rate = "" if request.has_rate or facts.rate else ", and --rate"
    if likely:
        short = plausibility.short_name(likely)
        raise CslError(
            f"{name} does not state its sample format, but its values look like {short}; "
            f"give --format {short} if that is right{rate}"
        )
    raise CslError(
        f"{name} does not state its sample format; give --format cf32 (GNU Radio), "
        f"ci16 (UHD's examples), ci8 (HackRF) or cu8 (RTL-SDR){rate}"
    )
