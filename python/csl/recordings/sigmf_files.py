# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the files that make up a SigMF recording, collection or archive."""

import posixpath
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from ..errors import CslError
from . import limits
from .parts import Part, Region, Request
from .siblings import find_sibling
from .sigmf import Fields, Metadata, is_plain_name, load_json

META, DATA, COLLECTION = ".sigmf-meta", ".sigmf-data", ".sigmf-collection"

# Looks a file up by its base name and its extension, which may be in any letter case.
_Find = Callable[[str, str], Region | None]


def read_recording(meta: Path, request: Request) -> Part:
    return _recording(Region.of_file(meta), meta.stem, _on_disk(meta.parent), request)


def read_collection(path: Path, request: Request) -> list[Part]:
    parts = _collection(Region.of_file(path), _on_disk(path.parent), request)
    parts[0].paths.append(path)
    return parts


def metadata_for(data: Path) -> Path | None:
    """Return the metadata beside a data file, if it describes that file."""
    if data.suffix.lower() == DATA:
        return find_sibling(data.parent, data.stem, META)
    for base in (data.stem, data.name):
        meta = find_sibling(data.parent, base, META)
        try:
            if meta and Metadata(Region.of_file(meta)).dataset() == data.name:
                return meta
        except CslError:
            continue  # nothing shows that it belongs to this file
    return None


def read_archive(archive: Region, request: Request) -> list[Part]:
    from .tar import list_members  # tarfile is slow to import

    members, is_truncated = list_members(archive)
    collections = [name for name in members if name.lower().endswith(COLLECTION)]
    metas = sorted(name for name in members if name.lower().endswith(META))
    if len(collections) == 1:
        folder = posixpath.dirname(collections[0])
        parts = _collection(members[collections[0]], _in_archive(members, folder), request)
    elif not metas:
        state = "is truncated and " if is_truncated else ""
        raise CslError(f"{archive.name} {state}has no {META} file, so it is not a SigMF archive")
    elif len(metas) > 1 and request.antennas != len(metas):
        raise CslError(
            f"{archive.name} holds {len(metas)} recordings and no one collection; give --antennas "
            f"{len(metas)} if they are antennas in the order of their names, or unpack one"
        )
    else:
        limits.check_antennas(len(metas), archive.name)
        each = request if len(metas) == 1 else replace(request, antennas=None)
        parts = []
        for name in metas:
            folder, base = posixpath.split(name[: -len(META)])
            parts.append(_recording(members[name], base, _in_archive(members, folder), each))
    if is_truncated:
        parts[0].warnings.append(f"{archive.name}: truncated or damaged; reading what is there")
    return parts


def _recording(meta: Region, base: str, find: _Find, request: Request) -> Part:
    metadata = Metadata(meta)
    dataset = metadata.dataset()
    # Some tools leave core:dataset behind when they rename or pack the data.
    data = (find(dataset, "") if dataset else None) or find(base, DATA)
    if data is None:
        kind = "is metadata only: its" if metadata.is_metadata_only else "has no samples: its"
        raise CslError(
            f"{meta.name} {kind} data file {dataset or base + DATA} is missing; put that beside it"
        )
    return metadata.read(data, request)


def _collection(region: Region, find: _Find, request: Request) -> list[Part]:
    document = load_json(region)
    fields = Fields(document.get("collection"), region.name, '"collection"')
    fields.check_version()
    streams = fields.get("streams")
    if not streams or not isinstance(streams, list):
        raise fields.wrong("streams", "a list of recordings")
    limits.check_antennas(len(streams), region.name)
    parts = []
    # The hashes are not checked: they cover the metadata, so any new annotation breaks them.
    for stream in streams:
        match stream:
            case {"name": str(name)} | [str(name), *_] | str(name) if is_plain_name(name):
                base = name.removesuffix(META)
            case _:
                raise fields.wrong("streams", "a list of names of recordings in the same folder")
        meta = find(base, META)
        if meta is None:
            raise CslError(f"{region.name} lists {base}{META}, which is missing; put it beside it")
        each = request if len(streams) == 1 else replace(request, antennas=None)
        parts.append(_recording(meta, base, find, each))
    parts[0].sigmf_documents.insert(0, document)
    parts[0].warnings += fields.unknown_extensions()
    return parts


def _on_disk(folder: Path) -> _Find:
    def find(base: str, extension: str) -> Region | None:
        path = find_sibling(folder, base, extension)
        return Region.of_file(path) if path else None

    return find


def _in_archive(members: dict[str, Region], folder: str) -> _Find:
    def find(base: str, extension: str) -> Region | None:
        # A collection's recordings may each have a folder of their own.
        matches = [
            name
            for name in members
            if (file := posixpath.basename(name)).startswith(base)
            and file[len(base) :].lower() == extension
        ]
        beside = [name for name in matches if posixpath.dirname(name) == folder]
        if beside or len(matches) == 1:
            return members[(beside or matches)[0]]
        return None

    return find
