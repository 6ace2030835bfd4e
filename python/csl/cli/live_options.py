"""The flags of `gr_csl live` that set up the radio and the sweep."""

import argparse
import copy
import math
from collections.abc import Callable
from typing import Any, TypeVar

from ..csl_python import sweep
from ..errors import CslError
from ..radio.usrp import Request
from . import argument_types as types
from . import sensing_options

DEFAULT_RATE = 2e6
DEFAULT_CENTER = 915e6
_DEFAULT_ANTENNAS = 2
_SIMULATED_ANTENNAS = 4
_MOST_ANTENNAS = 64
_DEFAULT_OVERLAP = 0.25
_SLACK = 1e-6

_Item = TypeVar("_Item")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _add_radio_arguments(
        parser.add_argument_group(
            "radio", "A LIST has commas, and one value for all the channels or one for each."
        )
    )
    _add_sweep_arguments(parser.add_argument_group("sweep"))


def _add_radio_arguments(group: argparse._ArgumentGroup) -> None:
    group.add_argument(
        "--simulate", action="store_true", help="use a simulated USRP, which needs no other flag"
    )
    group.add_argument("--args", default="", help="UHD's device arguments, such as type=b200")
    group.add_argument("--subdev", metavar="SPEC", help="subdevices, such as 'A:0 A:1 B:0 B:1'")
    count = group.add_mutually_exclusive_group()
    count.add_argument(
        "--antennas",
        type=types.positive_int,
        metavar="M",
        help="use the first M receive channels (default: 2, or 4 with --simulate)",
    )
    count.add_argument(
        "--rx-channels",
        type=_list_of(types.non_negative_int),
        metavar="N,N",
        help="use these receive channels, such as 0,2",
    )
    group.add_argument(
        "--antenna", type=_list_of(str), default=(), metavar="LIST", help="connector, such as RX2"
    )
    group.add_argument(
        "--gain",
        type=_list_of(types.number),
        default=(),
        metavar="LIST",
        help="in dB (default: the middle of the radio's range)",
    )
    group.add_argument(
        "--lo-offset",
        type=types.frequency,
        default=0.0,
        metavar="HZ",
        help="put the LO, and its spike, this far from the centre",
    )
    group.add_argument("--clock-source", metavar="NAME", help="internal, external or gpsdo")
    group.add_argument("--time-source", metavar="NAME", help="internal, external or gpsdo")
    group.add_argument(
        "--lo-source",
        type=_list_of(str),
        default=(),
        metavar="LIST",
        help="internal, companion, external or reimport",
    )
    group.add_argument(
        "--lo-export",
        type=_list_of(types.non_negative_int),
        default=(),
        metavar="N,N",
        help="the receive channels that export their LO",
    )
    group.add_argument(
        "--timed-tuning",
        action=argparse.BooleanOptionalAction,
        help="tune all the channels at one device time (default: if there are several)",
    )
    group.add_argument(
        "--wire-format", choices=("sc16", "sc12", "sc8"), help="of the link (default: sc16)"
    )


def _add_sweep_arguments(group: argparse._ArgumentGroup) -> None:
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
        help="to discard after each retune has been obeyed (default: 50ms)",
    )


def _list_of(convert: Callable[[str], _Item]) -> Callable[[str], tuple[_Item, ...]]:
    return lambda text: tuple(convert(item.strip()) for item in text.split(","))


def _frequency_range(text: str) -> tuple[float, float]:
    ends = [types.frequency(end) for end in text.split(":")]
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise argparse.ArgumentTypeError(
            f"must be START:STOP, rising, such as 470M:700M, not {text!r}"
        )
    return ends[0], ends[1]


def radio_request(args: argparse.Namespace) -> Request:
    """Return what the flags ask of the radio, after checking that they agree."""
    _check_sweep_flags(args)
    antennas = args.antennas or (_SIMULATED_ANTENNAS if args.simulate else _DEFAULT_ANTENNAS)
    if antennas > _MOST_ANTENNAS:
        raise CslError(f"--antennas must be at most {_MOST_ANTENNAS}, not {antennas}")
    channels = args.rx_channels or tuple(range(antennas))
    if len(set(channels)) < len(channels):
        raise CslError("--rx-channels names a channel twice: name each once")
    lists = {"--antenna": args.antenna, "--gain": args.gain, "--lo-source": args.lo_source}
    for flag, values in lists.items():
        if len(values) not in (0, 1, len(channels)):
            raise CslError(
                f"{flag} has {len(values)} values for {len(channels)} receive channels: "
                "give one for all or one for each, or change --antennas"
            )
    if not set(args.lo_export) <= set(channels):
        raise CslError("--lo-export names a channel that is not in use: add it to --rx-channels")
    return Request(
        rate=args.rate or DEFAULT_RATE,
        channels=channels,
        args=args.args,
        subdev=args.subdev,
        wire_format=args.wire_format or "",
        antenna=args.antenna,
        gain=args.gain,
        lo_offset=args.lo_offset,
        clock_source=args.clock_source,
        time_source=args.time_source,
        lo_source=args.lo_source,
        lo_export=args.lo_export,
        timed_tuning=len(channels) > 1 if args.timed_tuning is None else args.timed_tuning,
    )


def _check_sweep_flags(args: argparse.Namespace) -> None:
    if args.sweep and args.center is not None:
        raise CslError("--sweep chooses the centres itself: leave out --center")
    given = {"--overlap": args.overlap, "--hop-periods": args.hop_periods, "--settle": args.settle}
    for flag, value in given.items():
        if value is not None and not args.sweep:
            raise CslError(f"{flag} applies only to a sweep: give --sweep START:STOP too")
    if args.overlap is not None and not 0 <= args.overlap <= 0.9:
        raise CslError(f"--overlap must be from 0 to 0.9, not {args.overlap:g}")


def plan_sweep(args: argparse.Namespace, request: Request, rate: float) -> tuple[Any, Any]:
    """Return settings whose channels leave out the band's edges, and the block that tiles them."""
    overlap = _DEFAULT_OVERLAP if args.overlap is None else args.overlap
    flags = copy.copy(args)
    flags.raster_offset = None
    whole = sensing_options.make_settings(flags, len(request.channels), rate, None)
    width = flags.channel_width = args.channel_width or rate / whole.channels
    flags.channels = min(whole.channels, max(1, int((1 - overlap) * rate / width + _SLACK)))
    settings = sensing_options.make_settings(flags, len(request.channels), rate, None)

    start, stop = args.sweep
    if args.raster_offset is not None:
        if args.channel_width is None:
            raise CslError("--raster-offset places a raster: give its --channel-width too")
        an_edge = args.raster_offset - width / 2
        start = an_edge + math.floor((start - an_edge) / width + _SLACK) * width
    given = {"hop_periods": args.hop_periods, "settle_time": args.settle}
    return settings, sweep(
        settings,
        start=start,
        stop=stop,
        overlap=overlap,
        lo_offset=request.lo_offset,
        timed=request.timed_tuning,
        **{name: value for name, value in given.items() if value is not None},
    )
