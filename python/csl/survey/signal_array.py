"""Many signals as the rows of one array, since a month holds too many for an object each."""

import itertools
import sqlite3
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..signals.signal import Signal
from .tally import Floats

# The columns. Only signals of one TIMELINE have times that can be compared.
KIND, TIMELINE, START, END, FREQUENCY, BANDWIDTH, SNR, POWER, BEARING = range(9)
BURST, STEADY, ARTEFACT = range(3)

COLUMNS = (
    f"CASE kind WHEN 'burst' THEN {BURST} WHEN 'steady' THEN {STEADY} ELSE {ARTEFACT} END, run, "
    "max(start_s, :start), min(end_s, :end), frequency_hz, bandwidth_hz, snr_db, power_db, "
    "bearing_deg"
)


def of_rows(rows: Iterable[Any], db: sqlite3.Connection) -> Floats:
    """Read a query for COLUMNS. Raises ValueError."""
    signals = np.fromiter(itertools.chain.from_iterable(rows), float).reshape(-1, BEARING + 1)
    if not np.isfinite(signals[:, [START, END, FREQUENCY, BANDWIDTH, POWER]]).all():
        raise ValueError("a signal has a number that is not finite")
    runs, run_of = np.unique(signals[:, TIMELINE], return_inverse=True)
    query = "SELECT min(id) FROM runs WHERE timeline = (SELECT timeline FROM runs WHERE id = ?)"
    firsts = [db.execute(query, [run]).fetchone()[0] for run in runs.tolist()]
    signals[:, TIMELINE] = np.array(firsts, float)[run_of]
    return signals


def of_signals(signals: Iterable[Signal], epoch_s: float) -> Floats:
    rows = [
        (
            *({"burst": BURST, "steady": STEADY}.get(it.kind, ARTEFACT), 0),
            *(epoch_s + it.time_s, epoch_s + it.time_s + it.duration_s),
            *(it.frequency_hz, it.bandwidth_hz, it.snr_db, it.power_db, it.bearing_deg),
        )
        for it in signals
    ]
    return np.array(rows, float).reshape(-1, BEARING + 1)
