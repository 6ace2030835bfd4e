# SPDX-License-Identifier: GPL-3.0-or-later
"""MATLAB's .mat files, versions 4 to 7.3."""

import json
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import CslError
from . import decoded, limits, statements
from .parts import Part, Region, Request

EXTENSION = ".mat"


def is_header(head: bytes) -> bool:
    versions = (b"\x00\x01IM", b"\x01\x00MI", b"\x00\x02IM", b"\x02\x00MI")
    return head.startswith((b"MATLAB", b"Octave")) and head[124:128] in versions


def split_variable(path: Path) -> tuple[Path, str] | None:
    """Return the two parts of FILE.mat:VARIABLE."""
    match = re.fullmatch(r"(.+\.mat):([\w.]+)", path.name, re.IGNORECASE)
    return (path.with_name(match[1]), match[2]) if match else None


def read(region: Region, request: Request, variable: str = "") -> Part:
    copy = decoded.Copy()
    found = _decode("samples", region.path, region.name, variable, copy, limits.DECODED_SAMPLES)
    if variable:
        region = replace(region, name=f"{region.name}:{variable}")
    origin = f"the MATLAB variable {found['name']}"
    part = decoded.part_of(region, copy, found["columns"], found["is_complex"], request, origin)
    if not found["is_complex"] and not request.datatype and not request.antennas:
        part.warn("taking its two real columns as I and Q; if they are not, give --format rf32")
    statements.apply(part, found["scalars"].items(), "the MATLAB variable {}")
    return part


def read_matrix(path: Path, variable: str, most: int) -> NDArray[np.complex128]:
    """Return the file's one matrix, or the one so named, with its rows as MATLAB shows them."""
    copy = decoded.Copy()
    found = _decode("matrix", path, "it", variable, copy, most)
    copy.file.seek(0)
    return np.frombuffer(copy.file.read(), "<c16").reshape(found["shape"])


def _decode(
    kind: str, path: Path, name: str, variable: str, copy: decoded.Copy, most: int
) -> dict[str, Any]:
    # SciPy and HDF5 can crash or spin on a damaged file, so they get a process of their own.
    decoder = Path(__file__).with_name("matlab_decoder.py")
    job = [kind, str(path), variable, str(copy.file.fileno()), str(most)]
    done = subprocess.run(
        [sys.executable, "-P", decoder, *job],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        pass_fds=[copy.file.fileno()],
    )
    if done.returncode != 0:
        raise CslError(f"{name} is damaged or is no MATLAB file; save it again with -v7")
    found: dict[str, Any] = json.loads(done.stdout)
    if "no_room" in found:
        raise decoded.no_room(name, found["no_room"])
    if "refusal" in found:
        raise CslError(f"{name} {found['refusal']}")
    return found
