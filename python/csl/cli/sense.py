"""`gr_csl sense`: finds the occupied channels in a recording."""

import argparse
import contextlib
import functools
import sys
from pathlib import Path

from ..recordings import Recording
from ..run import inputs
from ..run.replay import Replay
from . import input_options, interrupts, live_window, messages, output_options, sensing_options
from .jobs import CONSOLE, printing_job
from .progress import Progress, ProgressWriter


def add_arguments(parser: argparse.ArgumentParser) -> None:
    input_options.add_arguments(parser)
    sensing_options.add_arguments(parser)
    results = output_options.add_arguments(parser)
    results.add_argument(
        "--sigmf",
        type=Path,
        metavar="NEW.sigmf-meta",
        help="write an annotated copy of the first antenna, which every SigMF viewer opens",
    )
    results.add_argument(
        "--progress",
        action=argparse.BooleanOptionalAction,
        help="show a progress bar (default: on a terminal, after a second)",
    )
    results.add_argument(
        "--gui", action="store_true", help="play the recording in the display, in real time"
    )


def run(args: argparse.Namespace) -> int:
    job = printing_job(args)
    recording = inputs.open_recording_for(job, args.inputs)
    replay = Replay(job, recording, CONSOLE, tapped=args.gui)
    view = _show(replay, recording) if args.gui else None
    is_scrolling = job.summary != "-" and "-" in (job.json, job.csv, job.signals, job.events)
    progress = Progress(recording.samples, args.progress, is_scrolling and sys.stdout.isatty())
    with (
        interrupts.stop_on_signals() as stop,
        replay.outputs(stop).opened([ProgressWriter(progress, recording.first_sample)]) as outputs,
        contextlib.closing(progress),
    ):
        sense = functools.partial(replay.run, outputs, stop)
        if view is None:
            sense()
        else:
            view.show_classes_from(outputs)
            view.show_during(sense, stop)
        is_interrupted = stop.is_set()
    if is_interrupted:
        messages.note("interrupted: the results cover what was sensed until then")
    if view is not None:
        if not is_interrupted:
            view.linger()
        return 0  # closing the window is no failure
    return interrupts.exit_status() if stop.is_set() else 0


def _show(replay: Replay, recording: Recording) -> live_window.View:
    seconds = recording.samples and recording.samples / recording.rate
    title = Path(recording.name).name
    view = live_window.attach(replay.top, replay.sensor, title=title, seconds=seconds)
    view.play(replay.source, (recording.stored or recording).rate)
    return view
