"""The thread that reads an rtl_tcp server, dates its samples, and keeps only the sure ones.

The protocol marks neither retunes nor losses, so both are told from the count of samples against
our own clock.
"""

import collections
import contextlib
import math
import socket
import struct
import threading
import time
from typing import NamedTuple

from ..addresses import parse_address
from ..errors import CslError
from ..units import format_frequency
from .interface import DEFAULT_CENTER, Request, Warn, check_gain, check_ppm, check_settle

_PORT = 1234
_DEFAULT_RATE = 2.048e6
_CENTER, _RATE, _MANUAL_GAIN, _GAIN, _PPM, _TEST, _AGC, _DIRECT, _BIAS_TEE = (
    1,
    2,
    3,
    4,
    5,
    7,
    8,
    9,
    14,
)
SERVER_BLOCK = 1 << 17  # samples
_SETTLE_S = 0.1  # for the tuner, besides the network's delay
_TIMEOUT_S, _RETRY_S = 3.0, 0.5
_MOST_DRIFT = 2e-4
# A stream that stays this late, for so long, has lost samples or is about to.
_LATE_S, _PATIENCE_S = 0.25, 1.5
_HELD_S = 1.0  # of samples that wait for the flowgraph


class Tuner(NamedTuple):
    name: str
    bands: tuple[tuple[float, float], ...]
    gains: tuple[float, float]


_TUNERS = {
    1: Tuner("E4000", ((52e6, 1100e6), (1250e6, 2200e6)), (-1.0, 42.0)),
    2: Tuner("FC0012", ((22e6, 948.6e6),), (-9.9, 19.2)),
    3: Tuner("FC0013", ((22e6, 1100e6),), (-9.9, 19.7)),
    4: Tuner("FC2580", ((146e6, 308e6), (438e6, 924e6)), (0.0, 0.0)),
    5: Tuner("R820T", ((24e6, 1766e6),), (0.0, 49.6)),
    6: Tuner("R828D", ((24e6, 1766e6),), (0.0, 49.6)),
}
_UNKNOWN_TUNER = _TUNERS[5]._replace(name="tuner")


class Piece(NamedTuple):
    data: bytes  # I and Q, unsigned
    center: float
    time_s: float  # Unix time of its first sample
    is_after_gap: bool


class Client:
    """Making one raises a CslError if nothing there speaks the protocol; later faults only warn."""

    def __init__(self, request: Request, warn: Warn) -> None:
        self.name = f"RTL-SDR at {request.address}"
        self._address = parse_address(request.address, _PORT, "rtl_tcp")
        self.rate = float(round(_DEFAULT_RATE if request.rate is None else request.rate))
        # The server would keep its old rate, and say nothing.
        if not (225e3 < self.rate <= 300e3 or 900e3 < self.rate <= 3.2e6):
            raise CslError(
                f"an RTL-SDR cannot sample at {self.rate / 1e6:g} MS/s: "
                "choose a rate above 0.225M up to 0.3M, or above 0.9M up to 3.2M"
            )
        check_ppm(request.ppm)
        check_settle(request.settle)
        self._settle_s = _SETTLE_S if request.settle is None else request.settle
        self._warn = warn
        self._changed = threading.Condition()
        self._pieces: collections.deque[Piece] = collections.deque()
        self._held = 0  # bytes
        self._closed = threading.Event()
        self._thread: threading.Thread | None = None
        self._socket: socket.socket | None = None
        self._crystal = 1 + (request.ppm - round(request.ppm)) * 1e-6
        # A server keeps its last client's settings.
        self._settings = {_TEST: 0, _DIRECT: 0, _RATE: round(self.rate), _AGC: 0, _MANUAL_GAIN: 1}
        self._settings |= {_PPM: round(request.ppm)} if request.ppm else {}
        self._settings |= {_BIAS_TEE: 1} if request.bias_tee else {}
        self._sure_from = math.inf
        self._is_after_gap = True
        self.center, self.gain, self.trouble = math.nan, 0.0, ""
        try:
            self._connect()
        except OSError as error:
            raise CslError(
                f"no {self.name} ({error.strerror or error}): check the address, start rtl_tcp "
                "there with -a 0.0.0.0, and close other programs that read from it"
            ) from None
        try:
            self.set_gain(request.gain[0] if request.gain else sum(self.tuner.gains) / 2)
            self.tune(DEFAULT_CENTER if request.center is None else request.center)
        except CslError:
            self.close()
            raise
        self.resume()

    @property
    def is_settling(self) -> bool:
        return self._socket is not None and time.monotonic() < self._sure_from + _PATIENCE_S

    def tune(self, center: float) -> float:
        if not any(low <= center <= high for low, high in self.tuner.bands):
            bands = " and ".join(" to ".join(map(format_frequency, it)) for it in self.tuner.bands)
            raise CslError(
                f"its {self.tuner.name} tunes from {bands}, not to {center / 1e6:g} MHz: "
                "choose another centre"
            )
        with self._changed:
            if center != self.center:
                self.center = center
                self._set(_CENTER, round(center / self._crystal))
                self._sure_from = max(self._sure_from, time.monotonic() + self._delay_s)
                self._forget()
        return center

    def set_gain(self, gain: float) -> None:
        check_gain(f"its {self.tuner.name}'s gain", gain, *self.tuner.gains)
        with self._changed:
            self.gain = gain
            self._set(_GAIN, round(10 * gain))

    def take(self, most: int, seconds: float) -> Piece | None:
        """Return up to so many samples."""
        with self._changed:
            if not self._changed.wait_for(lambda: self._pieces, seconds):
                return None
            piece = self._pieces.popleft()
            if rest := piece.data[2 * most :]:
                self._pieces.appendleft(
                    Piece(rest, piece.center, piece.time_s + most / self.rate, False)
                )
            self._held -= len(piece.data) - len(rest)
            return piece._replace(data=piece.data[: 2 * most])

    def resume(self) -> None:
        if self._thread is None:
            self._closed.clear()
            self._thread = threading.Thread(target=self._run, daemon=True)
            self._thread.start()

    def close(self) -> None:
        """The server takes one client, so a stopped flowgraph must let go."""
        self._closed.set()
        with self._changed:
            if _BIAS_TEE in self._settings:
                self._send(_BIAS_TEE, 0)
        if self._thread is not None:
            self._thread.join()
        self._thread = None
        self._hang_up()

    def _set(self, command: int, value: int) -> None:
        self._settings[command] = value
        self._send(command, value)

    def _send(self, command: int, value: int) -> None:
        if self._socket is not None:
            try:
                self._socket.sendall(struct.pack(">BI", command, value % 2**32))
            except OSError:  # so the reader connects again, and sends everything
                with contextlib.suppress(OSError):
                    self._socket.shutdown(socket.SHUT_RDWR)

    def _forget(self) -> None:
        self._pieces.clear()
        self._held, self._is_after_gap = 0, True

    def _connect(self) -> socket.socket:
        begun = time.monotonic()
        link = socket.create_connection(self._address, _TIMEOUT_S)
        round_trip = time.monotonic() - begun
        try:
            link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            greeting = b""
            while len(greeting) < 12 and (more := link.recv(12 - len(greeting))):
                greeting += more
            if len(greeting) < 12 or not greeting.startswith(b"RTL0"):
                raise ConnectionError("its greeting is not rtl_tcp's")
        except OSError:
            link.close()
            raise
        with self._changed:
            self._socket = link
            self.tuner = _TUNERS.get(int.from_bytes(greeting[4:8], "big"), _UNKNOWN_TUNER)
            self._delay_s = self._settle_s + 2 * round_trip
            for command, value in self._settings.items():
                self._send(command, value)
            self._sure_from = time.monotonic() + 2 * self._delay_s + SERVER_BLOCK / self.rate
        return link

    def _hang_up(self) -> None:
        with self._changed:
            if self._socket is not None:
                self._socket.close()
            self._socket = None
            self._forget()

    def _run(self) -> None:
        while not self._closed.is_set():
            try:
                self._read(self._socket or self._connect())
            except OSError as error:
                if not self.trouble and not self._closed.is_set():
                    self._warn(f"lost the {self.name}: {error.strerror or error}; reconnecting")
                self.trouble = f"{error.strerror or error}; reconnecting"
                self._hang_up()
                self._closed.wait(_RETRY_S)

    def _read(self, link: socket.socket) -> None:
        count, odd = 0, b""
        origin = math.inf  # when sample 0 was taken, at the latest
        last = on_time = time.monotonic()
        while not self._closed.is_set():
            data = link.recv(2 * SERVER_BLOCK)
            if not data:
                raise ConnectionError("it closed the connection")
            now, data = time.monotonic(), odd + data
            first, count, odd = count, count + len(data) // 2, data[len(data) // 2 * 2 :]
            origin, last = min(origin + _MOST_DRIFT * (now - last), now - count / self.rate), now
            if now - origin - count / self.rate < _LATE_S:
                on_time = now
            elif now - on_time > _PATIENCE_S:
                # Only a new connection empties the server's queue.
                raise ConnectionError("samples come late or are lost, so lower the rate")
            self._keep(data[: 2 * (count - first)], origin + first / self.rate)

    def _keep(self, data: bytes, taken: float) -> None:
        with self._changed:
            if taken < self._sure_from or not data:
                return
            if self._held > 2 * _HELD_S * self.rate:
                self._forget()
            unix = taken + time.time() - time.monotonic()
            self._pieces.append(Piece(data, self.center, unix, self._is_after_gap))
            self._held += len(data)
            self._is_after_gap, self.trouble = False, ""
            self._changed.notify_all()
