"""Follows a gpsd server, for an array that moves while it senses."""

import contextlib
import json
import math
import socket
import threading
import time
from collections.abc import Callable
from typing import Any

from ..addresses import parse_address
from ..errors import CslError
from .earth import is_position
from .track_files import Point

_PORT = 2947
_TIMEOUT_S, _RETRY_S = 5.0, 1.0
_LONGEST_LINE = 1 << 16


class Gpsd:
    """Gives `take` each fix, on the computer's clock. A lost connection is made again."""

    def __init__(
        self, address: str, take: Callable[[Point], None], warn: Callable[[str], None]
    ) -> None:
        self._address, self._take, self._warn = parse_address(address, _PORT, "gpsd"), take, warn
        self._closed = threading.Event()
        try:
            self._socket = self._connect()
        except OSError as error:
            raise CslError(
                f"cannot reach gpsd at {address} ({error}): check that it runs"
            ) from None
        threading.Thread(target=self._follow, daemon=True).start()

    def close(self) -> None:
        self._closed.set()
        with contextlib.suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)

    def _connect(self) -> socket.socket:
        connection = socket.create_connection(self._address, _TIMEOUT_S)
        connection.sendall(b'?WATCH={"enable":true,"json":true}\n')
        return connection

    def _follow(self) -> None:
        while True:
            with contextlib.suppress(OSError), self._socket, self._socket.makefile("rb") as lines:
                while not self._closed.is_set() and (line := lines.readline(_LONGEST_LINE)):
                    with contextlib.suppress(
                        ValueError, TypeError, AttributeError, OverflowError, RecursionError
                    ):
                        self._read(json.loads(line))
            if self._closed.wait(_RETRY_S):
                return
            self._warn("gpsd has gone silent: signals have no position until it is back")
            while not self._reconnect():
                if self._closed.wait(_RETRY_S):
                    return

    def _reconnect(self) -> bool:
        try:
            self._socket = self._connect()
        except OSError:
            return False
        return True

    def _read(self, report: Any) -> None:
        position = report.get("lat"), report.get("lon")
        if report.get("class") == "TPV" and report.get("mode") in (2, 3) and is_position(*position):
            motion = (float(report.get(key, math.nan)) for key in ("track", "speed"))
            self._take(Point(time.time(), *position, *motion))
