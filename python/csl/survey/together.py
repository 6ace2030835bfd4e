"""Lets the store and the alerts act as one output."""

import contextlib
from collections.abc import Sequence

from ..report import Report
from ..reports.writer import Writer
from ..signals.signal import Signal


class Together(Writer):
    takes_signals = True

    def __init__(self, writers: Sequence[Writer]) -> None:
        self._writers = writers

    def write(self, report: Report) -> None:
        for writer in self._writers:
            writer.write(report)

    def write_signal(self, signal: Signal) -> None:
        for writer in self._writers:
            writer.write_signal(signal)

    def flush(self) -> None:
        with contextlib.ExitStack() as stack:
            for writer in self._writers:
                stack.callback(writer.flush)

    def close(self) -> None:
        with contextlib.ExitStack() as stack:
            for writer in self._writers:
                stack.callback(writer.close)
