"""The thread that fetches a KrakenSDR's frames, keeps the good ones, and reconnects."""

import collections
import threading
import time
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from numpy.typing import NDArray

from ..addresses import parse_address
from ..errors import CslError
from . import heimdall
from .heimdall import Header, ProtocolError
from .interface import Warn, check_gain
from .kraken_link import ControlError, Link, describe
from .kraken_timeline import Timeline

_MOST_FRAMES = 2
_RETRY_SECONDS = 0.5
_LEAVING_SECONDS = 1.0
_RESEND_SECONDS = 10.0
_MOST_FRAME_SECONDS = 10.0  # to wait for one, whatever its header claims
_GAIN_FRAMES = 5  # that may pass before a new gain shows


@dataclass(frozen=True)
class Frame:
    header: Header
    samples: NDArray[Any]  # one row for each channel
    time: Fraction
    is_after_gap: bool


class Receiver:
    """`open()` raises a CslError if nothing there speaks the protocol; later faults only warn."""

    def __init__(self, address: str, warn: Warn) -> None:
        self.name = f"KrakenSDR at {address}"
        self._address = parse_address(address, heimdall.DATA_PORT, "KrakenSDR")
        self._warn = warn
        self._changed = threading.Condition()
        self._frames: collections.deque[Frame] = collections.deque()
        self._timeline = Timeline()
        self._link: Link | None = None
        self._thread: threading.Thread | None = None
        self._closed = threading.Event()
        self._center: int | None = None
        self._gains: dict[int | None, int] = {}  # by channel; None is for all the others
        self._gain_patience = 0
        self._sent: dict[bytes, tuple[object, float]] = {}
        self._control_fault = ""
        self.channels = 0
        self.latest: Header | None = None  # of the last frame kept
        self.activity = ""  # why frames that arrive are dropped
        self.trouble = ""  # why none arrive

    def open(self) -> None:
        try:
            self._link = Link(self._address)
            first = self._link.next_header(0.0)
        except (OSError, ProtocolError) as error:
            self.close()
            raise CslError(
                f"no {self.name} ({describe(error)}): check the address, start Heimdall with "
                "out_data_iface_type = eth, and close other programs that read from it"
            ) from None
        self.channels = first.channels
        self.resume(first)

    def resume(self, first: Header | None = None) -> None:
        if self._thread is None:
            self._closed.clear()
            self._thread = threading.Thread(target=self._run, args=(first,), daemon=True)
            self._thread.start()

    def close(self) -> None:
        """Heimdall serves one client, so a stopped flowgraph must let go."""
        with self._changed:
            self._closed.set()
            self._frames.clear()
            self._changed.notify_all()
        if self._thread is not None:
            self._thread.join(_LEAVING_SECONDS + self._frame_seconds())  # for the frame on its way
        if (link := self._link) is not None:
            link.close()
        if self._thread is not None:
            self._thread.join()
        self._thread = None

    def set_center(self, center: float) -> None:
        low, high = heimdall.TUNING_RANGE
        if not low <= center <= high:
            raise CslError(
                f"a KrakenSDR tunes from {low / 1e6:g} to {high / 1e6:g} MHz, "
                f"not to {center / 1e6:g} MHz: choose another centre"
            )
        with self._changed:
            self._center, self._control_fault = round(center), ""
            if any(frame.header.center != self._center for frame in self._frames):
                self._forget_frames()

    def set_gain(self, gain: float, channel: int | None = None) -> None:
        check_gain("a KrakenSDR's gain", gain, 0, heimdall.GAINS[-1] / 10)
        tenths = heimdall.nearest_gain(gain)
        with self._changed:
            self._gains = {None: tenths} if channel is None else self._gains | {channel: tenths}
            self._gain_patience, self._control_fault = _GAIN_FRAMES, ""
            if any(self._is_gain_wrong(frame.header) for frame in self._frames):
                self._forget_frames()

    def await_frame(self, seconds: float) -> Header:
        """Wait until a frame is as asked, without taking it."""

        def is_ready() -> bool:
            latest = self.latest
            if latest is None or self._center not in (None, latest.center):
                return False
            return not (self._gain_patience and self._is_gain_wrong(latest))

        with self._changed:
            self._changed.wait_for(lambda: is_ready() or self._control_fault, seconds)
            if self.latest is not None and is_ready():
                return self.latest
        raise CslError(
            self._control_fault
            or f"the {self.name} sent no usable frame in {seconds:g} s "
            f"({self.trouble or self.activity}): restart Heimdall, and read its logs"
        )

    def take(self, seconds: float) -> Frame | None:
        with self._changed:
            if not self._changed.wait_for(lambda: self._frames, seconds):
                return None
            self._changed.notify_all()
            return self._frames.popleft()

    def _forget_frames(self) -> None:
        self._frames.clear()
        self._timeline.interrupt()
        self._changed.notify_all()

    def _run(self, first: Header | None) -> None:
        while first or not self._closed.is_set():
            try:
                link = self._link = self._link or Link(self._address)
                while first or not self._closed.is_set():
                    self._receive(link, first or link.next_header(self._frame_seconds()))
                    first = None
            except (OSError, ProtocolError, ControlError, MemoryError) as error:
                self._note_fault(error)
            if self._link is not None:
                self._link.close()
            self._link, first, self._sent = None, None, {}
            self._timeline.interrupt()
            self._closed.wait(_RETRY_SECONDS)

    def _note_fault(self, error: Exception) -> None:
        if self._closed.is_set():
            return
        with self._changed:
            if isinstance(error, ControlError):
                self._control_fault = str(error)
            was_well = not self.trouble
            self.activity, self.trouble = "", f"{describe(error)}; reconnecting"
            self._changed.notify_all()
        if was_well:
            self._warn(f"lost the {self.name}: {self.trouble}")

    def _frame_seconds(self) -> float:
        latest = self.latest
        return min(latest.length / latest.rate, _MOST_FRAME_SECONDS) if latest else 0.0

    def _receive(self, link: Link, header: Header) -> None:
        arrival = time.time()
        samples = link.payload(header)
        if not self._closed.is_set():
            self._send_changes(link, header)
        with self._changed:
            self.trouble = ""
            self._changed.wait_for(
                lambda: len(self._frames) < _MOST_FRAMES or self._closed.is_set()
            )
            self.activity = self._reason_to_drop(header)
            if self.activity or self._closed.is_set():
                self._timeline.interrupt()
                return
            if self.latest is None and not self._gains and not any(header.gains):
                self._warn(
                    f"the {self.name} is at a gain of 0 dB, and nearly deaf: set one, such as 15.7"
                )
            self.latest = header
            self._frames.append(Frame(header, samples, *self._timeline.place(header, arrival)))
            self._changed.notify_all()

    def _reason_to_drop(self, header: Header) -> str:
        if not header.is_data or header.has_noise_source:
            return "calibrating"
        if not header.is_synchronised:
            return "its channels are not synchronised"
        if header.channels != self.channels or (self.latest and header.rate != self.latest.rate):
            self._warn(f"the {self.name} has changed its rate or channels: start again")
            return "its rate or channels have changed"
        if self._center not in (None, header.center):
            return "retuning"
        if not self._is_gain_wrong(header):
            self._gain_patience = _GAIN_FRAMES  # each calibration sets it anew
        elif self._gain_patience:
            self._gain_patience -= 1
            if self._gain_patience:
                return "changing its gain"
            # Heimdall's reply is the same when it rejects a gain.
            gains = ", ".join(f"{tenths / 10:g}" for tenths in header.gains)
            self._warn(f"the {self.name} did not take the gain, and stays at {gains} dB")
        return ""

    def _wanted_gains(self, header: Header) -> tuple[int, ...]:
        # A channel that was not named keeps its gain, if that is one that can be asked for.
        return tuple(
            self._gains.get(channel, self._gains.get(None, heimdall.nearest_gain(now / 10)))
            for channel, now in enumerate(header.gains)
        )

    def _is_gain_wrong(self, header: Header) -> bool:
        return bool(self._gains) and header.gains != self._wanted_gains(header)

    def _send_changes(self, link: Link, header: Header) -> None:
        center = self._center
        if center is not None and header.length and header.center != center and header.is_tracking:
            self._send(link, b"FREQ", "Q", (center,))
        # While it calibrates, Heimdall sets gains of its own.
        if header.is_data and not header.has_noise_source and self._is_gain_wrong(header):
            self._send(link, b"GAIN", f"{header.channels}I", self._wanted_gains(header))

    def _send(self, link: Link, name: bytes, layout: str, values: tuple[int, ...]) -> None:
        """Each FREQ starts a calibration, so it is repeated only after a long wait."""
        last, when = self._sent.get(name, (None, 0.0))
        if last != values or time.monotonic() - when > _RESEND_SECONDS:
            link.command(name, layout, *values)
            self._sent[name] = values, time.monotonic()
