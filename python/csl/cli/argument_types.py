"""Converters for argparse's `type=`, each with a message that says what is expected."""

import math
from argparse import ArgumentTypeError
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from .. import units

_LARGEST_INT = 2**31 - 1
_End = TypeVar("_End", int, float)


def _convert(parse: Callable[[str], float], text: str) -> float:
    try:
        return parse(text)
    except ValueError as error:
        raise ArgumentTypeError(str(error)) from None


def _require_positive(value: float, text: str) -> float:
    if value <= 0:
        raise ArgumentTypeError(f"must be above zero, not {text}")
    return value


def frequency(text: str) -> float:
    return _convert(units.parse_frequency, text)


def positive_frequency(text: str) -> float:
    return _require_positive(frequency(text), text)


def sample_rate(text: str) -> float:
    hertz = positive_frequency(text)
    typed = text.strip()
    if units.is_suspiciously_slow(hertz) and not typed[-1].isalpha():
        likely = f"{hertz:g}M" if hertz < 100 else f"{hertz:g}k or {hertz:g}M"
        raise ArgumentTypeError(
            f"{typed} is only {hertz:g} samples a second: did you mean {likely}? "
            f"If it is right, write {hertz:g}Hz"
        )
    return hertz


def decibels(text: str) -> float:
    return _convert(units.parse_decibels, text)


def duration(text: str) -> float:
    seconds = _convert(units.parse_duration, text)
    if seconds < 0:
        raise ArgumentTypeError(f"must be zero or more, not {text}")
    return seconds


def positive_duration(text: str) -> float:
    return _require_positive(_convert(units.parse_duration, text), text)


def number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise ArgumentTypeError(f"must be a number such as 2 or 0.5, not {text!r}")
    return value


def probability(text: str) -> float:
    value = number(text)
    if not 0 < value < 1:
        raise ArgumentTypeError(f"must lie between 0 and 1, such as 0.001, not {text}")
    return value


def _whole(text: str, lowest: int, highest: int = _LARGEST_INT) -> int:
    try:
        value = int(text)
    except ValueError:
        value = lowest - 1
    if not lowest <= value <= highest:
        raise ArgumentTypeError(f"must be a whole number from {lowest} to {highest}, not {text!r}")
    return value


def positive_int(text: str) -> int:
    return _whole(text, 1)


def non_negative_int(text: str) -> int:
    return _whole(text, 0)


def seed(text: str) -> int:
    return _whole(text, 0, 2**64 - 1)


def absolute_path(text: str) -> Path:
    """A batch's workers may have other working folders."""
    return Path(text).expanduser().absolute()


def output_name(text: str) -> str:
    if not text:
        raise ArgumentTypeError("must name a file, or be - for standard output")
    return text


def _ends(convert: Callable[[str], _End], text: str, form: str) -> tuple[_End | None, _End | None]:
    """Read two values with a colon between them. One that is left out is None."""
    parts = text.split(":")
    if len(parts) != 2:
        raise ArgumentTypeError(f"must be {form}, not {text!r}")
    low, high = (convert(part) if part.strip() else None for part in parts)
    return low, high


def _rising(
    convert: Callable[[str], _End], text: str, form: str, may_be_equal: bool = False
) -> tuple[_End, _End]:
    low, high = _ends(convert, text, form)
    if low is None or high is None or low > high or (low == high and not may_be_equal):
        raise ArgumentTypeError(f"must be {form}, not {text!r}")
    return low, high


def frequency_range(text: str) -> tuple[float, float]:
    return _rising(frequency, text, "LOW:HIGH, rising, such as 433.9M:434M")


def sweep_range(text: str) -> tuple[float, float]:
    return _rising(frequency, text, "START:STOP, rising, such as 470M:700M")


def frequency_bounds(text: str) -> tuple[float | None, float | None]:
    return _ends(frequency, text, "two bounds such as 433M:434M, of which one may be left out")


def duration_bounds(text: str) -> tuple[float | None, float | None]:
    return _ends(duration, text, "two bounds such as 1ms:2s, of which one may be left out")


def subarray(text: str) -> tuple[int, int]:
    form = "FIRST:LAST, rising and numbered from 0, such as 1:2"
    try:
        return _rising(non_negative_int, text, form, may_be_equal=True)
    except ArgumentTypeError:
        raise ArgumentTypeError(f"must be {form}, not {text!r}") from None
