"""The flags of `evaluate` that choose a sweep's points, scene and methods."""

import argparse
import math
from collections.abc import Iterator
from typing import Any

from ..errors import CslError
from ..study.benchmark import BENCHMARK_SIZES, BENCHMARK_SUBARRAY
from ..study.cases import METHODS, PAPER_METHODS, YARDSTICKS, Case, Detector
from ..study.sweep import AXES, Curve, Sweep
from . import argument_types as types
from . import scene_options

_MOST_VALUES = 200
_FLOOR_STUDY_SNR_DB = -12.0  # where the methods differ most
_SHIFTED = ("mcslacc", "vcslacc")
_PAPER_FLAGS = ("recovery", "subarray", "shift", "rank", "exact_paper")


def _values(text: str) -> tuple[float, ...]:
    if ":" not in text:
        return tuple(dict.fromkeys(map(types.number, text.split(","))))
    parts = [types.number(part) for part in text.split(":")]
    first, last, step = parts if len(parts) == 3 else (*parts[:2], 1.0)
    if len(parts) > 3 or not step or not 0 <= (last - first) / step < _MOST_VALUES:
        raise argparse.ArgumentTypeError(
            f"must be a list such as 1,2,4, or FIRST:LAST:STEP giving at most {_MOST_VALUES} "
            f"points, not {text!r}"
        )
    count = math.floor((last - first) / step + 1e-9) + 1
    return tuple(round(first + index * step, 9) for index in range(count))


def _methods(text: str) -> list[str]:
    names = text.lower().split(",")
    if unknown := [name for name in names if name not in METHODS]:
        raise argparse.ArgumentTypeError(
            f"there is no method {unknown[0]!r}: choose from {', '.join(METHODS)}"
        )
    return names


def _shifts(text: str) -> tuple[int, ...]:
    return tuple(dict.fromkeys(map(types.non_negative_int, text.split(","))))


def _rank(text: str) -> int | str:
    return text if text == "true" else types.positive_int(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("points and methods")
    group.add_argument(
        "--values", type=_values, metavar="LIST", help="to sweep, as 1,2,4 or FIRST:LAST:STEP"
    )
    group.add_argument(
        "--method",
        type=_methods,
        action="extend",
        metavar="NAME,...",
        help=f"of {', '.join(METHODS)}; the last two are full-rate yardsticks (default: all)",
    )
    group.add_argument("--recovery", choices=("basis", "paper"), help="(default: both)")
    group.add_argument(
        "--subarray",
        type=types.subarray,
        metavar="FIRST:LAST",
        help="(default: 1:2 for 6 antennas; for other arrays, and in the antennas and floor "
        "studies, as in 'gr_csl sense')",
    )
    group.add_argument(
        "--shift", type=_shifts, metavar="R,...", help="a curve for each, of mcslacc and vcslacc"
    )
    group.add_argument(
        "--rank", type=_rank, metavar="S", help="a number, or 'true' (default: estimated)"
    )
    group.add_argument(
        "--exact-paper",
        action="store_true",
        default=None,
        help="leave out every refinement, such as DC removal and phase alignment",
    )
    sizes, _ = scene_options.add_arguments(
        parser, "the benchmark scene: 6 antennas, 50 channels, Q 300, L 100, at SNR -16 dB"
    )
    sizes.add_argument("--compression", type=types.number, metavar="D", help="(default: 3)")


def _scene(args: argparse.Namespace) -> dict[str, Any]:
    compression = {} if args.compression is None else {"compression": args.compression}
    return scene_options.sizes(args) | scene_options.options(args) | compression


def _paper_flags(args: argparse.Namespace) -> list[str]:
    given = (name for name in _PAPER_FLAGS if getattr(args, name) is not None)
    return [f"--{name.replace('_', '-')}" for name in given]


def any_given(args: argparse.Namespace) -> bool:
    return bool(_scene(args) or _paper_flags(args) or args.values or args.method)


def make_sweep(args: argparse.Namespace) -> Sweep:
    """An ROC study is a sweep over one SNR."""
    scene = _scene(args)
    usual = {"snr_db": _FLOOR_STUDY_SNR_DB} if args.study == "floor" else {}
    case = Case(seed=args.seed).with_options(usual | scene)
    if args.study == "roc":
        if args.values:
            raise CslError("an ROC is taken at one point: give --snr in place of --values")
        return Sweep(case, AXES["snr"], (case.snr_db,), tuple(_curves(args, case)))

    axis = AXES[args.study]
    values = args.values or axis.values
    if args.study == "users" and not args.values:
        values = tuple(users for users in values if users < case.channels) or values
    # The flag of the swept setting picks one point, except that --rho gives the sweep its phase.
    if axis.field in scene and args.study != "rho":
        if args.values:
            flag = "--floor-ripple" if args.study == "floor" else f"--{args.study}"
            raise CslError(f"{flag} and --values both set what is swept: give one of them")
        values = (scene[axis.field],)
    if axis.is_whole and not all(value == int(value) and 0 <= value < 2**31 for value in values):
        raise CslError(f"--values must be whole numbers of {args.study}, such as 1,2,4")
    return Sweep(case, axis, values, tuple(_curves(args, case)))


def _curves(args: argparse.Namespace, case: Case) -> Iterator[Curve]:
    methods = list(dict.fromkeys(args.method or METHODS))
    if (flags := _paper_flags(args)) and not set(methods) & set(PAPER_METHODS):
        raise CslError(f"{flags[0]} applies only to the paper's methods: add one to --method")
    if args.shift and not set(methods) & set(_SHIFTED):
        raise CslError("--shift applies only to mcslacc and vcslacc: add one to --method")
    subarray = args.subarray
    # The floor study is for choosing a method, so each gets the antennas that it would in use.
    is_benchmark = case.antennas == BENCHMARK_SIZES["antennas"]
    if subarray is None and is_benchmark and args.study not in ("antennas", "floor"):
        subarray = BENCHMARK_SUBARRAY

    for method in methods:
        if method not in PAPER_METHODS:
            yield Curve(f"full-rate {method}" if method in YARDSTICKS else method, Detector(method))
            continue
        antennas = None if method == "tsacsl" else subarray
        for shift in args.shift if args.shift and method in _SHIFTED else [None]:
            for recovery in [args.recovery] if args.recovery else ["paper", "basis"]:
                yield Curve(
                    method if shift is None else f"{method} r={shift}",
                    Detector(method, recovery, antennas, shift, args.rank, bool(args.exact_paper)),
                )
