"""The Trigger block."""

import pmt

from .watch import Rule, Watch, span_of
from .watcher import DEFAULT_HOLD, DEFAULT_TIMEOUT, Watcher


class trigger(Watcher):
    """Sends messages when the range from `low` to `high` Hz becomes busy, free or unknown.

    It is busy from when any of its channels is occupied, for `confirm` periods in a row, until
    `hold` seconds after. It is free once all have been sensed idle for `hold` seconds. A channel
    that goes unsensed for over `max_age` seconds is unknown, as is all after `timeout` seconds
    without a report. With no range, it watches the whole band.

    At each change, the ports `busy`, `free` and `mute`, which is "not free", give True or False,
    and `events` gives a dictionary.
    """

    def __init__(
        self,
        low: float | None = None,
        high: float | None = None,
        *,
        hold: float = DEFAULT_HOLD,
        confirm: int = 1,
        max_age: float = 0.0,
        timeout: float | None = DEFAULT_TIMEOUT,
    ) -> None:
        rule = Rule(hold, confirm, max_age)
        super().__init__(
            "csl_trigger", ("busy", "free", "mute", "events"), span_of(low, high), rule, timeout
        )
        self._state = ""

    def set_range(self, low: float | None, high: float | None) -> None:
        """Watch another range, which is unknown until it has been sensed."""
        self._set_span(span_of(low, high))

    def state(self) -> str:
        """Return "busy", "free" or "unknown"."""
        return self._state or "unknown"

    def _decide(self, watch: Watch | None) -> None:
        state = "unknown"
        if watch is not None and watch.busy(self._rule).any():
            state = "busy"
        elif watch is not None and watch.free(self._rule).all():
            state = "free"
        if state == self._state:
            return
        self._state = state
        for port in ("busy", "free"):
            self._publish(port, pmt.from_bool(state == port))
        self._publish("mute", pmt.from_bool(state != "free"))
        low, high = self._span or (watch.span if watch else (None, None))
        event = pmt.to_pmt(
            {
                "state": state,
                "low_hz": None if low is None else float(low),
                "high_hz": None if high is None else float(high),
                "time_s": self._latest.time_s if self._latest else None,
            }
        )
        sample = pmt.from_uint64(self._latest.sample) if self._latest else pmt.PMT_NIL
        self._publish("events", pmt.dict_add(event, pmt.intern("sample"), sample))
