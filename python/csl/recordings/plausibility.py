# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells from the values of headerless samples which type they are.

A receiver's samples cluster about zero, and I and Q are alike. Read as another type they are not.
"""

import numpy as np
from numpy.typing import NDArray

from .datatypes import Datatype
from .parts import Region

Bytes = NDArray[np.uint8]

_WINDOWS, _WINDOW_BYTES = 16, 1 << 13
_FEWEST_BYTES = 1024
_STRETCH = 512
_FLOATS = tuple(Datatype("f", bits, big_endian=big) for big in (False, True) for bits in (32, 64))


def peek(region: Region) -> Bytes:
    """Return bytes from all along the region, as a recording may open with silence or a burst."""
    step = max(region.size // _WINDOWS // 16 * 16, _WINDOW_BYTES)
    data = b"".join(region.read(_WINDOW_BYTES, start) for start in range(0, region.size, step))
    rows = np.frombuffer(data, np.uint8, len(data) // 16 * 16).reshape(-1, 16)
    values: Bytes = rows[rows.any(axis=1)].ravel()  # zeros are the same in every type
    return values


def likely_type(data: Bytes) -> Datatype | None:
    """Return the complex type that the bytes look like, or None if they do not show one."""
    if len(data) < _FEWEST_BYTES:
        return None
    if floats := [each for each in _FLOATS if _are_floats(data, each)]:
        return floats[0]  # pairs of float32 also make float64
    even, odd = data[0::2], data[1::2]
    for low, high, is_big in ((even, odd, False), (odd, even, True)):
        is_widened = not is_big and np.ptp(low) <= 1 and _spread(high) > 3
        if is_widened or _are_halves(low, high):
            words = data.view("<i2").astype(float)
            if not is_big and 0 < words[1::2].std() < 0.01 * words[0::2].std():
                return Datatype("i", 32)
            is_signed = np.mean((high < 64) | (high >= 192)) > 0.5
            return Datatype("i" if is_signed else "u", 16, big_endian=is_big)
    kind = byte_kind(data)
    return Datatype(kind, 8) if kind and _are_alike(even, odd) else None


def doubt(data: Bytes, stated: Datatype) -> str | None:
    """Return why the bytes are hardly of the stated type, with the cure."""
    if len(data) < _FEWEST_BYTES or stated.bits == 24:
        return None
    likely = likely_type(data)
    if stated.kind == "f":
        is_other = likely is not None and likely.kind == "f" and likely != stated.paired()
        is_wrong = is_other or _float_share(data, stated) < 0.75
    elif stated.bits == 32:  # half-empty words pass for narrower types
        is_wrong = likely is not None and likely.kind == "f"
    else:
        is_wrong = likely not in (None, stated.paired())
    if stated.bits == 8 and not is_wrong and (kind := byte_kind(data)) not in (None, stated.kind):
        is_wrong, likely = True, Datatype(str(kind), 8)
    if is_wrong:
        cure = "another --format" if likely is None else f"--format {short_name(likely)}"
        return f"the samples do not look like {stated}; try {cure}"
    if stated.kind != "f" and len(data) >= _WINDOW_BYTES and _is_flat(data, 0.2):
        return (
            "its values fill the whole range evenly, as compressed data do and radio samples "
            "do not; check the file and its --format"
        )
    return None


def short_name(datatype: Datatype) -> str:
    return str(datatype).removesuffix("_le")


def byte_kind(data: Bytes) -> str | None:
    """Return "i" or "u" if the bytes are plainly signed or unsigned.

    With the wrong sign, values crowd towards full scale and leave a hole at zero. Each stretch
    votes, so that the quiet ones decide where bursts clip.
    """
    stretches = data[: len(data) // _STRETCH * _STRETCH].reshape(-1, _STRETCH)
    votes = {}
    for kind, flip in (("i", 0x80), ("u", 0)):
        distance = np.abs((stretches ^ flip) - 127.5)
        # Clipped values of the other sign land right on zero, so those do not count.
        near_zero = np.sum((distance > 1) & (distance < 16), axis=1)
        near_ends = np.sum(distance > 112, axis=1)
        # A full-scale tone read with the wrong sign has a ratio of about 3.
        votes[kind] = int(np.sum(near_zero > np.maximum(6 * near_ends, 0.02 * _STRETCH)))
    kind = max(votes, key=votes.__getitem__)
    return kind if votes[kind] > max(10 * min(votes.values()), 0.1 * len(stretches)) else None


def _as_floats(data: Bytes, datatype: Datatype) -> NDArray[np.float64]:
    return data.view(f"{'>' if datatype.big_endian else '<'}f{datatype.bits // 8}")


def _are_floats(data: Bytes, datatype: Datatype) -> bool:
    if _float_share(data, datatype) < 0.99:
        return False
    # Integers can pass for floats of one sign or one mantissa, or whose signs differ vastly in
    # size. Round float64 can pass for float32 whose I is always zero.
    with np.errstate(invalid="ignore"):
        mantissas, exponents = np.frexp(_as_floats(data, datatype)[0::2])
    sides = [np.abs(mantissas - middle) < 0.15 for middle in (-0.75, 0.75)]
    if min(side.mean() for side in sides) < 0.02:
        return False
    return bool(abs(np.median(exponents[sides[0]]) - np.median(exponents[sides[1]])) < 10)


def _float_share(data: Bytes, datatype: Datatype) -> float:
    """Return the share of finite values, zeros aside, of a size that a recording could have."""
    values = _as_floats(data, datatype)
    with np.errstate(invalid="ignore"):
        sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    return float(np.mean((sizes > 1e-20) & (sizes < 1e12))) if len(sizes) else 1.0


def _spread(lane: Bytes) -> float:
    """Return the circular standard deviation, which is the same for either sign."""
    turns = np.exp(2j * np.pi * np.arange(256) / 256)
    length = abs(np.bincount(lane, minlength=256) @ turns) / len(lane)
    return float(np.sqrt(-2 * np.log(np.clip(length, 0.1, 1))) * 256 / (2 * np.pi))


def _is_flat(lane: Bytes, tolerance: float) -> bool:
    counts = np.bincount(lane >> 4, minlength=16)
    return bool(np.ptp(counts) < 2 * tolerance * counts.mean())


def _are_halves(low: Bytes, high: Bytes) -> bool:
    """Tell whether these are the two bytes of 16-bit words."""
    if np.ptp(high) == 0 or _spread(high) > 0.5 * _spread(low):
        return False
    # In small words the high byte repeats the sign of the low one. In large ones that is uniform.
    above, below = low[np.isin(high, (0, 128))], low[np.isin(high, (255, 127))]
    repeats_sign = np.sum(above < 128) > 0.6 * len(above) and np.sum(below >= 128) > 0.6 * len(
        below
    )
    return bool(repeats_sign or _is_flat(low, 0.5))


def _are_alike(even: Bytes, odd: Bytes) -> bool:
    """Tell whether these are I and Q, and not bytes that were widened by scaling them."""
    spreads = sorted((_spread(even), _spread(odd)))
    if spreads[0] <= max(0.7 * spreads[1], 0.6):
        return False
    angles = (np.sin(lane * (2 * np.pi / 256)) for lane in (even, odd))
    return bool(abs(np.corrcoef(*angles)[0, 1]) < 0.9)
