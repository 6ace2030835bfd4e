"""An RTL-SDR on another computer, through rtl_tcp."""

from collections.abc import Iterator

from ...diagnosis.finding import Finding
from ...errors import CslError
from ..interface import USABLE_SHARE, Radio, Request, Warn
from ..rtl_tcp import RtlTcpBlock
from ..rtl_tcp_client import SERVER_BLOCK, Client


class RtlTcp(Radio):
    kind = "rtl_tcp"
    flag = "--rtl-tcp"
    metavar = "HOST[:PORT]"
    help = "use the RTL-SDR that rtl_tcp serves there"
    takes = ("ppm", "bias_tee")
    reconnects = True
    stall_cure = "check the network, lower --rate, and restart rtl_tcp"

    def __init__(self, request: Request, warn: Warn) -> None:
        if list(request.channels) != [0]:
            raise CslError("rtl_tcp serves one antenna: leave out --antennas and --rx-channels")
        self._client = Client(request, warn)
        self.source = RtlTcpBlock(self._client, warn)
        self.name, self.antennas, self.rate = self._client.name, 1, self._client.rate
        self.passband = USABLE_SHARE * self.rate
        self.burst_seconds = SERVER_BLOCK / self.rate

    @classmethod
    def diagnose(cls) -> Iterator[Finding]:
        yield Finding("rtl_tcp", "needs no driver here, only the server beside its dongle")

    def tune(self, center: float) -> float:
        return self._client.tune(center)

    def tuning_range(self) -> tuple[float, float]:
        return self._client.tuner.bands[0][0], self._client.tuner.bands[-1][1]

    def set_gain(self, gain: float) -> None:
        self._client.set_gain(gain)

    def gain(self) -> float:
        return self._client.gain

    def gain_range(self) -> tuple[float, float]:
        return self._client.tuner.gains

    def activity(self) -> str:
        return "settling" if self._client.is_settling else ""

    def trouble(self) -> str:
        return self._client.trouble

    def close(self) -> None:
        self._client.close()
