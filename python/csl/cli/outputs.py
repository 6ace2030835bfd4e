"""The flags that say where results go, shared by `sense` and `live`."""

import argparse
import contextlib
import itertools
import threading
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import CslError
from ..reports import files
from ..reports.json_lines import JsonLinesWriter
from ..reports.rtl_power import RtlPowerWriter
from ..reports.summary import DEFAULT_SIGNALS, Summary, SummaryWriter
from ..reports.writer import Writer
from ..signals.signal_list import SignalListWriter
from ..units import format_duration, format_frequency
from . import argument_types as types
from . import plugins
from .fan_out import Outputs

if TYPE_CHECKING:
    from ..recordings import Recording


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
    plugins.add_arguments(parser)
    return group


@contextlib.contextmanager
def opened(
    args: argparse.Namespace,
    settings: Any,
    *,
    description: Sequence[tuple[str, str]] = (),
    stop: threading.Event | None = None,
    recording: "Recording | None" = None,
    recorded: Path | None = None,
    extra: Sequence[Writer] = (),
) -> Iterator[Outputs]:
    """Yield the outputs that the flags ask for, and finish them all at the end.

    description: labelled lines about the source, which head the summary.
    recording: what is being replayed. recorded: the metadata of what is being recorded.
    extra: outputs that the command has opened itself.
    """
    with Outputs(extra, recording.first_sample if recording else 0).finishing() as outputs:
        described = [Path(args.sampler)] if args.sampler else []
        _check_names(args, [*(recording.paths if recording else ()), *described])
        heading = [*description, *_describe_sensing(args, settings)]
        run = plugins.Run(settings, heading, stop, recording)
        outputs.writers.extend(plugins.open_outputs(args, run))
        outputs.writers.extend(_writers(args, heading, stop, recording, recorded))
        yield outputs


def _check_names(args: argparse.Namespace, inputs: Sequence[Path]) -> None:
    if args.csv_interval is not None and args.csv is None:
        raise CslError("--csv-interval averages the rows of --csv: give --csv FILE too")
    flags = {"--json": "-" if args.json else None, "--summary": args.summary}
    flags |= {"--csv": args.csv, "--plot": args.plot, "--signals": args.signals}
    named = {flag: path for flag, path in flags.items() if path is not None}
    for (flag, path), (other_flag, other) in itertools.combinations(named.items(), 2):
        if files.same_output(path, other):
            raise CslError(f"{flag} and {other_flag} write to the same place: name another file")
    for path in named.values():
        files.refuse_inputs(path, inputs)


def _writers(
    args: argparse.Namespace,
    heading: list[tuple[str, str]],
    stop: threading.Event | None,
    recording: "Recording | None",
    recorded: Path | None,
) -> Iterator[Writer]:
    """Yield those that only check their files now before those that empty theirs."""
    pfa = args.pfa if args.threshold is None else None
    time_zero = float(recording.captures[0].time) - args.start if recording else None
    if args.plot is not None:
        from ..reports.plot import PlotWriter

        title = Path(recording.name).name if recording else heading[0][1]
        yield PlotWriter(args.plot, title, time_zero)
    if args.annotate:
        from . import annotating

        if recording is not None:
            yield annotating.for_input(args, recording)
        elif recorded is not None:
            yield annotating.for_recorded(args, recorded)
        else:
            raise CslError("--annotate marks the signals in a recording: give --record too")
    if args.csv is not None:
        epoch = 0.0 if recording else None
        yield RtlPowerWriter(files.LineFile(args.csv, stop), args.csv_interval, epoch)
    if args.signals is not None:
        yield SignalListWriter(files.LineFile(args.signals, stop))
    if args.json:
        yield JsonLinesWriter(files.LineFile("-", stop))
    is_printing = args.json or any(
        files.is_standard_output(path or "") for path in (args.csv, args.signals)
    )
    if args.summary is not None or not is_printing:
        summary = Summary(pfa, args.max_signals or DEFAULT_SIGNALS, time_zero)
        yield SummaryWriter(files.LineFile(args.summary or "-", stop), summary, heading)


def _describe_sensing(args: argparse.Namespace, settings: Any) -> list[tuple[str, str]]:
    period = format_duration(settings.period_samples / settings.rate)
    rule = f"pfa {args.pfa:g}" if args.threshold is None else f"threshold {args.threshold:g}"
    return [
        ("Channels", f"{settings.channels} of {format_frequency(settings.channel_width)}"),
        ("Period", f"{period} ({settings.segments} segments of {settings.segment_length} samples)"),
        ("Method", f"{args.method}, compression {settings.compression:.3g}, {rule}"),
    ]
