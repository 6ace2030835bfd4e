# SPDX-License-Identifier: GPL-3.0-or-later
"""Rate and centre from the words of a name that follows no known recorder's pattern."""

import re
from decimal import Decimal

_PREFIXES = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9}
_FLAGS = re.IGNORECASE | re.ASCII
_LABELS = "sr|fs|rate|cf|fc|freq|bw|span"
NUMBER = r"\d{1,15}(?:\.\d{1,12})?(?:e\+?\d\d?)?"

# One word such as 433.92M, 250k, 2.4Msps, 868MHz, sr21M or 2M4. A number that follows a digit
# and a point or comma is the tail of another number.
_WORD = re.compile(
    rf"(?<![a-z0-9])(?<!\d[.,])(?:(?P<label>{_LABELS})[-_=]?)?"
    rf"(?P<number>{NUMBER})(?P<prefix>[kmg]?)(?P<tail>hz|sps|\d{{1,6}})?(?![a-z0-9])",
    _FLAGS,
)
# What precedes the second half of 2_048MSps. The end of a date or a time of day does not count.
_WHOLE_PART = re.compile(
    rf"(?<![a-z0-9])(?<!\d\.)(?<!\d\d[-_:]\d\d[-_:])(?:(?P<label>{_LABELS})[-_=]?|[fs])?"
    r"(?P<digits>0|[1-9]\d{0,3})[-_]$",
    _FLAGS,
)
# In Hz. Below these, reading an underscore as a decimal point gives nothing that a radio records.
_LEAST = {"rate": 8e3, "center": 1e6}
# Fewer "sps" than this are samples per symbol.
_LEAST_SPS = 1000


def scaled(number: str, prefix: str) -> float:
    return float(Decimal(number) * _PREFIXES[prefix.lower()])


def readings(name: str) -> dict[str, set[float]]:
    """Return every "rate" and "center" that the name may mean.

    As in rtl_433, a bare M is a frequency and a bare k a rate.
    """
    found: dict[str, set[float]] = {"rate": set(), "center": set(), "infixed": set()}
    for word in _WORD.finditer(name):
        number, prefix, tail = word["number"], word["prefix"], (word["tail"] or "").lower()
        whole = None
        if number.isdigit() and not word["label"] and not tail.isdigit():
            whole = _WHOLE_PART.search(name[: word.start()])
        label = (word["label"] or (whole and whole["label"]) or "").lower()
        if tail.isdigit():
            if not number.isdigit():
                continue
            number += "." + tail
        meaning = _meaning(label, number, prefix, tail)
        value = scaled(number, prefix)
        if meaning is None or (meaning == "rate" and not prefix and value < _LEAST_SPS):
            continue
        found[meaning].add(value)
        # No number opens with a zero, so any digits before it belong to it.
        is_padded = re.fullmatch(r"0\d+", number) is not None
        if is_padded and not whole:
            whole = re.search(r"(?<!\d)(?P<digits>\d{1,4})[-_]$", name[: word.start()])
        if whole and meaning in _LEAST:
            joined = scaled(f"{whole['digits']}.{number}", prefix)
            if is_padded or joined >= _LEAST[meaning]:
                found[meaning].add(joined)
    infixed = found.pop("infixed")
    if not found["rate"] and found["center"]:
        # 2M4 could be either, but beside a higher centre it is the rate.
        found["rate"] = {value for value in infixed if value < min(found["center"])}
    return found


def _meaning(label: str, number: str, prefix: str, tail: str) -> str | None:
    if label in ("bw", "span") or not (prefix or tail in ("hz", "sps")):
        return None
    if label:
        return "rate" if label in ("sr", "fs", "rate") else "center"
    if tail.isdigit():
        return "infixed"
    if tail == "sps" or (not tail and prefix in "kK"):
        return "rate"
    # "40m" is an amateur band or a distance, and "4G" a network.
    is_center = tail == "hz" or prefix == "M" or (prefix == "m" and "." in number)
    return "center" if is_center else None
