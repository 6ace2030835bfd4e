# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns what a file states about time into a clock that jumps only at true gaps."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise

from ..errors import CslError
from . import limits
from .parts import Mark, Part

# Clocks that read less (1973) count from power-on or from a PPS edge.
EARLIEST_UNIX_TIME = 10**8
_LAST_SAMPLE = 1 << 62
# Seconds. Where a file counts its lost samples, the count is surer than a stamp within this.
_HOST_CLOCK_ERROR = 1.0


@dataclass(frozen=True, slots=True)
class Capture:
    """Samples from `start` on, with no gap and no change of rate or centre."""

    start: int
    time: Fraction
    rate: float
    center: float | None

    def time_of(self, sample: int) -> Fraction:
        return self.time + (sample - self.start) / Fraction(self.rate)


def captures_of(part: Part, rate: float | None, center: float | None) -> list[Capture]:
    """Resolve the part's marks. `rate` and `center` override what it states."""
    if rate is None and any(mark.rate is None for mark in part.marks):
        why = f" clearly ({part.doubts['rate']})" if "rate" in part.doubts else ""
        raise CslError(
            f"{part.name} does not state its sample rate{why}; give --rate, such as 2.4M"
        )
    # Gaps are found at the file's own rate, which its stamps follow even if the user knows better.
    stated = _stated_captures(part, rate or 0.0)
    if center is not None and len({each.center for each in stated} - {None}) > 1:
        part.warn("--center hides its retunes, so a period may span two bands; leave it out")
    captures: list[Capture] = []
    for index, own in enumerate(stated):
        now = replace(own, rate=rate or own.rate, center=own.center if center is None else center)
        if captures:
            pause = own.time - stated[index - 1].time_of(own.start)
            now = replace(now, time=max(captures[-1].time_of(own.start) + pause, Fraction(0)))
        if now.time > limits.SECONDS:
            raise CslError(f"{part.name}: the time at sample {now.start:,} is impossible; mend it")
        _extend(captures, now)
    return captures


def _stated_captures(part: Part, default_rate: float) -> list[Capture]:
    captures: list[Capture] = []
    is_timed = has_overlap = False
    for mark in part.marks:
        time = mark.time or Fraction(0)
        if captures:
            last = captures[-1]
            time = last.time_of(mark.start + (mark.lost or 0))
            if mark.time is not None and not is_timed:
                # The first date comes late, so count back from it.
                shift = max(mark.time - time, Fraction(0))
                captures = [replace(each, time=each.time + shift) for each in captures]
                time += shift
            elif mark.time is not None and not _agrees(mark, float(mark.time - time), last.rate):
                if last.time <= mark.time < time:
                    has_overlap = True
                else:
                    time = mark.time
        is_timed = is_timed or mark.time is not None
        _extend(captures, Capture(mark.start, time, mark.rate or default_rate, mark.center))
    if has_overlap:
        part.warn("its time stamps advance too slowly for its sample rate; check the rate")
    return captures


def _agrees(mark: Mark, lead: float, rate: float) -> bool:
    """Tell whether a stamp that is `lead` seconds ahead of the count of samples is no gap."""
    if mark.lost is not None:
        return abs(lead) <= _HOST_CLOCK_ERROR
    # A stamp in whole seconds may be cut short or rounded, but is never most of a second early.
    ahead = mark.resolution / 2 if mark.resolution >= 0.1 else mark.resolution
    return -max(mark.resolution, 0.5 / rate) <= lead <= max(ahead, 0.5 / rate)


def _extend(captures: list[Capture], now: Capture) -> None:
    """Append `now`, unless it merely continues the last capture."""
    if captures:
        last = captures[-1]
        if (last.rate, last.center) == (now.rate, now.center) and (
            last.time_of(now.start) == now.time
        ):
            return
    captures.append(now)


def capture_at(captures: Sequence[Capture], sample: int) -> Capture:
    """Return the capture that holds `sample`, cut to start there."""
    capture = captures[bisect_right(captures, sample, key=lambda each: each.start) - 1]
    return replace(capture, start=sample, time=capture.time_of(sample))


def sample_at(captures: Sequence[Capture], elapsed: Fraction) -> int:
    """Return the sample `elapsed` seconds after the first; in a gap, the one that follows it."""
    for capture, following in pairwise(captures):
        end = capture.time_of(following.start)
        span = max(end, following.time) - capture.time  # a clock that is set back takes no time
        if elapsed < span:
            return min(capture.start + round(elapsed * Fraction(capture.rate)), following.start)
        elapsed -= span
    return min(captures[-1].start + round(elapsed * Fraction(captures[-1].rate)), _LAST_SAMPLE)
