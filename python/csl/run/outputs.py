# SPDX-License-Identifier: GPL-3.0-or-later
"""A run's outputs: checks their names, opens them, and hands them each report and signal."""

import contextlib
import dataclasses
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .. import files
from ..errors import CslError
from ..outputs.json_lines import EventWriter, JsonLinesWriter, SignalListWriter, json_line
from ..outputs.rtl_power import RtlPowerWriter
from ..outputs.summary import DEFAULT_SIGNALS, Summary, SummaryWriter
from ..outputs.writer import LineWriter, Together, Writer
from ..recordings import Recording
from ..recordings.writer import sigmf_paths
from ..results.report import Report
from ..results.signal import Signal
from ..units import format_duration, format_frequency
from .job import Console, FileName, Job, flag

if TYPE_CHECKING:
    from ..survey.origin import Origin

Heading = list[tuple[str, str]]  # labelled lines


@dataclasses.dataclass(frozen=True)
class Source:
    """What the outputs may want to know before the first report."""

    settings: Any
    heading: Heading
    recording: Recording | None = None  # None when live
    floor: Recording | None = None
    record: FileName | None = None  # where a live run's samples go

    @property
    def title(self) -> str:
        return Path(self.recording.name).name if self.recording else self.heading[0][1]


class Outputs(Together):
    """No file changes until the first report, so a run that cannot start leaves all as it was."""

    def __init__(self, job: Job, source: Source, console: Console, stop: threading.Event) -> None:
        super().__init__()
        self._job, self._source, self._console, self._stop = job, source, console, stop
        self._has_begun = False
        self._early: list[tuple[str, Signal]] = []
        recording = source.recording
        self._first_sample = recording.first_sample if recording else 0
        self.time_zero = float(recording.captures[0].time) - job.start if recording else None
        # These three overwrite nothing, and say better why. A store may be its own baseline.
        careful = ("--sigmf", "--record", "--store")
        files.check_names(self._output_names(), self._input_names(), careful)

    @contextlib.contextmanager
    def opened(self, more: Sequence[Writer] = ()) -> Iterator["Outputs"]:
        """Open what the job asks for, beside `more`, and finish them all at the end."""
        self.writers += more
        try:
            self.writers.extend(self._open())
            yield self
        except BaseException:
            # The first fault is the one to report.
            with contextlib.suppress(CslError, OSError):
                self._finish()
            raise
        self._finish()

    def connect_display(self, top: Any, display: Any) -> None:
        for writer in self.writers if self._job.takes_cuts else ():
            from .extracting import ExtractionWriter

            if isinstance(writer, ExtractionWriter):
                writer.show_classes(top, display)

    def write(self, report: Report) -> None:
        if not self._has_begun:
            self._has_begun = True
            self.begin()
        for warning in report.warnings:
            self._console.warn(warning)
        if self._first_sample:
            report = dataclasses.replace(report, sample=report.sample + self._first_sample)
        with self._explaining_closed_pipe():
            super().write(report)

    def write_signals(self, found: list[tuple[str, Signal]], is_last: bool = False) -> None:
        """found: each signal, and the name of its event or else nothing for an entry."""
        self._early += found
        if not self._has_begun:
            return
        found, self._early = self._early, []
        if skipped := self._first_sample:
            found = [
                (event, dataclasses.replace(it, sample=it.sample + skipped)) for event, it in found
            ]
        signals = self.amend([signal for event, signal in found if not event], is_last)
        if found or signals:
            with self._explaining_closed_pipe():
                for event, signal in found:
                    if event:
                        self.write_event(event, signal)
                for signal in signals:
                    self.write_signal(signal)

    def _finish(self) -> None:
        with contextlib.closing(self):
            if self._has_begun:
                self.flush()

    @contextlib.contextmanager
    def _explaining_closed_pipe(self) -> Iterator[None]:
        try:
            yield
        except BrokenPipeError:
            if sum(writer.keeps_results for writer in self.writers) == 1:
                raise
            raise CslError(
                "the pipe was closed, so the run ended early and the other outputs stop there: "
                "let its reader take everything"
            ) from None

    def _output_names(self) -> dict[str, Sequence[FileName]]:
        job = self._job
        plain = ("json", "summary", "csv", "plot", "signals", "events", "alerts")
        names: dict[str, Sequence[FileName]] = {
            flag(name): [path] for name in plain if (path := getattr(job, name)) is not None
        }
        for name, path in (("--sigmf", job.sigmf), ("--record", self._source.record)):
            names[name] = () if path is None else sigmf_paths(path)
        # Cuts and audio may share a folder.
        names["--extract" if job.extract else "--audio"] = [
            it for it in (job.extract, job.audio) if it is not None
        ]
        if job.doa is not None:
            from ..outputs.doa_files import NAMES

            names["--doa"] = [Path(job.doa, it) for it in NAMES]
        store, log = (files.database_paths(job.store)[part] for part in (slice(1), slice(1, None)))
        return names | {"--store": store, "the log of --store": log}

    def _input_names(self) -> list[FileName]:
        job, source = self._job, self._source
        recorded = [path for it in (source.recording, source.floor) if it for path in it.paths]
        named = [
            it
            for it in (job.calibration, job.sampler, job.channel_list, job.track)
            if isinstance(it, str | os.PathLike)
        ]
        baseline = [] if job.baseline is None else [job.baseline]
        return [*recorded, *named, *baseline]

    def _open(self) -> Iterator[Writer]:
        job, source, console = self._job, self._source, self._console
        if job.plot is not None:
            from ..outputs.plot import PlotWriter

            yield PlotWriter(Path(job.plot), source.title, self.time_zero)
        if job.annotate or job.sigmf is not None:
            from . import annotating

            yield from annotating.writers(job, source.recording, source.record, console)
        if job.store is not None or job.baseline is not None:
            yield from self._open_survey()
        if job.csv is not None:
            epoch = 0.0 if source.recording else None
            yield RtlPowerWriter(self._file(job.csv), job.csv_interval, epoch)
        if job.signals is not None:
            yield SignalListWriter(self._file(job.signals))
        if job.events is not None:
            yield EventWriter(self._file(job.events))
        if job.json is not None:
            yield JsonLinesWriter(self._file(job.json))
        if job.summary is not None:
            summary = Summary(job.false_alarms, job.max_signals or DEFAULT_SIGNALS, self.time_zero)
            heading = source.heading + _describe_sensing(job, source.settings)
            yield SummaryWriter(self._file(job.summary), summary, heading)
        if job.doa is not None:
            from .publishing import DoaPublisher

            yield DoaPublisher(job)
        if job.takes_cuts:
            from .extracting import ExtractionWriter

            yield ExtractionWriter(job, source.settings, source.recording is None, console)

    def _file(self, path: FileName) -> files.LineFile:
        return files.LineFile(os.fspath(path), self._stop)

    def _open_survey(self) -> Iterator[Writer]:
        from ..survey.origin import Origin
        from ..survey.run import DEFAULT_INTERVAL_S, interval_for
        from ..survey.writer import SurveyWriter

        job, recording = self._job, self._source.recording
        origin, interval_s = Origin(self._source.title, job.false_alarms), DEFAULT_INTERVAL_S
        if recording is not None:
            origin = Origin.of_recording(recording, job.false_alarms)
            if recording.samples is not None:
                interval_s = interval_for(recording.samples / recording.rate)
        if job.store is not None:
            interval_s = job.store_interval or interval_s
            yield SurveyWriter(Path(job.store).absolute(), origin, interval_s, self._console.warn)
        if job.baseline is not None:
            yield from self._open_alerts(Path(job.baseline), origin)

    def _open_alerts(self, path: Path, origin: "Origin") -> Iterator[Writer]:
        from ..survey.alerts import AlertWriter, read_baseline
        from ..survey.tables import alert_line

        job, (note, warn) = self._job, self._console
        baseline = read_baseline(path, warn, job.baseline_from, job.baseline_to)
        listeners: list[Callable[[dict[str, Any]], None]] = [
            lambda fields: note(f"alert: {alert_line(fields)}")
        ]
        if job.alerts is not None:
            log = self._file(job.alerts)
            listeners.append(lambda fields: log.write(json_line(fields)))
            yield LineWriter(log)

        def alert(fields: dict[str, Any]) -> None:
            for listener in listeners:
                listener(fields)

        yield AlertWriter(baseline, origin, alert, warn, job.stronger_db)


def _describe_sensing(job: Job, settings: Any) -> Heading:
    period = format_duration(settings.period_samples / settings.rate)
    rule = f"pfa {job.pfa:g}" if job.threshold is None else f"threshold {job.threshold:g}"
    return [
        ("Channels", f"{settings.channels} of {format_frequency(settings.channel_width)}"),
        ("Period", f"{period} ({settings.segments} segments of {settings.segment_length} samples)"),
        ("Method", f"{job.method}, compression {settings.compression:.3g}, {rule}"),
    ]
