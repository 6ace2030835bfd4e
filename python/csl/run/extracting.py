# SPDX-License-Identifier: GPL-3.0-or-later
"""The Signal Extractor as one of a run's outputs."""

import contextlib
import dataclasses
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..actions.extractor import signal_extractor
from ..errors import CslError
from ..files import explaining_write_errors
from ..outputs.writer import Writer
from ..results.signal import Signal
from ..units import format_frequency
from .job import Console, Job

_UNHEARD = {"modulation": "unknown"}


class ExtractionWriter(Writer):
    """Holds each signal back from the other outputs until its recording and its class are ready."""

    takes_signals = True

    def __init__(self, job: Job, settings: Any, live: bool, console: Console) -> None:
        for name, folder in (("--extract", job.extract), ("--audio", job.audio)):
            if folder is not None and os.fspath(folder) in ("", "-"):
                raise CslError(f"{name} must name a directory")
        if (job.extract_rate or 0) > settings.rate:
            console.warn(
                f"--extract-rate is above the input's {format_frequency(settings.rate, 'S/s')}, "
                "which makes the files larger and adds nothing to them"
            )
        cuts = Path(job.extract or "").expanduser()
        self._new_folders = [it for it in (cuts, *cuts.parents) if not os.path.lexists(it)]
        try:
            self._extractor = signal_extractor(
                settings.antennas,
                directory=job.extract,
                classify=job.classify,
                audio=job.audio,
                live=live,
                **_arguments(job),
            )
        except CslError:
            self.close()
            raise
        self._antennas = settings.antennas
        self._console = console
        self._waiting: list[Signal] = []
        self._files: dict[int, bytes] = dict(self._extractor._take_outcomes())
        self._has_warned = False
        self._job = job
        self._listener = self._extractor._listener
        if self._listener is not None:
            self._listener.findings = {}

    def connect(self, top: Any, samples: Any, sensor: Any) -> Sequence[Any]:
        for port in range(self._antennas):
            top.connect((samples, port), (self._extractor, port))
        top.msg_connect(sensor, "tracks", self._extractor, "tracks")
        return [self._extractor]

    def show_classes(self, top: Any, display: Any) -> None:
        top.msg_connect(self._extractor, "classes", display, "classes")

    def begin(self) -> None:
        self._new_folders = []
        if self._job.audio is not None:
            with explaining_write_errors(self._job.audio):
                Path(self._job.audio).expanduser().mkdir(parents=True, exist_ok=True)

    def amend(self, signals: list[Signal], is_last: bool) -> list[Signal]:
        self._files.update(self._extractor._take_outcomes())
        if not self._has_warned and self._extractor.dropped():
            self._has_warned = True
            self._console.warn(
                "some signals could not be extracted whole: take fewer, "
                "or raise --extract-memory or --extract-disk"
            )
        waiting, self._waiting = [*self._waiting, *signals], []
        settled = []
        for signal in waiting:
            if is_last or signal.id in self._files:
                path = os.fsdecode(self._files.pop(signal.id, b""))
                found = self._listener and self._listener.findings.pop(signal.id, _UNHEARD)
                settled.append(dataclasses.replace(signal, file=path or None, **found or {}))
            else:
                self._waiting.append(signal)
        return settled

    def flush(self) -> None:
        extractor = self._extractor
        if self._job.extract is not None or extractor.dropped():
            self._console.note(
                f"signals extracted {extractor.extracted()}, dropped {extractor.dropped()}"
            )
        if self._job.audio is not None:
            self._console.note(f"calls written as audio {self._listener.calls}")

    def close(self) -> None:
        for folder in self._new_folders:
            with contextlib.suppress(OSError):
                folder.rmdir()


def _arguments(job: Job) -> dict[str, Any]:
    low, high = job.extract_band or (None, None)
    shortest, longest = job.extract_length or (None, None)
    given = {
        "rate": job.extract_rate,
        "bandwidth": job.extract_bandwidth,
        "margin": job.extract_margin,
        "low": low,
        "high": high,
        "min_duration": shortest,
        "max_duration": longest,
        "min_snr_db": job.extract_snr,
        "memory_mb": job.extract_memory,
        "disk_mb": job.extract_disk,
        "scaled": not job.extract_unscaled,
    }
    return {name: value for name, value in given.items() if value is not None}
