"""The rtl_tcp Source block."""

import math
from fractions import Fraction
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from . import commands
from .interface import DEFAULT_CENTER, Request, Warn
from .rtl_tcp_client import Client

_WAIT_SECONDS = 0.2
_BUFFER_SAMPLES = 1 << 18
_LEVELS = (np.arange(256, dtype=np.float32) - np.float32(127.5)) / np.float32(127.5)


class RtlTcpBlock(gr.sync_block):
    def __init__(self, client: Client, warn: Warn) -> None:
        super().__init__("csl_rtl_tcp_source", None, [np.complex64])
        self._client, self._warn = client, warn
        self._is_tag_due = True
        self._next_s: Any = -math.inf  # the time of the next sample, if it follows on
        self.set_min_output_buffer(0, _BUFFER_SAMPLES)
        self.message_port_register_in(pmt.intern("command"))
        self.set_msg_handler(pmt.intern("command"), self._obey)

    def start(self) -> bool:
        self._is_tag_due = True
        self._client.resume()
        return True

    def stop(self) -> bool:
        self._client.close()
        return True

    def work(self, input_items: list[Any], output_items: list[Any]) -> int:
        piece = self._client.take(len(output_items[0]), _WAIT_SECONDS)
        if piece is None:
            return 0
        rate, count = self._client.rate, len(piece.data) // 2
        if piece.is_after_gap:
            self._next_s = max(Fraction(piece.time_s), self._next_s + 2 / rate)
        if piece.is_after_gap or self._is_tag_due:
            self._is_tag_due = False
            commands.tag_stream(self, 1, Fraction(self._next_s), rate, piece.center)
        self._next_s = Fraction(self._next_s) + count / Fraction(rate)
        output_items[0][:count] = _LEVELS[np.frombuffer(piece.data, np.uint8)].view(np.complex64)
        return count

    def _obey(self, message: Any) -> None:
        commands.obey(message, self._client.tune, self._client.set_gain, self._ask_tag, self._warn)

    def _ask_tag(self) -> None:
        self._is_tag_due = True


class rtl_tcp_source(RtlTcpBlock):
    """An RTL-SDR behind rtl_tcp, whose samples carry their time and centre as a USRP Source's do.

    host: HOST or HOST:PORT. rate, center: Hz. gain: dB; None takes a moderate one. ppm: how fast
    its crystal runs. settle_time: seconds discarded after a retune, besides what is on its way.
    The port `command` obeys `freq` and `gain`.
    """

    def __init__(
        self,
        host: str,
        *,
        rate: float | None = None,
        center: float = DEFAULT_CENTER,
        gain: float | None = None,
        ppm: float = 0.0,
        bias_tee: bool = False,
        settle_time: float | None = None,
    ) -> None:
        request = Request(
            address=host,
            rate=rate,
            center=center,
            gain=() if gain is None else (gain,),
            ppm=ppm,
            bias_tee=bias_tee,
            settle=settle_time,
        )
        warn = gr.logger("csl_rtl_tcp_source").warn
        super().__init__(Client(request, warn), warn)

    def set_center_freq(self, center: float) -> None:
        """Retune, in Hz. No sample of the old band follows the new tag."""
        self._client.tune(center)

    def set_gain(self, gain: float | None) -> None:
        """Set the gain in dB. The tuner takes the nearest that it has."""
        if gain is not None:
            self._client.set_gain(gain)
