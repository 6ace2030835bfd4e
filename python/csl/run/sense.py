# SPDX-License-Identifier: GPL-3.0-or-later
"""One call that senses a recording or an array."""

import contextlib
import dataclasses
import os
import tempfile
import threading
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import CslError
from ..outputs.writer import Writer
from ..recordings import Recording, limits
from ..results.report import Report
from ..results.signal import Signal
from . import inputs
from .job import PLAN, Console, FileName, Job
from .replay import Replay


@dataclasses.dataclass(frozen=True)
class Results:
    reports: list[Report]
    signals: list[Signal]
    warnings: list[str]  # each once


class _Keeper(Writer):
    takes_signals = True

    def __init__(self, results: Results) -> None:
        self._results = results

    def write(self, report: Report) -> None:
        self._results.reports.append(report)

    def write_signal(self, signal: Signal) -> None:
        self._results.signals.append(signal)


def sense(
    source: FileName | Sequence[FileName] | ArrayLike,
    *,
    settings: Any = None,
    stop: threading.Event | None = None,
    **options: Any,
) -> Results:
    """Sense a recording or an array as `gr_csl sense` does, and return its reports and signals.

    source: a file, a file for each antenna, a row of samples, or a row for each antenna. With a
        `sampler` the rows are its sub-samples, and a third axis may hold the branches.
    settings: in place of the options that choose the channels and the period.
    stop: set it from another thread to end early, with what was sensed until then.
    options: the command's flags, outputs included, as in `channel_width=25e3, plot="a.png"`.
    """
    job = _job(settings, options)
    results = Results([], [], [])

    def warn(text: str) -> None:
        if text not in results.warnings:
            results.warnings.append(text)

    with _opened(source, job) as recording:
        if settings is not None and recording.antennas != settings.antennas:
            raise CslError(
                f"the settings have {settings.antennas} antennas, not {recording.antennas}"
            )
        replay = Replay(job, recording, Console(lambda _text: None, warn), settings)
        with contextlib.closing(replay):
            stop = stop or threading.Event()
            with replay.outputs(stop).opened([_Keeper(results)]) as outputs:
                replay.run(outputs, stop)
    return results


def _job(settings: Any, options: dict[str, Any]) -> Job:
    if unknown := set(options) - {field.name for field in dataclasses.fields(Job)}:
        raise TypeError(f"sense() has no option {min(unknown)!r}")
    if settings is None:
        return Job(**options)
    if planned := {*PLAN, "rate", "center", "compression", "seed", "sampler"} & set(options):
        raise CslError(f"settings and {min(planned)} both say how to sense: give one of them")
    return Job(rate=settings.rate, center=settings.center, sampler=settings.sampler, **options)


@contextlib.contextmanager
def _opened(source: Any, job: Job) -> Iterator[Recording]:
    first = source[0] if isinstance(source, list | tuple) and source else source
    if isinstance(first, str | os.PathLike):
        yield inputs.open_recording_for(job, [source] if first is source else source)
        return
    if job.rate is None:
        raise CslError("the samples' rate is unknown: give rate, in Hz")
    if job.annotate:
        raise CslError("an array has no file to annotate: give sigmf a name for a new one")
    with tempfile.TemporaryDirectory(prefix="gr-csl-") as folder:
        # The source reads a file in place, and a Vector Source one Python number at a time.
        rows = _rows(source, job.named_sampler())
        paths = [Path(folder, f"{antenna}.npy") for antenna in range(len(rows))]
        for path, row in zip(paths, rows, strict=True):
            np.save(path, row)
        yield dataclasses.replace(inputs.open_recording_for(job, paths), name="the array")


def _rows(samples: ArrayLike, front_end: Any) -> np.ndarray[Any, Any]:
    rows = np.atleast_2d(np.asarray(samples, np.complex64))
    if rows.ndim == 3 and front_end is not None and rows.shape[2] == front_end._branches:
        rows = rows.reshape(len(rows), -1)
    if rows.ndim != 2 or not 1 <= len(rows) <= limits.ANTENNAS:
        raise CslError(
            f"expected a row for each of at most {limits.ANTENNAS} antennas, not an array of "
            f"{' by '.join(map(str, rows.shape))}: transpose or flatten it"
        )
    if not rows.size:
        raise CslError("the array is empty: give it samples")
    return rows
