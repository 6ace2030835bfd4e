"""An annotated copy of the first antenna, in the plain form of SigMF that every viewer opens."""

import contextlib
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from .. import files
from ..errors import CslError
from ..recordings import Recording
from ..recordings.parts import Region
from ..recordings.sigmf import load_json
from ..results.report import Report
from ..results.signal import Signal
from .annotations import AnnotationWriter, is_ours
from .metadata_file import span_of
from .writer import Writer

_CREDITS = ("core:author", "core:license", "core:description", "core:hw", "core:geolocation")
_SPAN = ("core:sample_start", "core:sample_count")


class AnnotatedCopy(Writer):
    """block: a recorder of one antenna. keeps_theirs: the original's annotations are copied too."""

    takes_signals = True

    def __init__(
        self,
        block: Any,
        recording: Recording,
        warn: Callable[[str], None],
        max_signals: int,
        keeps_theirs: bool,
    ) -> None:
        self.block = block
        self._recording = recording
        self._keeps_theirs = keeps_theirs
        self._has_begun = False
        try:
            self._annotations = AnnotationWriter(
                self.block.meta_path, warn, offset=-recording.first_sample, max_signals=max_signals
            )
        except CslError:
            self.close()
            raise

    def connect(self, top: Any, samples: Any, sensor: Any) -> Sequence[Any]:
        top.connect((samples, 0), self.block)
        return [self.block]

    def begin(self) -> None:
        self._has_begun = True

    def write(self, report: Report) -> None:
        self._annotations.write(report)

    def write_signal(self, signal: Signal) -> None:
        self._annotations.write_signal(signal)

    def flush(self) -> None:
        if self._keeps_theirs and self._recording.sigmf_meta is not None:
            self._copy_annotations(self._recording.sigmf_meta)
        self.close()
        self._annotations.flush()

    def _copy_annotations(self, original: Path) -> None:
        """Copy their core fields, cut to the copied stretch."""
        first = self._recording.sigmf_offset + self._recording.first_sample
        for fields in load_json(Region.of_file(original)).get("annotations") or []:
            if not isinstance(fields, dict) or is_ours(fields):
                continue
            start, count = span_of(fields)
            if start is None:
                continue
            start -= first
            if count is not None:
                count = min(start + count, self.block.samples) - max(start, 0)
            if start < self.block.samples and (start >= 0 or count is None or count > 0):
                keys = {k: v for k, v in fields.items() if k.startswith("core:") and k not in _SPAN}
                with contextlib.suppress(ValueError):  # it holds NaN, which JSON does not allow
                    self.block.writer.annotate(start=max(start, 0), count=count, keys=keys)

    def close(self) -> None:
        with files.explaining_write_errors(self.block.meta_path):
            self.block.close()
        if not self._has_begun:
            self.block.remove()


def credits_of(recording: Recording) -> dict[str, Any]:
    if recording.sigmf_meta is None:
        return {}
    stated = recording.sigmf_documents[-1]["global"]
    return {key: value for key, value in stated.items() if key in _CREDITS}
