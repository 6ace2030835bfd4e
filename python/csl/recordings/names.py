# SPDX-License-Identifier: GPL-3.0-or-later
"""Rate, centre, format and time from the names that recorders give their files."""

import re
from dataclasses import dataclass, field
from datetime import datetime
from fractions import Fraction

from ..units import format_frequency
from . import datatypes, limits, words
from .datatypes import Datatype
from .words import NUMBER


@dataclass(frozen=True)
class _Scheme:
    recorder: str
    pattern: str
    unit: str = ""  # prefix of the numbers in the name
    clock: str = "%Y%m%d_%H%M%S"


# A time counts as UTC where the `utc` group matches, and as local time where no `zone` does.
_STAMP = r"(?P<time>\d{8}_\d{6})(?P<utc>Z)?"
_HERTZ = rf"(?P<center>{NUMBER})(?P<center_unit>[kMG]?)Hz"
_SPS = rf"(?P<rate>{NUMBER})(?P<rate_unit>[kMG]?)Sps"
_URH_NUMBER = r"\d{1,3}(?:[_.]\d{1,3})?"  # it writes an underscore for the decimal point
_URH_TUNING = (
    rf"-(?P<center>{_URH_NUMBER})(?P<center_unit>[KMG]?)Hz"
    rf"-(?P<rate>{_URH_NUMBER})(?P<rate_unit>[KMG]?)Sps(?:-{_URH_NUMBER}[KMG]?Hz)?"
)
_RF_ANALYZER = rf"(?P<type>hackrf|rtlsdr|airspy|hydrasdr)_{_HERTZ}_{_SPS}"
_SCHEMES = (
    _Scheme(
        "gqrx",
        r"gqrx_(?P<time>\d{8}_\d{6})(?P<utc>)_(?P<center>\d{1,15})_(?P<rate>\d{1,15})_(?P<type>fc)",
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
    _Scheme("LTE-Cell-Scanner", rf"^f(?P<center>{NUMBER})_s(?P<rate>{NUMBER})_bw\d+", unit="m"),
    _Scheme("Universal Radio Hacker", rf"-(?P<time>\d{{8}}_\d{{6}}){_URH_TUNING}"),
    _Scheme("Universal Radio Hacker", rf"{_URH_TUNING}(?=.*\.complex\w*$)"),
    _Scheme(
        "SatDump",
        r"(?P<time>\d{4}-\d\d-\d\d_\d\d-\d\d-\d\d)(?P<utc>)(?:-(?P<milli>\d{3}))?"
        rf"_{_SPS}_{_HERTZ}(?=.*\.(?P<type>f32|s32|s16|s8|u8)$|)",
        clock="%Y-%m-%d_%H-%M-%S",
    ),
    _Scheme(
        "gr-iridium",
        r"-f(?P<center>\d\.\d{1,12}e\+\d\d|\d{7,12})-s(?P<rate>\d\.\d{1,12}e\+\d\d|\d{4,10})"
        r"(?:-t(?P<time>\d{14})(?P<zone>[-+]\d{4})?)?(?![\da-z])",
        clock="%Y%m%d%H%M%S",
    ),
    _Scheme(
        "RF Analyzer", rf"^(?P<time>\d{{8}}-\d{{6}})_(?:.*_)?{_RF_ANALYZER}", clock="%Y%m%d-%H%M%S"
    ),
    _Scheme(
        "RF Analyzer",
        rf"^(?P<time>\d{{4}}(?:-\d\d){{5}})_{_RF_ANALYZER}",
        clock="%Y-%m-%d-%H-%M-%S",
    ),
)
# What the `type` group of a scheme stands for.
_TYPES = {
    "fc": "cf32",
    "hackrf": "ci8",
    "rtlsdr": "cu8",
    "airspy": "ci16",
    "hydrasdr": "ci16",
    **{real: f"c{real}" for real in ("f32", "s32", "s16", "s8", "u8")},
}
_EXTENSIONS = {
    "c16": "ci16",  # PortaPack
    "c8": "ci8",
    "u8.iq": "cu8",  # welle.io
    "s8.iq": "ci8",
    "s16le.iq": "ci16_le",
    "s16be.iq": "ci16_be",
}


@dataclass
class NameFacts:
    origin: str = "the file name"
    rate: float | None = None
    center: float | None = None
    datatype: Datatype | None = None
    time: Fraction | None = None
    is_utc: bool = False
    doubts: dict[str, str] = field(default_factory=dict)  # why "rate" or "center" is not settled


def extension_datatype(name: str) -> Datatype | None:
    """Return the type that an extension names; `name.cf32.0` and `name.cs16.raw` count too."""
    extensions = name.lower().split(".")[1:][-2:]
    for extension in (".".join(extensions), *reversed(extensions)):
        if datatype := datatypes.parse(_EXTENSIONS.get(extension, extension)):
            return datatype
    return None


def read_name(name: str) -> NameFacts:
    facts, offers = NameFacts(), words.readings(name)
    for scheme in _SCHEMES:
        if match := re.search(scheme.pattern, name, re.IGNORECASE | re.ASCII):
            groups = match.groupdict()
            facts = _read_scheme(scheme, groups)
            # What a user has added, such as "_decimated_250k", may contradict the recorder.
            offers = words.readings(name[match.end() :])
            for key in offers:
                if number := groups.get(key):
                    prefix = groups.get(f"{key}_unit") or scheme.unit
                    offers[key].add(words.scaled(number.replace("_", "."), prefix))
            break
    # Recorders write a centre of 0 when they do not know it.
    facts.center = _settle(facts, "center", offers["center"] - {0}, "Hz")
    facts.rate = _settle(facts, "rate", offers["rate"], "S/s")
    return facts


def _settle(facts: NameFacts, key: str, values: set[float], unit: str) -> float | None:
    if len(values) > 1:
        listed = " or ".join(format_frequency(value, unit) for value in sorted(values))
        facts.doubts[key] = f"its name could mean {listed}"
    return min(values) if len(values) == 1 and limits.is_rate(min(values)) else None


def _read_scheme(scheme: _Scheme, groups: dict[str, str | None]) -> NameFacts:
    datatype = datatypes.parse(_TYPES.get((groups.get("type") or "").lower(), ""))
    facts = NameFacts(f"the {scheme.recorder} file name", datatype=datatype)
    if stamp := groups.get("time"):
        zone = groups.get("zone") or ("" if groups.get("utc") is None else "+0000")
        facts.is_utc = bool(zone)
        try:
            seconds = datetime.strptime(stamp + zone, scheme.clock + "%z" * bool(zone)).timestamp()
        except (ValueError, OverflowError):
            return facts
        if 0 <= seconds <= limits.SECONDS:
            facts.time = Fraction(seconds) + Fraction(int(groups.get("milli") or 0), 1000)
    return facts
