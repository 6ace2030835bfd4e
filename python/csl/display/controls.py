"""What the display may do to its radio. Importing this does not load Qt."""

import dataclasses
from collections.abc import Callable


@dataclasses.dataclass(frozen=True)
class Controls:
    """The functions are called on a thread of the display's, and may raise CslError."""

    tune: Callable[[float], object] | None = None  # Hz
    set_gain: Callable[[float], object] | None = None  # dB
    gain: float | None = None  # dB at the start, if it is known
    gain_range: tuple[float, float] = (0.0, 100.0)
    tuning_range: tuple[float, float] = (0.0, 100e9)
