# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes a SigMF recording as the samples arrive."""

import json
import os
import time as clock
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import CslError
from . import limits

_SAVE_INTERVAL_S = 1.0
_BLOCK_BYTES = 1 << 20


class SigmfWriter:
    """Streams complex64 samples of one or more antennas to NAME.sigmf-data and NAME.sigmf-meta.

    The metadata is on disk from the start and is replaced in one step, so even a killed process
    leaves a recording that opens. A failed write raises OSError and keeps the whole samples.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        *,
        antennas: int,
        rate: float,
        center: float | None = None,
        start_time: float | Fraction | None = None,
        description: str | None = None,
        hardware: str | None = None,
        overwrite: bool = False,
        global_keys: Mapping[str, Any] | None = None,
        capture_keys: Mapping[str, Any] | None = None,
    ) -> None:
        """`path` is the base name or either file's; `start_time` is in Unix seconds.

        `global_keys` and `capture_keys`, with their namespaces, join the global object and every
        capture.
        """
        base = Path(path)
        if base.suffix.lower() in (".sigmf-meta", ".sigmf-data", ".sigmf"):
            base = base.with_suffix("")
        self.meta_path = Path(f"{base}.sigmf-meta")
        self.data_path = Path(f"{base}.sigmf-data")
        self.samples = 0
        limits.check_antennas(antennas, str(self.meta_path))
        if not limits.is_rate(rate):
            raise CslError(f"the sample rate must be positive, not {rate:g}")
        for existing in (self.meta_path, self.data_path):
            if not overwrite and os.path.lexists(existing):
                raise CslError(f"{existing} already exists; choose another name, or remove it")

        self._antennas = antennas
        self._global = _core(
            datatype="cf32_le",
            version="1.2.0",
            sample_rate=float(rate),
            num_channels=antennas,
            recorder="gr-csl",
            description=description,
            hw=hardware,
        ) | dict(global_keys or {})
        self._capture_keys = dict(capture_keys or {})
        self._captures: list[dict[str, Any]] = []
        self._annotations: list[dict[str, Any]] = []
        self._lost = 0
        self._next_save = 0.0
        self._is_saved = False
        self._frames = np.empty((_BLOCK_BYTES // (8 * antennas), antennas), "<c8")
        self.capture(center=center, time=start_time)
        self._file = self.data_path.open("wb" if overwrite else "xb", buffering=0)
        try:
            self._save()
        except OSError:
            self._file.close()
            raise

    def capture(
        self, *, center: float | None, time: float | Fraction | None = None, lost: int = 0
    ) -> None:
        """Start a capture at the next sample, after `lost` missing ones. `time` is Unix time."""
        if lost < 0:
            raise CslError(f"a gap cannot be {lost} samples long")
        if not self.samples:
            lost = 0
        self._lost += lost
        if self._captures and self._captures[-1]["core:sample_start"] == self.samples:
            self._captures.pop()
        self._captures.append(
            _core(
                sample_start=self.samples,
                global_index=self.samples + self._lost,
                frequency=None if center is None else float(center),
                datetime=None if time is None else _datetime(time),
            )
            | self._capture_keys
        )
        self._is_saved = False

    def annotate(
        self,
        *,
        start: int,
        count: int,
        edges: tuple[float, float] | None = None,
        label: str | None = None,
        comment: str | None = None,
        keys: Mapping[str, Any] | None = None,
    ) -> None:
        """Mark `count` samples from `start`. `edges` are Hz: RF if the centre is known."""
        lower, upper = (float(edge) for edge in edges) if edges else (None, None)
        self._annotations.append(
            _core(
                sample_start=int(start),
                sample_count=int(count),
                freq_lower_edge=lower,
                freq_upper_edge=upper,
                label=label,
                comment=comment,
                generator="gr-csl",
            )
            | dict(keys or {})
        )
        self._is_saved = False

    def write(self, samples: NDArray[Any] | Sequence[NDArray[Any]]) -> None:
        """Append one equally long row of samples for each antenna."""
        if len(samples) != self._antennas or len({len(row) for row in samples}) != 1:
            raise CslError(f"expected {self._antennas} equally long rows of samples")
        for start in range(0, len(samples[0]), len(self._frames)):
            frames = self._frames[: len(samples[0]) - start]
            for antenna, row in enumerate(samples):
                frames[:, antenna] = row[start : start + len(frames)]
            self._append(frames)
        if not self._is_saved and clock.monotonic() >= self._next_save:
            self._save()

    def close(self) -> None:
        if self._file.closed:
            return
        try:
            if not self._is_saved:
                self._save_last()
        finally:
            self._file.close()

    def __enter__(self) -> "SigmfWriter":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _append(self, frames: NDArray[Any]) -> None:
        pending = frames.reshape(-1).view(np.uint8).data
        try:
            while pending:
                pending = pending[self._file.write(pending) :]
        except OSError as error:
            self._cut_to(self._file.tell() // (8 * self._antennas))
            raise OSError(error.errno, error.strerror, str(self.data_path)) from error
        self.samples += len(frames)

    def _cut_to(self, samples: int) -> None:
        self.samples = samples
        with suppress(OSError):
            self._file.truncate(self._file.seek(samples * 8 * self._antennas))

    def _save_last(self) -> None:
        try:
            self._save()
        except OSError:
            # The disk is full. Samples under the wrong capture would be misread, so trade the
            # last few for the room that the metadata needs.
            room = len(self._text()) + (1 << 16)
            self._cut_to(max(0, self.samples - room // (8 * self._antennas)))
            self._save()

    def _text(self) -> str:
        document = {
            "global": self._global,
            "captures": [
                capture
                for capture in self._captures
                if capture["core:sample_start"] < max(self.samples, 1)
            ],
            "annotations": sorted(self._annotations, key=lambda each: each["core:sample_start"]),
        }
        return json.dumps(document, indent=2, allow_nan=False) + "\n"

    def _save(self) -> None:
        began = clock.monotonic()
        draft = self.meta_path.with_name(f".{self.meta_path.name}.{os.getpid()}")
        try:
            draft.write_text(self._text(), encoding="utf-8")
            draft.replace(self.meta_path)
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(self.meta_path)) from error
        finally:
            draft.unlink(missing_ok=True)
        self._is_saved = self._captures[-1]["core:sample_start"] < max(self.samples, 1)
        # A long sweep has many captures; saving them must stay a small share of the time.
        if self.samples:
            self._next_save = began + max(_SAVE_INTERVAL_S, 50 * (clock.monotonic() - began))


def _core(**fields: Any) -> dict[str, Any]:
    return {f"core:{key}": value for key, value in fields.items() if value is not None}


def _datetime(time: float | Fraction) -> str:
    seconds, nanoseconds = divmod(round(Fraction(time) * 10**9), 10**9)
    return f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%dT%H:%M:%S}.{nanoseconds:09d}Z"
