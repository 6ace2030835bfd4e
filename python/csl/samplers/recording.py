"""A recording of sub-samples, seen at the full rate."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

from ..recordings import Recording


def share_of(front_end: Any) -> Fraction:
    """Sub-samples for each sample."""
    return Fraction(front_end.subsamples, front_end.period)


def at_full_rate(stored: Recording, front_end: Any, rate: float | None) -> Recording:
    """Return it with rates and indices at the full rate, which is `rate` if that is known."""
    share = share_of(front_end)
    captures = tuple(
        replace(
            each, start=int(each.start / share), rate=rate or float(Fraction(each.rate) / share)
        )
        for each in stored.captures
    )
    samples = None if stored.samples is None else int(stored.samples / share)
    return replace(stored, captures=captures, samples=samples, sampler=front_end, stored=stored)
