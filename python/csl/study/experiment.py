"""Runs the trials that a checkpoint lacks, and reads them back with their truth."""

import dataclasses
import functools
import zlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import CslError
from .cases import Case, Detector
from .checkpoint import Checkpoint
from .statistics import Mask
from .trials import TRIALS_PER_JOB, Job, run_job, split, unpack
from .workers import WorkerDied, Workers

Cell = tuple[Case, Detector]

_FEWEST_BRIEF_TRIALS = 100


@functools.lru_cache(maxsize=8)
def _truth(case: Case, trials: int) -> Mask:
    scene = case.scene()
    truth = np.zeros((trials, case.channels), bool)
    for trial, row in enumerate(truth):
        row[list(scene.occupied(trial))] = True
    return truth


def _by_case(cells: Iterable[Cell]) -> dict[Case, list[Detector]]:
    detectors: dict[Case, list[Detector]] = {}
    for case, detector in dict.fromkeys(cells):
        detectors.setdefault(case, []).append(detector)
    return detectors


@dataclass(frozen=True)
class Experiment:
    """Methods are asked for a Pf of `pf`, and compared where their measured Pf equals it."""

    checkpoint: Checkpoint
    trials: int
    pf: float

    def brief(self) -> "Experiment":
        """The first tenth of the trials, in whole jobs, for side questions."""
        tenth = self.trials // (10 * TRIALS_PER_JOB) * TRIALS_PER_JOB
        return dataclasses.replace(self, trials=min(self.trials, max(tenth, _FEWEST_BRIEF_TRIALS)))

    def run(
        self,
        cells: Sequence[Cell],
        workers: Workers,
        progress: Callable[[int, int], None],
        brief_cells: Sequence[Cell] = (),
    ) -> None:
        """Calls progress(done, total), in trials, at the start and after each job."""
        early, late = _by_case([*cells, *brief_cells]), _by_case(cells)
        brief = self.brief().trials
        # Every case's first trials come first, so a shorter study can use what a stopped one did.
        jobs = [
            Job(case, missing, trials, self.pf)
            for trials in split(self.trials)
            for case, wanted in (early if trials.start < brief else late).items()
            if (missing := self._missing(case, wanted, trials))
        ]
        total = brief * len(early) + (self.trials - brief) * len(late)
        done = total - sum(len(job.trials) for job in jobs)
        progress(done, total)
        with workers.run(run_job, jobs) as finished:
            for job, results in finished:
                if isinstance(results, WorkerDied):
                    raise CslError(
                        "workers keep dying on the same trials, perhaps for lack of memory: "
                        "use fewer --workers or smaller sizes; what is done is saved"
                    )
                self.checkpoint.save(job, results)
                done += len(job.trials)
                progress(done, total)

    def records(self, cell: Cell) -> NDArray[Any]:
        packed = (self.checkpoint.load(*cell, trials, self.pf) for trials in split(self.trials))
        try:
            return np.concatenate([unpack(each, cell[0].channels) for each in packed])
        except zlib.error as error:
            raise self.checkpoint.damaged(error) from None

    def truth(self, cell: Cell) -> Mask:
        return _truth(cell[0], self.trials)

    def _missing(self, case: Case, wanted: list[Detector], trials: range) -> tuple[Detector, ...]:
        return tuple(
            each for each in wanted if not self.checkpoint.has(case, each, trials, self.pf)
        )
