"""How large a survey grows, and how long `gr_csl report` takes on a month and on ten.

The store is written by the product's own code, from made-up minutes of a default live run:
64 channels with daily traffic, and twenty emitters with a signal every 9 s between them.
"""

import argparse
import contextlib
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from gnuradio.csl import Signal
from gnuradio.csl.results.tally import Band, Tally
from gnuradio.csl.survey import store
from gnuradio.csl.survey.origin import Dating, Origin
from gnuradio.csl.survey.run import Run
from measuring import print_table, run_process

START_S = 1767225600.0  # 2026-01-01
BAND = Band(914e6, 31250.0, 64, True, "dBFS")
MINUTES = 1440
EMITTERS = 20


def a_day(day: int, rng: np.random.Generator) -> Tally:
    start = START_S + 86400 * day + 60.0 * np.arange(MINUTES)
    shape, minute = (MINUTES, BAND.channels), np.full(MINUTES, 60.0)
    traffic = np.sin(np.pi * np.arange(MINUTES) / MINUTES)[:, None] ** 4
    chance = 1e-3 + 0.6 * traffic * (np.arange(BAND.channels) % 16 == 5)
    occupied = rng.binomial(6000, chance) / 100
    floor = 10 ** rng.normal(-6, 0.02, shape)
    peak_db = rng.normal(-59, 0.3, shape) + 20 * (occupied > 0.5)
    times = (start, start + 60, minute, minute, 100 * minute)
    return Tally(*times, occupied, 0 * floor, floor * (60 + 100 * occupied), floor * 60, peak_db)


def its_signals(day: int, rng: np.random.Generator) -> Iterator[Signal]:
    for emitter in range(EMITTERS):
        for time_s in np.arange(emitter, 86400, 120.0 + 7 * emitter).tolist():
            jitter = rng.normal(size=4).tolist()
            yield Signal(
                id=0,
                kind="burst",
                sample=0,
                samples=20000,
                time_s=START_S + 86400 * day + time_s,
                duration_s=0.01,
                rate_hz=2e6,
                center_hz=915e6,
                frequency_hz=914.1e6 + 50e3 * emitter + 1e3 * jitter[0],
                bandwidth_hz=20e3 + 2e3 * jitter[1],
                snr_db=15 + jitter[2],
                power_db=-45 + jitter[2],
                bearing_deg=(17 * emitter + 2 * jitter[3]) % 360,
            )


def add_days(path: Path, days: range) -> None:
    rng = np.random.default_rng(days.start)
    run = Run(Origin("made up", 1e-3), Dating("stream", "utc", 0.0), "array", 60.0)
    with contextlib.closing(store.open_for_writing(path)) as db:
        for day in days:
            db.execute("BEGIN")
            run.add(db, [(BAND, a_day(day, rng))], list(its_signals(day, rng)), False)
            db.execute("COMMIT")


def measure(folder: Path, lengths: list[int]) -> Iterator[list[object]]:
    path, stored = folder / "survey.sqlite", 0
    for days in sorted(lengths):
        add_days(path, range(stored, days))
        stored = days
        with store.reading(path) as db:
            (signals,) = db.execute("SELECT count(*) FROM signals").fetchone()
        costs = [
            run_process(["gr_csl", "report", path, *flags])
            for flags in ([], ["--html", folder / "survey.html"], ["--from", "-1d"])
        ]
        size_mb = path.stat().st_size / 1e6
        yield [days, f"{signals:,}", size_mb, *(it.cpu_seconds for it in costs), costs[1].peak_mb]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, nargs="+", default=[30, 300])
    header = ["Days", "Signals", "Store, MB", "Text, s", "Page, s", "Last day, s", "Memory, MB"]
    with tempfile.TemporaryDirectory() as folder:
        rows = measure(Path(folder), parser.parse_args().days)
        print_table("gr_csl report, in processor time", header, rows)


if __name__ == "__main__":
    main()
