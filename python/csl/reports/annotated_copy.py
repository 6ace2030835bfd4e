"""An annotated copy of the first antenna, in the plain form of SigMF that every viewer opens."""

import json
from collections.abc import Callable, Iterator
from typing import Any

from ..errors import CslError
from ..recordings import Recording
from ..recordings.parts import Region
from ..recordings.sigmf import load_json
from ..report import Report
from ..signals.signal import Signal
from . import files
from .annotations import AnnotationWriter, is_ours
from .writer import Writer

_CREDITS = ("core:author", "core:license", "core:description", "core:hw", "core:geolocation")


class AnnotatedCopy(Writer):
    """block is a recorder of one antenna: connect it, and write reports as to any other output."""

    takes_signals = True

    def __init__(
        self, block: Any, recording: Recording, warn: Callable[[str], None], max_signals: int
    ) -> None:
        self.block = block
        self._recording = recording
        try:
            self._annotations = AnnotationWriter(
                self.block.meta_path, warn, offset=-recording.first_sample, max_signals=max_signals
            )
        except CslError:
            self.close()
            raise

    def write(self, report: Report) -> None:
        self._annotations.write(report)

    def write_signal(self, signal: Signal) -> None:
        self._annotations.write_signal(signal)

    def flush(self) -> None:
        path = self.block.meta_path
        self.close()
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
                span["core:sample_count"] = min(start + count, self.block.samples) - max(start, 0)
            if start < self.block.samples and (start >= 0 or span.get("core:sample_count", 1) > 0):
                yield {key: fields[key] for key in fields if key.startswith("core:")} | span

    def close(self) -> None:
        with files.explaining_write_errors(self.block.meta_path):
            self.block.close()
