"""One line of strict JSON for each report."""

import json

from ..report import Report
from .files import LineFile
from .writer import Writer

VERSION = 1


class JsonLinesWriter(Writer):
    def __init__(self, file: LineFile) -> None:
        self._file = file
        self._encoder = json.JSONEncoder(allow_nan=False, separators=(",", ":"))

    def write(self, report: Report) -> None:
        self._file.write(self._encoder.encode({"version": VERSION, **report.to_dict()}) + "\n")

    def close(self) -> None:
        self._file.close()
