"""Reads a range of a survey, keeping apart the runs whose channels differ."""

import contextlib
import dataclasses
import itertools
import sqlite3
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import CslError
from ..results.signal_array import (
    AIRTIME,
    ARTEFACT,
    BANDWIDTH,
    BURST,
    END,
    FREQUENCY,
    POWER,
    SPURS,
    START,
    STEADY,
    TIMELINE,
    WIDTH,
    Labels,
)
from ..results.tally import Band, Floats
from . import cells, json_lines, store
from .layout import Layout, LayoutBuilder, Range
from .origin import LATEST_UNIX_TIME
from .picture import Picture

_CHUNK_CELLS = 1 << 15  # stays in the processor's cache
# Rounding must not bring in a sliver of the interval before the range, or after it.
_IN_RANGE = "band = :band AND end_s > :start + 2e-6 AND start_s < :end - 2e-6"
_SIGNAL_COLUMNS = (
    f"CASE kind WHEN 'burst' THEN {BURST} WHEN 'steady' THEN {STEADY} ELSE {ARTEFACT} END, run, "
    "max(start_s, :start), min(end_s, :end), frequency_hz, bandwidth_hz, snr_db, power_db, "
    "bearing_deg"
)
# Release 1.1 took some real signals for artefacts, so its own must not make a channel free.
_LATER_COLUMNS = {
    1: "0, 1, NULL, NULL, NULL",
    2: f"kind = 'artefact' AND ifnull(cause, '') IN {SPURS} "
    "AND run IN (SELECT id FROM runs WHERE version > 1), airtime, symbol_rate_hz, "
    "CASE WHEN modulation IS NOT NULL THEN label(modulation) END, "
    "CASE WHEN name IS NOT NULL THEN label(name) END",
}


@dataclasses.dataclass(frozen=True)
class _Visit:
    """One run's intervals in one band."""

    band: int
    run: int
    start_s: float
    end_s: float
    longest_s: float
    rows: int


@contextlib.contextmanager
def opened(path: Path, warn: Callable[[str], None]) -> Iterator["Survey"]:
    """Open a store, or JSON Lines of reports."""
    with contextlib.ExitStack() as stack:
        try:
            db = stack.enter_context(store.reading(path))
        except store.NotSqlite:
            db = stack.enter_context(contextlib.closing(store.open_in_memory()))
            stack.enter_context(store.explaining_errors(path, "read"))
            json_lines.load(path, db, warn)
        yield Survey(db, path)


class Survey:
    def __init__(self, db: sqlite3.Connection, path: Path) -> None:
        self.path = path
        self._db = db
        self._labels = Labels()
        db.create_function("label", 1, self._labels.number)
        self._version = max(store.version_of(db, path), 1)
        rows = db.execute("SELECT id, start_hz, width_hz, channels, tuned, level_unit FROM bands")
        with self._explaining_damage():
            self._bands = {number: _checked_band(*fields) for number, *fields in rows}

    def span(self) -> tuple[float, float]:
        """Return the first and the last moment that was sensed."""
        start_s, end_s = self._db.execute(
            "SELECT min(start_s), max(end_s) FROM intervals"
        ).fetchone()
        if start_s is None:
            raise CslError(f"{self.path} holds no period yet: add a run to it with --store")
        with self._explaining_damage():
            if not -LATEST_UNIX_TIME / 4 < start_s <= end_s < LATEST_UNIX_TIME:
                raise ValueError("a time is no date")
        return start_s, end_s

    def edges_hz(self) -> tuple[float, float]:
        lows, highs = zip(*map(_edges, self._bands.values()), strict=True)
        return min(lows), max(highs)

    def layouts(self, within: Range, pictured: bool = False) -> list[Layout]:
        """Return those with anything in the range, the longest sensed first."""
        with self._explaining_damage():
            groups = self._linked(self._visits(within))
            layouts = [self._layout(visits, within, pictured) for visits in groups]
        return sorted(layouts, key=lambda layout: -round(layout.seconds, 6))

    def runs(self, within: Range) -> list[dict[str, Any]]:
        spans: dict[int, list[float]] = {}
        for visit in self._visits(within):
            spans.setdefault(visit.run, []).extend((visit.start_s, visit.end_s))
        keys = ("id", "source", "method", "clock")
        return [
            dict(zip(keys, (number, *map(str, texts)), strict=True))
            | {"start_s": min(spans[number]), "end_s": max(spans[number])}
            for number, *texts in self._db.execute(f"SELECT {', '.join(keys)} FROM runs")
            if number in spans
        ]

    @contextlib.contextmanager
    def _explaining_damage(self) -> Iterator[None]:
        try:
            yield
        except (ValueError, TypeError, OverflowError) as error:
            raise CslError(
                f"{self.path} holds a row that gr-csl did not write ({error}): "
                "undo the edit, or restore it from a copy"
            ) from error

    def _select(self, query: str, band: int, within: Range) -> sqlite3.Cursor:
        names = {"band": band, "start": within.start_s, "end": within.end_s}
        return self._db.execute(query, names | {"low": within.low_hz, "high": within.high_hz})

    def _visits(self, within: Range) -> list[_Visit]:
        query = (
            "SELECT band, run, min(start_s), max(end_s), max(end_s - start_s), count(*) "
            f"FROM intervals WHERE {_IN_RANGE} GROUP BY run"
        )
        return [
            _Visit(*row)
            for number, band in self._bands.items()
            if range(band.channels)[within.channels_of(band)]
            for row in self._select(query, number, within)
        ]

    def _linked(self, visits: list[_Visit]) -> list[list[_Visit]]:
        """Bands belong together if one run visited them and their channels are alike."""
        leaders = {visit.band: visit.band for visit in visits}

        def leader(band: int) -> int:
            while leaders[band] != band:
                leaders[band] = leaders[leaders[band]]
                band = leaders[band]
            return band

        kinds_in_run: dict[int, list[int]] = {}
        for visit in visits:
            kinds, band = kinds_in_run.setdefault(visit.run, []), self._bands[visit.band]
            like = next((it for it in kinds if band.is_like(self._bands[it])), None)
            if like is None:
                kinds.append(visit.band)
            else:
                leaders[leader(visit.band)] = leader(like)
        groups: dict[int, list[_Visit]] = {}
        for visit in visits:
            groups.setdefault(leader(visit.band), []).append(visit)
        return list(groups.values())

    def _layout(self, visits: list[_Visit], within: Range, pictured: bool) -> Layout:
        numbers = list(dict.fromkeys(visit.band for visit in visits))
        builder = LayoutBuilder(within, self._picture(visits, within) if pictured else None)
        query = f"SELECT start_s, end_s, sensed_s, periods, cells FROM intervals WHERE {_IN_RANGE}"
        for number in numbers:
            band, cursor = self._bands[number], self._select(query, number, within)
            while rows := cursor.fetchmany(_CHUNK_CELLS // band.channels + 1):
                builder.add(band, cells.decode(rows, band.channels))
        query = (
            f"SELECT {_SIGNAL_COLUMNS}, {_LATER_COLUMNS[self._version]} "
            f"FROM signals WHERE {_IN_RANGE} "
            "AND frequency_hz + bandwidth_hz / 2 >= :low "
            "AND frequency_hz - bandwidth_hz / 2 <= :high"
        )
        cursors = (self._select(query, number, within) for number in numbers)
        signals = _signal_array(itertools.chain.from_iterable(cursors), self._db)
        query = "SELECT pfa FROM runs WHERE id = ? AND pfa > 0 AND pfa < 1"
        runs = {visit.run for visit in visits}
        pfas = [pfa for run in runs for (pfa,) in self._db.execute(query, [run])]
        # A lax run must not loosen what counts as free in the others.
        return builder.finish(signals, self._labels, min(pfas, default=None))

    def _picture(self, visits: list[_Visit], within: Range) -> Picture:
        bands = [self._bands[visit.band] for visit in visits]
        edges = [edge for band in bands for edge in _edges(band, within.channels_of(band))]
        start_s = max(min(visit.start_s for visit in visits), within.start_s)
        end_s = min(max(visit.end_s for visit in visits), within.end_s)
        finest_s = max(visit.longest_s for visit in visits)
        if len(set(bands)) > 1:  # a row should hold a whole pass of a sweep
            pauses = [(it.end_s - it.start_s) / (it.rows - 1) for it in visits if it.rows > 1]
            finest_s = max(finest_s, 0.9 * float(np.median(pauses)) if pauses else end_s - start_s)
        return Picture((start_s, end_s), (min(edges), max(edges)), bands[0].width_hz, finest_s)


def _checked_band(start_hz: Any, width_hz: Any, channels: Any, tuned: Any, unit: Any) -> Band:
    if not (np.isfinite([start_hz, width_hz]).all() and width_hz > 0 and channels > 0):
        raise ValueError("a band has no channels")
    return Band(start_hz, width_hz, int(channels), bool(tuned), str(unit))


def _edges(band: Band, channels: slice = slice(None)) -> tuple[float, float]:
    first, end, _ = channels.indices(band.channels)
    return band.start_hz + first * band.width_hz, band.start_hz + end * band.width_hz


def _signal_array(rows: Iterable[Any], db: sqlite3.Connection) -> Floats:
    """Read a query for _SIGNAL_COLUMNS. Raises ValueError."""
    signals = np.fromiter(itertools.chain.from_iterable(rows), float).reshape(-1, WIDTH)
    if not np.isfinite(signals[:, [START, END, FREQUENCY, BANDWIDTH, POWER, AIRTIME]]).all():
        raise ValueError("a signal has a number that is not finite")
    runs, run_of = np.unique(signals[:, TIMELINE], return_inverse=True)
    query = "SELECT min(id) FROM runs WHERE timeline = (SELECT timeline FROM runs WHERE id = ?)"
    firsts = [db.execute(query, [run]).fetchone()[0] for run in runs.tolist()]
    signals[:, TIMELINE] = np.array(firsts, float)[run_of]
    return signals
