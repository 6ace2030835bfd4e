"""Opens gr-uhd's USRP Source and sets it up. Every call on it is made here."""

import contextlib
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from ..errors import CslError
from ..units import format_frequency

_COMMAND_LEAD = 0.1
_START_LEAD = 0.3
# Longer than the start's lead: after a time-out the scheduler rests, and the radio overflows.
_RECEIVE_TIMEOUT = 0.4
_LOCK_SECONDS = 2.0
_PPS_SECONDS = 1.5
_POLL_SECONDS = 0.02

_Value = TypeVar("_Value")


@dataclass(frozen=True, kw_only=True)
class Request:
    """What to ask of the radio. A sequence holds one value for all channels, or one for each."""

    rate: float
    channels: Sequence[int]
    args: str = ""
    subdev: str | None = None
    wire_format: str = ""
    antenna: Sequence[str] = ()
    gain: Sequence[float] = ()
    lo_offset: float = 0.0
    clock_source: str | None = None
    time_source: str | None = None
    lo_source: Sequence[str] = ()
    lo_export: Sequence[int] = ()
    timed_tuning: bool = False


class Usrp:
    """A USRP Source that is ready to be tuned, connected and started."""

    def __init__(self, request: Request, warn: Callable[[str], None]) -> None:
        self._request = request
        self._warn = warn
        self._uhd = _import_uhd()
        self._ports = range(len(request.channels))
        self.source = self._open()
        self._boards = range(self.source.get_num_mboards())
        self._choose_references()
        with _refusal("the subdevice or the channels", "check --subdev and --rx-channels"):
            for board in self._boards if request.subdev else ():
                self.source.set_subdev_spec(request.subdev, board)
            info = self.source.get_usrp_info(self._ports[-1])
        self.name = f"USRP {info.get('mboard_id', '')} {info.get('mboard_serial', '')}".strip()
        with _refusal("the sample rate", "lower --rate, or set master_clock_rate in --args"):
            self.source.set_samp_rate(request.rate)
            self.rate = float(self.source.get_samp_rate())
        with _refusal("setting its clock", "check --time-source"):
            self._set_time()
        self._set_front_ends()

    def tuning_range(self) -> tuple[float, float]:
        limits = self.source.get_freq_range(0)
        return limits.start(), limits.stop()

    def tune(self, center: float) -> float:
        """Tune every channel and return the centre that the radio reached."""
        with _refusal(f"tuning to {format_frequency(center)}", "check --center and --lo-offset"):
            tunings = self._tune_one_by_one(center)
        if self._request.timed_tuning:
            with _refusal("timed tuning", "give --no-timed-tuning"):
                self.source.set_command_time(self._soon(_COMMAND_LEAD), self._uhd.ALL_MBOARDS)
                for port, tuning in tunings.items():
                    self.source.set_center_freq(tuning, port)
                self.source.clear_command_time(self._uhd.ALL_MBOARDS)
            time.sleep(_COMMAND_LEAD)
        with _refusal("reading its LO", "check --lo-source"):
            for port in self._ports:
                if not self._is_lo_locked(port):
                    self._warn(
                        f"the LO of channel {self._request.channels[port]} has not locked: "
                        "check --lo-source and the LO cables"
                    )
        return float(self.source.get_center_freq(0))

    def start(self) -> None:
        """Have all the channels begin at one device time. Start the flowgraph straight after."""
        with _refusal("to stream", "lower --rate, or check --rx-channels and --subdev"):
            self.source.set_recv_timeout(_RECEIVE_TIMEOUT, True)
            # This makes the streamer. A fault there on the block's own thread hangs GNU Radio.
            self.source.start()
            command = self._uhd.stream_cmd_t(self._uhd.stream_mode_t.STREAM_MODE_START_CONTINUOUS)
            command.stream_now = False
            command.time_spec = self._soon(_START_LEAD)
            self.source.issue_stream_cmd(command)

    def _open(self) -> Any:
        request = self._request
        stream = self._uhd.stream_args(
            cpu_format="fc32", otw_format=request.wire_format, channels=list(request.channels)
        )
        try:
            return self._uhd.usrp_source(request.args, stream, issue_stream_cmd_on_start=False)
        except (RuntimeError, LookupError) as error:
            if "no devices found" not in str(error).lower():
                raise CslError(
                    f"cannot open the USRP ({_one_line(error)}): check it with uhd_usrp_probe, "
                    "check --args, and close other programs that use it"
                ) from None
            matching = f" matching {request.args!r}" if request.args else ""
            raise CslError(
                f"no USRP device found{matching}: check its cable and power, see whether "
                "uhd_find_devices lists it, name it as in --args addr=192.168.10.2, "
                "or try --simulate"
            ) from None

    def _choose_references(self) -> None:
        clock, pps = self._request.clock_source, self._request.time_source
        with _refusal("the clock or time source", "check --clock-source and --time-source"):
            for board in self._boards:
                if clock:
                    self.source.set_clock_source(clock, board)
                if pps:
                    self.source.set_time_source(pps, board)
            for board in self._boards if clock not in (None, "internal") else ():
                if not self._is_reference_locked(board):
                    raise CslError(
                        f"the USRP does not lock to its {clock} clock: "
                        "check the 10 MHz reference, or leave out --clock-source"
                    )

    def _is_reference_locked(self, board: int) -> bool:
        return "ref_locked" not in self.source.get_mboard_sensor_names(board) or _comes_true(
            lambda: self.source.get_mboard_sensor("ref_locked", board).to_bool(), _LOCK_SECONDS
        )

    def _is_lo_locked(self, port: int) -> bool:
        return "lo_locked" not in self.source.get_sensor_names(port) or _comes_true(
            lambda: self.source.get_sensor("lo_locked", port).to_bool(), _LOCK_SECONDS
        )

    def _set_time(self) -> None:
        """Set the device's clock to Unix time, on a PPS edge if it has been given one."""
        pps = self._request.time_source
        if pps in (None, "internal"):
            if len(self._boards) > 1:
                self._warn(
                    "the USRPs share no PPS, so their samples are not aligned: give --time-source"
                )
            self.source.set_time_now(self._uhd.time_spec(time.time()), self._uhd.ALL_MBOARDS)
            return
        last = self.source.get_time_last_pps(0).get_real_secs()
        if not _comes_true(
            lambda: self.source.get_time_last_pps(0).get_real_secs() != last, _PPS_SECONDS
        ):
            raise CslError(
                f"no pulse comes from the {pps} time source: "
                "check the PPS cable, or leave out --time-source"
            )
        if pps == "gpsdo":
            second = self.source.get_mboard_sensor("gps_time", 0).to_int()
        else:
            second = round(time.time())
        self.source.set_time_next_pps(self._uhd.time_spec(second + 1.0))
        time.sleep(_PPS_SECONDS)

    def _set_front_ends(self) -> None:
        request = self._request
        for port, antenna in self._each(request.antenna):
            known = self.source.get_antennas(port)
            with _refusal(f"the antenna {antenna}", f"give --antenna one of {', '.join(known)}"):
                self.source.set_antenna(antenna, port)
        for port, gain in self._each(request.gain or [None]):
            with _refusal("the gain", "check --gain"):
                limits = self.source.get_gain_range(port)
                low, high = limits.start(), limits.stop()
                if gain is not None and not low <= gain <= high:
                    raise CslError(
                        f"this USRP's --gain is from {low:g} to {high:g} dB, not {gain:g}"
                    )
                self.source.set_gain((low + high) / 2 if gain is None else gain, port)
        with _refusal("the LO sharing", "check --lo-source and --lo-export"):
            for channel in request.lo_export:
                port = request.channels.index(channel)
                self.source.set_lo_export_enabled(True, self._uhd.ALL_LOS, port)
            for port, source in self._each(request.lo_source):
                self.source.set_lo_source(source, self._uhd.ALL_LOS, port)

    def _tune_one_by_one(self, center: float) -> dict[int, Any]:
        uhd, request = self._uhd, self._request
        tuning = uhd.tune_request(
            *((center, request.lo_offset) if request.lo_offset else (center,))
        )
        leader = request.channels.index(request.lo_export[0]) if request.lo_export else 0
        reached = self.source.set_center_freq(tuning, leader)
        tunings = {leader: tuning}
        if request.lo_export:
            # Channels on one LO must shift by the same amount after it, whatever they would choose.
            tuning = uhd.tune_request(
                center,
                rf_freq=center + request.lo_offset,
                rf_freq_policy=uhd.tune_request.POLICY_MANUAL,
                dsp_freq=reached.actual_dsp_freq,
                dsp_freq_policy=uhd.tune_request.POLICY_MANUAL,
            )
        for port in self._ports:
            if port != leader:
                self.source.set_center_freq(tuning, port)
                tunings[port] = tuning
        return tunings

    def _each(self, values: Sequence[_Value]) -> Iterator[tuple[int, _Value]]:
        return enumerate(list(values) * len(self._ports) if len(values) == 1 else values)

    def _soon(self, seconds: float) -> Any:
        return self.source.get_time_now(0) + self._uhd.time_spec(seconds)


def _import_uhd() -> Any:
    try:
        from gnuradio import uhd
    except ImportError as error:
        raise CslError(
            f"this GNU Radio has no gr-uhd ({error}): install it, or try --simulate"
        ) from None
    return uhd


@contextlib.contextmanager
def _refusal(what: str, cure: str) -> Iterator[None]:
    try:
        yield
    except (RuntimeError, LookupError) as error:
        raise CslError(f"the USRP refused {what} ({_one_line(error)}): {cure}") from None


def _one_line(error: Exception) -> str:
    return " ".join(str(error).split())


def _comes_true(holds: Callable[[], bool], seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while not holds():
        if time.monotonic() > deadline:
            return False
        time.sleep(_POLL_SECONDS)
    return True
