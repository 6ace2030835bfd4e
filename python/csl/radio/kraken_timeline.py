"""Dates a KrakenSDR's frames, and tells where samples are missing between them."""

from fractions import Fraction

from .heimdall import Header

# A count of lost frames is believed unless it outruns our own clock by more than this.
_SLACK_SECONDS = 10.0


class Timeline:
    """Heimdall's own time stamps are not used: its computer often has no true clock."""

    def __init__(self) -> None:
        self._end: Fraction | None = None  # of the last frame kept
        self._last_arrival = 0.0
        self._last_index = 0
        self._is_counting = False

    def interrupt(self) -> None:
        """Frames of unknown length have passed, so the next one is dated by its arrival."""
        self._is_counting = False

    def place(self, header: Header, arrival: float) -> tuple[Fraction, bool]:
        """Return the Unix time of a kept frame's first sample, and whether a gap precedes it."""
        length = Fraction(header.length, header.rate)
        start = Fraction(arrival) - length
        is_after_gap = True
        if self._end is not None:
            lost = (header.index - self._last_index - 1) % 2**32 * length
            if self._is_counting and lost <= abs(arrival - self._last_arrival) + _SLACK_SECONDS:
                start, is_after_gap = self._end + lost, lost > 0
            else:
                start = max(start, self._end + Fraction(1, header.rate))
        self._end, self._last_arrival, self._last_index = start + length, arrival, header.index
        self._is_counting = True
        return start, is_after_gap
