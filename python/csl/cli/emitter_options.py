"""The flags of `gr_csl simulate` that place transmitters in frequency, time and bearing."""

import argparse
from collections.abc import Callable
from typing import Any

from . import argument_types as types

_EXAMPLE = "fm,offset=200k,bandwidth=12k,snr=20,start=10ms,length=30ms,every=70ms,bearing=40"
# Each key as it is typed, with its keyword and converter.
_KEYS: dict[str, tuple[str, Callable[[str], float]]] = {
    "offset": ("offset", types.frequency),
    "bandwidth": ("bandwidth", types.positive_frequency),
    "snr": ("snr_db", types.decibels),
    "start": ("start", types.duration),
    "length": ("length", types.positive_duration),
    "every": ("every", types.positive_duration),
    "modulation": ("modulation", types.positive_frequency),
    "bearing": ("bearing_deg", types.number),
}


def _emitter(text: str) -> dict[str, Any]:
    kind, *parts = (part.strip() for part in text.split(","))
    emitter: dict[str, Any] = {"kind": kind.lower()}
    for part in parts:
        key, _, value = part.partition("=")
        if key not in _KEYS:
            raise argparse.ArgumentTypeError(
                f"has no key {key!r}: after the kind come {', '.join(_KEYS)}, as in {_EXAMPLE}"
            )
        keyword, convert = _KEYS[key]
        try:
            emitter[keyword] = convert(value)
        except argparse.ArgumentTypeError as error:
            raise argparse.ArgumentTypeError(f"{key}: {error}") from None
    return emitter


def _bearings(text: str) -> list[float]:
    return [types.number(part) for part in text.split(",")]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("emitters and bearings")
    group.add_argument(
        "--emitter",
        type=_emitter,
        action="append",
        default=[],
        metavar="KIND,KEY=VALUE,...",
        help="add a transmitter (noise, bpsk, ofdm, fm, tone, ook or impulse) in place of the "
        f"default users; may be repeated. For example {_EXAMPLE}",
    )
    group.add_argument(
        "--geometry",
        default="",
        help="line:SPACING, circle:RADIUS or x,y;x,y;... in metres; users are then plane waves",
    )
    group.add_argument(
        "--user-bearings",
        type=_bearings,
        default=[],
        metavar="DEG,...",
        help="of the first users, clockwise from ahead (default: random)",
    )


def options(args: argparse.Namespace) -> dict[str, Any]:
    """The scene's keyword arguments. A typed --users is to override the number given here."""
    given = {
        "emitters": args.emitter,
        "geometry": args.geometry,
        "user_bearings": args.user_bearings,
    }
    if args.emitter or args.user_bearings:
        given["users"] = len(args.user_bearings)
    return given
