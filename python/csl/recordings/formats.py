# SPDX-License-Identifier: GPL-3.0-or-later
"""Works out what kind of file an input is, and hands it to that parser."""

import os
import stat
import sys
from dataclasses import replace
from pathlib import Path

from ..errors import CslError
from . import (
    containers,
    file_meta,
    matlab,
    names,
    npy,
    portapack,
    raw,
    sdriq,
    sigmf_files,
    text,
    uff,
    wav,
    ziq,
)
from .parts import STANDARD_INPUT, Part, Region, Request
from .siblings import find_sibling
from .text_table import is_text

_CONTAINERS = {
    ".wav": "a RIFF or RF64 WAV",
    ".npy": "a NumPy",
    ".sigmf": "a tar",
    ".uff": "an XML",
    ".hdr": "a File Meta Sink",
}


def read_input(path: Path, request: Request) -> list[Part]:
    if path == STANDARD_INPUT:
        if sys.stdin is None or os.isatty(0):
            state = "closed" if sys.stdin is None else "a terminal"
            raise CslError(f"standard input is {state}; pipe samples into it, or name a file")
        return [raw.read_stream(path, request)]
    if not path.exists():
        if (named := matlab.split_variable(path)) and named[0].exists():
            return [_with_name(matlab.read(Region.of_file(named[0]), request, named[1]), named[0])]
        path = _completed(path)
    elif path.is_file():
        path = portapack.samples_for(path) or path
    mode = path.stat().st_mode
    if stat.S_ISDIR(mode):
        raise CslError(f"{path} is a folder; name a recording in it, or use gr_csl batch")
    if not stat.S_ISREG(mode):
        return [_with_name(raw.read_stream(path, request), path)]
    region = Region.of_file(path)
    if not region.size and path.suffix.lower() != sigmf_files.META:
        raise CslError(f"{path} is empty (0 bytes); record it again")

    if parts := _read_sigmf(region, request):
        return parts
    part = _read_other(region, request)
    return [_with_name(part, part.tracks[0].path)]


def _completed(path: Path) -> Path:
    """SigMF tools name a recording by its base name."""
    for extension in (sigmf_files.META, sigmf_files.COLLECTION, ".sigmf"):
        if found := find_sibling(path.parent, path.name, extension):
            return found
    raise CslError(f"{path}: no such file; check the name")


def _read_sigmf(region: Region, request: Request) -> list[Part] | None:
    path, extension = region.path, region.path.suffix.lower()
    if extension == sigmf_files.COLLECTION:
        return sigmf_files.read_collection(path, request)
    if region.read(5, 257) == b"ustar":
        return sigmf_files.read_archive(region, request)
    meta = path if extension == sigmf_files.META else sigmf_files.metadata_for(path)
    if meta:
        return [sigmf_files.read_recording(meta, request)]
    if extension == sigmf_files.DATA and not request.datatype:
        raise CslError(
            f"{path}: its metadata {path.stem}{sigmf_files.META} is missing; "
            "put that beside it, or give --format and --rate"
        )
    return None


def _read_other(region: Region, request: Request) -> Part:
    path, extension = region.path, region.path.suffix.lower()
    head = region.read(text.HEAD_BYTES)
    if wav.is_wav(head):
        return wav.read(region, request)
    if head.startswith(npy.MAGIC):
        return npy.read(region, request)
    if matlab.is_header(head):
        return matlab.read(region, request)
    if sdriq.is_header(head) or (extension == sdriq.EXTENSION and not request.datatype):
        return sdriq.read(region, request)
    if uff.is_header(head):
        return uff.read(region, request)
    if head.startswith(ziq.MAGIC):
        return ziq.read(region, request)
    if file_meta.is_header(head):
        if extension == ".hdr":
            return file_meta.read_detached(region, path.with_suffix(""), request)
        return file_meta.read_attached(region, request)
    if (sibling := find_sibling(path.parent, path.name, ".hdr")) and sibling.is_file():
        headers = Region.of_file(sibling)
        if file_meta.is_header(headers.read(file_meta.HEADER_BYTES)):
            return file_meta.read_detached(headers, path, request)

    return _read_headerless(region, head, request)


def _read_headerless(region: Region, head: bytes, request: Request) -> Part:
    path, extension = region.path, region.path.suffix.lower()
    containers.refuse_known(head, region.name)
    if extension == matlab.EXTENSION and not request.datatype and not is_text(head):
        return matlab.read(region, request)  # version 4 has no signature
    if extension in _CONTAINERS and not request.datatype:
        raise CslError(
            f"{path} does not start with {_CONTAINERS[extension]} header; "
            "give --format if it holds raw samples"
        )
    if is_text(head):
        if extension in (".json", ".jsonl"):
            raise CslError(f"{path} is JSON, not a recording; name an IQ or a .sigmf-meta file")
        return text.read(region, request)
    return raw.read_file(region, request)


def _with_name(part: Part, path: Path) -> Part:
    """Fill in from the file's name what its contents do not state."""
    facts = names.read_name(path.name)
    first = part.marks[0]
    part.doubts = part.doubts | facts.doubts
    if first.rate is None:
        part.marks = [replace(mark, rate=mark.rate or facts.rate) for mark in part.marks]
        part.origins["rate"] = facts.origin
    if all(mark.center is None for mark in part.marks):
        part.marks = [replace(mark, center=facts.center) for mark in part.marks]
        part.origins["center"] = facts.origin
    if first.time is None and facts.time is not None:
        part.marks[0] = replace(part.marks[0], time=facts.time)
        part.origins["time"] = facts.origin + ("" if facts.is_utc else ", taken as local time")
    return part
