"""Hands each report and each signal to every output of a command."""

import contextlib
import dataclasses
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from ..errors import CslError
from ..report import Report
from ..reports.writer import Writer
from ..signals.signal import Signal
from . import messages


class Outputs:
    """Call it with each report. first_sample is the recording's index of the stream's first."""

    def __init__(
        self,
        writers: Sequence[Writer],
        first_sample: int = 0,
        warn: Callable[[str], None] = messages.warn,
    ) -> None:
        self.writers = list(writers)
        self._warn = warn
        self._first_sample = first_sample
        self._is_used = False

    @property
    def takes_signals(self) -> bool:
        return any(writer.takes_signals for writer in self.writers)

    def connect(self, top: Any, samples: Any, sensor: Any) -> list[Any]:
        return [block for writer in self.writers for block in writer.connect(top, samples, sensor)]

    def __call__(self, report: Report) -> None:
        self._is_used = True
        for warning in report.warnings:
            self._warn(warning)
        with self._explaining_closed_pipe():
            for writer in self.writers:
                writer.write(report)

    def write_signals(self, signals: list[Signal], is_last: bool = False) -> None:
        if self._first_sample:
            signals = [
                dataclasses.replace(signal, sample=signal.sample + self._first_sample)
                for signal in signals
            ]
        for writer in self.writers:
            signals = writer.amend(signals, is_last)
        if signals:
            with self._explaining_closed_pipe():
                for signal in signals:
                    for writer in self.writers:
                        writer.write_signal(signal)

    @contextlib.contextmanager
    def finishing(self) -> Iterator["Outputs"]:
        try:
            yield self
        except BaseException:
            # The first fault is the one to report.
            with contextlib.suppress(CslError, OSError):
                self._finish()
            raise
        self._finish()

    def _finish(self) -> None:
        """Finish every output, even after one fails. A run with no report leaves no result."""
        with contextlib.ExitStack() as stack:
            for writer in reversed(self.writers):
                stack.callback(writer.close)
                if self._is_used:
                    stack.callback(writer.flush)

    @contextlib.contextmanager
    def _explaining_closed_pipe(self) -> Iterator[None]:
        try:
            yield
        except BrokenPipeError:
            if len(self.writers) == 1:
                raise
            raise CslError(
                "the pipe was closed, so the run ended early and the other outputs stop there: "
                "let its reader take everything"
            ) from None
