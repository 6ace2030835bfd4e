"""Frequencies and durations as people type and read them."""

import math
import re
from decimal import Decimal

from .errors import CslError

_NUMBER = r"([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d{1,3})?)\s*"
_FREQUENCY = re.compile(_NUMBER + r"([kmg]?)(?:hz|sps|s/s|sa/s)?", re.ASCII)
_DURATION = re.compile(_NUMBER + r"(ns|us|ms|s|min|h|)", re.ASCII)
_LEVEL = re.compile(_NUMBER + r"(db|)", re.ASCII)
# Either case of "m" is mega: nobody tunes in millihertz.
_HERTZ = {"": "1", "k": "1e3", "m": "1e6", "g": "1e9"}
_SECONDS = {"ns": "1e-9", "us": "1e-6", "ms": "1e-3", "s": "1", "": "1", "min": "60", "h": "3600"}


def _parse(text: str, pattern: re.Pattern[str], scales: dict[str, str], expected: str) -> float:
    plain = text.strip().lower().replace("\N{MINUS SIGN}", "-")
    plain = re.sub("[\N{MICRO SIGN}\N{GREEK SMALL LETTER MU}]", "u", plain)
    match = pattern.fullmatch(plain)
    # Decimal keeps 868.625M exactly equal to 868625000.
    value = float(Decimal(match[1]) * Decimal(scales[match[2]])) if match else math.nan
    if not math.isfinite(value):
        raise CslError(f"{text!r} is not {expected}")
    return value


def parse_frequency(text: str) -> float:
    """Return the hertz in text such as 2400000, 2.4e6, 2.4M or 2.4MHz."""
    return _parse(text, _FREQUENCY, _HERTZ, "a frequency: write 2400000, 2.4e6, 2.4M or 2.4MHz")


def parse_duration(text: str) -> float:
    """Return the seconds in text such as 0.01, 10ms, 5min or 2h."""
    return _parse(text, _DURATION, _SECONDS, "a time: write 0.01, 500us, 10ms, 2s, 5min or 1h")


def parse_decibels(text: str) -> float:
    """Return the decibels in text such as 10, 10dB or -3 dB."""
    return _parse(text, _LEVEL, {"": "1", "db": "1"}, "a level: write 10, 10dB or -3.5dB")


def is_suspiciously_slow(rate: float) -> bool:
    """Tell whether a sample rate has most likely lost its prefix. 1 asks for cycles per sample."""
    return rate < 1000 and rate != 1


def frequency_scale(hertz: float) -> tuple[float, str]:
    """Return the divisor and the SI prefix in which a frequency reads best."""
    for scale, prefix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if abs(hertz) >= scale:
            return scale, prefix
    return 1.0, ""


def format_frequency(hertz: float, unit: str = "Hz") -> str:
    """Return text such as '868.625 MHz', exact to the hertz from 1 kHz up."""
    scale, prefix = frequency_scale(hertz)
    decimals = max(3, round(math.log10(scale)))
    digits = f"{hertz / scale + 0.0:.{decimals}f}".rstrip("0").rstrip(".")
    return f"{digits} {prefix}{unit}"


def format_duration(seconds: float) -> str:
    """Return text such as '10.03 ms', to four figures and at least to the millisecond."""
    if seconds == 0 or abs(seconds) >= 1:
        return f"{seconds:.3f}".rstrip("0").rstrip(".") + " s"
    if abs(seconds) >= 1e-3:
        return f"{seconds * 1e3:.4g} ms"
    return f"{seconds * 1e6:.4g} us"
