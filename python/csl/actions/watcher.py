"""What the Trigger and the Channel Picker share: they watch reports, and notice when none come."""

import math
import threading
import time
from collections.abc import Sequence
from typing import Any

import pmt
from gnuradio import gr

from ..errors import CslError
from ..results.report import Report
from ..units import format_frequency
from .watch import Rule, Watch

DEFAULT_HOLD = 0.1
DEFAULT_TIMEOUT = 5.0
_PERIODS_TO_STALL = 3
_POLL_SECONDS = 0.1


class Watcher(gr.basic_block):
    """Has the message input `reports`."""

    def __init__(
        self,
        name: str,
        outputs: Sequence[str],
        span: tuple[float, float] | None,
        rule: Rule,
        timeout: float | None,
    ) -> None:
        if timeout is not None and not timeout > 0:
            raise CslError(f"timeout must be above 0 seconds, or None, not {timeout}")
        super().__init__(name=name, in_sig=None, out_sig=None)
        self._log = gr.logger(name)
        self._span, self._rule = span, rule
        self._timeout = timeout
        self._watch: Watch | None = None
        self._latest: Report | None = None
        self._error = ""
        self._deadline = math.inf
        self._lock = threading.Lock()
        self._stopped = threading.Event()
        self.message_port_register_in(pmt.intern("reports"))
        self.set_msg_handler(pmt.intern("reports"), self._handle)
        for port in outputs:
            self.message_port_register_out(pmt.intern(port))

    def set_timing(self, hold: float, confirm: int = 1, max_age: float = 0.0) -> None:
        """Change the arguments of these names."""
        self._rule = Rule(hold, confirm, max_age)

    def error(self) -> str:
        """Why the block could not judge its last message; empty if it could."""
        return self._error

    def start(self) -> bool:
        self._stopped = threading.Event()
        threading.Thread(target=self._notice_stalls, args=[self._stopped], daemon=True).start()
        return True

    def stop(self) -> bool:
        with self._lock:
            self._stopped.set()
            self._deadline = math.inf
        return True

    def _decide(self, watch: Watch | None) -> None:
        """Publish whatever has changed. With None, nothing is known."""
        raise NotImplementedError

    def _publish(self, port: str, message: Any) -> None:
        self.message_port_pub(pmt.intern(port), message)

    def _set_span(self, span: tuple[float, float] | None) -> None:
        with self._lock:
            if span != self._span:
                self._span, self._watch = span, None

    def _handle(self, message: Any) -> None:
        with self._lock:
            try:
                self._take(Report.from_message(message))
                self._error = ""
            except ValueError as error:
                if str(error) != self._error:
                    self._error = str(error)
                    self._log.error(self._error)
                self._forget()

    def _take(self, report: Report) -> None:
        if self._latest is None:
            self._warn_if_out_of_band(report)
        self._latest = report
        if self._watch is None or not self._watch.accepts(report):
            self._watch = Watch(report, self._span)
        self._watch.add(report, self._rule)
        self._decide(self._watch)
        if self._timeout is not None:
            patience = max(self._timeout, _PERIODS_TO_STALL * report.samples / report.rate_hz)
            self._deadline = time.monotonic() + patience

    def _warn_if_out_of_band(self, report: Report) -> None:
        slack = report.channel_width_hz / 100
        low = report.channel_start_hz
        high = low + len(report.score) * report.channel_width_hz
        if self._span is None or self._rule.max_age:  # a sweep covers it in time
            return
        if self._span[0] < low - slack or self._span[1] > high + slack:
            self._log.warn(
                f"only {format_frequency(low)} to {format_frequency(high)} is sensed, so the rest "
                "of the range is never free: correct the range, or for a sweep set max_age"
            )

    def _forget(self) -> None:
        self._watch, self._deadline = None, math.inf
        self._decide(None)

    def _notice_stalls(self, stopped: threading.Event) -> None:
        while not stopped.wait(_POLL_SECONDS):
            with self._lock:
                if time.monotonic() > self._deadline:
                    self._forget()
