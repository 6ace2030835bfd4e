"""Adds one run's periods and signals to a store, less what other runs have stored."""

import math
import sqlite3
from collections.abc import Sequence

import numpy as np

from ..results.report import Report
from ..results.signal import Signal
from ..results.tally import EDGE_TOLERANCE, Band, Floats, Tally
from . import cells
from .origin import Dating, Origin, is_dated
from .store import VERSION

DEFAULT_INTERVAL_S = 60.0
_TIME_TOLERANCE_S = 2e-6  # a double holds Unix time to 0.24 us
_OTHER_RUNS = "run IS NOT :run AND (SELECT timeline FROM runs WHERE id = run) = :timeline"


class Run:
    """A stretch of one stream on one clock. Call `add` inside a transaction."""

    def __init__(self, origin: Origin, dating: Dating, method: str, interval_s: float) -> None:
        self.dating = dating
        self.interval_s = interval_s
        self.skipped_s = 0.0  # what was stored already
        self._origin = origin
        self._method = method
        self._id: int | None = None
        self._bands: dict[Band, int] = {}
        self._open_rows: dict[int, tuple[int | None, Tally]] = {}
        self._early_signals: list[Signal] = []
        self._stored_until = -math.inf

    def is_continued_by(self, report: Report, last: Report) -> bool:
        is_set_back = report.time_s < last.time_s + last.samples / last.rate_hz / 2
        return is_dated(report) == (self.dating.clock == "stream") and not is_set_back

    def add(
        self,
        db: sqlite3.Connection,
        tallies: Sequence[tuple[Band, Tally]],
        signals: Sequence[Signal],
        is_last: bool,
    ) -> None:
        if tallies and not self._bands:
            self.dating = self._origin.as_stored(db, self.dating, tallies[0][0])
        for band, tally in tallies:
            self._stored_until = max(self._stored_until, tally.end_s[-1])
            self._add_tally(db, self._band_id(db, band), tally.shifted(self.dating.epoch_s))
        # A signal may overtake the first report of its band.
        until = math.inf if is_last and self._bands else self._stored_until
        waiting = [*self._early_signals, *signals]
        self._early_signals = [signal for signal in waiting if signal.time_s >= until]
        self._add_signals(db, [signal for signal in waiting if signal.time_s < until])

    def _own_id(self, db: sqlite3.Connection) -> int | None:
        """A run that adds nothing leaves no row."""
        if self._id is None:
            values = (_storable(self._origin.source), self._method, self._origin.pfa, *self.dating)
            self._id = db.execute(
                f"INSERT INTO runs VALUES (NULL,?,?,?,?,?,?,{VERSION})", values
            ).lastrowid
        return self._id

    def _band_id(self, db: sqlite3.Connection, band: Band) -> int:
        slack = EDGE_TOLERANCE * band.width_hz
        near = db.execute(
            "SELECT id, start_hz, width_hz, channels, tuned, level_unit FROM bands "
            "WHERE start_hz BETWEEN ? AND ? AND channels = ? ORDER BY id",
            (band.start_hz - slack, band.start_hz + slack, band.channels),
        )
        for number, *fields in near.fetchall():
            if band.is_like(Band(*fields)):
                self._bands[Band(*fields)] = number
                return int(number)
        added = db.execute("INSERT INTO bands VALUES (NULL,?,?,?,?,?)", band)
        self._bands[band] = added.lastrowid or 0
        return self._bands[band]

    def _overlapping(
        self, db: sqlite3.Connection, selection: str, band: int, start_s: float, end_s: float
    ) -> Floats:
        names = {"run": self._id, "timeline": self.dating.timeline, "band": band}
        rows = db.execute(
            f"SELECT {selection} WHERE band = :band AND end_s > :start AND start_s < :end "
            f"AND {_OTHER_RUNS} ORDER BY start_s",
            {**names, "start": start_s, "end": end_s},
        )
        return np.array(rows.fetchall(), float)

    def _add_tally(self, db: sqlite3.Connection, band: int, tally: Tally) -> None:
        span = tally.start_s[0], tally.end_s[-1]
        stored = self._overlapping(db, "start_s, end_s FROM intervals", band, *span)
        if len(stored):
            shares = _shares_outside(tally, *stored.T)
            self.skipped_s += float(tally.sensed_s @ (1 - shares))
            tally = tally.scaled(shares).rows(shares > 0)
            if not len(tally):
                return
        tally = tally.merged(tally.slots(self.interval_s))
        row_id, last = self._open_rows.get(band, (None, None))
        if last is not None and last.slots(self.interval_s)[0] == tally.slots(self.interval_s)[0]:
            tally = Tally.joined([last, tally])
            tally = tally.merged(tally.slots(self.interval_s))
        else:
            row_id = None
        for row in range(len(tally)):
            row_id = db.execute(
                "REPLACE INTO intervals VALUES (?,?,?,?,?,?,?,?)",
                (
                    None if row else row_id,
                    self._own_id(db),
                    band,
                    tally.start_s[row],
                    tally.end_s[row],
                    tally.sensed_s[row],
                    max(1, round(tally.periods[row])),
                    cells.encode(tally, row),
                ),
            ).lastrowid
        self._open_rows[band] = (row_id, tally.rows([-1]))

    def _add_signals(self, db: sqlite3.Connection, signals: Sequence[Signal]) -> None:
        by_tuning: dict[tuple[float | None, str], list[Signal]] = {}
        for signal in signals:
            by_tuning.setdefault((signal.center_hz, signal.level_unit), []).append(signal)
        epoch_s = self.dating.epoch_s
        for tuning, its_own in by_tuning.items():
            band = self._band_at(*tuning)
            starts = [epoch_s + signal.time_s for signal in its_own]
            ends = [epoch_s + signal.time_s + signal.duration_s for signal in its_own]
            selection = "id, start_s, end_s, frequency_hz, bandwidth_hz FROM signals"
            stored = self._overlapping(db, selection, band, min(starts), max(ends))
            for signal, start_s, end_s in zip(its_own, starts, ends, strict=True):
                if len(stored) and _extend_twin(db, stored, signal, start_s, end_s):
                    continue
                measures = [getattr(signal, key) for key in _MEASURES]
                db.execute(
                    "INSERT INTO signals VALUES (NULL,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?)",
                    (
                        *(self._own_id(db), band, signal.kind, start_s, end_s),
                        *(None if value is None else float(value) for value in measures),
                        *(signal.cause, signal.file and _storable(signal.file)),
                        *(signal.airtime, signal.modulation, signal.symbol_rate_hz, signal.name),
                        signal.audio and _storable(signal.audio),
                    ),
                )

    def _band_at(self, center_hz: float | None, level_unit: str) -> int:
        def misfit(band: Band) -> tuple[bool, bool, float]:
            distance = abs(band.middle_hz - (center_hz or 0.0))
            return band.tuned == (center_hz is None), band.level_unit != level_unit, distance

        return self._bands[min(reversed(self._bands), key=misfit)]


_MEASURES = ("frequency_hz", "bandwidth_hz", "snr_db", "power_db", "bearing_deg")


def _shares_outside(tally: Tally, starts: Floats, ends: Floats) -> Floats:
    """Return the share of each row that lies outside every stretch. `starts` ascends."""
    ends = np.maximum.accumulate(ends)
    starts = np.maximum(starts, np.append(starts[0], ends[:-1]))
    totals = np.cumsum(ends - starts)
    edges = np.column_stack([starts, ends]).ravel()
    covered = np.column_stack([totals - (ends - starts), totals]).ravel()
    inside = np.interp(tally.end_s, edges, covered) - np.interp(tally.start_s, edges, covered)
    lengths = np.maximum(tally.end_s - tally.start_s, 1e-9)
    slack = np.minimum(_TIME_TOLERANCE_S, lengths / 2)
    return np.select([inside < slack, lengths - inside < slack], [1, 0], 1 - inside / lengths)


def _extend_twin(
    db: sqlite3.Connection, stored: Floats, signal: Signal, start_s: float, end_s: float
) -> bool:
    """Tell whether another run stored this signal, and add what its end may have cut off."""
    numbers, starts, ends, frequencies, bandwidths = stored.T
    distances = np.abs(frequencies - signal.frequency_hz)
    is_near = distances <= np.maximum(bandwidths, signal.bandwidth_hz) / 2
    is_twin = is_near & (starts < end_s) & (ends > start_s)
    if not is_twin.any():
        return False
    nearest = np.argmin(np.where(is_twin, distances, np.inf))
    # A long signal is stored in pieces, which must not grow over each other.
    pieces = is_twin & (np.abs(frequencies - frequencies[nearest]) <= bandwidths[nearest] / 2)
    first, last = np.flatnonzero(pieces)[[0, -1]]
    if start_s < starts[first] - _TIME_TOLERANCE_S:
        starts[first] = start_s
        db.execute("UPDATE signals SET start_s = ? WHERE id = ?", (start_s, int(numbers[first])))
    if end_s > ends[last] + _TIME_TOLERANCE_S:
        ends[last] = end_s
        db.execute("UPDATE signals SET end_s = ? WHERE id = ?", (end_s, int(numbers[last])))
    return True


def _storable(name: str) -> str:
    """A file's name may hold bytes that are not text."""
    return name.encode(errors="backslashreplace").decode()


def interval_for(length_s: float) -> float:
    """Return an interval that cuts a recording of this length into at least five."""
    return next((it for it in (DEFAULT_INTERVAL_S, 10.0, 1.0, 0.1) if 5 * it <= length_s), 0.01)
