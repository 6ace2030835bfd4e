"""The error of the Spectrum Sensor's bearings against the Cramér-Rao bound."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .. import csl_python
from ..errors import CslError
from ..plan import plan_settings
from . import plots
from .text import table, write_csv
from .workers import WorkerDied, Workers

SNRS_DB = (-5, 0, 5, 10, 15, 20)
_COMPRESSIONS = (1, 3)
_ANTENNAS, _RADIUS = 5, 0.12
_GEOMETRY = f"circle:{_RADIUS}"
_RATE, _CENTER = 2e6, 868e6
_BANDWIDTH, _SECONDS = 60e3, 0.2
_TRIALS_IN_A_JOB = 10


@dataclass(frozen=True)
class _Job:
    snr_db: float
    compression: int
    seed: int
    trials: range


def bound_deg(snr_db: float, snapshots: float) -> float:
    """For one Gaussian emitter of unknown power, on this circle, in white noise."""
    snr = 10 ** (snr_db / 10)
    turn = 2 * math.pi * _RADIUS * _CENTER / 299_792_458
    information = snapshots * (_ANTENNAS * snr * turn) ** 2 / (1 + _ANTENNAS * snr)
    return math.degrees(information**-0.5)


def _settings(compression: int) -> Any:
    return plan_settings(antennas=_ANTENNAS, rate=_RATE, center=_CENTER, compression=compression)


def _periods(settings: Any) -> int:
    periods: int = round(_SECONDS * _RATE / settings.period_samples)
    return periods


def _trial(job: _Job, trial: int) -> tuple[float, float]:
    """Return the error and the stated deviation, in degrees; NaN if there is no bearing."""
    from gnuradio import blocks, gr

    from ..results.signal import Signal
    from ..sensor import spectrum_sensor

    random = np.random.default_rng([job.seed, SNRS_DB.index(job.snr_db), trial])
    bearing, offset = random.uniform(0, 360), random.uniform(-0.4, 0.4) * _RATE
    emitter = {"offset": offset, "bandwidth": _BANDWIDTH, "snr_db": job.snr_db}
    settings = _settings(job.compression)
    source = csl_python.scene_source(
        settings,
        periods=_periods(settings),
        seed=int(random.integers(2**62)),
        users=0,
        geometry=_GEOMETRY,
        emitters=[emitter | {"bearing_deg": bearing}],
    )
    sensor, listed = spectrum_sensor(settings, geometry=_GEOMETRY), blocks.message_debug()
    top = gr.top_block()
    for antenna in range(_ANTENNAS):
        top.connect((source, antenna), (sensor, antenna))
    top.msg_connect(sensor, "signals", listed, "store")
    top.run()
    sensor._release()

    signals = (Signal.from_pmt(listed.get_message(n)) for n in range(listed.num_messages()))
    near = [each for each in signals if abs(each.frequency_hz - _CENTER - offset) < _BANDWIDTH]
    best = max(near, key=lambda each: each.samples * 10 ** (each.power_db / 10), default=None)
    if best is None or best.bearing_deg is None or best.bearing_sigma_deg is None:
        return math.nan, math.nan
    return math.remainder(best.bearing_deg - bearing, 360), best.bearing_sigma_deg


def _run_job(job: _Job) -> list[tuple[float, float]]:
    return [_trial(job, trial) for trial in job.trials]


def _row(snr_db: float, compression: int, results: list[tuple[float, float]]) -> dict[str, Any]:
    settings = _settings(compression)
    snapshots = _BANDWIDTH * _periods(settings) * settings.period_samples / _RATE
    found = np.array([each for each in results if not math.isnan(each[0])]).reshape(-1, 2)
    errors, sigmas = np.abs(found.T)
    return {
        "snr_db": snr_db,
        "compression": compression,
        "trials": len(results),
        "with_bearing": errors.size / len(results),
        "rms_error_deg": math.sqrt(np.mean(errors**2)) if errors.size else math.nan,
        "bound_deg": bound_deg(snr_db, snapshots),
        "within_two_sigma": float(np.mean(errors <= 2 * sigmas)) if errors.size else math.nan,
    }


def _draw(path: Path, rows: list[dict[str, Any]]) -> None:
    figure, ((axes,),) = plots.new_figure(1, 1)
    bounds = np.array([row["bound_deg"] for row in rows if row["compression"] == 1])
    axes.semilogy(SNRS_DB, bounds, color="black", label="Cramér–Rao bound, full rate")
    axes.semilogy(SNRS_DB, 1.5 * bounds, color="0.5", linestyle=":", label="1.5 times that")
    for compression, marker in zip(_COMPRESSIONS, "os", strict=True):
        errors = [row["rms_error_deg"] for row in rows if row["compression"] == compression]
        axes.semilogy(SNRS_DB, errors, marker, label=f"Compression {compression}")
    axes.set(xlabel="SNR in the emitter's bandwidth (dB)", ylabel="RMS error (degrees)")
    axes.yaxis.set_major_formatter("{x:g}")
    axes.legend(fontsize="small")
    figure.suptitle(
        f"{_ANTENNAS} antennas on a circle of radius {_RADIUS} m at {_CENTER / 1e6:g} MHz; "
        f"{_BANDWIDTH / 1e3:g} kHz for {_SECONDS} s; {rows[0]['trials']} trials",
        fontsize="medium",
    )
    plots.save(figure, path)


def run(
    output: Path, trials: int, seed: int, workers: Workers, progress: Callable[[int, int], None]
) -> str:
    """Write bearings.csv and bearings.png into `output`, and return the table to print."""
    results: dict[tuple[float, int], list[tuple[float, float]]] = {
        (snr_db, compression): [] for compression in _COMPRESSIONS for snr_db in SNRS_DB
    }
    jobs = [
        _Job(*point, seed, range(first, min(trials, first + _TRIALS_IN_A_JOB)))
        for point in results
        for first in range(0, trials, _TRIALS_IN_A_JOB)
    ]
    with workers.run(_run_job, jobs) as finished:
        for job, result in finished:
            if isinstance(result, WorkerDied):
                raise CslError("a trial killed its workers: use fewer, if memory is short")
            results[job.snr_db, job.compression] += result
            progress(sum(map(len, results.values())), trials * len(results))
    rows = [_row(*point, found) for point, found in results.items()]
    write_csv(output / "bearings.csv", rows)
    _draw(output / "bearings.png", rows)
    heading = ["snr_db", "compression", "with a bearing", "RMS deg", "over the bound", "in 2 sigma"]
    lines = [
        [
            f"{row['snr_db']:g}",
            f"{row['compression']}",
            f"{row['with_bearing']:.2f}",
            f"{row['rms_error_deg']:.3f}",
            f"{row['rms_error_deg'] / row['bound_deg']:.2f}",
            f"{row['within_two_sigma']:.2f}",
        ]
        for row in rows
    ]
    return f"{table(heading, lines)}\n\n{trials:,} trials a point."
