"""The Signal Extractor as one of the command line's outputs."""

import dataclasses
import os
from collections.abc import Callable, Sequence
from typing import Any

from ..reports.writer import Writer
from ..signals.signal import Signal
from .extractor import signal_extractor


class ExtractionWriter(Writer):
    """Holds each signal back from the other outputs until its recording is whole."""

    takes_signals = True

    def __init__(
        self,
        extractor: signal_extractor,
        antennas: int,
        note: Callable[[str], None],
        warn: Callable[[str], None],
    ) -> None:
        self._extractor = extractor
        self._antennas = antennas
        self._note, self._warn = note, warn
        self._waiting: list[Signal] = []
        self._files: dict[int, bytes] = dict(extractor._take_outcomes())
        self._has_warned = False

    def connect(self, top: Any, samples: Any, sensor: Any) -> Sequence[Any]:
        for port in range(self._antennas):
            top.connect((samples, port), (self._extractor, port))
        top.msg_connect(sensor, "tracks", self._extractor, "tracks")
        return [self._extractor]

    def amend(self, signals: list[Signal], is_last: bool) -> list[Signal]:
        self._files.update(self._extractor._take_outcomes())
        if not self._has_warned and self._extractor.dropped():
            self._has_warned = True
            self._warn(
                "some signals could not be extracted whole: take fewer, "
                "or raise --extract-memory or --extract-disk"
            )
        waiting, self._waiting = [*self._waiting, *signals], []
        settled = []
        for signal in waiting:
            if is_last or signal.id in self._files:
                path = os.fsdecode(self._files.pop(signal.id, b""))
                settled.append(dataclasses.replace(signal, file=path or None))
            else:
                self._waiting.append(signal)
        return settled

    def flush(self) -> None:
        extractor = self._extractor
        self._note(f"signals extracted {extractor.extracted()}, dropped {extractor.dropped()}")
