"""What the blocks that write results have in common."""

import os
import time
from collections.abc import Callable
from pathlib import Path

import pmt
from gnuradio import gr

from ..csl_python import is_fed_signals
from ..errors import CslError
from ..results.from_reports import ReportLister
from ..results.report import Report
from ..results.signal import Signal, Tracks
from ..tables import printable
from .writer import Writer

FileName = str | os.PathLike[str]
OnError = Callable[[], object] | None

_PATIENCE_S = 10.0


class Sink(gr.basic_block):
    """Gives its messages to `_writer`, and makes the output whole when the flowgraph stops.

    With both inputs, and nothing on `signals`, it lists the signals from the reports.
    """

    _writer: Writer

    def __init__(
        self, name: str, on_error: OnError, inputs: tuple[str, ...] = ("reports",)
    ) -> None:
        super().__init__(name=name, in_sig=None, out_sig=None)
        self._log = gr.logger(name)
        self._on_error = on_error
        self._error = ""
        self._lister = ReportLister() if len(inputs) > 1 else None
        handlers = {
            "reports": self._handle_report,
            "signals": self._handle_signal,
            "events": self._handle_event,
            "tracks": self._handle_tracks,
        }
        self._handlers = [(pmt.intern(port), handlers[port]) for port in inputs]
        for port, handler in self._handlers:
            self.message_port_register_in(port)
            self.set_msg_handler(port, handler)

    def error(self) -> str:
        """Why the block stopped writing; empty if it did not."""
        return self._error

    def start(self) -> bool:
        self._guard(self._writer.begin)
        return True

    def stop(self) -> bool:
        # The scheduler may end this block with messages still queued, or still to come.
        deadline = time.monotonic() + _PATIENCE_S
        while self._is_fed() and time.monotonic() < deadline:
            if self._drain():
                deadline = time.monotonic() + _PATIENCE_S
            time.sleep(0.002)
        self._drain()
        if self._lister is not None and not self._error:
            self._guard(self._take_own_signals, self._lister.finish())
        self._guard(self._writer.flush)
        return True

    def _is_fed(self) -> bool:
        return bool(is_fed_signals(self.symbol_name()))

    def _drain(self) -> int:
        taken = 0
        for port, handle in self._handlers:
            while self.nmsgs(port):
                handle(self.delete_head_nowait(port))
                taken += 1
        return taken

    def _handle_report(self, message: object) -> None:
        if not self._error:
            self._guard(self._read_report, message)

    def _handle_signal(self, message: object) -> None:
        self._lister = None
        if not self._error:
            self._guard(lambda: self._take_signal(Signal.from_pmt(message)))

    def _handle_event(self, message: object) -> None:
        if not self._error:
            self._guard(self._read_event, message)

    def _handle_tracks(self, message: object) -> None:
        if not self._error:
            self._guard(lambda: self._writer.write_tracks(Tracks.from_pmt(message)))

    def _read_event(self, message: object) -> None:
        signal = Signal.from_pmt(message)
        event = pmt.dict_ref(message, pmt.intern("event"), pmt.PMT_NIL)
        if not pmt.is_symbol(event):
            raise CslError("a message is not an event: connect a sensor's `events` port")
        self._writer.write_event(pmt.symbol_to_string(event), signal)

    def _read_report(self, message: object) -> None:
        try:
            report = Report.from_message(message)
        except ValueError:
            raise CslError(
                "a message is not a detector's report: connect a `reports` port"
            ) from None
        self._take(report)
        if self._lister is not None and self._is_fed():
            self._lister = None
        if self._lister is not None:
            self._take_own_signals(self._lister.add(report))

    def _take_own_signals(self, signals: list[Signal]) -> None:
        for signal in signals:
            self._take_signal(signal)

    def _take(self, report: Report) -> None:
        self._writer.write(report)

    def _take_signal(self, signal: Signal) -> None:
        self._writer.write_signal(signal)

    def _guard(self, action: Callable[..., None], *arguments: object) -> None:
        # An exception that escaped would kill the block's thread, or the process from stop().
        try:
            action(*arguments)
        except Exception as error:
            if not self._error:
                is_closed = isinstance(error, BrokenPipeError)
                self._error = "the pipe was closed by its reader" if is_closed else _text(error)
                self._log.error(self._error)
                if self._on_error is not None:
                    self._on_error()


def _text(message: object) -> str:
    return printable(str(message)) or repr(message)


def output_path(name: FileName) -> Path:
    if not os.fspath(name):
        raise CslError("path is empty: name a file")
    return Path(os.path.expanduser(name))
