# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the file that goes with another."""

import os
from pathlib import Path


def find_sibling(folder: Path, base: str, extension: str) -> Path | None:
    """Return `base` + `extension` in `folder`, with the extension in any letter case."""
    if os.path.exists(folder / (base + extension)):
        return folder / (base + extension)
    try:
        entries = os.listdir(folder)
    except OSError:
        return None
    matches = (n for n in entries if n.startswith(base) and n[len(base) :].lower() == extension)
    name = min(matches, default=None)
    return folder / name if name else None
