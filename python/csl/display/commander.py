"""Turns the display's controls into messages for a radio's source block."""

from collections.abc import Callable

import pmt
from gnuradio import gr

RADIOS = ("usrp", "soapy")


class Commander(gr.basic_block):
    """Neither source tags a retune that came by message, unless the message makes it."""

    def __init__(self, radio: str, rate: Callable[[], float | None]) -> None:
        super().__init__(name="csl_display_commander", in_sig=None, out_sig=None)
        self._radio, self._rate = radio, rate
        self.message_port_register_out(pmt.intern("command"))

    def tune(self, hertz: float) -> None:
        if self._radio == "usrp":
            self._send({"freq": hertz, "tag": True})
        elif (rate := self._rate()) is not None:
            self._send({"freq": hertz, "rate": rate})

    def set_gain(self, decibels: float) -> None:
        self._send({"gain": decibels})

    def _send(self, fields: dict[str, float]) -> None:
        # The source obeys the keys in order, and must retune before it tags.
        message = pmt.make_dict()
        for key, value in reversed(fields.items()):
            message = pmt.dict_add(message, pmt.intern(key), pmt.to_pmt(value))
        self.message_port_pub(pmt.intern("command"), message)
