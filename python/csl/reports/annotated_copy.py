"""An annotated copy of the first antenna, in the plain form of SigMF that every viewer opens."""

import json
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import gr

from ..errors import CslError
from ..recordings import Recording
from ..recordings.parts import Region
from ..recordings.sigmf import load_json
from ..recordings.writer import SigmfWriter
from ..report import Report
from . import files
from .annotations import AnnotationWriter, is_ours
from .writer import Writer

_CREDITS = ("core:author", "core:license", "core:description", "core:hw", "core:geolocation")


class AnnotatedCopy(Writer):
    """Connect `block` to the first antenna, and write the reports as to any other output."""

    def __init__(
        self, path: Path, recording: Recording, warn: Callable[[str], None], max_signals: int
    ) -> None:
        with files.explaining_write_errors(path):
            self._file = SigmfWriter(
                path,
                antennas=1,
                rate=recording.rate,
                center=recording.center,
                start_time=recording.captures[0].time if recording.is_dated else None,
            )
        self._recording = recording
        self.block = _Copier(self._file, recording)
        try:
            self._annotations = AnnotationWriter(
                self._file.meta_path, warn, offset=-recording.first_sample, max_signals=max_signals
            )
        except CslError:
            self.close()
            raise

    def write(self, report: Report) -> None:
        self._annotations.write(report)

    def flush(self) -> None:
        path = self._file.meta_path
        with files.explaining_write_errors(path):
            self._file.close()
        if self._recording.sigmf_meta is not None:
            original, copy = (
                load_json(Region.of_file(p)) for p in (self._recording.sigmf_meta, path)
            )
            copy["global"] |= {k: v for k, v in original["global"].items() if k in _CREDITS}
            # Under another centre, the original's annotations would mark the wrong frequencies.
            if self._recording.origins.get("center") != "--center":
                copy["annotations"] = list(self._shifted(original.get("annotations") or []))
            with files.replacing(path) as file:
                file.write(json.dumps(copy, indent=2).encode() + b"\n")
        self._annotations.flush()

    def _shifted(self, annotations: list[Any]) -> Iterator[dict[str, Any]]:
        """Yield the core fields of the original's annotations, cut to the copied stretch."""
        first = self._recording.sigmf_offset + self._recording.first_sample
        for fields in annotations:
            if not isinstance(fields, dict) or is_ours(fields):
                continue
            start, count = fields.get("core:sample_start"), fields.get("core:sample_count")
            if not isinstance(start, int):
                continue
            start -= first
            span = {"core:sample_start": max(start, 0)}
            if isinstance(count, int):
                span["core:sample_count"] = min(start + count, self._file.samples) - max(start, 0)
            if start < self._file.samples and (start >= 0 or span.get("core:sample_count", 1) > 0):
                yield {key: fields[key] for key in fields if key.startswith("core:")} | span

    def close(self) -> None:
        with files.explaining_write_errors(self._file.meta_path):
            self._file.close()
            if not self._file.samples:
                self._file.meta_path.unlink(missing_ok=True)
                self._file.data_path.unlink(missing_ok=True)


class _Copier(gr.sync_block):
    def __init__(self, file: SigmfWriter, recording: Recording) -> None:
        super().__init__(name="csl_copier", in_sig=[np.complex64], out_sig=None)
        self._file = file
        self._recording = recording
        self._next_capture = 1
        self._error = ""

    def error(self) -> str:
        return self._error

    def work(self, inputs: list[Any], _outputs: list[Any]) -> int:
        try:
            with files.explaining_write_errors(self._file.data_path):
                samples = inputs[0][: self._left_in_capture()]
                self._file.write([samples])
        except (CslError, OSError) as error:
            self._error = str(error)
            return int(gr.WORK_DONE)
        return len(samples)

    def _left_in_capture(self) -> int | None:
        """Start the capture that is due, and return the samples until the next, if any."""
        captures, position = self._recording.captures, self._recording.first_sample
        position += self._file.samples
        while self._next_capture < len(captures):
            before, capture = captures[self._next_capture - 1 : self._next_capture + 1]
            if capture.start > position:
                return capture.start - position
            lost = round(float(capture.time - before.time_of(capture.start)) * capture.rate)
            time = capture.time if self._recording.is_dated else None
            # A clock that was set back is still a break.
            self._file.capture(center=capture.center, time=time, lost=lost if lost >= 0 else 1)
            self._next_capture += 1
        return None
