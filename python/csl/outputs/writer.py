"""What every output of a run and of the sink blocks has in common, and several as one."""

import contextlib
from collections.abc import Sequence
from typing import Any

from ..files import LineFile
from ..results.report import Report
from ..results.signal import Signal, Tracks


class Writer:
    """Making one checks its files, and changes none."""

    takes_signals = False  # the list is made only if some output does
    takes_events = False
    keeps_results = True  # so that something is lost if the run ends early

    def connect(self, top: Any, samples: Any, sensor: Any) -> Sequence[Any]:
        """Add blocks to the flowgraph before it starts, and return those that have an error().

        samples has one port for each antenna.
        """
        return ()

    def begin(self) -> None:
        """The run has started: make or empty the files."""

    def write(self, report: Report) -> None:
        """Take a period's report."""

    def amend(self, signals: list[Signal], is_last: bool) -> list[Signal]:
        """Add what this output knows to signals, before any output takes them.

        It may hold some back: it is called many times a second, and once after the run has ended.
        """
        return signals

    def write_signal(self, signal: Signal) -> None:
        """Take a signal. It may come before or after the reports of its periods."""

    def write_event(self, event: str, signal: Signal) -> None:
        """Take a signal that has started, or one whose start is cancelled."""

    def write_tracks(self, now: Tracks) -> None:
        """Take the signals that are on. Only a sink block gives these."""

    def flush(self) -> None:
        """Make the output whole. More may follow, as when a flowgraph is restarted."""

    def close(self) -> None:
        """Release the output, after the last flush."""


class LineWriter(Writer):
    def __init__(self, file: LineFile) -> None:
        self._file = file

    def begin(self) -> None:
        self._file.begin()

    def close(self) -> None:
        self._file.close()


class Together(Writer):
    """Gives everything to each of its writers, and finishes them all even after one fails."""

    def __init__(self, writers: Sequence[Writer] = ()) -> None:
        self.writers = list(writers)

    @property
    def takes_signals(self) -> bool:  # type: ignore[override]
        return any(writer.takes_signals for writer in self.writers)

    @property
    def takes_events(self) -> bool:  # type: ignore[override]
        return any(writer.takes_events for writer in self.writers)

    def connect(self, top: Any, samples: Any, sensor: Any) -> Sequence[Any]:
        return [block for writer in self.writers for block in writer.connect(top, samples, sensor)]

    def begin(self) -> None:
        for writer in self.writers:
            writer.begin()

    def write(self, report: Report) -> None:
        for writer in self.writers:
            writer.write(report)

    def amend(self, signals: list[Signal], is_last: bool) -> list[Signal]:
        for writer in self.writers:
            signals = writer.amend(signals, is_last)
        return signals

    def write_signal(self, signal: Signal) -> None:
        for writer in self.writers:
            writer.write_signal(signal)

    def write_event(self, event: str, signal: Signal) -> None:
        for writer in self.writers:
            writer.write_event(event, signal)

    def flush(self) -> None:
        with contextlib.ExitStack() as stack:
            for writer in reversed(self.writers):
                stack.callback(writer.flush)

    def close(self) -> None:
        with contextlib.ExitStack() as stack:
            for writer in reversed(self.writers):
                stack.callback(writer.close)
