"""What every output of the command line and of the sink blocks has in common."""

from collections.abc import Sequence
from typing import Any

from ..report import Report
from ..signals.signal import Signal


class Writer:
    takes_signals = False  # the list is made only if some output does

    def connect(self, top: Any, samples: Any, sensor: Any) -> Sequence[Any]:
        """Add blocks to the flowgraph before it starts, and return those that have an error().

        samples has one port for each antenna.
        """
        return ()

    def write(self, report: Report) -> None:
        """Take a period's report."""

    def amend(self, signals: list[Signal], is_last: bool) -> list[Signal]:
        """Add what this output knows to signals, before any output takes them.

        It may hold some back: it is called many times a second, and once after the run has ended.
        """
        return signals

    def write_signal(self, signal: Signal) -> None:
        """Take a signal. It may come before or after the reports of its periods."""

    def flush(self) -> None:
        """Make the output whole. More may follow, as when a flowgraph is restarted."""

    def close(self) -> None:
        """Release the output, after the last flush."""
