"""The KrakenSDR Source block."""

import collections
import math
import time
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..errors import CslError
from . import commands
from .interface import Warn
from .kraken_receiver import Frame, Receiver

_WAIT_SECONDS = 0.2
_CHUNK_SECONDS = 0.02
_BUFFER_SAMPLES = 1 << 18
# A frame holds nearly half a second. Sent at once, it would look to a live sensor like more than
# it can keep up with, so it is spread out, just fast enough to catch up after a delay.
_PACE = 1.25
_CATCH_UP_SECONDS = 0.08  # that may go out at once after this thread was kept waiting
_WARNING_SECONDS = 10.0


class KrakenBlock(gr.sync_block):
    """Streams the chosen channels of an open receiver."""

    def __init__(self, receiver: Receiver, channels: Sequence[int], warn: Warn) -> None:
        if max(channels) >= receiver.channels:
            receiver.close()
            raise CslError(
                f"the {receiver.name} has {receiver.channels} channels, numbered from 0: "
                "use no more antennas than that"
            )
        super().__init__("csl_kraken_source", None, [np.complex64] * len(channels))
        self._receiver = receiver
        self._channels = channels
        self._warn = warn
        self._frame: Frame | None = None
        self._position = 0
        self._tagged_center = 0
        self._is_tag_due = True
        self._due = 0.0
        self._next_warning = 0.0
        self._overdrives: collections.deque[tuple[float, float, str]] = collections.deque(
            maxlen=256
        )
        for port in range(len(channels)):
            self.set_min_output_buffer(port, _BUFFER_SAMPLES)
        self.message_port_register_in(pmt.intern("command"))
        self.set_msg_handler(pmt.intern("command"), self._obey)

    def start(self) -> bool:
        self._is_tag_due = True
        self._receiver.resume()
        return True

    def stop(self) -> bool:
        self._frame = None
        self._receiver.close()
        return True

    def work(self, input_items: list[Any], output_items: list[Any]) -> int:
        frame = self._frame or self._next_frame()
        if frame is None:
            return 0
        rate, first = frame.header.rate, self._position
        count = min(
            len(output_items[0]), frame.header.length - first, math.ceil(_CHUNK_SECONDS * rate)
        )
        if self._is_tag_due:
            self._tag(frame, frame.time + Fraction(first, rate))
        for output, channel in zip(output_items, self._channels, strict=True):
            output[:count] = frame.samples[channel, first : first + count]
        self._position += count
        if self._position == frame.header.length:
            self._frame = None
        now = time.monotonic()
        self._due = max(self._due, now - _CATCH_UP_SECONDS) + count / (_PACE * rate)
        time.sleep(max(0.0, self._due - now - _CHUNK_SECONDS))
        return count

    def _next_frame(self) -> Frame | None:
        frame = self._frame = self._receiver.take(_WAIT_SECONDS)
        if frame is not None:
            self._position = 0
            self._is_tag_due |= frame.is_after_gap or frame.header.center != self._tagged_center
            self._note_overdrive(frame)
        return frame

    def _tag(self, frame: Frame, when: Fraction) -> None:
        self._is_tag_due, self._tagged_center = False, frame.header.center
        commands.tag_stream(self, len(self._channels), when, frame.header.rate, frame.header.center)

    def _note_overdrive(self, frame: Frame) -> None:
        header = frame.header
        ports = [str(n) for n, channel in enumerate(self._channels) if channel in header.overdriven]
        if not ports:
            return
        text = f"the KrakenSDR reports overdrive on antenna {', '.join(ports)}: lower the gain"
        start = float(frame.time)
        self._overdrives.append((start, start + header.length / header.rate, text))
        if time.monotonic() > self._next_warning:
            self._next_warning = time.monotonic() + _WARNING_SECONDS
            self._warn(text)

    def _overdrives_during(self, start: float, stop: float) -> list[str]:
        recent = self._overdrives.copy()
        return sorted({text for low, high, text in recent if low < stop and start < high})

    def _obey(self, message: Any) -> None:
        receiver = self._receiver
        commands.obey(message, receiver.set_center, receiver.set_gain, self._ask_tag, self._warn)

    def _ask_tag(self) -> None:
        self._is_tag_due = True


class kraken_source(KrakenBlock):
    """The calibrated, synchronised samples of a KrakenSDR, tagged as a USRP Source's are.

    host: where Heimdall runs, as HOST or HOST:PORT. center: Hz. gain: dB, from 0 to 49.6. None
    leaves either as it is. The rate is Heimdall's. The port `command` obeys `freq` and `gain`.
    """

    def __init__(
        self,
        host: str,
        *,
        antennas: int = 5,
        center: float | None = None,
        gain: float | None = None,
    ) -> None:
        if antennas < 1:
            raise CslError(f"antennas must be at least 1, not {antennas}")
        warn = gr.logger("csl_kraken_source").warn
        receiver = Receiver(host, warn)
        if center is not None:
            receiver.set_center(center)
        if gain is not None:
            receiver.set_gain(gain)
        receiver.open()
        super().__init__(receiver, range(antennas), warn)

    def set_center_freq(self, center: float | None) -> None:
        """Retune, in Hz. The samples pause while Heimdall calibrates again."""
        if center is not None:
            self._receiver.set_center(center)

    def set_gain(self, gain: float | None) -> None:
        """Set the nearest gain that the tuners have, in dB."""
        if gain is not None:
            self._receiver.set_gain(gain)
