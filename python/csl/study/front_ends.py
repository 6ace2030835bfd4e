"""Sub-Nyquist front ends, compared at an equal total rate."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import CslError
from ..plan import plan_settings
from ..run.sense import sense
from ..samplers.proposals import propose
from ..samplers.sampler import sampler
from . import plots
from .rating import scene_for
from .statistics import Mask, Roc, Scores, decision_rate
from .text import table, write_csv
from .workers import WorkerDied, Workers

SNRS_DB = (-12, -9, -6, -3, 0, 3, 6)  # in a user's channel
_ANTENNAS, _CHANNELS, _USERS, _PERIOD = 2, 32, 4, 1 << 15
_USUAL_SHARE = (8, 32)
_TRIALS_IN_A_JOB = 50


@dataclass(frozen=True)
class _Job:
    name: str
    front_end: sampler
    snr_db: float
    pfa: float
    seed: int
    trials: range


def _front_ends(own: sampler | None, seed: int) -> dict[str, sampler]:
    kept, length = _USUAL_SHARE
    if own is not None:
        kept = min(max(round(length * own.subsamples / own.period), 2), length - 1)
    found = {} if own is None else {f"Yours ({own.subsamples}/{own.period})": own}
    if length % kept == 0:
        found["Random demodulator"] = ideal = propose("chips", 4 * length, 4 * kept, seed)
        decimation = length // kept
        taps = np.exp(-np.arange(4 * decimation) * 1.6 / decimation)
        found["Leaky integrator"] = sampler(ideal.description()["chips"], taps, decimation)
    found["Multi-coset"] = propose("cosets", length, kept, seed)
    found["Wideband converter"] = propose("converter", length, kept, seed)
    return found


def _run_job(job: _Job) -> tuple[Scores, Mask, Mask]:
    """Return each trial's scores, decisions and truth. Every front end meets the same scenes."""
    settings = plan_settings(
        rate=_PERIOD, period=1, antennas=_ANTENNAS, channels=_CHANNELS, sampler=job.front_end
    )
    snr_db = job.snr_db + 10 * math.log10(_USERS / _CHANNELS)
    scene = scene_for(settings, users=_USERS, snr_db=snr_db, seed=job.seed, fading="period")
    samples = np.hstack([scene.period(trial) for trial in job.trials])
    reports = sense(job.front_end.sample(samples), settings=settings, pfa=job.pfa).reports
    decided, truth = np.zeros((2, len(reports), _CHANNELS), bool)
    for row, (trial, report) in enumerate(zip(job.trials, reports, strict=True)):
        decided[row, list(report.occupied)] = True
        truth[row, [user["channel"] for user in scene.users(trial)]] = True
    return np.array([report.score for report in reports], np.float32), decided, truth


def _row(job: _Job, parts: list[tuple[Scores, Mask, Mask]]) -> dict[str, Any]:
    scores, decided, truth = (np.vstack(each) for each in zip(*parts, strict=True))
    share = job.front_end.subsamples / job.front_end.period
    row = {"curve": job.name, "share": share, "snr_db": job.snr_db, "pf": job.pfa}
    rates = {
        "pd": Roc(scores, truth).rate(job.pfa),
        "own_pd": decision_rate(decided, truth),
        "own_pf": decision_rate(decided, ~truth),
    }
    for name, rate in rates.items():
        row |= {name: rate.value, f"{name}_low": rate.low, f"{name}_high": rate.high}
    return row | {"trials": len(truth)}


def run(
    output: Path,
    own: sampler | None,
    trials: int,
    pfa: float,
    seed: int,
    workers: Workers,
    progress: Callable[[int, int], None],
) -> str:
    """Write samplers.csv and samplers.png into `output`, and return the table to print."""
    front_ends = _front_ends(own, seed)
    jobs = [
        _Job(name, each, snr_db, pfa, seed, range(first, min(trials, first + _TRIALS_IN_A_JOB)))
        for name, each in front_ends.items()
        for snr_db in SNRS_DB
        for first in range(0, trials, _TRIALS_IN_A_JOB)
    ]
    results = {}
    with workers.run(_run_job, jobs) as finished:
        for job, result in finished:
            if isinstance(result, WorkerDied):
                raise CslError("a trial killed its workers: use fewer, if memory is short")
            results[job.name, job.snr_db, job.trials.start] = result
            progress(
                sum(len(truth) for *_, truth in results.values()),
                trials * len(front_ends) * len(SNRS_DB),
            )
    firsts = range(0, trials, _TRIALS_IN_A_JOB)
    rows = [
        _row(job, [results[job.name, job.snr_db, first] for first in firsts])
        for job in jobs
        if job.trials.start == 0
    ]
    write_csv(output / "samplers.csv", rows)
    title = (
        f"{rows[-1]['share']:.0%} of the Nyquist rate, M = {_ANTENNAS}, {_USERS} users in "
        f"{_CHANNELS} channels, {_PERIOD:,} samples"
    )
    drawn = [row | {"method": row["curve"], "recovery": None} for row in rows]
    label = "Mean SNR in a user's channel (dB)"
    plots.draw_curves(output / "samplers.png", drawn, "snr_db", label, title, own_pf=True)
    lines = [
        [
            row["curve"],
            f"{row['snr_db']:g}",
            *(f"{row[key]:.3f}" for key in ("pd", "own_pd", "own_pf")),
        ]
        for row in rows
    ]
    heading = ["front end", "snr_db", f"Pd at Pf {pfa:g}", "own Pd", "own Pf"]
    return f"{table(heading, lines)}\n\n{title}; {trials:,} trials a point."
