"""The unit of work: a few trials of one case, whose scenes all its detectors share."""

import zlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .. import csl_python
from . import yardsticks
from .cases import Case, Detector

# Detectors start afresh with each job, so this, and not the number of workers, fixes the results.
TRIALS_PER_JOB = 25

# What is kept of each channel in each trial. `energy` is the statistic as the paper prints it.
RECORD = np.dtype([("score", "<f4"), ("energy", "<f4"), ("decided", "?")])


@dataclass(frozen=True)
class Job:
    case: Case
    detectors: tuple[Detector, ...]
    trials: range
    pfa: float


def split(trials: int) -> list[range]:
    starts = range(0, trials, TRIALS_PER_JOB)
    return [range(start, min(start + TRIALS_PER_JOB, trials)) for start in starts]


def run_job(job: Job) -> list[bytes]:
    """Each detector's records, packed."""
    scene, channels = job.case.scene(), job.case.channels
    demodulator = csl_python.kernel.random_demodulator(job.case.settings())
    kernels = [detector.kernel(job.case, job.pfa) for detector in job.detectors]
    records = np.zeros((len(kernels), len(job.trials), channels), RECORD)
    for row, trial in enumerate(job.trials):
        samples = scene.period(trial)
        subsamples = demodulator.demodulate(samples)
        for detector, kernel, record in zip(job.detectors, kernels, records[:, row], strict=True):
            if kernel is None:
                record["score"] = yardsticks.SCORES[detector.method](samples, channels)
            else:
                found = kernel.detect(subsamples)
                record["score"], record["energy"] = found["score"], found.get("energy", 0)
                record["decided"][list(found["occupied"])] = True
    return [zlib.compress(each.tobytes(), 1) for each in records]


def unpack(packed: bytes, channels: int) -> NDArray[np.void]:
    """Records indexed by trial and channel."""
    return np.frombuffer(zlib.decompress(packed), RECORD).reshape(-1, channels)
