"""One line of strict JSON for each report."""

import json

import numpy as np

from ..csl_python import json_numbers
from ..report import Report, decimals_of
from .files import LineFile
from .writer import Writer

VERSION = 1


class JsonLinesWriter(Writer):
    def __init__(self, file: LineFile) -> None:
        self._file = file
        self._encoder = json.JSONEncoder(allow_nan=False, separators=(",", ":"))

    def write(self, report: Report) -> None:
        fields: dict[str, object] = {"version": VERSION}
        arrays = ""
        for key, value in vars(report).items():
            if isinstance(value, np.ndarray):
                arrays += f',"{key}":{json_numbers(value, decimals_of(key))}'
            else:
                fields[key] = value
        self._file.write(f"{self._encoder.encode(fields)[:-1]}{arrays}}}\n")

    def close(self) -> None:
        self._file.close()
