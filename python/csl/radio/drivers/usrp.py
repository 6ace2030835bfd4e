"""A USRP, through gr-uhd's USRP Source."""

import importlib.util
import time
from collections.abc import Iterator, Sequence
from typing import Any, TypeVar

from ...diagnosis.finding import Finding
from ...errors import CslError
from ...units import format_frequency
from .. import usrp_setup as setup
from ..interface import DEFAULT_RATE, Radio, Request, Warn, check_gain, one_line
from ..usrp_setup import usrp_refusal as _refusal

_COMMAND_LEAD = 0.1
_START_LEAD = 0.3
# Longer than the start's lead: after a time-out the scheduler rests, and the radio overflows.
_RECEIVE_TIMEOUT = 0.4

_Value = TypeVar("_Value")


class Usrp(Radio):
    kind = "a USRP"
    flag = "--args"
    metavar = "ARGS"
    help = "use the USRP that has these UHD arguments, such as type=b200 (default: the first found)"
    takes = (
        *("antenna", "subdev", "wire_format", "lo_offset", "clock_source", "time_source"),
        *("lo_source", "lo_export", "timed_tuning"),
    )
    default_antennas = 2
    is_slow_to_open = True
    is_talkative = True
    sweep_settle = 0.05
    stale_seconds = 0.25

    def __init__(self, request: Request, warn: Warn) -> None:
        self._request = request
        self._warn = warn
        self._uhd = setup.import_uhd()
        self.antennas = len(request.channels)
        self._ports = range(self.antennas)
        self.source = self._open()
        setup.choose_references(self.source, request.clock_source, request.time_source)
        with _refusal("the subdevice or the channels", "check --subdev and --rx-channels"):
            for board in range(self.source.get_num_mboards()) if request.subdev else ():
                self.source.set_subdev_spec(request.subdev, board)
            infos = [self.source.get_usrp_info(port) for port in self._ports]
        model = " ".join(infos[-1].get(key, "") for key in ("mboard_id", "mboard_serial"))
        self.name = f"USRP {model}".strip()
        self._is_twinrx = any("twinrx" in str(info).lower() for info in infos)
        is_one_b210 = model.startswith("B2") and self.source.get_num_mboards() == 1
        self.shares_lo = is_one_b210 or bool(request.lo_export) or "lo_source" in request.address
        self._choose_tuning()
        self._make_streamer()
        setup.check_lo_offset(self.source, request.lo_offset)
        setup.synchronise(self.source, warn)
        self._set_front_ends()

    @classmethod
    def diagnose(cls) -> Iterator[Finding]:
        if importlib.util.find_spec("gnuradio.uhd") is None:
            cure = "sudo apt install gnuradio"
            yield Finding("USRP", "this GNU Radio has no gr-uhd", cure, optional=True)
        else:
            yield Finding("USRP", "gr-uhd is installed; uhd_find_devices looks for radios")

    def tuning_range(self) -> tuple[float, float]:
        limits = self.source.get_freq_range(0)
        return limits.start(), limits.stop()

    def gain_range(self) -> tuple[float, float]:
        limits = self.source.get_gain_range(0)
        return limits.start(), limits.stop()

    def gain(self) -> float:
        return float(self.source.get_gain(0))

    def set_gain(self, gain: float) -> None:
        for port in self._ports:
            self._set_gain(port, gain)

    def tune(self, center: float) -> float:
        with _refusal(f"tuning to {format_frequency(center)}", "check --center and --lo-offset"):
            tunings = self._tune_one_by_one(center)
            if self._is_twinrx and self.is_timed:
                # The first pass after a timed tune can leave its spectrum mirrored.
                tunings = self._tune_one_by_one(center)
        if self.is_timed:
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
            return self._uhd.usrp_source(request.address, stream, issue_stream_cmd_on_start=False)
        except (RuntimeError, LookupError) as error:
            if self._is_present(request.address):
                raise CslError(
                    f"cannot open the USRP ({one_line(error)}): check it with uhd_usrp_probe, "
                    "check --args, and close other programs that use it"
                ) from None
            matching = f" matching {request.address!r}" if request.address else ""
            raise CslError(
                f"no USRP device found{matching}: check its cable and power, see whether "
                "uhd_find_devices lists it, name it as in --args addr=192.168.10.2, "
                "choose another radio with --soapy or --kraken, or try --simulate"
            ) from None

    def _is_present(self, address: str) -> bool:
        try:
            return bool(self._uhd.find(self._uhd.device_addr_t(address)))
        except (RuntimeError, LookupError):
            return True  # UHD's own message will say more

    def _choose_tuning(self) -> None:
        request = self._request
        # Timed tuning, over and over, can mirror a TwinRX's spectrum.
        is_risky = self._is_twinrx and request.sweeps
        wanted = request.timed_tuning
        self.is_timed = self.antennas > 1 and not is_risky if wanted is None else wanted
        if is_risky and self.is_timed:
            self._warn("a TwinRX may mirror signals in a timed sweep: leave out --timed-tuning")
        if request.settle is not None:
            self.sweep_settle = request.settle

    def _make_streamer(self) -> None:
        with _refusal("the sample rate", "lower --rate, or set master_clock_rate in --args"):
            self.source.set_samp_rate(self._request.rate or DEFAULT_RATE)
        with _refusal("to stream", "lower --rate, or check --rx-channels and --subdev"):
            self.source.set_recv_timeout(_RECEIVE_TIMEOUT, True)
            # This makes the streamer, for which a B210 changes its master clock. Left to the
            # block's own thread, it would also hang GNU Radio if it failed.
            self.source.start()
            self.rate = float(self.source.get_samp_rate())
        width = setup.filter_width(self.source)
        self.passband = width if width < self.rate else None

    def _is_lo_locked(self, port: int) -> bool:
        return "lo_locked" not in self.source.get_sensor_names(port) or setup.comes_true(
            lambda: self.source.get_sensor("lo_locked", port).to_bool()
        )

    def _set_gain(self, port: int, gain: float | None) -> None:
        with _refusal("the gain", "check --gain"):
            limits = self.source.get_gain_range(port)
            low, high = limits.start(), limits.stop()
            gain = (low + high) / 2 if gain is None else gain
            check_gain("this USRP's gain", gain, low, high)
            self.source.set_gain(gain, port)

    def _set_front_ends(self) -> None:
        request = self._request
        for port, antenna in self._each(request.antenna):
            known = self.source.get_antennas(port)
            with _refusal(f"the antenna {antenna}", f"give --antenna one of {', '.join(known)}"):
                self.source.set_antenna(antenna, port)
        for port, gain in self._each(request.gain or [None]):
            self._set_gain(port, gain)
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
