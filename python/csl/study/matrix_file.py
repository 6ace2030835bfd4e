"""Reads a correlation matrix that a user saved or typed."""

import json
from pathlib import Path

import numpy as np

from ..errors import CslError
from .gains import Matrix, checked_correlation

_LARGEST_BYTES = 1 << 20


def read_matrix(path: Path) -> Matrix:
    """From .npy, from JSON rows or what `gr_csl design --json` printed, or from rows of text."""
    with path.open("rb") as file:
        content = file.read(_LARGEST_BYTES + 1)
    if len(content) > _LARGEST_BYTES:
        raise CslError(f"{path} is too large for a matrix: name a recording without --correlation")
    try:
        if content.startswith(b"\x93NUMPY"):
            # Mapped, so that a header which promises too much is refused and not allocated.
            values = np.load(path, mmap_mode="r")
        else:
            values = _parse(content.decode("utf-8-sig").strip())
        matrix = np.array(values, dtype=np.complex128)
    except (ValueError, TypeError, LookupError, OverflowError, RecursionError):
        raise CslError(
            f"{path} holds no matrix: give a .npy file, or a row to a line such as 1, 0.3+0.5j"
        ) from None
    return checked_correlation(matrix)


def _parse(text: str) -> object:
    if text.startswith(("{", "[")):
        document = json.loads(text)
        rows = np.array(document["correlation"] if isinstance(document, dict) else document)
        return rows @ [1, 1j] if rows.ndim == 3 else rows
    lines = (line.partition("#")[0].replace(",", " ").split() for line in text.splitlines())
    return [[complex(word.replace("i", "j")) for word in line] for line in lines if line]
