"""Writes a survey from a thread of its own, so that the disk never holds up the sensing."""

import dataclasses
import sqlite3
import threading
import time
from collections.abc import Callable
from pathlib import Path

from ..errors import CslError
from ..outputs.writer import Writer
from ..results.report import Report
from ..results.signal import Signal
from ..results.tally import Band, Tally, tallies_of
from ..units import format_duration
from . import store
from .origin import Origin
from .run import DEFAULT_INTERVAL_S, Run

INTERVAL_RANGE_S = (1e-3, 3600.0)
_COMMIT_S = 2.0
_LATE_S = 10.0
_MOST_CLOCK_LAG_S = 60.0
# Channels times periods. Beyond this, what waits for the disk is summed into intervals.
_MOST_PERIOD_CELLS = 1 << 19
_MOST_SUMMED_CELLS = 1 << 22
_MOST_SIGNALS = 200_000


@dataclasses.dataclass
class _Backlog:
    """What one run has yet to store."""

    run: Run
    summed: list[tuple[Band, Tally]] = dataclasses.field(default_factory=list)
    reports: list[Report] = dataclasses.field(default_factory=list)
    signals: list[Signal] = dataclasses.field(default_factory=list)
    period_cells: int = 0
    summed_cells: int = 0

    def sum_reports(self) -> None:
        for band, tally in tallies_of(self.reports):
            summed = tally.merged(tally.shifted(self.run.dating.epoch_s).slots(self.run.interval_s))
            self.summed.append((band, summed))
            self.summed_cells += summed.occupied_s.size
        self.reports, self.period_cells = [], 0


class SurveyWriter(Writer):
    """Appends to the store at `path`. A fault of the disk is raised by the next call."""

    takes_signals = True

    def __init__(
        self,
        path: Path,
        origin: Origin,
        interval_s: float = DEFAULT_INTERVAL_S,
        warn: Callable[[str], None] = lambda text: None,
    ) -> None:
        if not INTERVAL_RANGE_S[0] <= interval_s <= INTERVAL_RANGE_S[1]:
            raise CslError(f"a survey's interval must be from 1 ms to 1 h, not {interval_s:g} s")
        self._path = path
        self._origin = origin
        self._interval_s = interval_s
        self._warn = warn
        store.check_writable(path)
        self._lock = threading.Lock()
        self._wake = threading.Event()
        self._thread: threading.Thread | None = None
        self._backlogs: list[_Backlog] = []
        self._early_signals: list[Signal] = []
        self._last: Report | None = None
        self._give_up_at: float | None = None
        self._fault: Exception | None = None
        self._skipped_s = 0.0

    def begin(self) -> None:
        store.open_for_writing(self._path).close()

    def write(self, report: Report) -> None:
        self._raise_fault()
        new_run = None
        if not self._is_same_run(report):
            new_run = Run(
                self._origin, self._origin.dating(report), report.method, self._interval_s
            )
        self._last = report
        with self._lock:
            if new_run is not None:
                self._backlogs.append(_Backlog(new_run, signals=self._early_signals))
                self._early_signals = []
            backlog = self._backlogs[-1]
            backlog.reports.append(report)
            backlog.period_cells += len(report.score)
            if backlog.period_cells > _MOST_PERIOD_CELLS:
                backlog.sum_reports()
            elif backlog.period_cells > _MOST_PERIOD_CELLS // 4:
                self._wake.set()
        if backlog.summed_cells > _MOST_SUMMED_CELLS or len(backlog.signals) > _MOST_SIGNALS:
            raise CslError(
                f"the survey {self._path} has taken nothing for too long: "
                "check its disk, and close any program that holds it locked"
            )
        if self._thread is None:
            self._thread = threading.Thread(target=self._keep_storing, daemon=True)
            self._thread.start()

    def write_signal(self, signal: Signal) -> None:
        with self._lock:
            waiting = self._backlogs[-1].signals if self._backlogs else self._early_signals
            if self._backlogs or len(waiting) < _MOST_SIGNALS:
                waiting.append(signal)

    def flush(self) -> None:
        """Store the rest and let go of the file. A later report starts another run."""
        if self._thread is not None:
            self._give_up_at = time.monotonic() + store.PATIENCE_S
            self._wake.set()
            self._thread.join()
            self._thread = self._give_up_at = None
        self._backlogs, self._last = [], None
        self._raise_fault()
        if self._skipped_s:
            self._warn(
                f"{format_duration(self._skipped_s)} of {self._origin.source} is in "
                f"{self._path.name} already, and is not counted again"
            )
            self._skipped_s = 0.0

    def close(self) -> None:
        if self._thread is not None:
            self.flush()

    def _raise_fault(self) -> None:
        if self._fault is not None:
            raise self._fault

    def _is_same_run(self, report: Report) -> bool:
        if self._last is None:
            return False
        with self._lock:
            run = self._backlogs[-1].run
        # Samples that are lost without a tag leave the stream's clock behind the computer's.
        lag_s = time.time() - run.dating.epoch_s - report.time_s - report.samples / report.rate_hz
        is_lagging = run.dating.clock == "computer" and lag_s > _MOST_CLOCK_LAG_S
        return run.is_continued_by(report, self._last) and not is_lagging

    def _keep_storing(self) -> None:
        try:
            db = store.open_for_writing(self._path)
            opened = store.identity(self._path)
            try:
                with store.explaining_errors(self._path, "write"):
                    while not self._commit(db):
                        self._wake.wait(_COMMIT_S)
                        self._check_in_place(opened)
                self._check_in_place(opened)
            finally:
                db.close()
        except Exception as error:
            self._fault = error

    def _check_in_place(self, opened: tuple[int, int] | None) -> None:
        if store.identity(self._path) != opened:
            raise CslError(
                f"the survey {self._path} was deleted, moved or replaced during the run, and what "
                "it held went with it: run again, and stop a run before moving its store"
            )

    def _commit(self, db: sqlite3.Connection) -> bool:
        """Store what has come, and return whether that was the last."""
        self._begin(db)
        with self._lock:
            self._wake.clear()
            is_last = self._give_up_at is not None
            taken = self._backlogs
            self._backlogs = [_Backlog(taken[-1].run)]
        for backlog in taken:
            run, tallies = backlog.run, [*backlog.summed, *tallies_of(backlog.reports)]
            has_ended = is_last or backlog is not taken[-1]
            run.add(db, tallies, backlog.signals, has_ended)
            self._skipped_s += run.skipped_s if has_ended else 0.0
        db.execute("COMMIT")
        return is_last

    def _begin(self, db: sqlite3.Connection) -> None:
        warn_at: float | None = time.monotonic() + _LATE_S
        while True:
            try:
                db.execute("BEGIN IMMEDIATE")
                return
            except sqlite3.Error as error:
                now = time.monotonic()
                if not store.is_locked(error) or now > (self._give_up_at or now):
                    raise
                if warn_at is not None and now > warn_at:
                    warn_at = None
                    self._warn(
                        f"another program holds {self._path} locked, so results wait in memory: "
                        "end its transaction"
                    )
