# SPDX-License-Identifier: GPL-3.0-or-later
"""The DOA Sink as one of a run's outputs."""

from collections.abc import Sequence
from typing import Any

from ..outputs.doa_files import DEFAULT_STATION
from ..outputs.sinks import doa_sink
from ..outputs.writer import Writer
from .job import Job


class DoaPublisher(Writer):
    keeps_results = False

    def __init__(self, job: Job) -> None:
        station = DEFAULT_STATION if job.station is None else job.station
        self._sink = doa_sink(job.doa or "", station=station, frequency=job.doa_frequency)

    def connect(self, top: Any, samples: Any, sensor: Any) -> Sequence[Any]:
        top.msg_connect(sensor, "tracks", self._sink, "tracks")
        return [self._sink]
