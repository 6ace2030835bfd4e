"""Reads a sampler from its description, a measured matrix, or a recording that states it."""

import json
import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import CslError
from ..recordings import matlab, npy
from ..recordings.sigmf import SAMPLER_KEY
from .sampler import VERSION, sampler, too_large

EXTENSION = {"name": "csl_sampler", "version": "1.0.0", "optional": False}
_MOST_BYTES = 1 << 25
_MOST_ENTRIES = sampler._max_period * sampler._max_subsamples
_AXES = {"chips": 2, "taps": 1, "matrix": 2}


def read_sampler(path: str | os.PathLike[str]) -> sampler:
    """Return the sampler in a JSON description, a .npy or .mat matrix, or a .sigmf-meta.

    FILE.mat:NAME chooses among several matrices.
    """
    name = Path(path).expanduser()
    file, variable = matlab.split_variable(name) or (name, "")
    try:
        if file.is_dir():
            raise CslError("it is a folder: name the description's file")
        with file.open("rb") as opened:
            content = opened.read(_MOST_BYTES + 1)
        if content.startswith(npy.MAGIC):
            return sampler(matrix=_numpy_matrix(file))
        if matlab.is_header(content) or file.suffix.lower() == matlab.EXTENSION:
            return sampler(matrix=matlab.read_matrix(file, variable, _MOST_ENTRIES))
        return from_description(_document(content))
    except OSError as error:
        raise CslError(f"cannot read the sampler {name}: {error.strerror}") from None
    except CslError as error:
        raise CslError(f"{name}: {error}") from None


def as_sampler(given: Any) -> sampler | None:
    """A sampler stays as it is, a file's name is read, and None or "" is none."""
    if given is None or isinstance(given, sampler):
        return given
    if not isinstance(given, str | os.PathLike):
        raise CslError(f"sampler must be a csl.sampler or a file's name, not {given!r:.40}")
    return read_sampler(given) if given else None


def from_description(document: Any) -> sampler:
    if not isinstance(document, dict):
        raise CslError('a description is an object with "version", "chips", "taps", "decimation"')
    if "version" not in document:
        raise CslError(f'the description has no version: add "version": {VERSION}')
    if document["version"] not in (VERSION, str(VERSION)) or document["version"] is True:
        raise CslError(
            f"the description is of version {document['version']!r:.20}, and this gr-csl reads "
            f"version {VERSION}: correct it, or update gr-csl"
        )
    parts = {name: _complex(document[name], name) for name in _AXES if name in document}
    return sampler(decimation=document.get("decimation"), **parts)


def stated_in(documents: tuple[Mapping[str, Any], ...]) -> sampler | None:
    """Return the sampler that these SigMF documents state, if they do."""
    stated = [each["global"].get(SAMPLER_KEY) for each in documents if "global" in each]
    if all(each is None for each in stated):
        return None
    if any(each != stated[0] for each in stated):
        raise CslError("the antennas' recordings state different samplers, and must share one")
    return from_description(stated[0])


def _document(content: bytes) -> Any:
    if len(content) > _MOST_BYTES:
        raise CslError(
            f"a description may be at most {_MOST_BYTES >> 20} MB: save a large matrix as .npy"
        )
    try:
        document = json.loads(content)
    except json.JSONDecodeError as error:
        raise CslError(
            f"it is not JSON, at line {error.lineno}, column {error.colno}: {error.msg}"
        ) from None
    except (ValueError, RecursionError):
        raise CslError("it is not JSON, nor a .npy or .mat matrix") from None
    header = document.get("global") if isinstance(document, dict) else None
    if isinstance(header, dict) and SAMPLER_KEY not in header:
        raise CslError("this recording states no sampler: name the description's file")
    return header[SAMPLER_KEY] if isinstance(header, dict) else document


def _complex(given: Any, name: str) -> Any:
    """Takes {"real": ..., "imag": ...}, [re, im] for each number, or text such as "1-2j"."""

    def convert(value: Any, axes: int) -> Any:
        if axes > 0 and isinstance(value, list):
            return [convert(each, axes - 1) for each in value]
        if isinstance(value, list):
            real, imaginary = value
            return complex(real, imaginary)
        if isinstance(value, str):
            return complex(value.replace(" ", "").replace("i", "j"))
        return value if isinstance(value, float) else float(value)

    try:
        if not isinstance(given, dict):
            return convert(given, _AXES[name])
        real, imaginary = (np.array(given[part], float) for part in ("real", "imag"))
        return np.stack([real, imaginary], -1) @ [1, 1j]
    except (ValueError, TypeError, KeyError, OverflowError):
        raise CslError(
            f'the sampler\'s {name} must hold numbers; a complex one is [0.5, -1] or "0.5-1j"'
        ) from None


def _numpy_matrix(path: Path) -> Any:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            # Mapped, so that a header which promises too much is refused and not allocated.
            values = np.load(path, mmap_mode="r")
    except Exception:  # NumPy's parser of headers raises many kinds
        raise CslError("it is damaged, or holds no array of numbers: save it again") from None
    if values.size > _MOST_ENTRIES:
        raise CslError(too_large("matrix", values.shape))
    return values
