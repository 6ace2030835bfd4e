"""An RTL-SDR, HackRF, Airspy, Pluto, Lime or any other radio that SoapySDR drives."""

import importlib.util
import time
from collections.abc import Iterator

from ...diagnosis.finding import Finding
from .. import soapy_drivers
from ..interface import Radio, Request, Warn, tell_done
from ..soapy import SoapyBlock, SoapyStream

_BLOCK_SAMPLES = 1 << 17  # the most that these drivers deliver at once
_ALIVE_SECONDS = 1.5


class Soapy(Radio):
    kind = "a SoapySDR radio"
    flag = "--soapy"
    metavar = "ARGS"
    help = "use a SoapySDR radio, such as driver=rtlsdr or driver=hackrf"
    takes = ("antenna", "ppm", "bias_tee", "stage_gains")
    is_talkative = True

    def __init__(self, request: Request, warn: Warn) -> None:
        self._stream = SoapyStream(request, warn)
        self._device = self._stream.device
        self.source = SoapyBlock(self._stream)
        self.name = self._device.driver.radio
        self.antennas = self._stream.antennas
        self.rate = self._device.rate
        self.passband = self._device.passband
        self.burst_seconds = _BLOCK_SAMPLES / self.rate
        self._received, self._received_at = 0, 0.0

    @classmethod
    def diagnose(cls) -> Iterator[Finding]:
        if importlib.util.find_spec("gnuradio.soapy") is None:
            cure = "sudo apt install gnuradio"
            yield Finding("SoapySDR", "this GNU Radio has no gr-soapy", cure, optional=True)
            return
        names = soapy_drivers.installed()
        yield Finding("SoapySDR", f"gr-soapy is installed; drivers: {', '.join(names) or 'none'}")
        for name, driver in soapy_drivers.KNOWN.items():
            if name not in names:
                yield Finding(driver.radio, f"no driver {name}", driver.install, optional=True)

    def tune(self, center: float) -> float:
        return self._stream.tune(center)

    def tuning_range(self) -> tuple[float, float]:
        return self._device.tuning_range()

    def set_gain(self, gain: float) -> None:
        self._device.set_gain(gain)

    def gain(self) -> float:
        return self._device.gain()

    def gain_range(self) -> tuple[float, float]:
        return self._device.gain_range()

    def activity(self) -> str:
        received = self._stream.stamper.received()
        if received > self._received:
            self._received, self._received_at = received, time.monotonic()
        return "settling" if time.monotonic() - self._received_at < _ALIVE_SECONDS else ""

    def end_stream(self) -> None:
        tell_done(self._device.block)

    def close(self) -> None:
        self._device.close()
