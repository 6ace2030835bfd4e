"""Blocks that take a detector's reports and write what the command line writes."""

import contextlib
import os
from collections.abc import Callable
from pathlib import Path

import pmt
from gnuradio import gr

from ..errors import CslError
from ..recordings import open_recording
from ..report import Report
from .annotations import DEFAULT_ANNOTATIONS, AnnotationWriter, is_described_by_us
from .descriptions import StreamDescriber
from .files import LineFile
from .json_lines import JsonLinesWriter
from .metadata_file import MetadataFile
from .plot import PlotWriter
from .rtl_power import RtlPowerWriter
from .summary import DEFAULT_SIGNALS, Summary, SummaryWriter
from .writer import Writer

FileName = str | os.PathLike[str]
OnError = Callable[[], object] | None


class _Sink(gr.basic_block):
    """Has the message input `reports`, and makes its output whole when the flowgraph stops."""

    _writer: Writer

    def __init__(self, name: str, on_error: OnError) -> None:
        super().__init__(name=name, in_sig=None, out_sig=None)
        self._log = gr.logger(name)
        self._on_error = on_error
        self._error = ""
        self._port = pmt.intern("reports")
        self.message_port_register_in(self._port)
        self.set_msg_handler(self._port, self._handle)

    def error(self) -> str:
        """Why the block stopped writing; empty if it did not."""
        return self._error

    def stop(self) -> bool:
        # The scheduler may end this block with messages still queued.
        while self.nmsgs(self._port):
            self._handle(self.delete_head_nowait(self._port))
        self._guard(self._writer.flush)
        return True

    def _handle(self, message: object) -> None:
        if not self._error:
            self._guard(lambda: self._take(_read(message)))

    def _take(self, report: Report) -> None:
        self._writer.write(report)

    def _guard(self, action: Callable[[], None]) -> None:
        # An exception that escaped would kill the block's thread, or the process from stop().
        try:
            action()
        except Exception as error:
            if not self._error:
                is_closed = isinstance(error, BrokenPipeError)
                self._error = "the pipe was closed by its reader" if is_closed else _text(error)
                self._log.error(self._error)
                if self._on_error is not None:
                    self._on_error()


def _read(message: object) -> Report:
    try:
        return Report.from_message(message)
    except ValueError:
        raise CslError("a message is not a detector's report: connect a `reports` port") from None


def _text(message: object) -> str:
    return str(message).encode(errors="backslashreplace").decode() or repr(message)


def _path(name: FileName) -> Path:
    if not os.fspath(name):
        raise CslError("path is empty: name a file")
    return Path(os.path.expanduser(name))


def _check(name: str, value: float | None, is_valid: Callable[[float], bool], rule: str) -> None:
    if value is not None and not is_valid(value):
        raise CslError(f"{name} must be {rule}, not {value}")


class json_sink(_Sink):
    """Writes one line of JSON for each report to `path`; "-" is standard output.

    Like every sink here, it logs a failed write, stops writing, and calls on_error() if given.
    """

    def __init__(self, path: FileName = "-", *, on_error: OnError = None) -> None:
        super().__init__("csl_json_sink", on_error)
        self._writer = JsonLinesWriter(LineFile(_path(path)))


class rtl_power_sink(_Sink):
    """Writes channel power in rtl_power's CSV layout, averaged over `interval` seconds if given."""

    def __init__(
        self, path: FileName = "-", *, interval: float | None = None, on_error: OnError = None
    ) -> None:
        _check("interval", interval, lambda value: 0 <= value < 1e9, "0 or more seconds")
        super().__init__("csl_rtl_power_sink", on_error)
        self._writer = RtlPowerWriter(LineFile(_path(path)), interval)


class summary_sink(_Sink):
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
        super().__init__("csl_summary_sink", on_error)
        self._writer = SummaryWriter(LineFile(_path(path)), Summary(pfa, max_signals))


class plot_sink(_Sink):
    """Draws the run as a .png, .svg or .pdf picture when the flowgraph stops.

    pfa is the detector's, so that its false alarms do not cover a long run with outlines.
    """

    def __init__(
        self, path: FileName, *, title: str = "", pfa: float | None = None, on_error: OnError = None
    ) -> None:
        _check("pfa", pfa, lambda value: 0 < value < 1, "between 0 and 1")
        super().__init__("csl_plot_sink", on_error)
        self._writer = PlotWriter(_path(path), title, pfa)


class annotation_sink(_Sink):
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
        super().__init__("csl_annotation_sink", on_error)
        meta = _path(path)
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
            self._log.warn,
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


def _is_of_stream(path: Path) -> bool:
    metadata = MetadataFile.read(path)
    return is_described_by_us(metadata) and "core:dataset" not in metadata.document["global"]
