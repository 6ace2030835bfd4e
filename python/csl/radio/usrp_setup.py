"""What a USRP Source needs beyond its own settings: a true clock, and its references checked."""

import contextlib
import time
from collections.abc import Callable, Sequence
from typing import Any

from gnuradio import gr

from ..errors import CslError
from ..units import format_frequency
from .interface import Warn, refusal

_LOCK_SECONDS = 2.0
_PPS_SECONDS = 1.5
_POLL_SECONDS = 0.02
# gr-uhd starts several channels 0.1 s ahead, and a stop must not overtake that.
_START_SECONDS = 0.15
# Each family of boards has one of these names for "no pulse".
_NO_PULSE = ("internal", "none")


class usrp_setup:
    """Readies a USRP Source for sensing. Make it after the source is set up, before it starts.

    It sets the device's clock to Unix time, and raises CslError if a board misses its reference,
    its pulse or its MIMO cable, or if `lo_offset` (Hz) does not fit.
    """

    def __init__(self, source: Any, *, lo_offset: float = 0.0) -> None:
        self._source = source
        with usrp_refusal("to stream", "lower its sample rate, or check its channels"):
            # This makes the streamer, for which a B210 changes its master clock.
            source.start()
            time.sleep(_START_SECONDS)
            source.stop()
        self.set_lo_offset(lo_offset)
        synchronise(source, gr.logger("csl_usrp_setup").warn)

    def set_lo_offset(self, lo_offset: float) -> None:
        """Check another LO offset, in Hz. The source itself must be tuned with it."""
        check_lo_offset(self._source, lo_offset)


def import_uhd() -> Any:
    try:
        from gnuradio import uhd
    except ImportError as error:
        raise CslError(
            f"this GNU Radio has no gr-uhd ({error}): install Debian's package gnuradio, "
            "or try --simulate"
        ) from None
    return uhd


def usrp_refusal(what: str, cure: str) -> contextlib.AbstractContextManager[None]:
    return refusal("the USRP", what, cure)


def comes_true(holds: Callable[[], bool], seconds: float = _LOCK_SECONDS) -> bool:
    deadline = time.monotonic() + seconds
    while not holds():
        if time.monotonic() > deadline:
            return False
        time.sleep(_POLL_SECONDS)
    return True


def filter_width(source: Any) -> float:
    """The analogue filter's width in Hz; infinite if the board does not tell."""
    with contextlib.suppress(RuntimeError, LookupError):
        if (width := float(source.get_bandwidth(0))) > 0:
            return width
    return float("inf")


def check_lo_offset(source: Any, offset: float) -> None:
    """The digital shift wraps at the master clock. Call this once the streamer exists."""
    clock, width = source.get_clock_rate(0), filter_width(source)
    most = max(0.0, (min(clock, width) - source.get_samp_rate()) / 2)
    if abs(offset) <= most:
        return
    limit, more = (
        f"master clock of {format_frequency(clock)}",
        ", or set a higher master_clock_rate",
    )
    if width < clock:
        limit, more = f"filter of {format_frequency(width)}", ""
    raise CslError(
        f"an LO offset of {format_frequency(offset)} does not fit the USRP's {limit}: "
        f"keep the offset within {format_frequency(most)}, lower the rate{more}"
    )


def choose_references(source: Any, clocks: Sequence[str], pulses: Sequence[str]) -> None:
    """Each list is empty, or has one name for all the boards, or one for each."""
    boards = source.get_num_mboards()
    for board, (clock, pulse) in enumerate(
        zip(_for_boards(clocks, boards), _for_boards(pulses, boards), strict=True)
    ):
        if "mimo" in (clock, pulse):
            clock = pulse = "mimo"  # the cable carries both
        if clock:
            offered = _offered(source.get_clock_sources, board)
            with usrp_refusal(f"the clock source {clock}", f"choose from {', '.join(offered)}"):
                source.set_clock_source(clock, board)
        if pulse:
            offered = _offered(source.get_time_sources, board)
            if pulse in _NO_PULSE and pulse not in offered:
                pulse = next((name for name in _NO_PULSE if name in offered), pulse)
            with usrp_refusal(f"the time source {pulse}", f"choose from {', '.join(offered)}"):
                source.set_time_source(pulse, board)


def _offered(getter: Callable[[int], list[str]], board: int) -> list[str]:
    with usrp_refusal("to list its clock and time sources", "leave them out"):
        return getter(board)


def _for_boards(names: Sequence[str], boards: int) -> Sequence[str]:
    if list(names) == ["mimo"]:
        if boards != 2:
            raise CslError(
                f"a MIMO cable joins two USRPs, not {boards}: name both, as in "
                "--args addr0=192.168.10.2,addr1=192.168.10.3, or give a source for each"
            )
        return ["", "mimo"]
    if len(names) > 1 and len(names) != boards:
        raise CslError(
            f"there are {len(names)} clock or time sources for {boards} USRP(s): "
            "give one for all, or one for each"
        )
    return names if len(names) > 1 else [names[0] if names else ""] * boards


def synchronise(source: Any, warn: Warn) -> None:
    """Check each board's references, and set its clock. Call this once the streamer exists."""
    with usrp_refusal("setting its clock", "check its clock and time sources"):
        boards = [_Board(source, index) for index in range(source.get_num_mboards())]
        for board in boards:
            board.check_clock()
        # A board at the end of a MIMO cable takes its time from the other.
        masters = [board for board in boards if board.pulse != "mimo"]
        if not masters:
            raise CslError("every USRP takes its time from the MIMO cable: one must be the master")
        has_fix = _check_gps(masters, warn)
        if any(board.pulse in _NO_PULSE for board in masters):
            if len(masters) > 1:
                warn(
                    "the USRPs share no PPS, so their samples are not aligned: "
                    "give them an external or GPS time source"
                )
            for board in masters:
                source.set_time_now(import_uhd().time_spec(time.time()), board.index)
        else:
            _set_time_on_pulse(source, masters, has_fix)


class _Board:
    def __init__(self, source: Any, index: int) -> None:
        self._source = source
        self.index = index
        self.name = f"USRP {index}" if source.get_num_mboards() > 1 else "the USRP"
        self.clock = self._chosen(source.get_clock_source)
        self.pulse = self._chosen(source.get_time_source)

    def _chosen(self, getter: Callable[[int], str]) -> str:
        try:
            return getter(self.index)
        except (RuntimeError, LookupError):  # an old board that offers no choice
            return "internal"

    def is_locked(self, sensor: str) -> bool:
        return sensor not in self._source.get_mboard_sensor_names(self.index) or comes_true(
            lambda: self._source.get_mboard_sensor(sensor, self.index).to_bool()
        )

    def last_pulse(self) -> float:
        return float(self._source.get_time_last_pps(self.index).get_real_secs())

    def check_clock(self) -> None:
        if "mimo" in (self.clock, self.pulse) and not self.is_locked("mimo_locked"):
            raise CslError(f"{self.name} does not lock to its MIMO cable: check both of its plugs")
        if self.clock not in ("internal", "mimo") and not self.is_locked("ref_locked"):
            raise CslError(
                f"{self.name} does not lock to its {self.clock} clock: "
                "check the 10 MHz reference, or choose the internal clock source"
            )


def _check_gps(boards: Sequence[_Board], warn: Warn) -> bool:
    """Return whether the first board's GPS time can be trusted."""
    for board in boards:
        if "gpsdo" not in (board.clock, board.pulse) or board.is_locked("gps_locked"):
            continue
        cure = "give its antenna a view of the sky, and wait some minutes"
        if len(boards) > 1:
            raise CslError(f"the GPS of {board.name} is not locked, so the boards disagree: {cure}")
        warn(f"the USRP's GPS is not locked, so the time is the computer's: {cure}")
        return False
    return boards[0].pulse == "gpsdo"


def _set_time_on_pulse(source: Any, boards: Sequence[_Board], has_fix: bool) -> None:
    # A cable may have come loose since an earlier run, so each count must be seen to move.
    before = [board.last_pulse() for board in boards]
    for board, last in zip(boards, before, strict=True):
        _await_pulse(board, last)
    if len(boards) > 1:
        _await_pulse(boards[0], boards[0].last_pulse())
    if has_fix:
        second = source.get_mboard_sensor("gps_time", boards[0].index).to_int()
    else:
        second = round(time.time())
    source.set_time_next_pps(import_uhd().time_spec(second + 1.0))
    time.sleep(_PPS_SECONDS)
    if not comes_true(lambda: len({round(board.last_pulse()) for board in boards}) == 1, 0.2):
        raise CslError("the USRPs' clocks differ after being set: feed them all from one PPS")


def _await_pulse(board: _Board, last: float) -> None:
    if not comes_true(lambda: board.last_pulse() != last, _PPS_SECONDS):
        raise CslError(
            f"no pulse reaches {board.name} from its {board.pulse} time source: "
            "check the PPS cable, or choose the time source none"
        )
