# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags that say what to read."""

import argparse

from ..recordings.opening import LAYOUTS
from . import argument_types as types


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "inputs",
        nargs="+",
        metavar="INPUT",
        help="a SigMF, WAV, .npy, .mat, .sdriq, CSV, File Meta Sink or raw recording, or - for "
        "standard input; several are antennas, in order",
    )
    add_reading_arguments(parser)


def add_reading_arguments(parser: argparse.ArgumentParser) -> None:
    """Add every such flag but --rate and --center."""
    group = parser.add_argument_group("reading")
    group.add_argument(
        "--format", help="of raw samples: cf32, ci16, ci8, cu8 or any other SigMF datatype"
    )
    group.add_argument(
        "--antennas", type=types.positive_int, metavar="M", help="antennas in one raw file"
    )
    group.add_argument(
        "--layout",
        choices=LAYOUTS,
        help="of those antennas: sample by sample, or one after another (default: interleaved)",
    )
    group.add_argument(
        "--start", type=types.duration, default=0.0, metavar="TIME", help="skip this long"
    )
    group.add_argument(
        "--duration", type=types.positive_duration, metavar="TIME", help="read only this long"
    )
