# SPDX-License-Identifier: GPL-3.0-or-later
"""A replay: senses a recording as fast as it can be read."""

import itertools
import threading
from typing import Any

from gnuradio import gr

from ..csl_python import recording_player
from ..errors import CslError
from ..plan import FEWEST_SEGMENTS, without_chips
from ..recordings import Recording
from ..recordings.reader import player_arguments
from ..results.report import Report
from ..units import format_duration
from . import graph, inputs
from .job import Console, Job
from .outputs import Outputs, Source


class Replay:
    """Any thread may run it.

    settings: in place of those that the job plans, with a period that suits the recording.
    tapped: the caller will connect blocks of its own to `source`.
    """

    def __init__(
        self,
        job: Job,
        recording: Recording,
        console: Console,
        settings: Any = None,
        tapped: bool = False,
    ) -> None:
        for warning in recording.warnings:
            console.warn(warning)
        settings = settings or job.make_settings(
            recording.antennas,
            recording.rate,
            recording.center,
            console,
            samples=_usual_stretch(recording),
            sampler=recording.sampler,
        )
        self.settings = settings
        self._job, self._recording, self._console = job, recording, console
        self._sensed = 0
        self._check_length()
        job.warn_of_ignoring_nothing(settings, console)
        self._floor = job.open_floor(settings)
        # The source demodulates, which is quicker, unless something takes its samples.
        tapped = tapped or job.takes_cuts or job.sigmf is not None or settings.sampler is not None
        if not tapped and job.method == "array":
            settings = without_chips(settings)
        self.source = recording_player(
            **player_arguments(recording), demodulate=None if tapped else settings
        )
        self.source.set_log_level("off")  # its faults and warnings are passed on
        self.sensor = job.make_sensor(
            settings,
            console,
            recording,
            demodulated=not tapped,
            floor_from=self._floor,
            sampler_offset=self._sampler_offset(),
        )
        self.top = gr.top_block("gr_csl sense")
        for antenna in range(recording.antennas):
            self.top.connect((self.source, antenna), (self.sensor, antenna))

    def outputs(self, stop: threading.Event) -> Outputs:
        heading = inputs.describe(self._recording)
        source = Source(self.settings, heading, self._recording, self._floor)
        return Outputs(self._job, source, self._console, stop)

    def run(self, outputs: Outputs, stop: threading.Event) -> None:
        graph.run(
            self.top,
            self.sensor,
            outputs,
            stop,
            samples=self.source,
            sources=[self.source],
            finish=self.source.finish,
            amend=self._count,
        )
        if not stop.is_set():
            self._check_end()
            self._warn_of_unsensed()

    def close(self) -> None:
        self.sensor._release()

    def _count(self, report: Report) -> Report:
        self._sensed += report.samples
        return report

    def _sampler_offset(self) -> int | str:
        """Where the first sub-sample that is played lies in the chips' period."""
        stored, stated = self._recording.stored, self._job.sampler_offset or 0
        return stated if stored is None or isinstance(stated, str) else stated + stored.first_sample

    def _played(self) -> int:
        """The samples played so far, at the full rate."""
        played, settings = int(self.source.played()), self.settings
        if settings.sampler is None:
            return played
        return int(played * settings.segment_length // settings.subsamples)

    def _fewest(self) -> int:
        """The samples that the last period needs: only that one may be short."""
        return int(min(FEWEST_SEGMENTS, self.settings.segments) * self.settings.segment_length)

    def _check_length(self) -> None:
        longest = self._recording.longest_capture
        is_broken = len(self._recording.captures) > 1
        needed = self.settings.period_samples if is_broken else self._fewest()
        if longest is not None and longest < needed:
            between = " between gaps or retunes" if is_broken else ""
            raise _too_short(self._recording, self.settings, longest, between)

    def _check_end(self) -> None:
        """Tell what only the end of a pipe shows."""
        recording = self._recording
        for warning in self.source.warnings():
            self._console.warn(warning)
        if not self.source.played():
            cure = "lower --start" if recording.first_sample else "check the program that feeds it"
            raise CslError(f"{recording.name} is empty: it ended with no samples to sense; {cure}")
        if self._played() < self._fewest():
            raise _too_short(recording, self.settings, self._played())

    def _warn_of_unsensed(self) -> None:
        left = self._played() - self._sensed
        is_broken = len(self._recording.captures) > 1
        # Less than a segment at the end is no loss worth a warning.
        # Nor is what precedes the chips' first sample.
        least = self.settings.segment_length * (1 if self.settings.sampler is None else 2)
        if left >= (1 if is_broken else least):
            where = "before gaps, retunes or the end" if is_broken else "at the end"
            self._console.warn(
                f"{left:,} samples ({format_duration(left / self._recording.rate)}) {where} "
                "are too few to judge, and no report covers them"
            )


def _usual_stretch(recording: Recording) -> int | None:
    """Return a length without gap or retune such that shorter ones hold under a tenth in all."""
    if recording.samples is None:
        return None
    starts = [capture.start for capture in recording.captures]
    edges = [*starts, recording.first_sample + recording.samples]
    lengths = sorted(end - start for start, end in itertools.pairwise(edges))
    totals = zip(lengths, itertools.accumulate(lengths), strict=True)
    return next(length for length, total in totals if total >= recording.samples / 10)


def _too_short(recording: Recording, settings: Any, samples: int, where: str = "") -> CslError:
    segments = samples // settings.segment_length
    cure = "record for longer, or lower --channels or --segment-length"
    if segments:
        cure = f"give --segments {segments} or fewer, or a shorter --period"
    period = format_duration(settings.period_samples / recording.rate)
    return CslError(
        f"{recording.name} is too short: {samples:,} samples{where}, but one period takes "
        f"{settings.period_samples:,} ({period}); {cure}"
    )
