"""A KrakenSDR, through the network interface of its firmware, Heimdall."""

from collections.abc import Iterator, Sequence

from ...diagnosis.finding import Finding
from ...errors import CslError
from ...results.report import Report
from .. import heimdall
from ..interface import USABLE_SHARE, Radio, Request, Warn
from ..kraken import KrakenBlock
from ..kraken_receiver import Receiver

_CALIBRATION_SECONDS = 30.0
_MOST_BURST_SECONDS = 10.0


class Kraken(Radio):
    kind = "a KrakenSDR"
    flag = "--kraken"
    metavar = "HOST"
    help = "use the KrakenSDR whose Heimdall runs at HOST or HOST:PORT"
    default_antennas = None
    aligns_phases = True
    reconnects = True
    stall_cure = "check its power and the network, and restart Heimdall"

    def __init__(self, request: Request, warn: Warn) -> None:
        self._receiver = receiver = Receiver(request.address, warn)
        self.name = receiver.name
        if request.center is not None:
            receiver.set_center(request.center)
        if len(request.gain) == 1:
            receiver.set_gain(request.gain[0])
        else:
            named = request.channels or range(len(request.gain))
            for channel, gain in zip(named, request.gain, strict=False):
                receiver.set_gain(gain, channel)
        receiver.open()
        try:
            channels = request.channels or range(receiver.channels)
            if len(request.gain) not in (0, 1, len(channels)):
                raise CslError(
                    f"a KrakenSDR of {len(channels)} channels needs one gain, or one for each"
                )
            self.source = KrakenBlock(receiver, channels, warn)
            self._first = receiver.await_frame(_CALIBRATION_SECONDS)
        except BaseException:
            receiver.close()
            raise
        self.antennas = len(channels)
        self.rate = float(self._first.rate)
        self.passband = USABLE_SHARE * self.rate
        self.burst_seconds = min(self._first.length / self.rate, _MOST_BURST_SECONDS)
        self.sweep_settle = request.settle or 0.0

    @classmethod
    def diagnose(cls) -> Iterator[Finding]:
        yield Finding("KrakenSDR", "needs no driver here, only Heimdall on its own computer")

    def default_center(self) -> float:
        return float(self._first.center)

    def tuning_range(self) -> tuple[float, float]:
        return heimdall.TUNING_RANGE

    def tune(self, center: float) -> float:
        self._receiver.set_center(center)
        return float(self._receiver.await_frame(_CALIBRATION_SECONDS).center)

    def set_gain(self, gain: float) -> None:
        self._receiver.set_gain(gain)

    def gain(self) -> float:
        return min((self._receiver.latest or self._first).gains[0], heimdall.GAINS[-1]) / 10

    def gain_range(self) -> tuple[float, float]:
        return 0.0, heimdall.GAINS[-1] / 10

    def activity(self) -> str:
        return self._receiver.activity

    def trouble(self) -> str:
        return self._receiver.trouble or self._receiver.activity

    def warnings(self, report: Report) -> Sequence[str]:
        margin = 1e-6  # Unix time in a float is no finer
        end = report.time_s + report.samples / report.rate_hz
        return list(self.source._overdrives_during(report.time_s + margin, end - margin))

    def close(self) -> None:
        self._receiver.close()
