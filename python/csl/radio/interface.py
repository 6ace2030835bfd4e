"""What every kind of radio offers a live run. A new kind is one subclass in `drivers/`."""

import abc
import contextlib
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

import pmt

from ..diagnosis.finding import Finding
from ..errors import CslError
from ..results.report import Report

DEFAULT_RATE = 2e6
DEFAULT_CENTER = 915e6
# Of the rate. Beyond it a cheap radio's filters hide signals, and let others alias in.
USABLE_SHARE = 0.8
_MOST_PPM = 1000

Warn = Callable[[str], None]


@dataclass(frozen=True, kw_only=True)
class Request:
    """What to ask of a radio. A sequence holds one value for all channels, or one for each."""

    address: str = ""  # the text after the kind's own flag
    rate: float | None = None
    center: float | None = None  # tune() follows, but a kind may prepare for it
    channels: Sequence[int] = ()  # none: all that the radio has
    sweeps: bool = False
    settle: float | None = None
    gain: Sequence[float] = ()
    geometry: str = ""  # where the antennas stand
    # The rest are refused unless the kind's `takes` names them.
    stage_gains: Mapping[str, float] = field(default_factory=dict)
    antenna: Sequence[str] = ()
    ppm: float = 0.0
    bias_tee: bool = False
    subdev: str | None = None
    wire_format: str = ""
    lo_offset: float = 0.0
    clock_source: Sequence[str] = ()
    time_source: Sequence[str] = ()
    lo_source: Sequence[str] = ()
    lo_export: Sequence[int] = ()
    timed_tuning: bool | None = None


class Radio(abc.ABC):
    """An open radio. It is tuned, then connected, then started, and at last closed.

    `source` has one complex output for each antenna, with gr-uhd's tags rx_time, rx_rate and
    rx_freq at the start and after every gap and retune. Its port `command` obeys `freq`.
    """

    # How `gr_csl live` offers this kind.
    kind: ClassVar[str]  # as in "a USRP"
    flag: ClassVar[str]
    metavar: ClassVar[str | None] = None  # None: the flag takes no text
    help: ClassVar[str]
    takes: ClassVar[tuple[str, ...]] = ()
    default_antennas: ClassVar[int | None] = 1  # None: all that it has
    is_slow_to_open: ClassVar[bool] = False
    is_talkative: ClassVar[bool] = False  # its driver writes to standard error by itself

    name: str
    source: Any
    antennas: int
    rate: float
    passband: float | None = None  # usable width in Hz, if less than the rate
    burst_seconds = 0.0  # the longest pause between deliveries when all is well
    sweep_settle = 0.0  # seconds that a sweep must still discard after the tag
    stale_seconds = 0.0  # of the old band that may follow the tag of a tune()
    is_timed = False  # a sweep should retune at a device time
    aligns_phases = False  # its antennas' phases need no calibration
    shares_lo = False  # so that a calibration holds from one run to the next
    reconnects = False  # so a stall need not end the run
    stall_cure = "check its cable and power, lower --rate, and run again"

    @abc.abstractmethod
    def __init__(self, request: Request, warn: Warn) -> None:
        """Open it, or raise a CslError that gives the cure."""

    @classmethod
    def diagnose(cls) -> Iterator[Finding]:
        """Say whether its driver is installed, without loading it or looking for a device."""
        return iter(())

    @abc.abstractmethod
    def tune(self, center: float) -> float:
        """Tune every channel, before or while it streams, and return the centre reached."""

    @abc.abstractmethod
    def set_gain(self, gain: float) -> None:
        """Set every channel's gain in dB."""

    def gain(self) -> float | None:
        return None

    def gain_range(self) -> tuple[float, float]:
        return 0.0, 60.0

    def tuning_range(self) -> tuple[float, float]:
        return -math.inf, math.inf

    def default_center(self) -> float:
        return DEFAULT_CENTER

    def start(self) -> None:  # noqa: B027
        """Called just before the flowgraph starts."""

    def end_stream(self) -> None:
        """Have the source end at its next time-out; a stalled one would never notice."""
        tell_done(self.source)

    def close(self) -> None:  # noqa: B027
        """Called after the flowgraph has stopped."""

    def activity(self) -> str:
        """What it is doing, if it is alive and yet delivers nothing on purpose."""
        return ""

    def trouble(self) -> str:
        """What is known of why it has stalled."""
        return ""

    def warnings(self, report: Report) -> Sequence[str]:
        """What the radio has to say about a report's samples."""
        return ()


def doubt_about_bearings(radio: Radio, request: Request, is_calibrated: bool) -> str:
    """Why this radio's bearings cannot be trusted; empty if they can, or none are wanted."""
    if not request.geometry or radio.aligns_phases:
        return ""
    if request.sweeps:
        return "each hop changes this radio's phases, so bearings in a sweep are wrong"
    if not is_calibrated:
        return "this radio's channels differ in phase, so bearings are wrong without --calibration"
    if not radio.shares_lo:
        return "unless its channels share an LO, this radio's phases have changed since calibration"
    return ""


def tell_done(block: Any) -> None:
    done = pmt.cons(pmt.intern("done"), pmt.from_long(1))
    block.to_basic_block()._post(pmt.intern("system"), done)


@contextlib.contextmanager
def refusal(who: str, what: str, cure: str) -> Iterator[None]:
    """Turn a driver's exception into a CslError."""
    try:
        yield
    except CslError:
        raise
    except (RuntimeError, LookupError, ValueError) as error:
        raise CslError(f"{who} refused {what} ({one_line(error)}): {cure}") from None


def one_line(error: object) -> str:
    return " ".join(str(error).split())


def check_ppm(ppm: float) -> None:
    if not abs(ppm) <= _MOST_PPM:
        raise CslError(f"ppm must be from -{_MOST_PPM} to {_MOST_PPM}, not {ppm:g}")


def check_settle(seconds: float | None) -> None:
    if seconds is not None and not 0 <= seconds <= 3600:
        raise CslError(f"settle_time must be from 0 to 3600 seconds, not {seconds:g}")


def check_gain(who: str, gain: float, low: float, high: float) -> None:
    if not low <= gain <= high:
        raise CslError(f"{who} is from {low:g} to {high:g} dB, not {gain:g}: choose within that")
