"""The flags that describe a simulated scene, shared by `simulate` and `evaluate`."""

import argparse
import cmath
import math
import re
from typing import Any

from . import argument_types as types

_KINDS = ("bpsk", "ofdm", "tone", "grid_tone", "mixed")
_ROUGH = {
    "noise_correlation": 0.35,
    "gain_spread_db": 3.0,
    "random_phases": True,
    "dc_db": 6.0,
    "rolloff_db": 6.0,
}


def correlation(text: str) -> complex:
    """Read 0.6, 0.3+0.5j, or a magnitude and degrees as 0.6@90."""
    try:
        size, polar, degrees = text.replace(" ", "").lower().partition("@")
        value = complex(re.sub("i$", "j", size))
        value *= cmath.rect(1, math.radians(float(degrees))) if polar else 1
    except ValueError:
        value = complex(math.nan)
    if not abs(value) <= 1 + 1e-12:
        raise argparse.ArgumentTypeError(
            f"must have a magnitude from 0 to 1, such as 0.6, 0.3+0.5j or 0.6@90, not {text!r}"
        )
    return value


def _indices(text: str) -> tuple[int, ...]:
    return tuple(types.non_negative_int(part) for part in text.split(","))


def _gain_steps(text: str) -> tuple[tuple[float, float], ...]:
    steps = [part.split(":") for part in text.split(",")]
    if any(len(step) != 2 for step in steps):
        raise argparse.ArgumentTypeError(
            f"must be TIME:DB,..., such as 140ms:9.5 or 0:-22,6ms:0, not {text!r}"
        )
    return tuple((types.duration(time), types.decibels(db)) for time, db in steps)


# Each flag, the keyword argument that it sets, its converter or choices, metavar and help.
_Flag = tuple[str, str, Any, str | None, str]
_USERS: tuple[_Flag, ...] = (
    ("--users", "users", types.non_negative_int, "K", "each fills one channel (default: 3)"),
    ("--snr", "snr_db", types.decibels, "DB", "all users' power over the whole band's noise"),
    ("--kind", "kind", _KINDS, None, "of the users' signals (default: bpsk)"),
    ("--user-channels", "user_channels", _indices, "C,...", "of the first users (default: random)"),
    ("--strong", "strong_snr_db", types.decibels, "DB", "add a user this far over its own noise"),
    ("--strong-kind", "strong_kind", _KINDS, None, "(default: as --kind)"),
    ("--duty", "duty", types.number, "SHARE", "probability that a user is on (default: 1)"),
    ("--dwell", "dwell", types.positive_int, "N", "periods it stays on or off (default: 4)"),
    ("--rho", "rho", correlation, "X", "antenna correlation: 0.6 (default), 0.3+0.5j or 0.6@90"),
    ("--fading", "fading", ("period", "fixed", "none"), None, "(default: drawn each period)"),
)
_FRONT_END: tuple[_Flag, ...] = (
    ("--noise-correlation", "noise_correlation", types.number, "X", "between neighbours"),
    ("--gain-spread", "gain_spread_db", types.decibels, "DB", "antennas' gains, either way"),
    ("--random-phases", "random_phases", bool, None, "give each antenna an unknown phase"),
    ("--dc", "dc_db", types.decibels, "DB", "DC power over the total noise"),
    ("--rolloff", "rolloff_db", types.decibels, "DB", "fall over the outer 8%% at each edge"),
    ("--floor-slope", "floor_slope_db", types.decibels, "DB", "the noise's rise across the band"),
    ("--floor-ripple", "floor_ripple_db", types.decibels, "DB", "each channel's floor, either way"),
    ("--if-bandwidth", "if_bandwidth", types.positive_frequency, "HZ", "of a filter"),
    ("--image", "image_db", types.decibels, "DB", "each signal's mirror image, such as -30"),
    ("--gain-steps", "gain_steps", _gain_steps, "TIME:DB,...", "the gain from each time on"),
    ("--clip", "clip_db", types.decibels, "DB", "the converter's rails, over the noise"),
    ("--scale", "scale", types.number, "X", "multiplies every sample"),
    ("--dead", "dead", _indices, "M,...", "antennas that give only zeros, numbered from 0"),
    ("--clipped", "clipped", _indices, "M,...", "antennas that clip"),
    ("--nan-periods", "nan_periods", _indices, "N,...", "periods that hold a NaN"),
)
_SIZES: tuple[_Flag, ...] = (
    ("--antennas", "antennas", types.positive_int, "M", "in the array"),
    ("--channels", "channels", types.positive_int, "C", "equal channels across the band"),
    ("--segment-length", "segment_length", types.positive_int, "Q", "samples in a segment"),
    ("--segments", "segments", types.positive_int, "L", "segments in a sensing period"),
)
_FLAG_OF = {option: flag for flag, option, *_ in _USERS + _FRONT_END}
_FLAG_OF["user_bearings"] = "--user-bearings"


def _add(group: argparse._ArgumentGroup, flags: tuple[_Flag, ...]) -> None:
    for flag, option, kind, metavar, text in flags:
        if kind is bool:
            group.add_argument(flag, dest=option, action="store_true", default=None, help=text)
        elif isinstance(kind, tuple):
            group.add_argument(flag, dest=option, choices=kind, type=str.lower, help=text)
        else:
            group.add_argument(flag, dest=option, type=kind, metavar=metavar, help=text)


def add_arguments(
    parser: argparse.ArgumentParser, defaults: str
) -> tuple[argparse._ArgumentGroup, argparse._ArgumentGroup]:
    """Add the flags, and return the groups of sizes and users for a command to extend."""
    sizes = parser.add_argument_group("sizes", f"By default {defaults}.")
    users = parser.add_argument_group("users")
    front_end = parser.add_argument_group("receiver faults")
    _add(sizes, _SIZES)
    _add(users, _USERS)
    front_end.add_argument(
        "--rough",
        action="store_true",
        help="short for --noise-correlation 0.35 --gain-spread 3 --random-phases --dc 6 "
        "--rolloff 6",
    )
    _add(front_end, _FRONT_END)
    return sizes, users


def _given(args: argparse.Namespace, flags: tuple[_Flag, ...]) -> dict[str, Any]:
    values = {option: getattr(args, option) for _, option, *_ in flags}
    return {option: value for option, value in values.items() if value is not None}


def sizes(args: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments of `csl.settings` that were typed."""
    return _given(args, _SIZES)


def options(args: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments of the scene that were typed."""
    typed = _given(args, _USERS + _FRONT_END)
    if "user_channels" in typed:
        typed.setdefault("users", len(typed["user_channels"]))
    return (_ROUGH if args.rough else {}) | typed


def naming_flags(error: Exception) -> str:
    """Reword one of the scene's errors, which name keyword arguments, for the command line."""
    names = "|".join(name if "_" in name else rf"{name}(?= must)" for name in _FLAG_OF)
    return re.sub(rf"(?<![-\w])({names})\b", lambda match: _FLAG_OF[match[0]], str(error))
