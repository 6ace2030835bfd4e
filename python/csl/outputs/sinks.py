"""Blocks that take a detector's reports and write what the command line writes."""

import contextlib
import dataclasses
from collections.abc import Callable
from pathlib import Path

from ..errors import CslError
from ..files import LineFile
from ..recordings import open_recording
from ..results.report import Report
from ..results.signal import Signal
from ..tables import printable
from .annotations import DEFAULT_ANNOTATIONS, AnnotationWriter, is_described_by_us
from .descriptions import StreamDescriber
from .doa_files import DEFAULT_STATION, DoaWriter
from .json_lines import EventWriter, JsonLinesWriter, SignalListWriter
from .metadata_file import MetadataFile
from .plot import PlotWriter
from .rtl_power import RtlPowerWriter
from .sink_base import FileName, OnError, Sink, output_path
from .summary import DEFAULT_SIGNALS, Summary, SummaryWriter

_BOTH = ("reports", "signals")


def _check(name: str, value: float | None, is_valid: Callable[[float], bool], rule: str) -> None:
    if value is not None and not is_valid(value):
        raise CslError(f"{name} must be {rule}, not {value}")


class json_sink(Sink):
    """Writes one line of JSON for each report to `path`; "-" is standard output.

    Like every sink here, it logs a failed write, stops writing, and calls on_error() if given.
    """

    def __init__(self, path: FileName = "-", *, on_error: OnError = None) -> None:
        super().__init__("csl_json_sink", on_error)
        self._writer = JsonLinesWriter(LineFile(output_path(path)))


class signal_sink(Sink):
    """Writes one line of JSON for each transmission to `path`; "-" is standard output.

    Connect a sensor's `signals`, or else any detector's `reports` for a coarser list.
    """

    def __init__(self, path: FileName = "-", *, on_error: OnError = None) -> None:
        super().__init__("csl_signal_sink", on_error, ("signals", "reports"))
        self._writer = SignalListWriter(LineFile(output_path(path)))


class event_sink(Sink):
    """Writes one line of JSON, at once, for each of a sensor's `events`; "-" is standard output."""

    def __init__(self, path: FileName = "-", *, on_error: OnError = None) -> None:
        super().__init__("csl_event_sink", on_error, ("events",))
        self._writer = EventWriter(LineFile(output_path(path)))


class doa_sink(Sink):
    """Publishes the bearings on a sensor's `tracks` in a KrakenSDR's files, for maps.

    frequency: only the signals there are published, and under exactly that frequency, in Hz.
    """

    def __init__(
        self,
        directory: FileName,
        *,
        station: str = DEFAULT_STATION,
        frequency: float | None = None,
        on_error: OnError = None,
    ) -> None:
        super().__init__("csl_doa_sink", on_error, ("tracks",))
        if str(directory) in ("", "-"):
            raise CslError("the bearings are published in a directory: name one")
        self._writer = DoaWriter(output_path(directory), station, frequency)


class rtl_power_sink(Sink):
    """Writes channel power in rtl_power's CSV layout, averaged over `interval` seconds if given."""

    def __init__(
        self, path: FileName = "-", *, interval: float | None = None, on_error: OnError = None
    ) -> None:
        _check("interval", interval, lambda value: 0 <= value < 1e9, "0 or more seconds")
        super().__init__("csl_rtl_power_sink", on_error)
        self._writer = RtlPowerWriter(LineFile(output_path(path)), interval)


class summary_sink(Sink):
    """Writes the signals, duty cycles and free bands when the flowgraph stops.

    pfa is the detector's, so that its false alarms are not taken for use of the band.
    """

    def __init__(
        self,
        path: FileName = "-",
        *,
        pfa: float | None = None,
        max_signals: int = DEFAULT_SIGNALS,
        on_error: OnError = None,
    ) -> None:
        _check("pfa", pfa, lambda value: 0 < value < 1, "between 0 and 1")
        _check("max_signals", max_signals, lambda value: value >= 1, "at least 1")
        super().__init__("csl_summary_sink", on_error, _BOTH)
        self._writer = SummaryWriter(LineFile(output_path(path)), Summary(pfa, max_signals))


class plot_sink(Sink):
    """Draws the run as a .png, .svg or .pdf picture when the flowgraph stops.

    pfa is accepted for older programs, and has no effect.
    """

    def __init__(
        self, path: FileName, *, title: str = "", pfa: float | None = None, on_error: OnError = None
    ) -> None:
        _check("pfa", pfa, lambda value: 0 < value < 1, "between 0 and 1")
        super().__init__("csl_plot_sink", on_error, _BOTH)
        self._writer = PlotWriter(output_path(path), title)


class annotation_sink(Sink):
    """Adds the signals to the .sigmf-meta file `path` when the flowgraph stops.

    A new file describes what a File Sink on one antenna saves as the matching .sigmf-data.
    first_sample is the recording's sample at which the stream starts.
    """

    def __init__(
        self,
        path: FileName,
        *,
        first_sample: int = 0,
        max_signals: int = DEFAULT_ANNOTATIONS,
        on_error: OnError = None,
    ) -> None:
        _check("first_sample", first_sample, lambda value: value >= 0, "0 or more")
        _check("max_signals", max_signals, lambda value: value >= 1, "at least 1")
        super().__init__("csl_annotation_sink", on_error, _BOTH)
        meta = output_path(path)
        self._describer: StreamDescriber | None = None
        self._samples: int | None = None
        offset = first_sample
        if meta.is_file() and meta.suffix.lower() == ".sigmf-meta" and not _is_of_stream(meta):
            # Its samples may not be there yet, when the same flowgraph records them.
            with contextlib.suppress(CslError):
                recording = open_recording(meta, rate=1.0)
                offset += recording.sigmf_offset
                self._samples = (recording.samples or 0) - first_sample
        else:
            self._describer = StreamDescriber(meta)
        self._writer = AnnotationWriter(
            meta,
            lambda text: self._log.warn(printable(text)),
            offset=offset,
            max_signals=max_signals,
            describe=self._describer.describe if self._describer else None,
            is_replay=self._samples is not None,
        )

    def _take(self, report: Report) -> None:
        if self._describer is not None:
            self._describer.add(report)
        # A source that repeats goes on counting past the end of the recording.
        if self._samples is None or report.sample + report.samples <= self._samples:
            self._writer.write(report)

    def _take_signal(self, signal: Signal) -> None:
        if self._samples is None:
            self._writer.write_signal(signal)
        elif signal.sample < self._samples:
            samples = min(signal.samples, self._samples - signal.sample)
            self._writer.write_signal(dataclasses.replace(signal, samples=samples))


def _is_of_stream(path: Path) -> bool:
    metadata = MetadataFile.read(path)
    return is_described_by_us(metadata) and "core:dataset" not in metadata.document["global"]
