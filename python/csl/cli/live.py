"""`gr_csl live`: senses with a radio, or with a simulated one."""

import argparse
import contextlib
import dataclasses
import functools
import os
import sys
import threading
from pathlib import Path
from typing import Any

from .. import csl_python
from ..errors import CslError
from ..radio.interface import DEFAULT_CENTER, DEFAULT_RATE, Radio, Request, doubt_about_bearings
from ..radio.recorder import Recorder
from ..radio.session import Session, warn_if_coerced
from ..radio.sweep_plan import span
from ..units import format_frequency
from . import argument_types as types
from . import (
    hop_options,
    interrupts,
    live_options,
    live_window,
    messages,
    outputs,
    plugins,
    runner,
    sampler_options,
    sensing_options,
)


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
    parser.epilog = (
        "Without --rate and --center, it senses 2 MHz round 915 MHz; a KrakenSDR keeps its own."
    )


def run(args: argparse.Namespace) -> int:
    kind, request = live_options.radio_request(args)
    args.front_end = sampler_options.named(args)
    sampler_options.check(args, args.front_end)
    if _radio_takes_subsamples(args):
        if args.front_end._branches > 1 or args.annotate:
            raise CslError(
                "--sampler takes one branch from a radio, and no --annotate: for several "
                "branches, join them with an Interleave block in GRC"
            )
        request = dataclasses.replace(request, rate=request.rate and request.rate * _share(args))
    if args.annotate and args.record is None:
        raise CslError("--annotate adds the signals to a recording: give --record FILE too")
    if args.gui:
        live_window.open_application()
    if kind.is_slow_to_open:  # so mistaken flags are found first
        center = DEFAULT_CENTER if args.center is None else args.center
        rate = request.rate or DEFAULT_RATE
        _make_sensor(args, _make_settings(args, len(request.channels), rate, center))
    try:
        _open_and_run(args, kind, request)
    except CslError as error:
        if not kind.is_talkative:
            raise
        _say_last(error)
        return 1
    return 0


def _open_and_run(args: argparse.Namespace, kind: type[Radio], request: Request) -> None:
    with contextlib.closing(kind(request, messages.warn)) as radio:
        live = _Live(args, request, radio)
        try:
            live.run()
        except (CslError, OSError) as error:
            if live.session.is_radio_lost:
                _say_last(error)
                _exit_past_the_driver(1)
            raise
        if live.session.is_radio_lost:
            _exit_past_the_driver(0)


def _say_last(error: Exception) -> None:
    """Print the error, and silence the driver, whose own log would otherwise come after it."""
    with contextlib.suppress(OSError):
        sys.stderr = os.fdopen(os.dup(2), "w", errors="backslashreplace")
        nowhere = os.open(os.devnull, os.O_WRONLY)
        for descriptor in (1, 2):  # the results have a descriptor of their own
            os.dup2(nowhere, descriptor)
    messages.note(f"error: {error}")


def _exit_past_the_driver(status: int) -> None:
    """The outputs are closed. Tidying up a device that has gone could hang or crash."""
    with contextlib.suppress(OSError):
        sys.stdout.flush()
    os._exit(status)


class _Live:
    def __init__(self, args: argparse.Namespace, request: Request, radio: Radio) -> None:
        self._args = args
        self._radio = radio
        rate = radio.rate
        warn_if_coerced("rate", request.rate or rate, rate, rate, messages.warn)
        if args.passband is None and not _radio_takes_subsamples(args):
            args.passband = radio.passband
        center = radio.default_center() if args.center is None else args.center
        if not args.sweep:
            asked, center = center, radio.tune(center)
            warn_if_coerced("centre", asked, center, rate, messages.warn)
        self._settings = _make_settings(args, radio.antennas, rate, center)
        sweep, tuning = None, f"at {format_frequency(center)}"
        if args.sweep:
            sweep = hop_options.sweep_plan(args).block(self._settings, radio, args.passband)
            radio.tune(sweep.centers()[0])
            tuning = f"sweeping {span(*args.sweep)} in {len(sweep.centers())} hops"
        stream = f"{radio.antennas} x {format_frequency(rate, 'S/s')} {tuning}"
        self._title = f"{radio.name}, {stream}"
        sensor = _make_sensor(args, self._settings, 0.0 if sweep else radio.stale_seconds)
        delivered, emulator = self._settings, None
        if _radio_takes_subsamples(args):
            length = delivered.subsamples
            delivered = csl_python.settings(
                antennas=radio.antennas,
                channels=1,
                segment_length=length,
                segments=delivered.segments,
                rate=rate,
                center=center,
            )
        elif args.front_end is not None:
            emulator = csl_python.sampler_emulator(self._settings)
        self.session = Session(radio, delivered, sensor, sweep, args.duration, emulator)
        if doubt := doubt_about_bearings(radio, request, args.calibration is not None):
            messages.warn(doubt)

    def run(self) -> None:
        args = self._args
        with interrupts.stop_on_signals() as stop, contextlib.ExitStack() as files:
            recorder = (
                files.enter_context(contextlib.closing(self._record())) if args.record else None
            )
            write = files.enter_context(
                outputs.opened(
                    args,
                    self._settings,
                    description=[("Radio", self._title)],
                    stop=stop,
                    recorded=recorder.meta_path if recorder else None,
                )
            )
            if recorder:
                files.callback(recorder.close)  # before the annotations are added to it
            sense = functools.partial(self._sense, write, stop)
            if args.gui:
                self._view().show_during(sense, stop)
            else:
                sense()

    def _record(self) -> Recorder:
        recorder = self.session.record(self._args.record, self._args.geometry)
        flags = []
        if self._args.sweep:
            flags += [f"--channels {self._settings.channels}"]
            flags += [f"--channel-width {self._settings.channel_width:.15g}"]
        if _radio_takes_subsamples(self._args):
            flags += [f"--sampler {self._args.sampler} --sampler-offset auto"]
        elif self._radio.passband is not None:
            flags += [f"--passband {self._args.passband:.15g}"]
        if flags:
            messages.note(f"to replay this recording, give `sense` {' '.join(flags)}")
        return recorder

    def _view(self) -> Any:
        radio, sweep = self._radio, self._args.sweep
        controls = live_window.Controls(
            tune=None if sweep else radio.tune,
            set_gain=radio.set_gain,
            gain=radio.gain(),
            gain_range=radio.gain_range(),
            tuning_range=radio.tuning_range(),
        )
        top, sensor = self.session.top, self.session.sensor
        return live_window.attach(top, sensor, title=self._title, span=sweep, controls=controls)

    def _sense(self, write: Any, stop: threading.Event) -> None:
        session = self.session
        messages.note(self._title)
        with session.running(stop, messages.note, self._args.gui):
            runner.run(
                session.top,
                session.sensor,
                lambda report: write(session.note(report)),
                stop=stop,
                sources=session.stages,
                finish=session.drain,
                outputs=write,
                samples=session.samples,
            )
        messages.note(f"ended: {session.totals()}")
        if session.dropped:
            messages.warn(
                "the computer was too slow for some periods: "
                "lengthen --period, lower --rate or use fewer --channels"
            )
        session.check_ending(stop.is_set())


def _radio_takes_subsamples(args: argparse.Namespace) -> bool:
    """The simulated radio gives the full rate, and its sampler is emulated."""
    return args.front_end is not None and args.simulate is None


def _share(args: argparse.Namespace) -> float:
    """The radio's rate over the full rate."""
    return (
        args.front_end.subsamples / args.front_end.period if _radio_takes_subsamples(args) else 1.0
    )


def _make_settings(args: argparse.Namespace, antennas: int, rate: float, center: float) -> Any:
    if args.front_end is None:
        return hop_options.make_settings(args, antennas, rate, center)
    return sensing_options.make_settings(
        args, antennas, rate / _share(args), center, sampler=args.front_end
    )


def _make_sensor(args: argparse.Namespace, settings: Any, settle_time: float = 0.0) -> Any:
    options = plugins.sensor_options(args, settings)
    if args.front_end is not None:
        usual = "auto" if _radio_takes_subsamples(args) else 0
        options["sampler_offset"] = usual if args.sampler_offset is None else args.sampler_offset
    return sensing_options.make_sensor(
        args, settings, live=True, settle_time=settle_time, **options
    )
