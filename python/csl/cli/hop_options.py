"""The flags of `gr_csl live` that make the radio sweep."""

import argparse
from typing import Any

from ..errors import CslError
from ..radio.sweep_plan import SweepPlan
from . import argument_types as types
from . import sensing_options


def add_arguments(group: argparse._ArgumentGroup) -> None:
    group.add_argument(
        "--sweep",
        type=_frequency_range,
        metavar="START:STOP",
        help="hop across this range, such as 470M:700M, in place of --center",
    )
    group.add_argument(
        "--overlap",
        type=types.number,
        metavar="SHARE",
        help="of each hop's band to leave out at its edges (default: 0.25)",
    )
    group.add_argument(
        "--hop-periods", type=types.positive_int, metavar="N", help="periods a hop (default: 4)"
    )
    group.add_argument(
        "--settle",
        type=types.duration,
        metavar="TIME",
        help="to discard after each retune has been obeyed (default: 50ms for most radios)",
    )


def _frequency_range(text: str) -> tuple[float, float]:
    ends = [types.frequency(end) for end in text.split(":")]
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise argparse.ArgumentTypeError(
            f"must be START:STOP, rising, such as 470M:700M, not {text!r}"
        )
    return ends[0], ends[1]


def check(args: argparse.Namespace) -> None:
    if args.sweep and args.center is not None:
        raise CslError("--sweep chooses the centres itself: leave out --center")
    given = {"--overlap": args.overlap, "--hop-periods": args.hop_periods, "--settle": args.settle}
    for flag, value in given.items():
        if value is not None and not args.sweep:
            raise CslError(f"{flag} applies only to a sweep: give --sweep START:STOP too")
    if args.overlap is not None and not 0 <= args.overlap <= 0.9:
        raise CslError(f"--overlap must be from 0 to 0.9, not {args.overlap:g}")
    if args.sweep and args.raster_offset is not None and args.channel_width is None:
        raise CslError("--raster-offset places a raster: give its --channel-width too")


def sweep_plan(args: argparse.Namespace) -> SweepPlan:
    return SweepPlan(
        start=args.sweep[0],
        stop=args.sweep[1],
        overlap=args.overlap,
        hop_periods=args.hop_periods,
        raster_offset=args.raster_offset,
        lo_offset=args.lo_offset or 0.0,
    )


def make_settings(args: argparse.Namespace, antennas: int, rate: float, center: float) -> Any:
    """In a sweep the channels leave out the band's edges, and the centre is left to the tags."""
    if not args.sweep:
        return sensing_options.make_settings(args, antennas, rate, center)

    def remake(channels: int | None, width: float | None) -> Any:
        changes = {"channels": channels, "channel_width": width, "raster_offset": None}
        flags = argparse.Namespace(**vars(args) | changes)
        return sensing_options.make_settings(flags, antennas, rate, None)

    whole = remake(args.channels, args.channel_width)
    return sweep_plan(args).narrow(whole, args.passband, remake)
