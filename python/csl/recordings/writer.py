# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes a SigMF recording as the samples arrive."""

import json
import os
from collections.abc import Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import csl_python
from ..errors import CslError
from . import limits

_BLOCK_BYTES = 1 << 20
Keys = Mapping[str, Any]  # with their namespaces; a value of None leaves its key out


def sigmf_paths(path: str | os.PathLike[str]) -> tuple[Path, Path]:
    """Return the metadata and the data, from their base name or from either."""
    base = Path(path)
    if base.suffix.lower() in (".sigmf-meta", ".sigmf-data", ".sigmf"):
        base = base.with_suffix("")
    return Path(f"{base}.sigmf-meta"), Path(f"{base}.sigmf-data")


def make_metadata(rate: float | None, channels: int, keys: Keys) -> Any:
    metadata = csl_python.sigmf_metadata()
    metadata.rate, metadata.channels, metadata.more = rate, channels, _encoded(keys)
    return metadata


def make_capture(
    center: float | None,
    time: float | Fraction | None,
    keys: Keys,
    start: int = 0,
    global_index: int | None = None,
) -> Any:
    """`time` is Unix time."""
    nanoseconds = None if time is None else round(Fraction(time) * 10**9)
    moment = None if nanoseconds is None else csl_python.unix_time(*divmod(nanoseconds, 10**9))
    return csl_python.sigmf_capture(start, global_index, center, moment, _encoded(keys))


def _encoded(keys: Keys) -> list[tuple[str, str]]:
    return [(key, json.dumps(it, allow_nan=False)) for key, it in keys.items() if it is not None]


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
        self.meta_path, self.data_path = sigmf_paths(path)
        limits.check_antennas(antennas, str(self.meta_path))
        if not limits.is_rate(rate):
            raise CslError(f"the sample rate must be positive, not {rate:g}")
        for existing in (self.meta_path, self.data_path):
            if not overwrite and os.path.lexists(existing):
                raise CslError(f"{existing} already exists; choose another name, or remove it")

        self._antennas = antennas
        self._capture_keys = capture_keys or {}
        self._frames = np.empty((_BLOCK_BYTES // (8 * antennas), antennas), "<c8")
        keys = {"core:description": description, "core:hw": hardware, **(global_keys or {})}
        stem = os.fsencode(self.meta_path.with_suffix(""))
        self._writer = csl_python.sigmf_writer(stem, make_metadata(rate, antennas, keys), overwrite)
        self.capture(center=center, time=start_time)
        self._writer.save()

    @property
    def samples(self) -> int:
        return int(self._writer.samples())

    def capture(
        self,
        *,
        center: float | None,
        time: float | Fraction | None = None,
        lost: int = 0,
        keys: Keys | None = None,
    ) -> None:
        """Start a capture at the next sample, after `lost` missing ones. `time` is Unix time."""
        self._writer.capture(
            make_capture(center, time, {**self._capture_keys, **(keys or {})}), lost
        )

    def annotate(
        self,
        *,
        start: int,
        count: int | None,
        edges: tuple[float, float] | None = None,
        label: str | None = None,
        comment: str | None = None,
        keys: Mapping[str, Any] | None = None,
    ) -> None:
        """Mark `count` samples from `start`. `edges` are Hz: RF if the centre is known."""
        ours = {"core:label": label, "core:comment": comment, "core:generator": label and "gr-csl"}
        fields = _encoded(ours | dict(keys or {}))
        self._writer.annotate(csl_python.sigmf_annotation(start, count, edges, fields))

    def write(self, samples: NDArray[Any] | Sequence[NDArray[Any]]) -> None:
        """Append one equally long row of samples for each antenna."""
        if len(samples) != self._antennas or len({len(row) for row in samples}) != 1:
            raise CslError(f"expected {self._antennas} equally long rows of samples")
        for start in range(0, len(samples[0]), len(self._frames)):
            frames = self._frames[: len(samples[0]) - start]
            for antenna, row in enumerate(samples):
                frames[:, antenna] = row[start : start + len(frames)]
            self._writer.append(frames)
        self._writer.save_if_due()

    def close(self) -> None:
        self._writer.close()

    def __enter__(self) -> "SigmfWriter":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
