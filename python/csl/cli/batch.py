"""`gr_csl batch`: senses every recording in a folder, on local cores or a Dask cluster."""

import argparse
import contextlib
import functools
import itertools
import json
import os
import socket
import sys
import threading
from collections.abc import Callable, Generator, Iterator
from pathlib import Path
from typing import Any

from .. import files
from ..errors import CslError
from ..files import LineFile, check_replaceable, explaining_write_errors, same_file
from ..outputs.json_lines import JsonLinesWriter, SignalListWriter
from ..outputs.summary import Summary
from ..outputs.writer import Writer
from ..results.signal import Signal, edges_hz
from ..run import inputs
from ..run.job import Console
from ..run.replay import Replay
from ..study.folder import find_recordings
from ..study.text import write_text
from ..study.workers import WorkerDied
from ..tables import count, percent, printable
from ..units import format_duration
from . import input_options, messages, output_options, sensing_options, worker_options
from .jobs import job_from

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
    input_options.add_reading_arguments(parser)
    sensing_options.add_arguments(parser)
    output_options.add_classify_argument(parser)
    output_options.add_store_arguments(parser)


def run(args: argparse.Namespace) -> int:
    found = find_recordings(args.folder, args.pattern, args.recursive)
    names = [path.relative_to(args.folder) for path in found]
    # A cluster's workers have other working folders.
    args.folder = args.folder.absolute()
    if job_from(args).named_sampler() is not None:
        args.sampler = os.path.abspath(args.sampler)
        names = [name for name in names if not same_file(args.folder / name, args.sampler)] or names
    if args.output is not None:
        args.output = args.output.absolute()
        _check_outputs(args, names)
    args.host = socket.gethostname()

    width = max(len(printable(str(name))) for name in names)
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


def _check_outputs(args: argparse.Namespace, names: list[Path]) -> None:
    named = (args.calibration, args.sampler, args.floor_from, args.store, args.channel_list)
    taken = {
        os.path.realpath(path) for path in (*named, *(args.folder / it for it in names)) if path
    }
    for name, suffix in itertools.product(names, (".txt", *_LINE_FILES)):
        path = Path(args.output, f"{name}{suffix}")
        if os.path.realpath(path) in taken:
            raise CslError(f"{path} is an input and would be overwritten: choose another --output")
        files.check_holds_no_recording(path)
    check_replaceable(_output_path(args, names[0], ".txt"))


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
    name = f"{printable(result['recording']):<{width}}"
    if result["error"] is not None:
        return f"{name}  failed: {printable(result['error'])}"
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
        return {"error": messages.describe(error)}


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
    job = job_from(args)
    if job.store is not None and args.host != socket.gethostname():
        raise CslError(
            "SQLite cannot be written safely from several machines: "
            "give --workers in place of --scheduler, or leave out --store"
        )
    recording = inputs.open_recording_for(job, [args.folder / name])
    warnings: dict[str, None] = {}

    def warn(text: str) -> None:
        if len(warnings) < _MOST_WARNINGS:
            warnings[text] = None

    stop = threading.Event()
    with contextlib.ExitStack() as stack:
        replay = stack.enter_context(
            contextlib.closing(Replay(job, recording, Console(warn, warn)))
        )
        outputs = replay.outputs(stop)
        summary = Summary(job.false_alarms, time_zero=outputs.time_zero)
        lines = [
            stack.enter_context(_line_file(_output_path(args, name, suffix), kind))
            for suffix, kind in (_LINE_FILES.items() if args.output is not None else ())
        ]
        replay.run(stack.enter_context(outputs.opened([summary, *lines])), stop)
    if args.output is not None:
        write_text(_output_path(args, name, ".txt"), summary.text(inputs.describe(recording)))
    return {
        "antennas": recording.antennas,
        "rate_hz": recording.rate,
        "center_hz": recording.center,
        "periods": summary.periods,
        "invalid": summary.invalid,
        "overloaded": summary.overloaded,
        "seconds": summary.seconds,
        **{key: it.round(5).tolist() for key, it in summary.counter.shares_by_number().items()},
        "signal_count": summary.signal_count,
        "artefacts": dict(summary.artefacts),
        "signals": [_entry(it, summary.elapsed.start_of_signal(it)) for it in summary.signals()],
        "warnings": list(warnings),
    }


def _entry(signal: Signal, start_s: float) -> dict[str, Any]:
    low, high = edges_hz(signal)
    box = {"low_hz": low, "high_hz": high, "start_s": start_s, "end_s": start_s + signal.duration_s}
    return box | signal.to_dict()
