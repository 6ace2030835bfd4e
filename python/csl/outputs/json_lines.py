"""One line of strict JSON for each report, signal or event."""

import json

import numpy as np

from ..csl_python import json_numbers
from ..results.report import Report, decimals_of
from ..results.signal import Signal
from .writer import LineWriter

VERSION = 1
SIGNAL_LIST_VERSION = 1
EVENTS_VERSION = 1
_ENCODER = json.JSONEncoder(allow_nan=False, separators=(",", ":"))


class JsonLinesWriter(LineWriter):
    def write(self, report: Report) -> None:
        fields: dict[str, object] = {"version": VERSION}
        arrays = ""
        for key, value in vars(report).items():
            if isinstance(value, np.ndarray):
                arrays += f',"{key}":{json_numbers(value, decimals_of(key))}'
            else:
                fields[key] = value
        self._file.write(f"{_ENCODER.encode(fields)[:-1]}{arrays}}}\n")


class SignalListWriter(LineWriter):
    takes_signals = True

    def write_signal(self, signal: Signal) -> None:
        self._file.write(json_line({"version": SIGNAL_LIST_VERSION, **signal.to_dict()}))


class EventWriter(LineWriter):
    takes_signals = takes_events = True

    def write_event(self, event: str, signal: Signal) -> None:
        self._file.write(json_line({"version": EVENTS_VERSION, "event": event, **signal.to_dict()}))

    def write_signal(self, signal: Signal) -> None:
        # One that was announced and proves an artefact has been cancelled.
        if signal.kind != "artefact":
            self.write_event("end", signal)


def json_line(fields: dict[str, object]) -> str:
    return _ENCODER.encode(fields) + "\n"
