"""`gr_csl sense`: finds the occupied channels in a recording."""

import argparse
import contextlib
import dataclasses
import itertools
import sys
import threading
from collections.abc import Callable
from typing import Any

from gnuradio import gr

from ..errors import CslError
from ..recordings import Recording
from ..report import Report
from ..units import format_duration
from . import inputs, interrupts, messages, outputs, runner, sensing_options
from .progress import Progress


def add_arguments(parser: argparse.ArgumentParser) -> None:
    inputs.add_arguments(parser)
    sensing_options.add_arguments(parser)
    results = outputs.add_arguments(parser)
    results.add_argument(
        "--progress",
        action=argparse.BooleanOptionalAction,
        help="show a progress bar (default: on a terminal, after a second)",
    )


def run(args: argparse.Namespace) -> int:
    recording = inputs.open_input(args)
    for warning in recording.warnings:
        messages.warn(warning)
    settings = plan(args, recording)
    # Built before the outputs are opened, so that a mistaken flag empties no file.
    flowgraph = _Replay(args, recording, settings)
    is_scrolling = (args.json or args.csv == "-") and sys.stdout.isatty()
    progress = Progress(recording.samples, args.progress, is_scrolling)
    heading = inputs.describe(recording)
    with (
        interrupts.stop_on_signals() as stop,
        outputs.opened(args, settings, description=heading, stop=stop, recording=recording) as put,
        contextlib.closing(progress),
    ):

        def write(report: Report) -> None:
            put(report)
            progress.advance_to(flowgraph.samples_sensed)

        flowgraph.run(write, stop)
        if not stop.is_set():
            _warn_of_tail(recording, flowgraph.samples_sensed)
    if stop.is_set():
        messages.note("interrupted: the results cover what was sensed until then")
        return interrupts.exit_status()
    return 0


def plan(args: argparse.Namespace, recording: Recording) -> Any:
    """Return the settings for a recording, or say why no period fits in it."""
    lengths = _stretch_lengths(recording)
    settings = sensing_options.make_settings(
        args, recording.antennas, recording.rate, recording.center, _typical(lengths)
    )
    if lengths and lengths[-1] < settings.period_samples:
        between = " between gaps or retunes" if len(lengths) > 1 else ""
        raise _too_short(recording, settings, f"{lengths[-1]:,} samples{between}")
    return settings


def replay(
    args: argparse.Namespace, recording: Recording, settings: Any, write: Callable[[Report], None]
) -> None:
    """Call write(report) for each period of the recording. Any thread may call this."""
    _Replay(args, recording, settings).run(write, threading.Event())


class _Replay:
    def __init__(self, args: argparse.Namespace, recording: Recording, settings: Any) -> None:
        self.samples_sensed = 0
        self._recording = recording
        self._settings = settings
        self._sensor = sensing_options.make_sensor(args, settings)
        self._source = inputs.make_source(recording)
        self._top = gr.top_block("gr_csl sense")
        for antenna in range(recording.antennas):
            self._top.connect((self._source, antenna), (self._sensor, antenna))

    def run(self, write: Callable[[Report], None], stop: threading.Event) -> None:
        skipped = self._recording.first_sample

        def write_in_place(report: Report) -> None:
            self.samples_sensed = report.sample + report.samples
            if skipped:
                report = dataclasses.replace(report, sample=report.sample + skipped)
            write(report)

        runner.run(self._top, self._sensor, write_in_place, stop=stop, sources=[self._source])
        if not self.samples_sensed and not stop.is_set():
            held = self._source.nitems_written(0)
            if not held:
                raise CslError(f"{self._recording.name} is empty: check the program that feeds it")
            raise _too_short(self._recording, self._settings, f"{held:,} samples")


def _stretch_lengths(recording: Recording) -> list[int]:
    """Return the ascending lengths between gaps and retunes; none for a pipe."""
    if recording.samples is None or recording.is_stream:
        return []
    starts = [capture.start for capture in recording.captures]
    edges = [*starts, recording.first_sample + recording.samples]
    return sorted(end - start for start, end in itertools.pairwise(edges))


def _typical(lengths: list[int]) -> int | None:
    """Return a length such that the shorter stretches hold under a tenth of the samples."""
    tenth = sum(lengths) / 10
    totals = itertools.accumulate(lengths)
    return next((n for n, total in zip(lengths, totals, strict=True) if total >= tenth), None)


def _too_short(recording: Recording, settings: Any, held: str) -> CslError:
    return CslError(
        f"{recording.name} is too short: {held}, but one period needs "
        f"{settings.period_samples:,} ({settings.segments} segments of {settings.segment_length}); "
        "lower --segments or --period, or --channels and --segment-length"
    )


def _warn_of_tail(recording: Recording, sensed: int) -> None:
    if recording.samples is not None and not recording.is_stream and sensed < recording.samples:
        tail = recording.samples - sensed
        seconds = format_duration(tail / recording.captures[-1].rate)
        messages.warn(f"the last {tail:,} samples ({seconds}) do not fill a period; left out")
