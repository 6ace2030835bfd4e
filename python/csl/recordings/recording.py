# SPDX-License-Identifier: GPL-3.0-or-later
"""A recording that is ready to be streamed."""

import math
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from typing import Any

from ..errors import CslError
from .parts import Track
from .timeline import Capture, capture_at, sample_at


@dataclass(frozen=True)
class Recording:
    """Where the samples of every antenna lie, and their rate, centre and time."""

    name: str
    tracks: tuple[Track, ...] = field(repr=False)
    captures: tuple[Capture, ...] = field(repr=False)  # the first starts at `first_sample`
    samples: int | None  # per antenna; None for a pipe of unknown length
    origins: dict[str, str]  # where "format", "rate", "center" and "time" came from, if known
    warnings: tuple[str, ...]
    paths: tuple[Path, ...]  # every file that is read
    is_dated: bool  # whether the times are Unix time
    sigmf_meta: Path | None = None  # set for a lone SigMF recording outside an archive
    sigmf_offset: int = 0  # the index that this metadata gives to the file's first sample
    # Each SigMF input's metadata without its annotations, in order, after any collection's own.
    sigmf_documents: tuple[dict[str, Any], ...] = field(default=(), repr=False)
    # If the files hold sub-samples: their sampler, and the same recording counted in them. Rates
    # and indices here are then at the full rate.
    sampler: Any = field(default=None, repr=False)
    stored: "Recording | None" = field(default=None, repr=False)
    whole: "Recording | None" = field(default=None, repr=False)  # of which this is an excerpt

    @property
    def antennas(self) -> int:
        return sum(track.antennas for track in self.tracks)

    @property
    def rate(self) -> float:
        return self.captures[0].rate

    @property
    def center(self) -> float | None:
        return self.captures[0].center

    @property
    def first_sample(self) -> int:
        return self.captures[0].start

    @property
    def start_time(self) -> float | None:
        """Unix time of `first_sample`, if the recording is dated."""
        return float(self.captures[0].time) if self.is_dated else None

    @property
    def is_stream(self) -> bool:
        return any(track.is_stream for track in self.tracks)

    @property
    def longest_capture(self) -> int | None:
        """The most samples with no gap or retune among them; None if the end is unknown."""
        if self.samples is None:
            return None
        edges = [*(capture.start for capture in self.captures), self.first_sample + self.samples]
        return max(end - start for start, end in pairwise(edges))

    def excerpt(self, start: float = 0.0, duration: float | None = None) -> "Recording":
        """Return `duration` seconds from `start` seconds in. Gaps count as time."""
        if not 0 <= start < math.inf:
            raise CslError(f"--start must be 0 or more seconds, not {start}")
        if duration is not None and not 0 < duration < math.inf:
            raise CslError(f"--duration must be more than 0 seconds, not {duration}")
        if not start and duration is None:
            return self

        end = None if self.samples is None else self.first_sample + self.samples
        first = sample_at(self.captures, Fraction(start))
        if end is not None and first >= end:
            length = capture_at(self.captures, end).time - self.captures[0].time
            raise CslError(
                f"{self.name} lasts {float(length):.6g} s, so nothing is left after {start:g} s; "
                "lower --start"
            )
        if duration is not None:
            stop = sample_at(self.captures, Fraction(start) + Fraction(duration))
            end = stop if end is None else min(end, stop)
        if end == first:
            raise CslError(f"{self.name} has no samples in that stretch; raise --duration")
        later = (c for c in self.captures if c.start > first and (end is None or c.start < end))
        return replace(
            self,
            captures=(capture_at(self.captures, first), *later),
            samples=None if end is None else end - first,
            whole=self.whole or self,
        )
