"""`gr_csl live`: senses with a USRP, or with a simulated one."""

import argparse
import contextlib
import functools
import itertools
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pmt
from gnuradio import gr

from ..csl_python import stream_gate
from ..errors import CslError
from ..radio.health import Health
from ..radio.recorder import Recorder
from ..radio.stand_in import StandIn
from ..radio.usrp import Request, Usrp
from ..report import Report
from ..units import format_duration, format_frequency
from . import argument_types as types
from . import interrupts, live_options, live_window, messages, outputs, runner, sensing_options

_STATUS_SECONDS = 1.0
# Of the rate: a radio's synthesisers round a request by less than this.
_TOLERANCE = 1e-5
# The source ends only once it has filled its buffer, so that must not take long.
_SOURCE_BUFFER_SECONDS = 0.05
_MOST_SOURCE_BUFFER = 1 << 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    live_options.add_arguments(parser)
    sensing_options.add_arguments(parser)
    results = outputs.add_arguments(parser)
    results.add_argument(
        "--duration",
        type=types.positive_duration,
        metavar="SECONDS",
        help="end after this much of the radio's time (default: at Ctrl-C)",
    )
    results.add_argument(
        "--record", type=Path, metavar="FILE", help="also record the samples as SigMF"
    )
    results.add_argument("--gui", action="store_true", help="show the Occupancy Display")
    parser.epilog = "Without --rate and --center, it senses 2 MHz round 915 MHz."


def run(args: argparse.Namespace) -> int:
    request = live_options.radio_request(args)
    if args.annotate and args.record is None:
        raise CslError("--annotate adds the signals to a recording: give --record FILE too")
    application = live_window.open_application() if args.gui else None
    flowgraph = _Live(args, request)
    with interrupts.stop_on_signals() as stop, contextlib.ExitStack() as files:
        recorder = (
            files.enter_context(contextlib.closing(flowgraph.record())) if args.record else None
        )
        write = files.enter_context(
            outputs.opened(
                args,
                flowgraph.settings,
                description=flowgraph.description,
                stop=stop,
                recorded=recorder.meta_path if recorder else None,
            )
        )
        if recorder:
            files.callback(recorder.close)  # before the annotations are added to it
        sense = functools.partial(flowgraph.run, write, stop)
        if application:
            live_window.show_during(sense, application, flowgraph.display(), stop)
        else:
            sense()
    return 0


class _Live:
    """radio -> gate -> sweep, if any -> sensor and recorder."""

    def __init__(self, args: argparse.Namespace, request: Request) -> None:
        self._args = args
        self._request = request
        center = live_options.DEFAULT_CENTER if args.center is None else args.center
        # A radio takes seconds to open, so mistaken flags are found first.
        sensing_options.make_sensor(args, self._plan(request.rate, center)[0])
        self._radio = StandIn(request, center) if args.simulate else Usrp(request, messages.warn)
        rate = self._radio.rate
        _warn_if_coerced("rate", request.rate, rate, rate)
        if not args.sweep:
            asked, center = center, self._radio.tune(center)
            _warn_if_coerced("centre", asked, center, rate)
        self.settings, sweep = self._plan(rate, center)
        tuning = self._begin_sweep(sweep.centers()) if sweep else f"at {format_frequency(center)}"
        stream = f"{len(request.channels)} x {format_frequency(rate, 'S/s')} {tuning}"
        self.description = [("Radio", f"{self._radio.name}, {stream}")]

        self._top = gr.top_block("gr_csl live")
        self._gate = stream_gate(self.settings, args.duration)
        self._sensor = sensing_options.make_sensor(args, self.settings, live=True)
        self._stages = [self._gate, sweep] if sweep else [self._gate]
        self._samples = self._stages[-1]
        buffer = min(round(_SOURCE_BUFFER_SECONDS * rate), _MOST_SOURCE_BUFFER)
        for port in range(self.settings.antennas):
            self._radio.source.set_min_output_buffer(port, buffer)
        self._connect(self._radio.source, *self._stages, self._sensor)
        if sweep:
            self._top.msg_connect(sweep, "command", self._radio.source, "command")

    def _plan(self, rate: float, center: float) -> tuple[Any, Any]:
        if self._args.sweep:
            return live_options.plan_sweep(self._args, self._request, rate)
        antennas = len(self._request.channels)
        return sensing_options.make_settings(self._args, antennas, rate, center), None

    def _begin_sweep(self, centers: list[float]) -> str:
        low, high = self._radio.tuning_range()
        if centers[0] < low or centers[-1] > high:
            raise CslError(
                f"the sweep needs centres from {_span(centers[0], centers[-1])}, but the radio "
                f"tunes from {_span(low, high)}: narrow --sweep"
            )
        self._radio.tune(centers[0])
        return f"sweeping {_span(*self._args.sweep)} in {len(centers)} hops"

    def _connect(self, *chain: Any) -> None:
        for port in range(self.settings.antennas):
            for source, sink in itertools.pairwise(chain):
                self._top.connect((source, port), (sink, port))

    def record(self) -> Recorder:
        recorder = Recorder(self._args.record, self.settings, self._radio.name)
        self._connect(self._samples, recorder)
        self._stages.append(recorder)
        if self._args.sweep:
            messages.note(
                f"to replay this sweep, give `sense` --channels {self.settings.channels} "
                f"--channel-width {self.settings.channel_width:.15g}"
            )
        return recorder

    def display(self) -> Any:
        from ..display.block import occupancy_display

        display = occupancy_display(title=self.description[0][1], span=self._args.sweep)
        self._top.msg_connect(self._sensor, "reports", display, "reports")
        return display

    def run(self, write: Callable[[Report], None], stop: threading.Event) -> None:
        messages.note(self.description[0][1])
        self._radio.start()
        health = Health(self._gate, self._args.gui)
        ended, gave_up = threading.Event(), threading.Event()
        reports = itertools.count()

        def write_and_note(report: Report) -> None:
            next(reports)
            health.note(report)
            write(report)

        # On its own thread, so that it goes on while a reader of the results holds them up.
        def watch() -> None:
            while not ended.wait(_STATUS_SECONDS):
                messages.note(health.line())
                if health.is_stalled and 0 < (self._args.duration or 0) < health.elapsed:
                    gave_up.set()
                    stop.set()

        watcher = threading.Thread(target=watch, daemon=True)
        watcher.start()
        try:
            runner.run(
                self._top,
                self._sensor,
                write_and_note,
                stop=stop,
                sources=self._stages,
                finish=self._drain if self._args.record else None,
            )
        finally:
            ended.set()
            watcher.join()
        self._conclude(next(reports), health.dropped, gave_up.is_set(), stop.is_set())

    def _drain(self) -> None:
        """End the stream at one sample for both the recorder and the sensor."""
        self._gate.finish()
        # A stalled source would never fill its buffer; this ends it at its next time-out.
        done = pmt.cons(pmt.intern("done"), pmt.from_long(1))
        self._radio.source.to_basic_block()._post(pmt.intern("system"), done)

    def _conclude(self, periods: int, dropped: int, gave_up: bool, stopped: bool) -> None:
        received = format_duration(self._gate.samples() / self.settings.rate)
        messages.note(
            f"ended: {received} of samples, periods {periods}, "
            f"overflows {self._gate.gaps()}, dropped {dropped}"
        )
        if dropped:
            messages.warn(
                "the computer was too slow for some periods: "
                "lengthen --period, lower --rate or use fewer --channels"
            )
        if gave_up:
            raise CslError(
                f"the radio stalled after {received} of samples: "
                "check its cable and power, lower --rate, and run again"
            )
        if not periods and not stopped:
            period = format_duration(self.settings.period_samples / self.settings.rate)
            raise CslError(
                f"no whole period of {period} was received: raise --duration or shorten --period"
            )


def _span(low: float, high: float) -> str:
    return f"{format_frequency(low)} to {format_frequency(high)}"


def _warn_if_coerced(name: str, asked: float, actual: float, rate: float) -> None:
    if abs(actual - asked) > _TOLERANCE * rate:
        messages.warn(
            f"the radio's {name} is {format_frequency(actual)}, not the "
            f"{format_frequency(asked)} asked for; the results use the radio's"
        )
