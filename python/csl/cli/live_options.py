"""The flags of `gr_csl live` that choose and set up the radio."""

import argparse
from collections.abc import Callable
from typing import Any, TypeVar

from ..errors import CslError
from ..radio.drivers import kinds
from ..radio.drivers.simulated import Simulated
from ..radio.drivers.usrp import Usrp
from ..radio.interface import Radio, Request
from ..radio.sweep_plan import SweepPlan
from . import argument_types as types

_MOST_ANTENNAS = 64
# The flags that only some kinds of radio take.
_SPECIAL = (
    *("antenna", "ppm", "bias_tee", "subdev", "wire_format", "lo_offset"),
    *("clock_source", "time_source", "lo_source", "lo_export", "timed_tuning"),
)

_Item = TypeVar("_Item")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _add_radio_arguments(
        parser.add_argument_group(
            "radio", "A LIST has commas, and one value for all the channels or one for each."
        )
    )
    parser.add_argument(
        "--gpsd",
        nargs="?",
        const="localhost",
        metavar="HOST[:PORT]",
        help="take the array's position and course from gpsd (default host: localhost)",
    )
    _add_soapy_arguments(parser.add_argument_group("SoapySDR radios"))
    _add_usrp_arguments(parser.add_argument_group("USRPs"))
    _add_sweep_arguments(parser.add_argument_group("sweep"))


def _add_radio_arguments(group: argparse._ArgumentGroup) -> None:
    for kind in kinds():
        text: dict[str, Any] = {"metavar": kind.metavar}
        bare: dict[str, Any] = {"action": "store_const", "const": ""}
        group.add_argument(kind.flag, help=kind.help, **(text if kind.metavar else bare))
    count = group.add_mutually_exclusive_group()
    count.add_argument(
        "--antennas",
        type=types.positive_int,
        metavar="M",
        help="use the first M receive channels "
        "(default: 2 of a USRP, 1 with --soapy, all with --kraken, 4 with --simulate)",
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
        type=_list_of(_gain),
        default=(),
        metavar="LIST",
        help="in dB; with --soapy also by stage, as in LNA=24,VGA=20 (default: a moderate one)",
    )


def _add_soapy_arguments(group: argparse._ArgumentGroup) -> None:
    group.add_argument(
        "--ppm", type=types.number, help="parts per million by which its crystal runs fast"
    )
    group.add_argument(
        "--bias-tee", action="store_true", default=None, help="power the antenna during the run"
    )


def _add_usrp_arguments(group: argparse._ArgumentGroup) -> None:
    group.add_argument("--subdev", metavar="SPEC", help="subdevices, such as 'A:0 A:1 B:0 B:1'")
    group.add_argument(
        "--lo-offset",
        type=types.frequency,
        metavar="HZ",
        help="put the LO, and its spike, this far from the centre",
    )
    group.add_argument(
        "--clock-source",
        type=_list_of(str),
        metavar="NAME",
        help="internal, external, gpsdo, or mimo for a pair on a MIMO cable; "
        "one for all the boards, or one for each",
    )
    group.add_argument(
        "--time-source",
        type=_list_of(str),
        metavar="NAME",
        help="none, external, gpsdo or mimo, likewise",
    )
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
        help="tune all the channels at one device time "
        "(default: if there are several, but not in a TwinRX's sweep)",
    )
    group.add_argument(
        "--wire-format", choices=("sc16", "sc12", "sc8"), help="of the link (default: sc16)"
    )


def _add_sweep_arguments(group: argparse._ArgumentGroup) -> None:
    group.add_argument(
        "--sweep",
        type=types.sweep_range,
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


def _list_of(convert: Callable[[str], _Item]) -> Callable[[str], tuple[_Item, ...]]:
    return lambda text: tuple(convert(item.strip()) for item in text.split(","))


def _gain(text: str) -> tuple[str, float]:
    stage, _, gain = text.rpartition("=")
    return stage.strip(), types.decibels(gain)


def radio_request(args: argparse.Namespace) -> tuple[type[Radio], Request]:
    """Return the kind of radio and what the flags ask of it, after checking that they agree."""
    kind, address = _chosen_kind(args)
    antennas = args.antennas or kind.default_antennas or 0
    if antennas > _MOST_ANTENNAS:
        raise CslError(f"--antennas must be at most {_MOST_ANTENNAS}, not {antennas}")
    channels = args.rx_channels or tuple(range(antennas))
    if len(set(channels)) < len(channels):
        raise CslError("--rx-channels names a channel twice: name each once")
    stage_gains = {stage: gain for stage, gain in args.gain if stage}
    gains = tuple(gain for stage, gain in args.gain if not stage)
    lists = {"--antenna": args.antenna, "--gain": gains, "--lo-source": args.lo_source}
    for flag, values in lists.items():
        if channels and len(values) not in (0, 1, len(channels)):
            raise CslError(
                f"{flag} has {len(values)} values for {len(channels)} receive "
                "channels: give one for all or one for each, or change --antennas"
            )
    special = {name: vars(args)[name] for name in _SPECIAL if vars(args)[name] not in (None, ())}
    if foreign := [name.replace("_", "-") for name in special if name not in kind.takes]:
        raise CslError(f"--{foreign[0]} does not apply to {kind.kind}: leave it out")
    if stage_gains and "stage_gains" not in kind.takes:
        raise CslError(f"{kind.kind} has no gains by name: give --gain a number of dB")
    if not set(args.lo_export) <= set(channels):
        raise CslError("--lo-export names a channel that is not in use: add it to --rx-channels")
    return kind, Request(
        address=address,
        rate=args.rate,
        center=args.center,
        channels=channels,
        sweeps=bool(args.sweep),
        settle=args.settle,
        gain=gains,
        geometry=args.geometry or "",
        stage_gains=stage_gains,
        **special,
    )


def _chosen_kind(args: argparse.Namespace) -> tuple[type[Radio], str]:
    texts = {kind: getattr(args, _destination(kind)) for kind in kinds()}
    chosen = {kind: text for kind, text in texts.items() if text is not None}
    if Simulated in chosen:
        chosen.pop(Usrp, None)  # it stands in for that one
    if len(chosen) > 1:
        flags = " and ".join(kind.flag for kind in chosen)
        raise CslError(f"{flags} each choose a radio: give one of them")
    return next(iter(chosen.items()), (Usrp, ""))


def _destination(kind: type[Radio]) -> str:
    return kind.flag.lstrip("-").replace("-", "_")


def sweep_plan(args: argparse.Namespace) -> SweepPlan | None:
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
    if not args.sweep:
        return None
    return SweepPlan(
        start=args.sweep[0],
        stop=args.sweep[1],
        overlap=args.overlap,
        hop_periods=args.hop_periods,
        raster_offset=args.raster_offset,
        lo_offset=args.lo_offset or 0.0,
    )
