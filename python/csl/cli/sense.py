"""`gr_csl sense`: finds the occupied channels in a recording."""

import argparse
import contextlib
import dataclasses
import functools
import itertools
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from gnuradio import gr

from ..plan import without_chips
from ..recordings import Recording
from ..report import Report
from ..units import format_duration
from . import (
    inputs,
    interrupts,
    live_window,
    messages,
    outputs,
    plugins,
    runner,
    sampler_options,
    sensing_options,
)
from .fan_out import Outputs
from .progress import Progress


def add_arguments(parser: argparse.ArgumentParser) -> None:
    inputs.add_arguments(parser)
    sensing_options.add_arguments(parser)
    results = outputs.add_arguments(parser)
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
    recording = sampler_options.open_inputs(args)
    for warning in recording.warnings:
        messages.warn(warning)
    settings = plan(args, recording)
    # Built before the outputs are opened, so that a mistaken flag empties no file.
    flowgraph = _Replay(args, recording, settings, tapped=args.sigmf is not None or args.gui)
    view = flowgraph.show() if args.gui else None
    is_scrolling = (args.json or "-" in (args.csv, args.signals)) and sys.stdout.isatty()
    progress = Progress(recording.samples, args.progress, is_scrolling)
    heading = inputs.describe(recording)
    copies = []
    if args.sigmf is not None:
        from . import annotating

        copies.append(annotating.copy(args, recording))
        flowgraph.tap_first_antenna(copies[0].block)
    with (
        interrupts.stop_on_signals() as stop,
        outputs.opened(
            args, settings, description=heading, stop=stop, recording=recording, extra=copies
        ) as write_to_outputs,
        contextlib.closing(progress),
    ):

        def write(report: Report) -> None:
            write_to_outputs(report)
            progress.advance_to(report.sample + report.samples - recording.first_sample)

        sense = functools.partial(flowgraph.run, write, stop, write_to_outputs)
        if view is None:
            sense()
        else:
            view.show_during(sense, stop)
        is_interrupted = stop.is_set()
        if not is_interrupted:
            flowgraph.warn_of_unsensed()
    if is_interrupted:
        messages.note("interrupted: the results cover what was sensed until then")
    if view is not None:
        if not is_interrupted:
            view.linger()
        return 0  # closing the window is no failure
    return interrupts.exit_status() if stop.is_set() else 0


def plan(args: argparse.Namespace, recording: Recording) -> Any:
    """Return the settings that the flags ask for, with a default period that suits the input."""
    return sensing_options.make_settings(
        args,
        recording.antennas,
        recording.rate,
        recording.center,
        _usual_stretch(recording),
        recording.sampler,
    )


def replay(args: argparse.Namespace, recording: Recording, settings: Any, results: Outputs) -> None:
    """Give the recording's reports and signals to the outputs. Any thread may call this."""
    with contextlib.closing(_Replay(args, recording, settings)) as flowgraph:
        flowgraph.run(results, threading.Event(), results)


class _Replay:
    """The source demodulates, which is quicker, unless its samples are to be `tapped`."""

    def __init__(
        self, args: argparse.Namespace, recording: Recording, settings: Any, tapped: bool = False
    ) -> None:
        self._recording = recording
        self._settings = settings
        self._sensed = 0
        args = argparse.Namespace(**vars(args) | {"recording": recording})
        tapped = tapped or plugins.needs_samples(args) or settings.sampler is not None
        options = plugins.sensor_options(args, settings)
        if settings.sampler is not None:
            options["sampler_offset"] = sampler_options.offset(args, recording)
        if not tapped and args.method == "array":
            settings = without_chips(settings)
        self._source = inputs.make_source(recording, settings, demodulate=not tapped)
        self._sensor = sensing_options.make_sensor(
            args, settings, demodulated=not tapped, **options
        )
        self._others = [self._source]
        self._top = gr.top_block("gr_csl sense")
        for antenna in range(recording.antennas):
            self._top.connect((self._source, antenna), (self._sensor, antenna))

    def show(self) -> live_window.View:
        recording = self._recording
        seconds = recording.samples and recording.samples / recording.rate
        title = Path(recording.name).name
        view = live_window.attach(self._top, self._sensor, title=title, seconds=seconds)
        view.play(self._source, (recording.stored or recording).rate)
        return view

    def tap_first_antenna(self, block: Any) -> None:
        self._top.connect((self._source, 0), block)
        self._others.append(block)

    def run(self, write: Callable[[Report], None], stop: threading.Event, results: Outputs) -> None:
        skipped = self._recording.first_sample

        def write_with_file_index(report: Report) -> None:
            self._sensed += report.samples
            write(
                dataclasses.replace(report, sample=report.sample + skipped) if skipped else report
            )

        runner.run(
            self._top,
            self._sensor,
            write_with_file_index,
            stop=stop,
            sources=self._others,
            finish=self._source.finish,
            outputs=results,
            samples=self._source,
        )
        if not stop.is_set():
            inputs.check_end(self._recording, self._settings, self._source)

    def close(self) -> None:
        self._sensor._release()

    def warn_of_unsensed(self) -> None:
        left = inputs.played(self._settings, self._source) - self._sensed
        is_broken = len(self._recording.captures) > 1
        # Less than a segment at the end is no loss worth a warning.
        # Nor is what precedes the chips' first sample.
        least = self._settings.segment_length * (1 if self._settings.sampler is None else 2)
        if left >= (1 if is_broken else least):
            where = "before gaps, retunes or the end" if is_broken else "at the end"
            messages.warn(
                f"{left:,} samples ({format_duration(left / self._recording.rate)}) {where} "
                "are too few to judge, and no report covers them"
            )


def _usual_stretch(recording: Recording) -> int | None:
    """Return a length without gap or retune such that shorter ones hold under a tenth in all."""
    if recording.samples is None:
        return None
    starts = [capture.start for capture in recording.captures]
    edges = [*starts, recording.first_sample + recording.samples]
    lengths = sorted(end - start for start, end in itertools.pairwise(edges))
    totals = zip(lengths, itertools.accumulate(lengths), strict=True)
    return next(length for length, total in totals if total >= recording.samples / 10)
