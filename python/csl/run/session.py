"""A live flowgraph: radio -> gate -> sweep, if any -> sensor and recorder, and its watch."""

import contextlib
import dataclasses
import itertools
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..csl_python import driver_crash, stream_gate
from ..errors import CslError
from ..radio.interface import Radio, Warn, one_line
from ..radio.recorder import Recorder
from ..radio.top_block import TopBlock
from ..results.report import Report
from ..units import format_duration, format_frequency
from .health import Health
from .job import Console

_STATUS_SECONDS = 1.0
_GIVE_UP_SECONDS = 4.0  # of a stall, on a radio that does not reconnect
# Of the rate: a radio's synthesisers round a request by less than this.
_TOLERANCE = 1e-5
# The source ends only once it has filled its buffer, so that must not take long.
_SOURCE_BUFFER_SECONDS = 0.05
_MOST_SOURCE_BUFFER = 1 << 20


class Session:
    def __init__(
        self,
        radio: Radio,
        settings: Any,
        sensor: Any,
        sweep: Any,
        duration: float | None,
        emulator: Any = None,
    ) -> None:
        self._radio = radio
        self._settings = settings
        self._duration = duration
        self._gate = stream_gate(settings, duration)
        self._health = Health(self._gate, radio)
        self._periods = 0
        self._gave_up = False
        self.top = TopBlock("gr_csl live", lambda: self.is_radio_lost)
        self.sensor = sensor
        self.stages = [self._gate, sweep] if sweep else [self._gate]
        self.samples = self.stages[-1]
        buffer = min(round(_SOURCE_BUFFER_SECONDS * radio.rate), _MOST_SOURCE_BUFFER)
        if not radio.burst_seconds:  # one that delivers in bursts has sized its own
            for port in range(settings.antennas):
                radio.source.set_min_output_buffer(port, buffer)
        self.stages += [emulator] if emulator else []
        self._connect(radio.source, *self.stages, sensor)
        if sweep:
            self.top.msg_connect(sweep, "command", radio.source, "command")

    def record(self, path: Path, geometry: str | None) -> Recorder:
        recorder = Recorder(
            path, self._settings, self._radio.name, geometry, array_path=self.sensor._path
        )
        self._connect(self.samples, recorder)
        self.stages.append(recorder)
        return recorder

    def note(self, report: Report) -> Report:
        """Count a report, and return it with the radio's warnings."""
        self._periods += 1
        self._health.note(report)
        more = self._radio.warnings(report)
        return dataclasses.replace(report, warnings=(*report.warnings, *more)) if more else report

    @contextlib.contextmanager
    def running(self, stop: threading.Event, console: Console, has_window: bool) -> Iterator[None]:
        """Start the radio, note its state each second, and set `stop` if it is lost."""
        self._radio.start()
        self._health.begin(has_window)
        ended = threading.Event()

        # On its own thread, so that it goes on while a reader of the results holds them up.
        def watch() -> None:
            while not ended.wait(_STATUS_SECONDS):
                self._health.dropped = max(self._health.dropped, self._marked()[1])
                console.note(self._health.line())
                self._warn_if_dropping(console)
                if self._gate.is_shut():
                    self._radio.end_stream()
                elif self._is_hopeless():
                    self._gave_up = True
                if self._gave_up or driver_crash():
                    stop.set()

        watcher = threading.Thread(target=watch, daemon=True)
        watcher.start()
        try:
            yield
        finally:
            ended.set()
            watcher.join()

    def drain(self) -> None:
        """End the stream at one sample for the sensor and for all that read the samples."""
        self._gate.finish()
        self._radio.end_stream()

    @property
    def is_radio_lost(self) -> bool:
        """Its driver must then not be trusted to shut down."""
        return self._gave_up or self._health.has_stalled or bool(driver_crash())

    def sum_up(self, console: Console) -> None:
        """After the run. A period that was still waiting has been dropped too."""
        self._health.dropped = sum(self._marked()) - self._periods
        console.note(
            f"ended: {self._received()} of samples, periods {self._periods}, "
            f"overflows {self._gate.gaps()}, dropped {self._health.dropped}"
        )
        self._warn_if_dropping(console)

    def check_ending(self, was_stopped: bool) -> None:
        """Raise a CslError unless the run ended as it was meant to."""
        crash = one_line(driver_crash().decode(errors="replace"))
        if self._gave_up or crash:
            cause = crash or self._radio.trouble()
            raise CslError(
                f"the radio stalled after {self._received()} of samples"
                f"{f' ({cause})' if cause else ''}: {self._radio.stall_cure}"
            )
        if not self._periods and not was_stopped:
            period = format_duration(self._settings.period_samples / self._settings.rate)
            raise CslError(
                f"no whole period of {period} was received: raise --duration or shorten --period"
            )

    def _marked(self) -> tuple[int, int]:
        passed, dropped = self.sensor._periods_passed_and_dropped()
        return passed, dropped

    def _warn_if_dropping(self, console: Console) -> None:
        if self._health.dropped:
            console.warn(
                "the computer is too slow for some periods, and drops them: "
                "lengthen --period, lower --rate or use fewer --channels"
            )

    def _is_hopeless(self) -> bool:
        health = self._health
        if driver_crash():
            return True
        is_overdue = self._duration is not None and health.elapsed > self._duration
        if self._radio.reconnects:
            return is_overdue and health.stalled_seconds > _GIVE_UP_SECONDS
        return health.stalled_seconds > (0 if is_overdue else _GIVE_UP_SECONDS)

    def _received(self) -> str:
        return format_duration(self._gate.samples() / self._settings.rate)

    def _connect(self, *chain: Any) -> None:
        for port in range(self._settings.antennas):
            for source, sink in itertools.pairwise(chain):
                self.top.connect((source, port), (sink, port))


def warn_if_coerced(name: str, asked: float, actual: float, rate: float, warn: Warn) -> None:
    if abs(actual - asked) > _TOLERANCE * rate:
        warn(
            f"the radio's {name} is {format_frequency(actual)}, not the "
            f"{format_frequency(asked)} asked for; the results use the radio's"
        )
