# SPDX-License-Identifier: GPL-3.0-or-later
"""The program that matlab.py runs: samples|matrix FILE VARIABLE DESCRIPTOR MOST_SAMPLES.

It writes samples to the descriptor as rows of float32 or complex64, or a matrix as complex128, and
prints what they are as JSON. It imports nothing of gr-csl, to start quickly.
"""

import errno
import json
import math
import os
import re
import resource
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

_NUMERIC = re.compile(r"double|single|u?int(8|16|32|64)")
_MOST_COLUMNS = 128
_FEWEST_SAMPLES = 16  # a shorter array is a list of settings
_DEEPEST_STRUCT = 3
_BLOCK_VALUES = 1 << 21


class Refusal(Exception):
    """Its text follows the file's name."""


@dataclass
class Variable:
    name: str
    values: Any  # NumPy's array, or HDF5's, which is read only when it is sliced
    number_class: str

    @property
    def is_complex(self) -> bool:
        return bool(self.values.dtype.kind == "c" or self.values.dtype.names == ("real", "imag"))

    @property
    def lengths(self) -> list[int]:
        """Of its axes longer than 1, in rising order."""
        return sorted(length for length in self.values.shape if length != 1)

    def rows(self, start: int, stop: int) -> NDArray[Any]:
        """Return these samples, a column for each antenna, with integers scaled to -1 to 1."""
        axis = int(np.argmax(self.values.shape))
        block = self.values[(slice(None),) * axis + (slice(start, stop),)]
        if block.dtype.names:
            block = block["real"] + 1j * block["imag"]
        if integer := re.fullmatch(r"(u?)int(\d+)", self.number_class):
            zero = (1 + 1j if self.is_complex else 1) if integer[1] else 0
            block = block / 2.0 ** (int(integer[2]) - 1) - zero
        return np.moveaxis(block, axis, 0).reshape(block.shape[axis], -1)


def _limit(path: str, values: int) -> None:
    """Leave a damaged file little more memory and time than a sound one of its size takes."""
    size = os.path.getsize(path)
    with suppress(OSError, ValueError):  # a lower limit is in force already
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        seconds = 20 + (size + values) // 10**6
        resource.setrlimit(resource.RLIMIT_CPU, (seconds, resource.RLIM_INFINITY))
        used = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
        room = used + (1 << 30) + 48 * values + 16 * size
        resource.setrlimit(resource.RLIMIT_AS, (room, resource.RLIM_INFINITY))


def _check_size(values: int, most: int) -> None:
    if values > most:
        raise Refusal(
            f"holds {values:,} values, over the limit of {most:,}; split it, or write raw samples"
        )


def _version_5(path: str, wanted: str, most: int) -> Iterator[Variable]:
    import scipy.io

    _limit(path, 0)
    listed: dict[str, tuple[int, str]] | None
    try:
        listed = {
            name: (math.prod(shape), kind)
            for name, shape, kind in scipy.io.whosmat(path, appendmat=False)
            if (_NUMERIC.fullmatch(kind) or kind == "struct")
            and (wanted.partition(".")[0] in ("", name) or math.prod(shape) == 1)
        }
        values = sum(count for count, _ in listed.values())
    except TypeError:  # SciPy can load, but not list, a file that holds a string or a datetime
        listed, values = None, min(os.path.getsize(path), most)
    _check_size(values, most)
    _limit(path, values)
    loaded = scipy.io.loadmat(path, appendmat=False, variable_names=listed and list(listed))
    # Only the listing tells an array's class: MATLAB stores whole doubles as integers.
    for name, array in loaded.items():
        if not name.startswith("__"):
            yield from _fields(name, array, listed[name][1] if listed else "double")


def _fields(name: str, values: Any, kind: str = "double") -> Iterator[Variable]:
    if type(values) is not np.ndarray:  # objects and functions come as its subclasses
        return
    if values.dtype.kind in "iufc":
        yield Variable(name, values, kind)
    elif values.dtype.names and values.size == 1 and name.count(".") < _DEEPEST_STRUCT:
        for field in values.dtype.names:
            yield from _fields(f"{name}.{field}", values[field].item())


def _version_7_3(path: str) -> Iterator[Variable]:
    try:
        import h5py
    except ImportError:
        raise Refusal(
            "is of MATLAB's version 7.3, which needs h5py; install python3-h5py, "
            "or save it again with -v7"
        ) from None

    def walk(group: Any, prefix: str) -> Iterator[Variable]:
        for name in group:
            # Links and external storage could name any file on this computer.
            if name.startswith("#") or not isinstance(group.get(name, getlink=True), h5py.HardLink):
                continue
            item = group[name]
            kind = item.attrs.get("MATLAB_class", "double")
            kind = kind.decode() if isinstance(kind, bytes) else str(kind)
            if isinstance(item, h5py.Group):
                if prefix.count(".") < _DEEPEST_STRUCT and "MATLAB_sparse" not in item.attrs:
                    yield from walk(item, f"{prefix}{name}.")
            elif _NUMERIC.fullmatch(kind) and not (item.external or item.is_virtual):
                yield Variable(prefix + name, item, kind)

    _limit(path, 0)
    return walk(h5py.File(path, "r"), "")


def _choose(variables: list[Variable], wanted: str, path: str) -> list[Variable]:
    """Return the one array of samples, or its I and its Q."""
    arrays = [each for each in variables if math.prod(each.values.shape) >= _FEWEST_SAMPLES]
    names = ", ".join(ascii(each.name)[1:-1] for each in arrays[:10]) or "none"
    if wanted:
        if chosen := [each for each in arrays if each.name == wanted]:
            return chosen
        raise Refusal(f"has no array {wanted}; its arrays are: {names}")
    if not arrays:
        raise Refusal("holds no array of numbers; save the samples as one complex array")
    likely = [each for each in arrays if each.is_complex] or _pair(arrays) or arrays
    if len(likely) == 1 or likely == _pair(arrays):
        return likely
    raise Refusal(
        f"holds several arrays ({names}); name the samples, "
        f"as in {path}:{ascii(likely[0].name)[1:-1]}"
    )


def _pair(arrays: list[Variable]) -> list[Variable]:
    halves = [
        [
            each
            for each in arrays
            if re.fullmatch(rf"(.*[._])?({words})_?(data|samples)?", each.name, re.IGNORECASE)
            and not each.is_complex
        ]
        for words in ("i|re|real", "q|im|imag")
    ]
    both = [half[0] for half in halves if len(half) == 1]
    return both if len(both) == 2 and both[0].lengths == both[1].lengths else []


def _variables(path: str, wanted: str, most: int) -> tuple[list[Variable], bool]:
    """Also tell whether the file is HDF5."""
    with open(path, "rb") as file:
        is_hdf5 = file.read(128)[124:] in (b"\x00\x02IM", b"\x02\x00MI")
    return list(_version_7_3(path) if is_hdf5 else _version_5(path, wanted, most)), is_hdf5


def decode_matrix(path: str, wanted: str, descriptor: int, most: int) -> dict[str, Any]:
    variables, is_hdf5 = _variables(path, wanted, most)
    matrices = [
        each for each in variables if each.name == wanted or (not wanted and len(each.lengths) == 2)
    ]
    if len(matrices) != 1:
        names = ", ".join(ascii(each.name) for each in variables[:8]) or "no numbers"
        raise Refusal(f"holds {names}; name one full matrix, as in FILE.mat:NAME")
    _check_size(math.prod(matrices[0].lengths), most)
    values = matrices[0].values[()]
    if values.dtype.names:
        values = values["real"] + 1j * values["imag"]
    values = values.T if is_hdf5 else values  # HDF5 has MATLAB's axes in reverse
    with open(descriptor, "wb") as copy:
        copy.write(values.astype("<c16").tobytes())
    return {"shape": values.shape}


def decode(path: str, wanted: str, descriptor: int, most: int) -> dict[str, Any]:
    variables, is_hdf5 = _variables(path, wanted, most)
    chosen = _choose(variables, wanted, path)
    first = chosen[0]
    *others, samples = first.lengths
    columns = math.prod(others)
    if len(others) > 1 or columns > _MOST_COLUMNS:
        raise Refusal(
            f"holds an array of {' by '.join(map(str, first.lengths))}, which is not antennas by "
            "samples; save it with one or two axes and at most 64 antennas"
        )
    _check_size(columns * samples, most)
    if is_hdf5:
        _limit(path, columns * samples)
    is_complex = first.is_complex or len(chosen) == 2
    step = _BLOCK_VALUES // columns
    with open(descriptor, "wb") as copy:
        for start in range(0, samples, step):
            rows = first.rows(start, start + step)
            if len(chosen) == 2:
                rows = rows + 1j * chosen[1].rows(start, start + step)
            copy.write(rows.astype("<c8" if is_complex else "<f4").tobytes())
    return {
        "name": " and ".join(ascii(each.name)[1:-1] for each in chosen),
        "columns": columns,
        "is_complex": is_complex,
        "scalars": {
            each.name: float(np.ravel(each.values)[0])
            for each in variables
            if not each.lengths and each.values.dtype.kind in "iuf" and each.name.isprintable()
        },
    }


def main(kind: str, path: str, wanted: str, descriptor: str, most: str) -> None:
    try:
        answer = (decode_matrix if kind == "matrix" else decode)(
            path, wanted, int(descriptor), int(most)
        )
    except Refusal as refusal:
        answer = {"refusal": str(refusal)}
    except ImportError:
        answer = {"refusal": "needs SciPy to be read; install python3-scipy"}
    except MemoryError:
        answer = {"refusal": "is damaged, or too large for the memory; save it again with -v7.3"}
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        answer = {"no_room": error.strerror}
    print(json.dumps(answer))


if __name__ == "__main__":
    main(*sys.argv[1:])
