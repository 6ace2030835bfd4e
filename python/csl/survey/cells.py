# SPDX-License-Identifier: GPL-3.0-or-later
"""A tally as the store's column `cells`, which is JSON.

For each channel it holds two shares in millionths, and three levels in hundredths of a dB.
"""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..results.tally import Tally, decibels

_MILLION = 1e6
_NULL = 99999999
_FIELDS = 5


def encode(tally: Tally, row: int) -> str:
    # Rounding must not turn sometimes into never.
    shares = np.array([tally.occupied_s[row], tally.unknown_s[row]]) / tally.sensed_s[row]
    occupied, unknown = np.maximum(np.rint(shares * _MILLION), shares > 0)
    energies = np.array([tally.energy[row], tally.floor_energy[row]])
    mean_db, floor_db = decibels(energies, tally.measured_s[row])
    levels = np.rint(100 * np.array([mean_db, tally.peak_db[row], floor_db]))
    cells = np.array([occupied, np.minimum(unknown, _MILLION - occupied), *levels]).T
    whole = np.nan_to_num(cells, nan=_NULL).astype(np.int64).tolist()
    return json.dumps(whole, separators=(",", ":")).replace(str(_NULL), "null")


def decode(rows: Sequence[Any], channels: int) -> Tally:
    """Read rows of (start_s, end_s, sensed_s, periods, cells). Raises ValueError."""
    *times, texts = zip(*rows, strict=True)
    # Several times quicker than a JSON parser, and a month holds 14 million numbers.
    text = ",".join(texts).encode().translate(None, b"[]").replace(b"null", b"%d" % _NULL)
    if text.translate(None, b"0123456789,- "):
        raise ValueError("the cells are not whole numbers")
    cells = np.fromstring(text, np.int64, sep=",").reshape(len(rows), channels, _FIELDS)
    occupied, unknown, *levels = cells.transpose(2, 0, 1)
    levels_db = [np.where(level == _NULL, np.nan, level / 100) for level in levels]
    spans = np.array(times, float)
    if not (np.isfinite(spans).all() and (spans[2:] > 0).all()):
        raise ValueError("an interval has no length")
    return Tally.of_levels(list(spans), occupied / _MILLION, unknown / _MILLION, levels_db)
