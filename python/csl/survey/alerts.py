"""Compares a stream with a baseline as it runs."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..errors import CslError
from ..outputs.writer import Writer
from ..results import signal_array
from ..results.report import Report
from ..results.signal import Signal
from ..results.tally import Band, tallies_of
from . import changes, reading
from .analysis import plain
from .emitters import Emitter
from .layout import LayoutBuilder, Range
from .origin import Origin
from .times import Moment, Zone, resolve_range
from .usage import Usage

VERSION = 1
_WINDOW_S = 1.0
_LEAST_VISITS = 8  # of one hop of a sweep, to tell use from false alarms
_MOST_WINDOW_CELLS = 1 << 22
_MOST_WINDOW_SIGNALS = 100_000
_QUIET_S = 3600.0  # an emitter that has been away this long is announced again


def read_baseline(
    path: Path, warn: Callable[[str], None], start: Moment = None, end: Moment = None
) -> list[Usage]:
    with reading.opened(path, warn) as survey:
        layouts = survey.layouts(Range(*resolve_range(start, end, survey.span(), Zone("UTC"))))
    if not layouts:
        raise CslError(f"the baseline {path} holds nothing in that range of time: widen it")
    return [Usage(layout) for layout in layouts]


class AlertWriter(Writer):
    """Calls alert(fields) when an emitter is new, stronger or gone, once for each."""

    takes_signals = True

    def __init__(
        self,
        baseline: list[Usage],
        origin: Origin,
        alert: Callable[[dict[str, Any]], None],
        warn: Callable[[str], None],
        stronger_db: float = changes.DEFAULT_STRONGER_DB,
    ) -> None:
        changes.check_rise(stronger_db)
        self._baseline = baseline
        self._origin = origin
        self._alert = alert
        self._warn: Callable[[str], None] | None = warn
        self._stronger_db = stronger_db
        self._epoch_s: float | None = None
        self._reports: list[Report] = []
        self._visits: dict[float, int] = {}
        self._signals: list[Signal] = []
        self._announced: dict[changes.Change, float] = {}  # and when each was last seen
        self._missed_s: dict[Emitter, float] = {}

    def write(self, report: Report) -> None:
        if self._reports and self._is_window_over(report):
            self._compare()
        if self._epoch_s is None:
            self._epoch_s = self._origin.dating(report).epoch_s
        self._reports.append(report)
        self._visits[report.channel_start_hz] = self._visits.get(report.channel_start_hz, 0) + 1

    def write_signal(self, signal: Signal) -> None:
        if len(self._signals) < _MOST_WINDOW_SIGNALS:
            self._signals.append(signal)

    def flush(self) -> None:
        if self._reports:
            self._compare()
        self._epoch_s = None

    def _is_window_over(self, report: Report) -> bool:
        first = self._reports[0]
        elapsed_s = report.time_s - first.time_s
        is_full = len(self._reports) * len(report.score) > _MOST_WINDOW_CELLS
        is_due = elapsed_s >= _WINDOW_S and self._visits[first.channel_start_hz] >= _LEAST_VISITS
        is_stale = not 0 <= elapsed_s < 60 * _WINDOW_S
        return is_due or is_full or is_stale or not Band.of(report).is_like(Band.of(first))

    def _compare(self) -> None:
        builder = LayoutBuilder(Range())
        epoch_s = self._epoch_s or 0.0
        for band, tally in tallies_of(self._reports):
            builder.add(band, tally.shifted(epoch_s))
        labels = signal_array.Labels()
        signals = signal_array.of_signals(self._signals, epoch_s, labels)
        layout = builder.finish(signals, labels, self._origin.pfa)
        self._reports, self._visits, self._signals = [], {}, []
        baseline = changes.counterpart(layout, self._baseline)
        if baseline is None:
            if self._warn is not None:
                self._warn("the baseline does not cover these frequencies, so they give no alerts")
                self._warn = None
            return
        now = Usage(layout)
        for change in [*self._arrivals(now, baseline), *self._departures(now, baseline)]:
            heading = {"version": VERSION, "time_s": layout.end_s, "tuned": layout.band.tuned}
            unit = (baseline if change.change == "gone" else now).layout.band.level_unit
            self._alert(plain(heading | change.to_dict() | {"level_unit": unit}))
        changes.follow_drift(baseline, now)

    def _arrivals(self, now: Usage, baseline: Usage) -> list[changes.Change]:
        time_s = now.layout.end_s
        self._announced = {it: at for it, at in self._announced.items() if time_s - at < _QUIET_S}
        fresh = []
        for change in changes.arrivals(now, baseline, self._stronger_db):
            same = (it for it in self._announced if _is_repeat(change, it))
            known = next(same, None)
            if known is None:
                fresh.append(change)
            elif change.emitter.drifts_from(known.emitter):
                del self._announced[known]
            else:
                change = known
            self._announced[change] = time_s
        return fresh

    def _departures(self, now: Usage, baseline: Usage) -> list[changes.Change]:
        gone = []
        for emitter, is_there, watched_s, _ in changes.sightings(baseline, now):
            if is_there:
                self._missed_s.pop(emitter, None)
                if emitter.kind == "channels":  # these are cut up anew in each window
                    for part in [it for it in self._missed_s if it.kind == "channels"]:
                        if part.overlaps(emitter):
                            del self._missed_s[part]
            elif watched_s:
                missed_s = self._missed_s.get(emitter, 0.0) + watched_s
                # Its signal is listed when it ends, which may be in the next window.
                least_s = min(1.5 * _WINDOW_S, 1.5 * watched_s + 1e-3)
                if missed_s >= max(changes.patience_s(emitter, baseline.layout), least_s):
                    gone.append(changes.Change("gone", emitter))
                    missed_s = -math.inf  # until it is back
                self._missed_s[emitter] = missed_s
        return gone


def _is_repeat(change: changes.Change, earlier: changes.Change) -> bool:
    return change.change == earlier.change and (
        change.emitter.overlaps(earlier.emitter) or change.emitter.drifts_from(earlier.emitter)
    )
