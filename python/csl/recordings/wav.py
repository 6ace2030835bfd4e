# SPDX-License-Identifier: GPL-3.0-or-later
"""IQ in WAV and RF64 files, whose size fields cannot be trusted."""

import re
import struct
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime
from fractions import Fraction
from typing import BinaryIO

from ..errors import CslError
from . import limits, names, plausibility
from .datatypes import Datatype
from .parts import Mark, Part, Region, Request, Track, interpret

_CHUNK = struct.Struct("<4sI")
_WRAP = 1 << 32
_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_KNOWN = (b"data", b"kiwi", b"fmt ", b"auxi", b"LIST", b"JUNK", b"id3 ", b"ID3 ", b"cue ")
_HEADER_CHUNK_BYTES = 1 << 16


def is_wav(head: bytes) -> bool:
    return head[:4] in (b"RIFF", b"RF64", b"BW64") and head[8:12] == b"WAVE"


def read(region: Region, request: Request) -> Part:
    part = Part(region.name, [], [region.path])
    part.origins = {"format": "the WAV header", "rate": "the WAV header"}
    rate, auxi, ragged = 0, b"", 0
    with region.path.open("rb") as file:
        for kind, offset, size in _Chunks(file, region.size, part):
            if kind == b"fmt " and not part.tracks:
                track, rate = _format(region.read(min(size, 40), offset), region, request)
                part.tracks.append(track)
            elif kind == b"auxi":
                auxi = region.read(min(size, _HEADER_CHUNK_BYTES), offset)
            elif kind == b"data":
                if not part.tracks:
                    break
                ragged += part.tracks[0].add(offset, size)
    if not part.tracks:
        raise CslError(f"{region.name}: the WAV header is damaged (no fmt chunk before the data)")
    part.warn_ragged(ragged)
    _check_sign(part, region, request)

    center, time = _read_auxi(auxi)
    _read_links(auxi, part)
    named = names.read_name(region.path.name)
    if named.center and named.center >= _WRAP:
        center = None  # the field has 32 bits
    if named.is_utc:
        time = None  # recorders put local time in the chunk too
    for key, value in (("center", center), ("time", time)):
        if value is not None:
            part.origins[key] = "the WAV auxi chunk"
    part.marks = [Mark(rate=float(rate) or None, center=center, time=time)]
    return part


def _check_sign(part: Part, region: Region, request: Request) -> None:
    """Bytes in a WAV are unsigned, but some tools put the header before a HackRF's signed ones."""
    track = part.tracks[0]
    if track.datatype.bits != 8 or not track.samples:
        return
    size = track.counts[0] * track.frame_size
    values = plausibility.peek(replace(region, offset=track.offsets[0], size=size))
    if request.datatype:
        part.origins["format"] = "--format"
        if doubt := plausibility.doubt(values, track.datatype):
            part.warn(doubt)
    elif plausibility.byte_kind(values) == "i":
        track.datatype = replace(track.datatype, kind="i")
        part.origins["format"] = "its values"
        part.warn(
            "its bytes look signed, though a WAV's should be unsigned; reading them as signed "
            "(--format cu8 overrules this)"
        )


class _Chunks:
    """Walks the chunks as (kind, offset, size), mending the size of the samples."""

    def __init__(self, file: BinaryIO, end: int, part: Part) -> None:
        self._file, self._end, self._part = file, end, part

    def __iter__(self) -> Iterator[tuple[bytes, int, int]]:
        position, count, data_chunks = 12, 0, 0
        long_size = None
        while header := self._header(position):
            count += 1
            limits.check_pieces(count, self._part.name, "WAV chunks")
            kind, size = header
            position += _CHUNK.size
            if kind == b"ds64" and size >= 16:
                long_size = int.from_bytes(self._bytes(position + 8, 8), "little")
            elif kind == b"data":
                data_chunks += 1
                if data_chunks == 1:
                    is_long = size == _WRAP - 1 and long_size is not None
                    size = self._true_size(position, (long_size or 0) if is_long else size)
                elif position + size > self._end:
                    self._part.warn("truncated in its last data chunk; reading what is there")
            size = min(size, self._end - position)
            yield kind, position, size
            position = self._after(position, size)
        if position < self._end and data_chunks:
            self._part.warn(f"ignoring the last {self._end - position:,} bytes, which are damaged")

    def _bytes(self, position: int, count: int) -> bytes:
        self._file.seek(position)
        return self._file.read(count)

    def _header(self, position: int) -> tuple[bytes, int] | None:
        if position + _CHUNK.size > self._end:
            return None
        kind, size = _CHUNK.unpack(self._bytes(position, _CHUNK.size))
        return (kind, size) if re.fullmatch(rb"[ -~]{4}", kind) else None

    def _after(self, offset: int, size: int) -> int:
        """Odd chunks should be padded, but not every recorder does it."""
        end = offset + size
        return end + 1 if size % 2 and end < self._end and self._bytes(end, 1) == b"\0" else end

    def _is_boundary(self, position: int) -> bool:
        """Samples can pass for one chunk header, but not for a chain to a known one or the end."""
        for _ in range(16):
            header = self._header(position)
            if header is None:
                break
            if header[0] in _KNOWN:
                return True
            position = self._after(position + _CHUNK.size, header[1])
        return position == self._end

    def _true_size(self, offset: int, stated: int) -> int:
        available = self._end - offset
        for size in range(stated, available + 1, _WRAP):
            if self._is_boundary(self._after(offset, size)):
                break
        else:
            size = self._start_of_trailer(offset) - offset
        if size != stated:
            self._part.warn(
                f"its header counts {stated:,} bytes of samples, but it holds {size:,}; "
                "reading those"
            )
        return size

    def _start_of_trailer(self, offset: int) -> int:
        start = max(offset, self._end - _HEADER_CHUNK_BYTES)
        tail = self._bytes(start, self._end - start)
        for match in re.finditer(b"LIST|auxi|id3 |ID3 ", tail):
            position = start + match.start()
            header = self._header(position)
            if header and self._is_boundary(self._after(position + _CHUNK.size, header[1])):
                return position
        return self._end


def _format(chunk: bytes, region: Region, request: Request) -> tuple[Track, int]:
    name = region.name
    if len(chunk) < 16:
        raise CslError(f"{name}: the WAV header is damaged (its fmt chunk is too short)")
    coding, channels, rate, _, frame_size, bits = struct.unpack_from("<HHIIHH", chunk)
    if coding == _EXTENSIBLE:
        coding = int.from_bytes(chunk[24:26], "little")
    bits = -(-bits // 8) * 8  # 12-bit samples fill the top of 16
    if bits == 24 and frame_size == 4 * channels:
        bits = 32
    kind = "f" if coding == _FLOAT else "u" if bits == 8 else "i"
    if bits == 8 and request.datatype and request.datatype.bits == 8:
        kind = request.datatype.kind
    stated = Datatype(kind, bits, is_complex=False)
    if coding not in (_PCM, _FLOAT) or not stated.is_supported:
        raise CslError(
            f"{name}: WAV coding {coding:#x} with {bits} bits is not PCM or floating point, "
            "so it is not IQ; record the baseband without compression"
        )
    if request.datatype != stated:
        if channels % 2:
            held = "mono audio" if channels == 1 else f"{channels} channels"
            raise CslError(
                f"{name} holds {held}, not IQ, which takes two channels; record the baseband, "
                f"or give --format {stated} to sense it as a real-valued signal"
            )
        stated, channels = stated.paired(), channels // 2
    return Track(region.path, *interpret(stated, channels, request, name)), rate


def _read_links(chunk: bytes, part: Part) -> None:
    """SDR Console numbers a long recording's parts. The binary form names the next one."""
    text = chunk.replace(b"\0", b"")
    first = re.search(rb'FirstFile="([^"]+)"', text)
    number = re.search(rb'Sequence="(\d{1,9})"', text)
    if first and number:
        part.series = (first[1].decode("latin-1"), int(number[1]))
    elif name := chunk[68:164].partition(b"\0")[0]:
        part.next_name = re.split(r"[/\\]", name.decode("latin-1"))[-1]


def _read_auxi(chunk: bytes) -> tuple[float | None, Fraction | None]:
    """Return the centre and the start time, from the binary form or SDR Console's XML."""
    text = chunk.replace(b"\0", b"")  # also narrows UTF-16
    if b"<?xml" in text[:16] or b"<SDR" in text[:16]:
        hertz = re.search(rb'RadioCenterFreq="(\d{1,14})"', text)
        seconds = re.search(rb'UTCSeconds="(\d{1,10})"', text)
        return (
            (float(hertz[1]) or None) if hertz else None,
            Fraction(int(seconds[1])) if seconds else None,
        )
    if len(chunk) < 36:
        return None, None
    year, month, _, day, hour, minute, second, milli, center = struct.unpack_from("<8H16xI", chunk)
    try:
        moment = datetime(year, month, day, hour, minute, second, tzinfo=UTC)
    except ValueError:
        return float(center) or None, None
    time = int(moment.timestamp()) + Fraction(milli, 1000)
    return float(center) or None, time if 0 <= time <= limits.SECONDS else None
