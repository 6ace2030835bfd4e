"""The Soapy Radio block: gr-soapy's source, with the tags and commands of a USRP Source."""

import threading
import weakref
from collections.abc import Mapping
from typing import Any

from gnuradio import gr

from ..csl_python import host_stamper
from ..errors import CslError
from . import commands
from .interface import DEFAULT_CENTER, Request, Warn, check_settle
from .soapy_device import SoapyDevice

_BUFFER_SAMPLES = 1 << 17


class SoapyStream:
    """gr-soapy's source and the block that stamps its samples, kept in step through retunes."""

    def __init__(self, request: Request, warn: Warn) -> None:
        check_settle(request.settle)
        self.device = SoapyDevice(request)
        self.antennas = len(request.channels)
        self._warn = warn
        self._lock = threading.Lock()
        self._asked: float | None = None
        self.center = float("nan")
        for port in range(self.antennas):
            self.device.block.set_min_output_buffer(port, _BUFFER_SAMPLES)
        driver = self.device.driver
        obey = weakref.WeakMethod(self._obey)  # a cycle through C++ would keep the radio open
        self.stamper = host_stamper(
            antennas=self.antennas,
            rate=self.device.rate,
            center=self.center,
            settle_time=driver.settle_time if request.settle is None else request.settle,
            queue=driver.queue + 2 * _BUFFER_SAMPLES,
            obey=lambda message: (method := obey()) and method(message),
        )
        weakref.finalize(self, self.device.close)

    def tune(self, center: float) -> float:
        with self._lock:
            if center != self._asked:
                self.device.check_center(center)
                self.stamper.hold()
                try:
                    self.center, self._asked = self.device.tune(center), center
                finally:
                    self.stamper.release(self.center)
            return self.center

    def _obey(self, message: Any) -> None:
        commands.obey(message, self.tune, self.device.set_gain, self.stamper.tag, self._warn)


class SoapyBlock(gr.hier_block2):
    def __init__(self, stream: SoapyStream) -> None:
        ports = gr.io_signature(stream.antennas, stream.antennas, gr.sizeof_gr_complex)
        super().__init__("csl_soapy_source", gr.io_signature(0, 0, 0), ports)
        self._stream = stream
        for port in range(stream.antennas):
            self.connect((stream.device.block, port), (stream.stamper, port), (self, port))
        self.message_port_register_hier_in("command")
        self.msg_connect(self, "command", stream.stamper, "command")


class soapy_source(SoapyBlock):
    """A SoapySDR radio whose samples carry their true time and centre, even after a retune.

    args: such as "driver=rtlsdr". rate, center: Hz. gain: dB, or a dict of dB by stage; None
    takes a moderate one. ppm: how fast its crystal runs. settle_time: seconds discarded after a
    retune; None takes the driver's. The port `command` obeys `freq` and `gain`.
    """

    def __init__(
        self,
        args: str,
        *,
        rate: float | None = None,
        center: float = DEFAULT_CENTER,
        antennas: int = 1,
        gain: float | Mapping[str, float] | None = None,
        antenna: str = "",
        ppm: float = 0.0,
        bias_tee: bool = False,
        settle_time: float | None = None,
    ) -> None:
        if not 1 <= antennas <= 64:
            raise CslError(f"antennas must be from 1 to 64, not {antennas}")
        request = Request(
            address=args,
            rate=rate,
            channels=range(antennas),
            settle=settle_time,
            gain=() if gain is None or isinstance(gain, Mapping) else (gain,),
            stage_gains=gain if isinstance(gain, Mapping) else {},
            antenna=(antenna,) if antenna else (),
            ppm=ppm,
            bias_tee=bias_tee,
        )
        stream = SoapyStream(request, gr.logger("csl_soapy_source").warn)
        stream.tune(center)
        super().__init__(stream)

    def set_center_freq(self, center: float) -> None:
        """Retune, in Hz. No sample of the old band follows the new tag."""
        self._stream.tune(center)

    def set_gain(self, gain: float | Mapping[str, float] | None) -> None:
        """Set the gain in dB, or a dict of dB by stage."""
        if gain is not None:
            self._stream.device.set_gain(gain)

    def get_samp_rate(self) -> float:
        return self._stream.device.rate

    def get_passband(self) -> float:
        """The usable width in Hz, for the Spectrum Sensor's `passband`."""
        return self._stream.device.passband
