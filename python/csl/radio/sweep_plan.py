"""Chooses a sweep's channels, so that its hops tile a range without their bands' edges."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..csl_python import sweep
from ..errors import CslError
from ..units import format_frequency
from .interface import Radio

_DEFAULT_OVERLAP = 0.25
_SLACK = 1e-6


@dataclass(frozen=True, kw_only=True)
class SweepPlan:
    """Frequencies are in Hz. None leaves a choice to the defaults."""

    start: float
    stop: float
    overlap: float | None = None
    hop_periods: int | None = None
    raster_offset: float | None = None
    lo_offset: float = 0.0

    def overlap_for(self, rate: float, passband: float | None) -> float:
        if self.overlap is not None:
            return self.overlap
        # Channels beyond the passband would be unknown, and leave holes between the hops.
        return min(0.9, max(_DEFAULT_OVERLAP, 1 - (passband or rate) / rate))

    def narrow(self, whole: Any, passband: float | None, remake: Callable[..., Any]) -> Any:
        """Return `remake(channels, channel_width)` for those of `whole` that a hop keeps."""
        kept = (1 - self.overlap_for(whole.rate, passband)) * whole.rate
        channels = min(whole.channels, max(1, int(kept / whole.channel_width + _SLACK)))
        return remake(channels, whole.channel_width)

    def block(self, settings: Any, radio: Radio, passband: float | None) -> Any:
        start, width = self.start, settings.channel_width
        if self.raster_offset is not None:
            an_edge = self.raster_offset - width / 2
            start = an_edge + math.floor((start - an_edge) / width + _SLACK) * width
        hops = sweep(
            settings,
            start=start,
            stop=self.stop,
            overlap=self.overlap_for(radio.rate, passband),
            settle_time=radio.sweep_settle,
            lo_offset=self.lo_offset,
            timed=radio.is_timed,
            **({} if self.hop_periods is None else {"hop_periods": self.hop_periods}),
        )
        centers, (low, high) = hops.centers(), radio.tuning_range()
        if centers[0] < low or centers[-1] > high:
            raise CslError(
                f"the sweep needs centres from {span(centers[0], centers[-1])}, but the radio "
                f"tunes from {span(low, high)}: narrow --sweep"
            )
        return hops


def span(low: float, high: float) -> str:
    return f"{format_frequency(low)} to {format_frequency(high)}"
