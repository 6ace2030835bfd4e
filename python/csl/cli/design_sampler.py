"""`gr_csl design --sampler` and `--propose`: rates a sub-Nyquist front end, or proposes one."""

import argparse
import json
import re
from pathlib import Path
from typing import Any

from .. import files
from ..errors import CslError
from ..plan import plan_settings
from ..run.job import Job
from ..tables import printable
from . import argument_types as types
from . import sensing_options

VERSION = 1
_KINDS = ("cosets", "chips", "converter")
_IN_A_ROW = 8
_OF_ARRAYS = ("inputs", "rho", "correlation", "subarray")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("a sub-Nyquist front end, in place of the array")
    which = group.add_mutually_exclusive_group()
    sensing_options.add_sampler(which, "rate this one")
    which.add_argument(
        "--propose",
        type=_proposal,
        metavar="KIND:KEPT/OF",
        help="rate a new one that keeps so many samples of each period, such as cosets:10/32, "
        "chips:32/128 (one branch) or converter:12/32",
    )
    group.add_argument("--output", type=Path, metavar="FILE", help="write the proposal's JSON here")
    group.add_argument(
        "--channels", type=types.positive_int, metavar="C", help="to rate it for (default: 64)"
    )
    group.add_argument("--seed", type=types.non_negative_int, help="of the proposal (default: 1)")


def _proposal(text: str) -> tuple[str, int, int]:
    match = re.fullmatch(rf"({'|'.join(_KINDS)}):(\d{{1,6}})/(\d{{1,6}})", text.lower())
    if match is None:
        raise argparse.ArgumentTypeError(
            f"must be {', '.join(_KINDS)} with a share, such as cosets:10/32, not {text!r}"
        )
    return match[1], int(match[3]), int(match[2])


def is_asked(args: argparse.Namespace) -> bool:
    asked = args.sampler is not None or args.propose is not None
    if args.propose is None and (args.output is not None or args.seed is not None):
        raise CslError("--output and --seed apply to a proposal: give --propose too")
    if not asked and args.channels is not None:
        raise CslError("--channels applies to a front end: give --sampler or --propose too")
    if asked and any(getattr(args, name) not in (None, []) for name in _OF_ARRAYS):
        raise CslError(
            "a front end is rated alone: leave out the array's correlation and sub-array"
        )
    return asked


def run(args: argparse.Namespace) -> int:
    from ..samplers import proposals
    from ..study import rating

    if args.output is not None:
        files.check_names({"--output": [args.output]}, [args.sampler] if args.sampler else [])
        files.check_replaceable(args.output)
        files.check_holds_no_recording(args.output)
    if (front_end := Job(sampler=args.sampler).named_sampler()) is None:
        kind, length, kept = args.propose
        front_end = proposals.propose(kind, length, kept, 1 if args.seed is None else args.seed)
    settings = plan_settings(
        rate=1, segments=1, antennas=args.antennas or 1, channels=args.channels, sampler=front_end
    )
    rated = rating.rate(settings)
    found: dict[str, Any] = {
        "version": VERSION,
        "antennas": settings.antennas,
        "channels": settings.channels,
        "share": rated.share,
        "loss_db": [round(loss, 2) for loss in rated.loss_db],
        "blind": rated.blind,
        "users": rated.users,
    }
    if args.propose is not None:
        found["sampler"] = front_end.description()
    if args.output is not None:
        with files.replacing(args.output) as file:
            file.write(json.dumps(found["sampler"]).encode() + b"\n")
    if args.json:
        print(json.dumps(found, allow_nan=False))
        return 0
    print(_describe(found, front_end, rating.USER_SNR_DB))
    if args.propose is not None:
        print(
            f"\nWrote {printable(str(args.output))}."
            if args.output
            else f"\n{json.dumps(found['sampler'])}"
        )
    return 0


def _describe(found: dict[str, Any], front_end: Any, snr_db: float) -> str:
    losses, antennas = found["loss_db"], found["antennas"]
    lines = [
        f"Share     {found['share']:.1%} of the Nyquist rate: "
        f"{front_end.subsamples} sub-samples of every {front_end.period} samples",
        f"Loss      {min(losses):.1f} to {max(losses):.1f} dB",
        f"Blind     {', '.join(map(str, found['blind'])) or 'no channel'}",
        f"Resolves  {found['users']} of {found['channels']} channels in use at once "
        f"(simulated at {snr_db} dB, with {antennas} antenna{'s' * (antennas > 1)})",
        "",
        "Loss of SNR in each channel, dB",
    ]
    for first in range(0, len(losses), _IN_A_ROW):
        row = losses[first : first + _IN_A_ROW]
        label = f"{first}-{first + len(row) - 1}"
        lines.append(f"{label:>9}{''.join(f'{loss:7.1f}' for loss in row)}")
    return "\n".join(lines)
