"""Prints the channels in use when they change, so that a bare Spectrum Sensor shows its work."""

import contextlib
import itertools
import time

import numpy as np
import pmt
from gnuradio import gr

from ..results.report import Report, unknown_mask
from ..units import format_frequency

_LEAST_PAUSE_S = 0.5  # GRC's console falls behind a line per period


class ChangePrinter(gr.basic_block):
    """Each line names every channel that was in use, or unknown, since the line before."""

    def __init__(self) -> None:
        super().__init__(name="csl_change_printer", in_sig=None, out_sig=None)
        self._seen: set[int] = set()
        self._unknown: set[int] = set()
        self._first: Report | None = None
        self._shown = ""
        self._due = 0.0
        self.message_port_register_in(pmt.intern("reports"))
        self.set_msg_handler(pmt.intern("reports"), self._handle)

    def stop(self) -> bool:
        self._show()
        self._shown = ""
        return True

    def _handle(self, message: object) -> None:
        report = Report.from_message(message)
        if self._first and self._first.channel_start_hz != report.channel_start_hz:
            self._show()
        self._first = self._first or report
        self._seen.update(report.occupied)
        self._unknown.update(np.flatnonzero(unknown_mask(report)).tolist())
        if time.monotonic() >= self._due:
            self._show()

    def _show(self) -> None:
        if self._first is None:
            return
        text = _describe(self._first, self._seen)
        unknown = self._unknown - self._seen
        if len(unknown) == len(self._first.score):
            text = "unknown"
        elif unknown:
            is_rest = len(unknown | self._seen) == len(self._first.score)
            text += f"; unknown: {'the rest' if is_rest else _describe(self._first, unknown)}"
        if text != self._shown:
            with contextlib.suppress(OSError):  # a closed console must not stop the sensor
                print(f"from {self._first.time_s:.3f} s, in use: {text}", flush=True)
        self._shown, self._first, self._seen, self._unknown = text, None, set(), set()
        self._due = time.monotonic() + _LEAST_PAUSE_S


def _describe(report: Report, channels: set[int]) -> str:
    bands = []
    numbers = enumerate(sorted(channels))
    for _, numbered in itertools.groupby(numbers, lambda pair: pair[1] - pair[0]):
        run = [channel for _, channel in numbered]
        text = f"channel {run[0]}" if len(run) == 1 else f"channels {run[0]}-{run[-1]}"
        if report.rate_hz != 1:  # 1 stands for a rate that nobody gave
            middle = report.channel_start_hz + (run[0] + len(run) / 2) * report.channel_width_hz
            text += f" ({format_frequency(middle)})"
        bands.append(text)
    return ", ".join(bands) or "nothing"
