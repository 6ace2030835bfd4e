"""The flags that write each signal as a SigMF recording."""

import argparse
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from ..errors import CslError
from ..units import format_frequency
from . import argument_types as types
from . import messages

if TYPE_CHECKING:
    from ..reports.writer import Writer
    from .plugins import Run

Bounds = tuple[float | None, float | None]

# Each flag's ending, and the extractor's arguments that it gives.
_ARGUMENTS = {
    "rate": ("rate",),
    "bandwidth": ("bandwidth",),
    "margin": ("margin",),
    "band": ("low", "high"),
    "length": ("min_duration", "max_duration"),
    "snr": ("min_snr_db",),
    "memory": ("memory_mb",),
    "disk": ("disk_mb",),
    "unscaled": ("scaled",),
}


def _bounds(convert: Callable[[str], float], example: str) -> Callable[[str], Bounds]:
    def parse(text: str) -> Bounds:
        parts = text.split(":")
        if len(parts) != 2:
            raise argparse.ArgumentTypeError(
                f"must be two bounds such as {example}, of which one may be left out, not {text!r}"
            )
        low, high = (convert(part) if part.strip() else None for part in parts)
        return low, high

    return parse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("extracting signals")
    group.add_argument(
        "--extract",
        metavar="DIR",
        help="write each signal as SigMF, centred on it and with the antennas combined",
    )
    band, length = _bounds(types.frequency, "433M:434M"), _bounds(types.duration, "1ms:2s")
    for ending, convert, metavar, text in (
        ("rate", types.sample_rate, "HZ", "its sample rate (default: 2 to 4 times its bandwidth)"),
        ("bandwidth", types.positive_frequency, "HZ", "its filter (default: 1.25 times as wide)"),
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
        const=False,
        help="keep each signal's level (default: bring it near full scale, as decoders expect)",
    )


def needs_samples(args: argparse.Namespace) -> bool:
    return args.extract is not None


def open_output(args: argparse.Namespace, run: "Run") -> "Writer | None":
    options: dict[str, Any] = {}
    for ending, names in _ARGUMENTS.items():
        if (value := getattr(args, f"extract_{ending}")) is None:
            continue
        if args.extract is None:
            raise CslError(f"--extract-{ending} applies to --extract: give --extract DIR too")
        values = zip(names, value if len(names) > 1 else [value], strict=True)
        options |= {name: part for name, part in values if part is not None}
    if args.extract is None:
        return None
    if not args.extract:
        raise CslError("--extract must name a directory")
    if (args.extract_rate or 0) > run.settings.rate:
        messages.warn(
            f"--extract-rate is above the input's {format_frequency(run.settings.rate, 'S/s')}, "
            "which makes the files larger and adds nothing to them"
        )

    from ..actions.extraction_writer import ExtractionWriter
    from ..actions.extractor import signal_extractor

    extractor = signal_extractor(
        run.settings.antennas, directory=args.extract, live=run.recording is None, **options
    )
    return ExtractionWriter(extractor, run.settings.antennas, messages.note, messages.warn)
