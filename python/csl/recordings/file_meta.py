# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings by GNU Radio's File Meta Sink, with attached or detached headers."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import BinaryIO

from ..errors import CslError
from . import limits, names
from .datatypes import Datatype
from .parts import Mark, Part, Region, Request, Track, interpret
from .serialized_pmt import read_dict

HEADER_BYTES = 149
_EXTRAS_BYTES = 1 << 20
# By gr_file_types. GNU Radio's own tools take "long" as 32 bits.
_COMPONENTS = {0: ("i", 8), 1: ("i", 16), 2: ("i", 32), 3: ("i", 32), 5: ("f", 32), 6: ("f", 64)}


@dataclass(frozen=True)
class _Header:
    length: int  # with the extras
    data_size: int
    item: tuple[int, bool, int]  # type, is complex, bytes
    rate: float | None
    time: Fraction
    center: float | None = None


def is_header(head: bytes) -> bool:
    return _parse(head) is not None


def read_attached(region: Region, request: Request) -> Part:
    return _read(region, region, request)


def read_detached(headers: Region, data_path: Path, request: Request) -> Part:
    if not data_path.exists():
        raise CslError(
            f"{headers.name} holds only File Meta Sink headers, no samples, and its data file "
            f"{data_path.name} is missing; put that beside it"
        )
    limits.check_metadata(headers.size, headers.name)
    return _read(headers, Region.of_file(data_path), request)


def _read(headers: Region, data: Region, request: Request) -> Part:
    part = Part(data.name, [], list(dict.fromkeys([data.path, headers.path])), marks=[])
    part.origins = dict.fromkeys(("format", "rate", "center", "time"), "the File Meta header")
    previous: _Header | None = None
    previous_size = ragged = 0
    with headers.path.open("rb") as file:
        for header, offset, size in _segments(file, headers, data, part):
            if previous is None:
                part.tracks.append(_track(header, data, request))
            elif header.item != previous.item:
                raise CslError(f"{part.name}: the sample type changes midway; split the recording")
            track = part.tracks[0]
            if ragged and headers is data:
                raise CslError(
                    f"{part.name}: a segment ends in the middle of a sample; "
                    "check --format and --antennas"
                )
            is_new_time = previous is None or not _follows(previous, previous_size, header)
            time = header.time if is_new_time else None
            mark = Mark(track.samples, header.rate, header.center, time)
            if is_new_time or replace(part.marks[-1], start=mark.start, time=None) != mark:
                part.marks.append(mark)
            ragged = track.add(offset - ragged, size + ragged)
            previous, previous_size = header, size
    if previous is None:
        raise CslError(f"{part.name} is empty: it has File Meta headers but no samples")
    part.warn_ragged(ragged)
    return part


def _segments(
    file: BinaryIO, headers: Region, data: Region, part: Part
) -> Iterator[tuple[_Header, int, int]]:
    """Yield each header that has samples, with their offset and size."""
    is_attached = headers is data
    position = offset = count = 0
    header = _header_at(file, 0, part.name)
    while header:
        count += 1
        limits.check_pieces(count, part.name, "File Meta segments")
        position += header.length
        if is_attached:
            offset = position
            position += header.data_size
        following = _header_at(file, position, part.name) if position < headers.size else None
        size, left = header.data_size, max(0, data.size - offset)
        if size > left:
            part.warn("truncated, with fewer samples than its headers count; reading what is there")
            size, following = left, None
        elif not following and size < left:
            if size and is_attached:
                part.warn(f"ignoring the last {left - size:,} bytes, after a damaged header")
            else:
                part.warn("not closed by the File Meta Sink; reading the samples to the file's end")
                size = left
        if size:
            yield header, offset, size
        offset += size
        header = following


def _header_at(file: BinaryIO, position: int, name: str) -> _Header | None:
    file.seek(position)
    header = _parse(file.read(HEADER_BYTES))
    if header is None or header.length == HEADER_BYTES:
        return header
    if header.length > _EXTRAS_BYTES:
        raise CslError(f"{name}: a File Meta header is over the limit of 1 MiB; it may be damaged")
    try:
        center = read_dict(file.read(header.length - HEADER_BYTES)).get("rx_freq")
    except ValueError:
        return None
    if type(center) in (int, float) and center is not None and limits.is_frequency(center):
        return replace(header, center=float(center))
    return header


def _parse(data: bytes) -> _Header | None:
    try:
        fields = read_dict(data[:HEADER_BYTES])
        seconds, fraction = fields["rx_time"]
        rate = float(fields["rx_rate"])
        header = _Header(
            length=int(fields["strt"]),
            data_size=int(fields["bytes"]),
            item=(int(fields["type"]), bool(fields["cplx"]), int(fields["size"])),
            rate=rate if limits.is_rate(rate) else None,
            time=int(seconds) + Fraction(fraction),
        )
    except (ValueError, TypeError, KeyError, OverflowError):
        return None
    is_sound = header.length >= HEADER_BYTES and header.data_size >= 0 and header.time >= 0
    return header if is_sound and header.item[2] > 0 else None


def _follows(previous: _Header, size: int, header: _Header) -> bool:
    """Tell whether the sink made this header's time up, rather than copy it from a tag.

    It repeats the last time when another tag starts a segment, and counts on from there.
    """
    step = float(header.time - previous.time)
    if step == 0:
        return True
    return previous.rate is not None and abs(step * previous.rate - size / header.item[2]) < 0.5


def _track(header: _Header, data: Region, request: Request) -> Track:
    code, is_complex, item_size = header.item
    if code not in _COMPONENTS:
        raise CslError(f"{data.name}: File Meta type {code} is not supported; record as complex")
    stated = Datatype(*_COMPONENTS[code], is_complex)
    # The sink cannot say "complex short" in GRC, nor whether its bytes have a sign.
    asked = request.datatype or names.extension_datatype(data.path.name)
    if asked and asked.bits == stated.bits == 8:
        stated = replace(stated, kind=asked.kind)
    if asked == stated.paired():
        item_size = max(item_size, asked.size)
        stated = asked
    channels, rest = divmod(item_size, stated.size)
    if rest:
        raise CslError(f"{data.name}: its header's {item_size}-byte items cannot hold {stated}")
    if not stated.is_complex and stated.kind != "f" and not request.datatype:
        raise CslError(
            f"{data.name} holds plain integers; give --format {stated.paired()} if they are I "
            f"and Q in turn, or --format {stated} if they are a real-valued signal"
        )
    if stated.is_complex and channels > 1:
        if request.antennas not in (1, channels):
            raise CslError(
                f"{data.name} holds vectors of {channels} samples; give --antennas {channels} if "
                "those are antennas, or --antennas 1 if they follow each other in time"
            )
        channels = request.antennas or 1
    return Track(data.path, *interpret(stated, channels, request, data.name))
