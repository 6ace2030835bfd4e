"""The flags that say how to sense, shared by every command that does."""

import argparse
from pathlib import Path

from ..sensor import METHODS
from . import argument_types as types


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _add_band_arguments(parser.add_argument_group("band and channels"))
    _add_period_arguments(parser.add_argument_group("sensing period"))
    _add_detection_arguments(parser.add_argument_group("detection"))
    _add_receiver_arguments(parser.add_argument_group("what you know of the receiver"))
    _add_paper_arguments(parser.add_argument_group("the paper's methods (all but array)"))
    _add_sampler_arguments(parser)
    _add_bearing_arguments(parser)


def _add_band_arguments(group: argparse._ArgumentGroup) -> None:
    group.add_argument(
        "--rate", type=types.sample_rate, metavar="HZ", help="sample rate, such as 2.4M"
    )
    group.add_argument(
        "--center", type=types.frequency, metavar="HZ", help="centre frequency, such as 868.6M"
    )
    group.add_argument(
        "--channels",
        type=types.positive_int,
        metavar="C",
        help="equal channels across the band, lowest first (default: 64)",
    )
    group.add_argument(
        "--channel-width",
        type=types.positive_frequency,
        metavar="HZ",
        help="sense every whole channel of this width, such as 200k",
    )
    group.add_argument(
        "--raster-offset",
        type=types.frequency,
        metavar="HZ",
        help="centre the channels on this plus multiples of --channel-width; "
        "the frequency of any one channel serves",
    )
    group.add_argument(
        "--channel-list",
        type=types.absolute_path,
        metavar="FILE",
        help="name signals from a list of CHIRP, SDR++, gqrx or trunk-recorder, or from a CSV",
    )


def _add_period_arguments(group: argparse._ArgumentGroup) -> None:
    length = group.add_mutually_exclusive_group()
    length.add_argument(
        "--period",
        type=types.positive_duration,
        metavar="TIME",
        help="time for each decision, such as 2ms (default: about 10ms)",
    )
    length.add_argument(
        "--segments", type=types.positive_int, metavar="L", help="segments in a period"
    )
    group.add_argument(
        "--segment-length",
        type=types.positive_int,
        metavar="Q",
        help="full-rate samples in a segment (default: about 4 for each channel)",
    )
    group.add_argument(
        "--compression",
        type=types.number,
        metavar="D",
        help="samples for each sub-sample (default: 1 for array, 2 for the paper's methods)",
    )
    group.add_argument(
        "--seed",
        type=types.seed,
        default=1,
        help="of the chipping sequence (default: 1)",
    )


def _add_detection_arguments(group: argparse._ArgumentGroup) -> None:
    group.add_argument(
        "--method", choices=METHODS, type=str.lower, default="array", help="(default: array)"
    )
    level = group.add_mutually_exclusive_group()
    level.add_argument(
        "--pfa",
        type=types.probability,
        default=1e-3,
        help="false alarms per idle channel per period (default: 0.001)",
    )
    level.add_argument(
        "--threshold",
        type=types.number,
        metavar="SCORE",
        help="score above which a channel is occupied, in place of --pfa",
    )
    group.add_argument(
        "--min-snr",
        dest="min_snr_db",
        type=types.decibels,
        metavar="DB",
        help="ignore channels below this SNR, such as skirts and spurs (array method)",
    )
    group.add_argument(
        "--hang",
        type=types.duration,
        metavar="TIME",
        help="a pause shorter than this does not end a signal, such as 1s for Morse or speech "
        "(default: 12 ms or less, by the signal's bandwidth)",
    )
    group.add_argument(
        "--ripple",
        dest="ripple_db",
        type=types.decibels,
        metavar="DB",
        help="unevenness of the noise floor to allow for (array method)",
    )


def _add_receiver_arguments(group: argparse._ArgumentGroup) -> None:
    group.add_argument(
        "--passband",
        type=types.positive_frequency,
        metavar="HZ",
        help="width of its filter about the centre; channels outside are unknown",
    )
    group.add_argument(
        "--floor-from",
        metavar="RECORDING",
        help="its noise, recorded at the same gain with the antennas terminated (array method)",
    )
    group.add_argument(
        "--ignore",
        type=types.frequency_range,
        action="append",
        metavar="LOW:HIGH",
        help="frequencies never to report, such as 433.9M:434M; may be repeated",
    )
    group.add_argument(
        "--level-offset",
        dest="level_offset_db",
        type=types.decibels,
        metavar="DB",
        help="the level in dBm that reads as 0 dBFS; levels are then in dBm",
    )


def _add_paper_arguments(group: argparse._ArgumentGroup) -> None:
    group.add_argument(
        "--subarray",
        type=types.subarray,
        metavar="FIRST:LAST",
        help="antennas of the sub-array, both included, numbered from 0",
    )
    group.add_argument("--shift", type=types.non_negative_int, metavar="R", help="the paper's r")
    group.add_argument(
        "--rank", type=types.positive_int, metavar="S", help="the paper's s (default: estimated)"
    )
    group.add_argument(
        "--recovery",
        choices=("basis", "paper"),
        default="basis",
        help="search the whole subspace, or the paper's one vector (default: basis)",
    )
    group.add_argument(
        "--forgetting",
        type=types.number,
        default=0.0,
        metavar="FACTOR",
        help="weight of earlier periods in the covariance, below 1 (default: 0)",
    )
    group.add_argument(
        "--exact-paper",
        action="store_true",
        help="leave out DC removal, gain equalising and phase alignment",
    )


def add_sampler(group: argparse._ActionsContainer, purpose: str) -> None:
    group.add_argument(
        "--sampler", metavar="FILE", help=f"{purpose}: a JSON description, or a .npy or .mat matrix"
    )


def _add_sampler_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("your own sub-Nyquist front end")
    add_sampler(group, "the input is its sub-samples, and --rate is the full rate")
    group.add_argument(
        "--sampler-offset",
        type=lambda text: "auto" if text.lower() == "auto" else types.non_negative_int(text),
        metavar="N|auto",
        help="sub-samples into the chips' period at which the input starts "
        "(default: 0, or auto for a radio)",
    )


def add_geometry(group: argparse._ArgumentGroup) -> None:
    group.add_argument(
        "--geometry",
        help="where the antennas stand, in metres: line:SPACING, circle:RADIUS or 'x,y;x,y;...', "
        "with x ahead and y to the left (default: what a SigMF recording states)",
    )


def _add_bearing_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("bearings")
    add_geometry(group)
    group.add_argument(
        "--calibration", type=Path, metavar="FILE", help="made by 'gr_csl calibrate'"
    )
    group.add_argument(
        "--position",
        metavar="LAT,LON[,HEADING]",
        help="where the array stands, and its nose from true north, in degrees "
        "(default: what a SigMF recording states)",
    )
    group.add_argument(
        "--track", type=types.absolute_path, metavar="FILE", help="its path, as GPX or NMEA"
    )
