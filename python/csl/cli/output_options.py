"""The flags that say where results go, shared by `sense` and `live`."""

import argparse
from pathlib import Path

from .. import files
from . import argument_types as types


def add_arguments(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    group = parser.add_argument_group("results (default: a summary on standard output)")
    group.add_argument(
        "--json", action="store_true", help="print one line of JSON for each period instead"
    )
    group.add_argument(
        "--summary", type=types.output_name, metavar="FILE", help="write the summary to this file"
    )
    group.add_argument(
        "--signals",
        type=types.output_name,
        metavar="FILE",
        help="write one line of JSON for each transmission; - prints them",
    )
    group.add_argument(
        "--events",
        type=types.output_name,
        metavar="FILE",
        help="write a line of JSON at once when a signal starts, and when it ends; - prints them",
    )
    group.add_argument(
        "--doa", metavar="DIR", help="publish the present bearings in a KrakenSDR's files, for maps"
    )
    group.add_argument(
        "--doa-frequency",
        type=types.positive_frequency,
        metavar="HZ",
        help="publish only the signals there (default: the strongest)",
    )
    group.add_argument("--station", metavar="NAME", help="the array's name in those files")
    add_classify_argument(group)
    group.add_argument(
        "--audio",
        metavar="DIR",
        help="write each AM, FM or sideband call as WAV; implies --classify",
    )
    group.add_argument(
        "--max-signals",
        type=types.positive_int,
        metavar="N",
        help="keep the N largest signals (default: 20 of each kind in the summary, "
        "10000 as annotations)",
    )
    group.add_argument(
        "--plot", type=Path, metavar="FILE", help="draw the run as a .png, .svg or .pdf picture"
    )
    group.add_argument(
        "--csv",
        type=types.output_name,
        metavar="FILE",
        help="write channel power in rtl_power's layout; - prints it",
    )
    group.add_argument(
        "--csv-interval",
        type=types.positive_duration,
        metavar="TIME",
        help="average the CSV over this long, such as 1s (default: a row for each period)",
    )
    group.add_argument(
        "--annotate",
        action="store_true",
        help="add the signals to the recording's SigMF metadata, or to a new file beside it",
    )
    _add_extract_arguments(parser)
    survey = add_store_arguments(parser)
    add_baseline_arguments(survey)
    survey.add_argument(
        "--alerts",
        type=types.output_name,
        metavar="FILE",
        help="also write each change from the baseline here, as a line of JSON",
    )
    return group


def add_classify_argument(group: argparse._ActionsContainer) -> None:
    group.add_argument(
        "--classify", action="store_true", help="tell each signal's modulation and symbol rate"
    )


def _add_extract_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("extracting signals")
    group.add_argument(
        "--extract",
        metavar="DIR",
        help="write each signal as SigMF, centred on it and with the antennas combined",
    )
    band, length = types.frequency_bounds, types.duration_bounds
    for ending, convert, metavar, text in (
        ("rate", types.sample_rate, "HZ", "its sample rate (default: to suit each signal)"),
        ("bandwidth", types.positive_frequency, "HZ", "its filter (default: follows the signal)"),
        ("margin", types.duration, "TIME", "keep this much before and after it (default: 10ms)"),
        ("band", band, "LOW:HIGH", "take only signals centred here"),
        ("length", length, "MIN:MAX", "take only signals this long, such as 1ms:2s or :50ms"),
        ("snr", types.decibels, "DB", "take only signals this strong"),
        ("memory", types.number, "MB", "hold at most this much of the input (default: 1000)"),
        ("disk", types.number, "MB", "write at most this much (default: 10000)"),
    ):
        group.add_argument(f"--extract-{ending}", type=convert, metavar=metavar, help=text)
    group.add_argument(
        "--extract-unscaled",
        action="store_const",
        const=True,
        help="keep each signal's level (default: bring it near full scale, as decoders expect)",
    )


def add_store_arguments(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    group = parser.add_argument_group("survey (read it with 'gr_csl report')")
    group.add_argument(
        "--store", type=_store_name, metavar="FILE.sqlite", help="add the run to this survey"
    )
    group.add_argument(
        "--store-interval",
        type=types.positive_duration,
        metavar="TIME",
        help="that one row of it sums up (default: 1min, or less for a short recording)",
    )
    return group


def add_baseline_arguments(group: argparse._ArgumentGroup) -> None:
    group.add_argument(
        "--baseline",
        type=Path,
        metavar="FILE",
        help="tell what is new, gone or stronger than in it",
    )
    group.add_argument("--baseline-from", metavar="TIME", help="begin the baseline here")
    group.add_argument("--baseline-to", metavar="TIME", help="end the baseline here")
    group.add_argument(
        "--stronger",
        dest="stronger_db",
        type=types.decibels,
        default=6.0,
        metavar="DB",
        help="the rise that counts as stronger (default: 6)",
    )


def _store_name(text: str) -> Path:
    if not text or files.is_standard_output(text):
        raise argparse.ArgumentTypeError("must name a file, such as survey.sqlite")
    return Path(text).absolute()  # batch's workers may have other working folders
