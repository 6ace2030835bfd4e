# SPDX-License-Identifier: GPL-3.0-or-later
"""Rate, centre, format and time from the names that recorders give their files."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime
from decimal import Decimal
from fractions import Fraction

from . import datatypes, limits
from .datatypes import Datatype

_NUMBER = r"\d{1,15}(?:\.\d{1,12})?"
_PREFIXES = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9}
_FLAGS = re.IGNORECASE | re.ASCII


@dataclass(frozen=True)
class _Scheme:
    recorder: str
    pattern: str
    unit: str = ""  # prefix of the numbers in the name
    datatype: str = ""
    clock: str = "%Y%m%d_%H%M%S"


# A time counts as UTC where the `utc` group matches, and as local time elsewhere.
_STAMP = r"(?P<time>\d{8}_\d{6})(?P<utc>Z)?"
_HERTZ = rf"(?P<center>{_NUMBER})(?P<unit>[kM]?)Hz"
_SCHEMES = (
    _Scheme(
        "gqrx",
        r"gqrx_(?P<time>\d{8}_\d{6})(?P<utc>)_(?P<center>\d{1,15})_(?P<rate>\d{1,15})_fc",
        datatype="cf32",
    ),
    _Scheme("SDR#", rf"SDRSharp_{_STAMP}_{_HERTZ}"),
    _Scheme("HDSDR", rf"HDSDR_{_STAMP}_{_HERTZ}"),
    _Scheme(
        "SDR++",
        rf"baseband_{_HERTZ}_(?P<time>\d\d-\d\d-\d\d_\d\d-\d\d-\d{{4}})",
        clock="%H-%M-%S_%d-%m-%Y",
    ),
    _Scheme(
        "KiwiSDR",
        r"^(?P<time>\d{8}T\d{6})(?P<utc>Z)_(?P<center>\d{1,15})_(?:.*_)?iq\.wav$",
        clock="%Y%m%dT%H%M%S",
    ),
    _Scheme("LTE-Cell-Scanner", rf"^f(?P<center>{_NUMBER})_s(?P<rate>{_NUMBER})_bw\d", unit="m"),
)

# One word such as 433.92M, 250k, 2.4Msps, 868MHz, sr21M or 2M4. A number that follows a digit
# and a point or comma is the tail of another number.
_WORD = re.compile(
    r"(?<![a-z0-9])(?<!\d[.,])(?:(?P<label>sr|fs|rate|cf|fc|freq|bw|span)[-_=]?)?"
    rf"(?P<number>{_NUMBER})(?P<prefix>[kmg]?)(?P<tail>hz|sps|\d{{1,6}})?(?![a-z0-9])",
    _FLAGS,
)


@dataclass
class NameFacts:
    origin: str = "the file name"
    rate: float | None = None
    center: float | None = None
    datatype: Datatype | None = None
    time: Fraction | None = None
    is_utc: bool = False
    doubt: str | None = None


def extension_datatype(name: str) -> Datatype | None:
    """Return the type that an extension names; `name.cf32.0` and `name.cs16.raw` count too."""
    for extension in reversed(name.split(".")[1:][-2:]):
        if datatype := datatypes.parse(extension):
            return datatype
    return None


def read_name(name: str) -> NameFacts:
    for scheme in _SCHEMES:
        if match := re.search(scheme.pattern, name, _FLAGS):
            facts = _read_scheme(scheme, match.groupdict())
            break
    else:
        facts = _read_words(name)
    if facts.rate is not None and not limits.is_rate(facts.rate):
        facts.rate = None
    if not facts.center or not limits.is_frequency(facts.center):
        facts.center = None  # recorders write 0 when they do not know
    return facts


def _scaled(number: str, prefix: str) -> float:
    return float(Decimal(number) * _PREFIXES[prefix.lower()])


def _read_scheme(scheme: _Scheme, groups: dict[str, str | None]) -> NameFacts:
    facts = NameFacts(f"the {scheme.recorder} file name", datatype=datatypes.parse(scheme.datatype))
    if center := groups.get("center"):
        facts.center = _scaled(center, groups.get("unit") or scheme.unit)
    if rate := groups.get("rate"):
        facts.rate = _scaled(rate, scheme.unit)
    if stamp := groups.get("time"):
        facts.is_utc = groups.get("utc") is not None
        try:
            moment = datetime.strptime(stamp, scheme.clock)
            seconds = moment.replace(tzinfo=UTC if facts.is_utc else None).timestamp()
        except (ValueError, OverflowError):
            return facts
        if 0 <= seconds <= limits.SECONDS:
            facts.time = Fraction(seconds)
    return facts


def _read_words(name: str) -> NameFacts:
    """Apply rtl_433's rule, that a bare M is a frequency and a bare k a rate."""
    rates: set[float] = set()
    centers: set[float] = set()
    infixed: set[float] = set()
    for word in _WORD.finditer(name):
        label, tail = (word["label"] or "").lower(), (word["tail"] or "").lower()
        number, prefix = word["number"], word["prefix"]
        if label in ("bw", "span") or not (prefix or tail in ("hz", "sps")):
            continue
        if tail.isdigit():
            if "." in number:
                continue
            number += "." + tail
        value = _scaled(number, prefix)
        if label:
            (rates if label in ("sr", "fs", "rate") else centers).add(value)
        elif tail.isdigit():
            infixed.add(value)
        elif tail == "sps" or (not tail and prefix in "kK"):
            rates.add(value)
        # "40m" is an amateur band or a distance, and "4G" a network.
        elif tail == "hz" or prefix == "M" or (prefix == "m" and "." in number):
            centers.add(value)
    if not rates and centers:
        # 2M4 could be either, but beside a higher centre it is the rate.
        rates = {value for value in infixed if value < min(centers)}

    facts = NameFacts(rate=_only(rates), center=_only(centers))
    if len(centers) > 1:
        listed = " and ".join(f"{value:.12g}" for value in sorted(centers))
        facts.doubt = f"its name offers both {listed} Hz; give --center"
    return facts


def _only(values: set[float]) -> float | None:
    return min(values) if len(values) == 1 else None
