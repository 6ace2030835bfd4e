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
    captures: list[Capture] = []
    by_file: Capture | None = None  # the same clock at the file's own rate
    is_timed = has_overlap = False
    for mark in part.marks:
        chosen_rate = rate or mark.rate
        if chosen_rate is None:
            raise CslError(f"{part.name} does not state its sample rate; give --rate, such as 2.4M")
        now = Capture(
            mark.start,
            mark.time or Fraction(0),
            chosen_rate,
            mark.center if center is None else center,
        )
        own_time = now.time
        if by_file is not None:
            last = captures[-1]
            lost = (mark.lost or 0) / Fraction(last.rate)
            expected = last.time_of(mark.start) + lost
            own_time = by_file.time_of(mark.start) + (mark.lost or 0) / Fraction(by_file.rate)
            time = expected
            if mark.time is None:
                pass
            elif not is_timed:
                # The first date comes late, so count back from it.
                shift = max(mark.time - expected, Fraction(0))
                captures = [replace(each, time=each.time + shift) for each in captures]
                time, own_time = expected + shift, mark.time
            elif mark.lost is not None or _agrees(mark, expected, last.rate) or _agrees(mark, own_time, last.rate):
                pass
            elif by_file.time <= mark.time < min(expected, own_time):
                has_overlap = True
            else:
                time = own_time = mark.time
            now = replace(now, time=max(time, Fraction(0)))
        if now.time > limits.SECONDS:
            raise CslError(f"{part.name}: the time at sample {mark.start} is impossibly late")
        is_timed = is_timed or mark.time is not None
        if not captures or _is_change(captures[-1], now):
            captures.append(now)
            by_file = replace(now, time=own_time, rate=mark.rate or chosen_rate)
    if has_overlap:
        part.warn("its time stamps advance too slowly for its sample rate; check the rate")
    return captures


def _agrees(mark: Mark, expected: Fraction, rate: float) -> bool:
    assert mark.time is not None
    error = float(mark.time - expected)
    # A stamp in whole seconds may be cut short or rounded, but is never most of a second early.
    ahead = mark.resolution / 2 if mark.resolution >= 0.1 else mark.resolution
    return -max(mark.resolution, 0.5 / rate) <= error <= max(ahead, 0.5 / rate)


def _is_change(last: Capture, now: Capture) -> bool:
    return (last.rate, last.center, last.time_of(now.start)) != (now.rate, now.center, now.time)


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
