"""`gr_csl batch`: senses every recording in a folder, on local cores or a Dask cluster."""

import argparse
import contextlib
import functools
import json
import os
import sys
from collections.abc import Callable, Generator, Iterator
from pathlib import Path
from typing import Any

from ..errors import CslError
from ..reports.files import LineFile, check_replaceable, explaining_write_errors, same_file
from ..reports.json_lines import JsonLinesWriter
from ..reports.occupancy import ChannelDuty
from ..reports.summary import Summary
from ..reports.tables import count, percent
from ..reports.writer import Writer
from ..signals.largest import edges_hz
from ..signals.signal import Signal
from ..signals.signal_list import SignalListWriter
from ..study.folder import find_recordings
from ..study.text import write_text
from ..study.workers import WorkerDied
from ..units import format_duration
from . import inputs, messages, plugins, sampler_options, sense, sensing_options, worker_options
from .fan_out import Outputs

VERSION = 1
_MOST_WARNINGS = 20
_LINE_FILES: dict[str, Callable[[LineFile], Writer]] = {
    ".jsonl": JsonLinesWriter,
    ".signals": SignalListWriter,
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="that holds the recordings")
    parser.add_argument("--pattern", metavar="GLOB", help="only these names, such as '*.cu8'")
    parser.add_argument("--recursive", action="store_true", help="look in sub-folders too")
    parser.add_argument(
        "--output",
        type=Path,
        metavar="FOLDER",
        help="also write each recording's summary, reports and signals here, "
        "as NAME.txt, NAME.jsonl and NAME.signals",
    )
    parser.add_argument("--json", action="store_true", help="one line of JSON for each recording")
    worker_options.add_arguments(parser)
    inputs.add_reading_arguments(parser)
    sensing_options.add_arguments(parser)
    plugins.add_arguments(parser, is_batch=True)


def run(args: argparse.Namespace) -> int:
    found = find_recordings(args.folder, args.pattern, args.recursive)
    names = [path.relative_to(args.folder) for path in found]
    # A cluster's workers have other working folders.
    args.folder = args.folder.absolute()
    if sampler_options.named(args) is not None:
        args.sampler = os.path.abspath(args.sampler)
        names = [name for name in names if not same_file(args.folder / name, args.sampler)] or names
    if args.output is not None:
        args.output = args.output.absolute()
        check_replaceable(_output_path(args, names[0], ".txt"))

    width = max(len(str(name)) for name in names)
    failed = 0
    with contextlib.closing(_results_in_order(args, names)) as results:
        for result in results:
            failed += result["error"] is not None
            for warning in result.get("warnings", ()):
                messages.note(f"warning: {result['recording']}: {warning}")
            if sys.stdout.isatty():
                sys.stdout.write("\r\x1b[K")  # the progress bar
            line = json.dumps(result, allow_nan=False) if args.json else _line(result, width)
            print(line, flush=True)
    if failed:
        raise CslError(
            f"{failed} of {count(len(names), 'recording')} could not be sensed: "
            "the line of each gives the cause and the cure"
        )
    return 0


def _results_in_order(
    args: argparse.Namespace, names: list[Path]
) -> Generator[dict[str, Any], None, None]:
    ready: dict[Path, dict[str, Any]] = {}
    given = 0
    with (
        worker_options.workers(args).run(functools.partial(_try, args), names) as finished,
        worker_options.progress("recordings") as show,
    ):
        for done, (name, result) in enumerate(finished, 1):
            if isinstance(result, WorkerDied):
                result = {"error": "its worker died, perhaps for lack of memory: sense it alone"}
            ready[name] = {"version": VERSION, "recording": str(name), **result}
            while given < len(names) and names[given] in ready:
                yield ready.pop(names[given])
                given += 1
            show(done, len(names))


def _line(result: dict[str, Any], width: int) -> str:
    name = f"{result['recording']:<{width}}"
    if result["error"] is not None:
        return f"{name}  failed: {result['error']}"
    duty, unknown = result["duty"], result["unknown"]
    doubt = f"{percent(sum(unknown) / len(unknown))}% unknown, " if any(unknown) else ""
    return (
        f"{name}  {count(result['antennas'], 'antenna')}, {format_duration(result['seconds'])}, "
        f"{100 * sum(duty) / len(duty):.1f}% occupied, {doubt}"
        f"{sum(share >= 0.5 for share in duty)} of {len(duty)} channels mostly in use, "
        f"{count(result['signal_count'], 'signal')}"
    )


def _output_path(args: argparse.Namespace, name: Path, suffix: str) -> Path:
    path = Path(args.output, f"{name}{suffix}")
    with explaining_write_errors(path.parent):
        path.parent.mkdir(parents=True, exist_ok=True)
    return path


def _try(args: argparse.Namespace, name: Path) -> dict[str, Any]:
    """Runs on a worker. Whatever goes wrong with one recording must not stop the others."""
    try:
        return {"error": None, **_sense(args, name)}
    except Exception as error:
        return {"error": " ".join(str(error).splitlines()) or type(error).__name__}


@contextlib.contextmanager
def _line_file(path: Path, kind: Callable[[LineFile], Writer]) -> Iterator[Writer]:
    """The file gets its name only when whole, so that a cut-short one is never taken for all."""
    draft = path.with_name(f"{path.name}.part")
    try:
        with contextlib.closing(kind(LineFile(draft))) as writer:
            yield writer
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _sense(args: argparse.Namespace, name: Path) -> dict[str, Any]:
    recording = sampler_options.open_inputs(args, [args.folder / name])
    settings = sense.plan(args, recording)
    time_zero = float(recording.captures[0].time) - args.start
    summary = Summary(args.pfa if args.threshold is None else None, time_zero=time_zero)
    channels = ChannelDuty(settings.channels)
    heading = inputs.describe(recording)
    warnings = dict.fromkeys(recording.warnings)

    def warn(text: str) -> None:
        if len(warnings) < _MOST_WARNINGS:
            warnings[text] = None

    results = Outputs([summary, channels], recording.first_sample, warn)
    with contextlib.ExitStack() as files, results.finishing():
        for suffix, kind in _LINE_FILES.items() if args.output is not None else ():
            path = _output_path(args, name, suffix)
            results.writers.append(files.enter_context(_line_file(path, kind)))
        results.writers += plugins.open_outputs(
            args, plugins.Run(settings, heading, None, recording)
        )
        sense.replay(args, recording, settings, results)
    if args.output is not None:
        write_text(_output_path(args, name, ".txt"), summary.text(heading))
    return {
        "antennas": recording.antennas,
        "rate_hz": recording.rate,
        "center_hz": recording.center,
        "periods": summary.periods,
        "invalid": summary.invalid,
        "overloaded": summary.overloaded,
        "seconds": summary.seconds,
        **channels.shares(),
        "signal_count": summary.signal_count,
        "artefacts": dict(summary.artefacts),
        "signals": [_entry(it, summary.elapsed.start_of_signal(it)) for it in summary.signals()],
        "warnings": list(warnings),
    }


def _entry(signal: Signal, start_s: float) -> dict[str, Any]:
    low, high = edges_hz(signal)
    box = {"low_hz": low, "high_hz": high, "start_s": start_s, "end_s": start_s + signal.duration_s}
    return box | signal.to_dict()
