"""A progress bar on standard error, which short runs neither show nor pay for."""

import contextlib
import sys
import time
from typing import Any

from ..outputs.writer import Writer
from ..results.report import Report

_DELAY_SECONDS = 1.0


class Progress:
    """Counts samples towards `total`, which is None for a pipe."""

    def __init__(self, total: int | None, wanted: bool | None, results_on_terminal: bool) -> None:
        """wanted: None shows the bar on a terminal, unless results are scrolling past there."""
        on_terminal = sys.stderr is not None and sys.stderr.isatty()
        self._is_shown = on_terminal and not results_on_terminal if wanted is None else wanted
        self._show_at = time.monotonic() + (0 if wanted else _DELAY_SECONDS)
        self._total = total
        self._bar: Any = None

    def advance_to(self, samples: int) -> None:
        if not self._is_shown or time.monotonic() < self._show_at:
            return
        try:
            if self._bar is None:
                from tqdm import tqdm

                self._bar = tqdm(
                    total=self._total, initial=samples, unit="S", unit_scale=True, leave=False
                )
            self._bar.update(samples - self._bar.n)
        except (ImportError, OSError):
            self._is_shown = False

    def close(self) -> None:
        if self._bar is not None:
            with contextlib.suppress(OSError):
                self._bar.close()


class ProgressWriter(Writer):
    keeps_results = False

    def __init__(self, progress: Progress, first_sample: int) -> None:
        self._progress, self._first_sample = progress, first_sample

    def write(self, report: Report) -> None:
        self._progress.advance_to(report.sample + report.samples - self._first_sample)
