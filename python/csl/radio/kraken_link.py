"""One connection to Heimdall: its data socket, and its control socket once that is needed."""

import contextlib
import socket
import time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import CslError
from . import heimdall

_CONNECT_SECONDS = 3.0
_SILENCE_SECONDS = 5.0
_REPLY_SECONDS = 15.0  # Heimdall answers only between the steps of a calibration
_SLOWEST_LINK = 1e6  # bytes a second


class ControlError(CslError):
    """The control port does not work, though the data port may."""


class Link:
    """Its calls raise OSError when the connection fails. Any thread may close it."""

    def __init__(self, address: tuple[str, int]) -> None:
        self._address = address
        self._data = socket.create_connection(address, _CONNECT_SECONDS)
        self._control: socket.socket | None = None
        self._request = heimdall.FIRST_REQUEST
        self._is_owed_frame = False

    def next_header(self, frame_seconds: float) -> heimdall.Header:
        for _ in range(heimdall.STALE_FRAMES if self._request == heimdall.FIRST_REQUEST else 0):
            self.payload(self._ask(frame_seconds))
        return self._ask(frame_seconds)

    def _ask(self, frame_seconds: float) -> heimdall.Header:
        self._is_owed_frame = True
        self._data.sendall(self._request)
        self._request = heimdall.NEXT_REQUEST
        raw = bytearray(heimdall.HEADER_BYTES)
        _fill(self._data, memoryview(raw), _SILENCE_SECONDS + 2 * frame_seconds)
        return heimdall.parse_header(bytes(raw))

    def payload(self, header: heimdall.Header) -> NDArray[Any]:
        """One row for each channel."""
        samples = np.empty((header.channels, header.length), "<c8")
        _fill(self._data, samples.reshape(-1).view(np.uint8).data, _SILENCE_SECONDS)
        self._is_owed_frame = False
        return samples

    def command(self, name: bytes, layout: str = "", *values: int) -> None:
        host, port = self._address
        try:
            if self._control is None:
                self._control = socket.create_connection((host, port + 1), _CONNECT_SECONDS)
                self._exchange(self._control, heimdall.control_message(b"INIT"))
            self._exchange(self._control, heimdall.control_message(name, layout, *values))
        except OSError as error:
            raise ControlError(
                f"the KrakenSDR's control port {port + 1} does not answer ({describe(error)}): "
                "close other programs that control it, or leave its centre and gain as they are"
            ) from None

    def _exchange(self, control: socket.socket, message: bytes) -> None:
        control.sendall(message)
        reply = bytearray(heimdall.CONTROL_BYTES)
        _fill(control, memoryview(reply), _REPLY_SECONDS)
        if not reply.startswith(heimdall.REPLY):
            raise ConnectionError("a reply that is not Heimdall's")

    def close(self) -> None:
        """Heimdall dies if it sends to a closed socket, so take any frame that is owed first."""
        if not self._is_owed_frame:
            with contextlib.suppress(OSError):
                self._data.send(heimdall.LAST_REQUEST)
        if self._control is not None:
            with contextlib.suppress(OSError):
                self._control.send(heimdall.control_message(b"EXIT"))
        for connection in filter(None, (self._control, self._data)):
            with contextlib.suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)  # this wakes a thread that reads it
            connection.close()


def describe(error: Exception) -> str:
    if isinstance(error, heimdall.ProtocolError):
        return f"it sent {error}"
    return getattr(error, "strerror", None) or str(error)


def _fill(connection: socket.socket, room: memoryview, silence: float) -> None:
    """The deadline keeps a peer that sends a byte now and then from holding us for ever."""
    deadline = time.monotonic() + silence + len(room) / _SLOWEST_LINK
    connection.settimeout(silence)
    while room:
        count = connection.recv_into(room)
        if not count:
            raise ConnectionError("it closed the connection")
        room = room[count:]
        if room and time.monotonic() > deadline:
            raise TimeoutError("it sends too slowly")
