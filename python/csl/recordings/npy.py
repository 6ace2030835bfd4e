# SPDX-License-Identifier: GPL-3.0-or-later
"""NumPy's .npy files, with the antennas along either axis."""

import io
import math
import tokenize
import warnings
from typing import Any

import numpy as np
from numpy.lib import format as npy_format

from ..errors import CslError
from . import limits
from .datatypes import Datatype
from .parts import Part, Region, Request, Track, interpret

MAGIC = b"\x93NUMPY"
_HEADER_BYTES = 1 << 16


def read(region: Region, request: Request) -> Part:
    shape, is_fortran, dtype, start = _header(region)
    stated = _datatype(dtype, region.name)
    if 0 in shape:
        raise CslError(f"{region.name} is empty: its array has shape {shape}")

    # From here on the axes are in storage order, the fastest last, and none has length 1.
    axes = [length for length in (shape[::-1] if is_fortran else shape) if length != 1]
    if not stated.is_complex and len(axes) == 3 and axes[-1] == 2 and not is_fortran:
        stated, axes = stated.paired(), axes[:-1]
    elif not stated.is_complex and len(axes) == 1 and request.datatype == stated.paired():
        stated = stated.paired()  # I and Q in turn
    if len(axes) > 2 or (len(axes) == 2 and min(axes) > limits.ANTENNAS):
        raise CslError(
            f"{region.name}: an array of shape {shape} is not antennas by samples; save it with "
            f"one or two axes and at most {limits.ANTENNAS} antennas"
        )
    rows, columns = [*axes, 1, 1][:2]
    is_sequential = rows < columns
    if request.antennas in (rows, columns) and rows != columns:
        is_sequential = request.antennas == rows
    channels = rows if is_sequential else columns
    if not stated.is_complex and is_sequential and request.datatype == stated.paired():
        raise CslError(f"{region.name} keeps I and Q in separate rows; save it as a complex array")
    datatype, antennas = interpret(stated, channels, request, region.name)

    part = Part(region.name, [], [region.path], origins={"format": "the .npy header"})
    promised = math.prod(shape) * dtype.itemsize
    end = min(start + promised, region.size)
    size = promised // antennas if is_sequential else promised
    for offset in range(start, start + promised, size):
        part.tracks.append(Track(region.path, datatype, 1 if is_sequential else antennas))
        part.tracks[-1].add(offset, max(0, min(size, end - offset)))
    if missing := start + promised - end:
        if not part.tracks[-1].samples:
            raise CslError(f"{region.name} is truncated: its last antenna has no samples left")
        part.warn(f"truncated, {missing:,} bytes short of its shape {shape}; reading what is there")
    elif region.size > end:
        part.warn(f"ignoring {region.size - end:,} bytes after its array")
    return part


def _header(region: Region) -> tuple[tuple[int, ...], bool, "np.dtype[Any]", int]:
    head = io.BytesIO(region.read(_HEADER_BYTES))
    library: Any = npy_format  # NumPy ships these functions without annotations
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            major, _ = library.read_magic(head)
            if major not in (1, 2, 3):
                raise ValueError(f"format version {major}")
            parse = library.read_array_header_1_0 if major == 1 else library.read_array_header_2_0
            shape, is_fortran, dtype = parse(head)
        if any(length < 0 for length in shape):
            raise ValueError("negative length")
    except (
        ValueError,
        TypeError,
        LookupError,
        SyntaxError,
        RecursionError,
        MemoryError,
        tokenize.TokenError,
    ) as error:
        raise CslError(f"{region.name}: the .npy header is damaged; save it again") from error
    return shape, is_fortran, dtype, head.tell()


def _datatype(dtype: "np.dtype[Any]", name: str) -> Datatype:
    component, is_complex = dtype, dtype.kind == "c"
    # Integer IQ has no NumPy type, so it is saved as records of two like fields.
    is_pair = len(dtype.names or ()) == 2 and dtype[0] == dtype[1]
    if is_pair and dtype.itemsize == 2 * dtype[0].itemsize and dtype[0].kind != "c":
        component, is_complex = dtype[0], True
    bits = dtype.itemsize * (4 if is_complex else 8)
    datatype = Datatype(component.kind.replace("c", "f"), bits, is_complex, component.str[0] == ">")
    if not datatype.is_supported:
        raise CslError(f"{name} holds {dtype.name} values, not IQ samples; save it as complex64")
    return datatype
