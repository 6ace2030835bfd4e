# SPDX-License-Identifier: GPL-3.0-or-later
"""A live run: tunes a radio, plans for what it gives, and senses until it is stopped."""

import contextlib
import dataclasses
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .. import csl_python
from ..errors import CslError
from ..radio.drivers.simulated import Simulated
from ..radio.interface import DEFAULT_CENTER, DEFAULT_RATE, Radio, Request, doubt_about_bearings
from ..radio.recorder import Recorder
from ..radio.sweep_plan import SweepPlan, span
from ..units import format_frequency
from . import graph
from .job import Console, Job
from .outputs import Outputs, Source
from .session import Session, warn_if_coerced


class LivePlan:
    """All that can be settled, and refused, before the radio is opened."""

    def __init__(
        self,
        job: Job,
        kind: type[Radio],
        request: Request,
        console: Console,
        sweep: SweepPlan | None = None,
        record: Path | None = None,
        gpsd: str | None = None,
    ) -> None:
        self.job, self.request, self.console = job, request, console
        self.sweep, self.record, self._gpsd = sweep, record, gpsd
        self.front_end = job.named_sampler()
        job.check_sampler(self.front_end)
        if self.front_end is not None and sweep:
            raise CslError("--sweep cannot follow a sampler's chips from hop to hop: leave it out")
        # The simulated radio gives the full rate, and its sampler is emulated.
        self.takes_subsamples = self.front_end is not None and kind is not Simulated
        self._share = 1.0  # the radio's rate over the full rate
        if self.takes_subsamples:
            if self.front_end._branches > 1 or job.annotate:
                raise CslError(
                    "--sampler takes one branch from a radio, and no --annotate: for several "
                    "branches, join them with an Interleave block in GRC"
                )
            self._share = self.front_end.subsamples / self.front_end.period
            self.request = dataclasses.replace(
                request, rate=request.rate and request.rate * self._share
            )
        if job.annotate and record is None:
            raise CslError("--annotate adds the signals to a recording: give --record FILE too")
        if kind.is_slow_to_open:  # so mistaken flags are found first
            center = DEFAULT_CENTER if job.center is None else job.center
            rate = self.request.rate or DEFAULT_RATE
            settings = self.make_settings(job, len(request.channels), rate, center)
            self.make_sensor(job, settings, job.open_floor(settings))

    def make_settings(self, job: Job, antennas: int, rate: float, center: float) -> Any:
        """A sweep's channels leave out the band's edges, and its centre is left to the tags."""
        if self.sweep is None:
            rate /= self._share
            settings = job.make_settings(
                antennas, rate, center, self.console, sampler=self.front_end
            )
            job.warn_of_ignoring_nothing(settings, self.console)
            return settings

        def remake(channels: int | None, width: float | None) -> Any:
            hop = dataclasses.replace(
                job, channels=channels, channel_width=width, raster_offset=None
            )
            return hop.make_settings(antennas, rate, None, self.console)

        return self.sweep.narrow(remake(job.channels, job.channel_width), job.passband, remake)

    def make_sensor(self, job: Job, settings: Any, floor: Any, settle_time: float = 0.0) -> Any:
        usual = "auto" if self.takes_subsamples else 0
        return job.make_sensor(
            settings,
            self.console,
            live=True,
            gpsd=self._gpsd,
            settle_time=settle_time,
            floor_from=floor,
            sampler_offset=usual if job.sampler_offset is None else job.sampler_offset,
        )


class Live:
    def __init__(self, plan: LivePlan, radio: Radio) -> None:
        job, warn, rate = plan.job, plan.console.warn, radio.rate
        warn_if_coerced("rate", plan.request.rate or rate, rate, rate, warn)
        if job.passband is None and not plan.takes_subsamples:
            job = dataclasses.replace(job, passband=radio.passband)
        center = radio.default_center() if job.center is None else job.center
        if not plan.sweep:
            asked, center = center, radio.tune(center)
            warn_if_coerced("centre", asked, center, rate, warn)
        settings = plan.make_settings(job, radio.antennas, rate, center)
        sweep, tuning = None, f"at {format_frequency(center)}"
        if plan.sweep:
            sweep = plan.sweep.block(settings, radio, job.passband)
            radio.tune(sweep.centers()[0])
            tuning = (
                f"sweeping {span(plan.sweep.start, plan.sweep.stop)} in {len(sweep.centers())} hops"
            )
        self.title = f"{radio.name}, {radio.antennas} x {format_frequency(rate, 'S/s')} {tuning}"
        floor = job.open_floor(settings)
        sensor = plan.make_sensor(job, settings, floor, 0.0 if sweep else radio.stale_seconds)
        delivered, emulator = settings, None
        if plan.takes_subsamples:
            delivered = csl_python.settings(
                antennas=radio.antennas,
                channels=1,
                segment_length=settings.subsamples,
                segments=settings.segments,
                rate=rate,
                center=center,
            )
        elif plan.front_end is not None:
            emulator = csl_python.sampler_emulator(settings)
        self.session = Session(radio, delivered, sensor, sweep, job.duration, emulator)
        self._plan, self._job, self._radio = plan, job, radio
        self._source = Source(settings, [("Radio", self.title)], floor=floor, record=plan.record)
        if doubt := doubt_about_bearings(radio, plan.request, job.calibration is not None):
            warn(doubt)

    @contextlib.contextmanager
    def opened(self, stop: threading.Event) -> Iterator[Outputs]:
        """Yield the outputs, with the recorder if there is one, and finish them at the end."""
        outputs = Outputs(self._job, self._source, self._plan.console, stop)
        with contextlib.ExitStack() as files:
            record = self._plan.record
            recorder = record and files.enter_context(contextlib.closing(self._record(record)))
            files.enter_context(outputs.opened())
            if recorder:
                files.callback(recorder.close)  # before the annotations are added to it
            yield outputs

    def run(self, outputs: Outputs, stop: threading.Event, has_window: bool = False) -> None:
        session, console = self.session, self._plan.console
        console.note(self.title)
        with session.running(stop, console, has_window):
            graph.run(
                session.top,
                session.sensor,
                outputs,
                stop,
                samples=session.samples,
                sources=session.stages,
                finish=session.drain,
                amend=session.note,
            )
        session.sum_up(console)
        session.check_ending(stop.is_set())

    def _record(self, path: Path) -> Recorder:
        job, settings = self._job, self._source.settings
        recorder = self.session.record(path, job.geometry)
        flags = []
        if self._plan.sweep:
            flags += [f"--channels {settings.channels}"]
            flags += [f"--channel-width {settings.channel_width:.15g}"]
        if self._plan.takes_subsamples:
            flags += [f"--sampler {job.sampler} --sampler-offset auto"]
        elif self._radio.passband is not None:
            flags += [f"--passband {job.passband:.15g}"]
        if flags:
            self._plan.console.note(f"to replay this recording, give `sense` {' '.join(flags)}")
        return recorder
