"""The signal list as a file: one line of strict JSON for each transmission."""

import json

from ..reports.files import LineFile
from ..reports.writer import Writer
from .signal import Signal

VERSION = 1


class SignalListWriter(Writer):
    takes_signals = True

    def __init__(self, file: LineFile) -> None:
        self._file = file
        self._encoder = json.JSONEncoder(allow_nan=False, separators=(",", ":"))

    def write_signal(self, signal: Signal) -> None:
        self._file.write(self._encoder.encode({"version": VERSION, **signal.to_dict()}) + "\n")

    def close(self) -> None:
        self._file.close()
