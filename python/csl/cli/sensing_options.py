"""The flags that say how to sense, shared by every command that does."""

import argparse
import contextlib
import re
from collections.abc import Iterator
from typing import Any

from ..errors import CslError
from ..plan import plan_settings
from ..sensor import METHODS, SubsampleSensor, spectrum_sensor
from ..units import format_frequency
from . import argument_types as types
from . import messages, sampler_options

# Beyond this many sub-samples a segment, one period takes the array method about a second.
_SLOW_SUBSAMPLES = 1024
_FLAGS = {
    "channel_width": "--channel-width",
    "raster_offset": "--raster-offset",
    "segment_length": "--segment-length",
    "segment length": "--segment-length",
    "min_snr_db": "--min-snr",
    "ripple_db": "--ripple",
    "exact_paper": "--exact-paper",
    "floor_from": "--floor-from",
    "sampler_offset": "--sampler-offset",
    "level_offset_db": "--level-offset",
}
# These are also plain words, so they name an argument only where a message starts with them.
_WORD_FLAGS = (
    "rate|center|channels|segments|period|compression|seed|method|pfa|threshold|hang"
    "|subarray|shift|rank|recovery|forgetting|passband|ignore"
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _add_band_arguments(parser.add_argument_group("band and channels"))
    _add_period_arguments(parser.add_argument_group("sensing period"))
    _add_detection_arguments(parser.add_argument_group("detection"))
    _add_receiver_arguments(parser.add_argument_group("what you know of the receiver"))
    _add_paper_arguments(parser.add_argument_group("the paper's methods (all but array)"))
    sampler_options.add_arguments(parser)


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
        type=_frequency_range,
        action="append",
        metavar="LOW:HIGH",
        help="frequencies never to report, such as 433.9M:434M; may be repeated",
    )
    group.add_argument(
        "--level-offset",
        type=types.decibels,
        metavar="DB",
        help="the level in dBm that reads as 0 dBFS; levels are then in dBm",
    )


def _frequency_range(text: str) -> tuple[float, float]:
    ends = [types.frequency(end) for end in text.split(":")]
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise argparse.ArgumentTypeError(
            f"must be LOW:HIGH, rising, such as 433.9M:434M, not {text!r}"
        )
    return ends[0], ends[1]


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


@contextlib.contextmanager
def _errors_naming_flags() -> Iterator[None]:
    """Reword the library's errors, which name keyword arguments, for the command line."""
    try:
        yield
    except ValueError as error:
        text = re.sub("|".join(_FLAGS), lambda match: _FLAGS[match[0]], str(error))
        text = re.sub(rf"(^|\b(?:lower|raise) )({_WORD_FLAGS})\b", r"\1--\2", text)
        raise CslError(text) from None


def make_settings(
    args: argparse.Namespace,
    antennas: int,
    rate: float,
    center: float | None,
    samples: int | None = None,
    sampler: Any = None,
) -> Any:
    """Return the settings that the flags ask for; samples is the input's length, if known."""
    with _errors_naming_flags():
        settings = plan_settings(
            rate=rate,
            antennas=antennas,
            center=center,
            channels=args.channels,
            channel_width=args.channel_width,
            raster_offset=args.raster_offset,
            segment_length=args.segment_length,
            segments=args.segments,
            period=args.period,
            compression=_compression(args),
            seed=args.seed,
            samples=samples,
            sampler=sampler,
        )
    if args.raster_offset is not None and center is None:
        messages.warn("the centre is unknown, so --raster-offset counts from it: give --center")
    return settings


def _compression(args: argparse.Namespace) -> float:
    if args.compression is not None:
        return float(args.compression)
    return 1.0 if args.method == "array" else 2.0


def _receiver_options(args: argparse.Namespace, settings: Any) -> dict[str, Any]:
    for low, high in args.ignore or ():
        middle = (low + high) / 2 - (settings.center or 0)
        if abs(middle) - (high - low) / 2 > settings.rate / 2 and not getattr(args, "sweep", None):
            messages.warn(
                f"--ignore {format_frequency(low)}:{format_frequency(high)} lies outside the band: "
                "give frequencies, or offsets only where the centre is unknown"
            )
    floor = args.floor_from
    if floor is not None:
        from ..receiver import open_floor

        layout = {name: getattr(args, name, None) for name in ("format", "antennas", "layout")}
        floor = open_floor(floor, settings, **layout)
    options = {
        "passband": args.passband,
        "ignore": args.ignore,
        "floor_from": floor,
        "level_offset_db": args.level_offset,
    }
    return {name: value for name, value in options.items() if value is not None}


def sensor_options(args: argparse.Namespace) -> dict[str, Any]:
    """Return the keyword arguments of `csl.spectrum_sensor` that say how to detect."""
    return {
        "method": args.method,
        "pfa": args.pfa,
        "threshold": args.threshold,
        "min_snr_db": args.min_snr,
        "ripple_db": args.ripple,
        "hang": args.hang,
        "subarray": args.subarray,
        "shift": args.shift,
        "rank": args.rank,
        "recovery": args.recovery,
        "forgetting": args.forgetting,
        "exact_paper": args.exact_paper,
    }


def make_sensor(
    args: argparse.Namespace,
    settings: Any,
    live: bool = False,
    demodulated: bool = False,
    **more: Any,
) -> Any:
    kind = SubsampleSensor if demodulated else spectrum_sensor
    with _errors_naming_flags():
        options = sensor_options(args) | _receiver_options(args, settings)
        sensor = kind(settings=settings, live=live, **options, **more)
    if args.method == "array" and _SLOW_SUBSAMPLES < settings.subsamples < settings.segment_length:
        messages.warn(
            f"segments of {settings.segment_length} samples are slow to sense with compression: "
            "--compression 1 or wider channels are much quicker"
        )
    return sensor
