"""Finds the recordings in a folder, once each however many files they are made of."""

import contextlib
import os
import re
from collections.abc import Iterator
from fnmatch import fnmatch
from pathlib import Path

from ..errors import CslError
from ..recordings import open_recording
from ..recordings.text import holds_samples

# Anything else is tried, so that a recording of an unknown kind fails aloud and is not skipped.
_NOT_RECORDING = re.compile(
    r"readme|licen[cs]e|copying"
    r"|.*\.(txt|md|rst|log|jsonl?|csv|ya?ml|toml|xml|html|pdf|png|jpe?g|svg|py|sh|grc|ipynb"
    r"|sqlite|part)",
    re.IGNORECASE,
)
# Files that name other files, from the outermost in.
_HEADERS = (".sigmf-collection", ".sigmf-meta", ".hdr")


def _files(folder: Path, recursive: bool) -> Iterator[Path]:
    def refuse(error: OSError) -> None:
        raise CslError(f"cannot list {error.filename}: {error.strerror}: check your rights")

    for parent, folders, names in os.walk(folder, onerror=refuse):
        folders[:] = [name for name in folders if recursive and not name.startswith(".")]
        for name in names:
            path = Path(parent, name)
            # A pipe would wait for ever; a broken link is kept, to be reported.
            if not name.startswith(".") and (path.is_file() or not path.exists()):
                yield path


def _is_recording(path: Path) -> bool:
    if path.suffix.lower() in (".csv", ".txt"):
        return holds_samples(path)
    return not _NOT_RECORDING.fullmatch(path.name)


def find_recordings(folder: Path, pattern: str | None, recursive: bool) -> list[Path]:
    """In order of name. With a pattern, only the names that match it count."""
    if not folder.is_dir():
        raise CslError(f"{folder} is not a folder: name one, or use 'gr_csl sense' for a file")
    found = {
        path
        for path in _files(folder, recursive)
        if (fnmatch(path.name, pattern) if pattern else _is_recording(path))
    }
    for suffix in _HEADERS:
        for header in sorted(path for path in found if path.suffix.lower() == suffix):
            parts = {header.with_suffix(".sigmf-data")} if suffix == ".sigmf-meta" else set()
            # A header that cannot be read gets its message when it is sensed.
            with contextlib.suppress(ValueError, OSError):
                parts |= set(open_recording([header], rate=1.0).paths)
            found -= parts - {header}
    if not found:
        raise CslError(f"{folder} holds no recordings: check --pattern, or try --recursive")
    return sorted(found)
