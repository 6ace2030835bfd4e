"""`gr_csl live`: senses with a radio, or with a simulated one."""

import argparse
import contextlib
import functools
import os
import sys
from pathlib import Path

from ..errors import CslError
from ..radio.interface import Radio
from ..run.live import Live, LivePlan
from . import argument_types as types
from . import interrupts, live_options, live_window, messages, output_options, sensing_options
from .jobs import CONSOLE, printing_job


def add_arguments(parser: argparse.ArgumentParser) -> None:
    live_options.add_arguments(parser)
    sensing_options.add_arguments(parser)
    results = output_options.add_arguments(parser)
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
    sweep = live_options.sweep_plan(args)
    kind, request = live_options.radio_request(args)
    plan = LivePlan(printing_job(args), kind, request, CONSOLE, sweep, args.record, args.gpsd)
    if args.gui:
        live_window.open_application()
    try:
        _open_and_run(kind, plan, args.gui)
    except CslError as error:
        if not kind.is_talkative:
            raise
        _say_last(error)
        return 1
    return 0


def _open_and_run(kind: type[Radio], plan: LivePlan, has_window: bool) -> None:
    with contextlib.closing(kind(plan.request, messages.warn)) as radio:
        live = Live(plan, radio)
        try:
            with interrupts.stop_on_signals() as stop, live.opened(stop) as outputs:
                sense = functools.partial(live.run, outputs, stop, has_window)
                if has_window:
                    view = _show(live, radio, plan)
                    view.show_classes_from(outputs)
                    view.show_during(sense, stop)
                else:
                    sense()
        except (CslError, OSError) as error:
            if live.session.is_radio_lost:
                _say_last(error)
                _exit_past_the_driver(1)
            raise
        if live.session.is_radio_lost:
            _exit_past_the_driver(0)


def _show(live: Live, radio: Radio, plan: LivePlan) -> live_window.View:
    span = (plan.sweep.start, plan.sweep.stop) if plan.sweep else None
    controls = live_window.Controls(
        tune=None if span else radio.tune,
        set_gain=radio.set_gain,
        gain=radio.gain(),
        gain_range=radio.gain_range(),
        tuning_range=radio.tuning_range(),
    )
    top, sensor = live.session.top, live.session.sensor
    return live_window.attach(top, sensor, title=live.title, span=span, controls=controls)


def _say_last(error: Exception) -> None:
    """Print the error, and silence the driver, whose own log would otherwise come after it."""
    with contextlib.suppress(OSError):
        sys.stderr = os.fdopen(os.dup(2), "w", errors="backslashreplace")
        nowhere = os.open(os.devnull, os.O_WRONLY)
        for descriptor in (1, 2):  # the results have a descriptor of their own
            os.dup2(nowhere, descriptor)
    messages.note(f"error: {messages.describe(error)}")


def _exit_past_the_driver(status: int) -> None:
    """The outputs are closed. Tidying up a device that has gone could hang or crash."""
    with contextlib.suppress(OSError):
        sys.stdout.flush()
    os._exit(status)
