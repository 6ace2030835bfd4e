"""The Channel Picker block."""

import math
from collections.abc import Sequence

import numpy as np
import pmt

from ..errors import CslError
from .watch import Rule, Watch
from .watcher import DEFAULT_HOLD, DEFAULT_TIMEOUT, Watcher

_MOST_CANDIDATES = 4096


class channel_picker(Watcher):
    """Holds a free channel for a link, and moves the link when that channel is no longer free.

    frequencies: the centres to choose from, in Hz. The one idle for longest wins, then the first.
        If there are none, the sensed band is cut into channels.
    width: Hz of each channel; that of the sensor's if None.
    own_width: Hz in the middle of the held channel where the sensor hears the link itself. They
        are not watched, so an owner is noticed only by what it puts beside them.
    baseband: give the offset from the sensor's centre, for a Signal Source.
    hold, confirm, max_age and timeout say what is free, as for the trigger.

    The port `command` gives the dictionary {freq: Hz} at each move. `mute` gives True when no
    channel is free, and False once one is held.
    """

    def __init__(
        self,
        frequencies: Sequence[float] = (),
        *,
        width: float | None = None,
        own_width: float = 0.0,
        baseband: bool = False,
        hold: float = DEFAULT_HOLD,
        confirm: int = 1,
        max_age: float = 0.0,
        timeout: float | None = DEFAULT_TIMEOUT,
    ) -> None:
        centres = [float(hertz) for hertz in frequencies]
        if len(centres) > _MOST_CANDIDATES or not all(map(math.isfinite, centres)):
            raise CslError(f"frequencies must be at most {_MOST_CANDIDATES} numbers of Hz")
        if width is None and (centres or own_width):
            raise CslError("frequencies and own_width need a width: give each channel's, in Hz")
        if width is not None and not 0 <= own_width < width < math.inf:
            raise CslError(f"width must exceed own_width and 0 Hz, not be {width}")
        span = (min(centres) - width / 2, max(centres) + width / 2) if centres and width else None
        rule = Rule(hold, confirm, max_age)
        super().__init__("csl_channel_picker", ("command", "mute"), span, rule, timeout)
        self._centres, self._width, self._own_width = centres, width, own_width
        self._baseband = baseband
        self._held: float | None = None
        self._command: float | None = None
        self._is_muted: bool | None = None

    def frequency(self) -> float | None:
        """The centre of the channel that is held, in Hz; None if none is free."""
        return self._held

    def _decide(self, watch: Watch | None) -> None:
        command = self._held = None if watch is None else self._choose(watch)
        if command is not None and self._baseband and self._latest is not None:
            command -= self._latest.center_hz or 0.0
        if command is not None and command != self._command:
            self._publish("command", pmt.to_pmt({"freq": command}))
        self._command = command
        if self._is_muted != (command is None):
            self._is_muted = command is None
            self._publish("mute", pmt.from_bool(self._is_muted))

    def _choose(self, watch: Watch) -> float | None:
        width = self._width or watch.channel_width
        centres = self._centres or _tile(*watch.span, width)
        free = watch.free(self._rule)
        held = self._held
        if held is not None and held in centres and free[self._watched(watch, held, width)].all():
            return held
        idle = np.where(free, watch.idle, 0)
        least = [idle[watch.channels(at - width / 2, at + width / 2)].min() for at in centres]
        best = centres[int(np.argmax(least))] if max(least) > 0 else None
        if best is not None and not self._watched(watch, best, width):
            raise CslError(
                "own_width covers all of the sensor's channels in a width, so no owner could be "
                "noticed: narrow it, or sense more channels"
            )
        return best

    def _watched(self, watch: Watch, centre: float, width: float) -> list[int]:
        whole = watch.channels(centre - width / 2, centre + width / 2)
        own = watch.channels(centre - self._own_width / 2, centre + self._own_width / 2)
        hidden = range(own.start, own.stop if self._own_width else 0)
        return [channel for channel in range(whole.start, whole.stop) if channel not in hidden]


def _tile(low: float, high: float, width: float) -> list[float]:
    count = math.floor((high - low) / width + 1e-6)
    if not 1 <= count <= _MOST_CANDIDATES:
        raise CslError(
            f"the sensed band holds {count} channels of that width: "
            f"choose a width that gives 1 to {_MOST_CANDIDATES}, or list the frequencies"
        )
    return [low + (index + 0.5) * width for index in range(count)]
