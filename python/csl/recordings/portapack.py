# SPDX-License-Identifier: GPL-3.0-or-later
"""The .TXT file in which a PortaPack states the tuning of the recording beside it."""

from pathlib import Path

from . import statements, text_table
from .parts import Part, Region
from .siblings import find_sibling

_EXTENSIONS = (".c16", ".c8")
_MOST_BYTES = 1 << 16


def samples_for(path: Path) -> Path | None:
    """Return the recording that `path` describes, if it is such a sidecar."""
    if path.suffix.lower() != ".txt" or path.stat().st_size > _MOST_BYTES:
        return None
    found = (find_sibling(path.parent, path.stem, extension) for extension in _EXTENSIONS)
    return next(filter(None, found), None)


def add_sidecar(part: Part, samples: Path) -> None:
    if samples.suffix.lower() not in _EXTENSIONS:
        return
    sidecar = find_sibling(samples.parent, samples.stem, ".txt")
    if sidecar is None or not sidecar.is_file():
        part.doubts["rate"] = f"{samples.stem}.TXT, where a PortaPack states it, is missing"
        return
    data = Region.of_file(sidecar).read(_MOST_BYTES)
    lines = data.decode(text_table.encoding_of(data), "replace").splitlines()
    part.doubts["rate"] = f"{sidecar.name} has no line such as sample_rate=500000"
    statements.apply(part, statements.in_lines(lines), sidecar.name)
    part.paths.append(sidecar)
