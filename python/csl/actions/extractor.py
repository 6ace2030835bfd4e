"""The Signal Extractor block."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..csl_python import extractor_block
from ..errors import CslError
from ..files import check_folder

DEFAULT_MARGIN = 0.01
DEFAULT_MEMORY_MB = 1000.0
DEFAULT_DISK_MB = 10_000.0
_BYTES_PER_MB = 1e6


class signal_extractor(extractor_block):
    """Cuts each signal out of the full-rate streams, with the antennas combined.

    Give it the sensor's own inputs, and connect the sensor's `tracks` port to its `tracks`. PDUs
    leave on `pdus`, and the list, with `file`, `audio` and the class filled in, on `signals`.
    `classes` gives a signal's `id` and class as soon as that is known.

    rate: samples a second out. None suits each signal, and rises if the signal outgrows it.
    bandwidth: Hz that the filter passes. None follows the signal's.
    classify: tell each signal's modulation and symbol rate.
    audio: a directory for a WAV file of each AM, FM or sideband call. It implies `classify`.
    margin: seconds kept before and after. piece: the most seconds in one PDU.
    directory: where to write each signal as SigMF, up to disk_mb megabytes in all.
    scaled: bring each recording near full scale, as decoders expect. PDUs keep their level.
    memory_mb: the most megabytes of input to hold.
    live: drop and count what cannot be kept up with. Otherwise the stream waits.
    The other arguments are those of set_filters().
    """

    def __init__(
        self,
        antennas: int = 1,
        *,
        rate: float | None = None,
        bandwidth: float | None = None,
        margin: float = DEFAULT_MARGIN,
        piece: float = 1.0,
        directory: str | os.PathLike[str] | None = None,
        disk_mb: float = DEFAULT_DISK_MB,
        scaled: bool = True,
        memory_mb: float = DEFAULT_MEMORY_MB,
        live: bool = False,
        low: float | None = None,
        high: float | None = None,
        min_duration: float = 0.0,
        max_duration: float | None = None,
        min_snr_db: float | None = None,
        artefacts: bool = False,
        classify: bool = False,
        audio: str | os.PathLike[str] | None = None,
    ) -> None:
        calls = Path(audio).expanduser() if audio else None
        if calls is not None:
            check_folder(calls)
        listens = classify or calls is not None
        folder = os.fsencode(os.path.expanduser(directory or ""))
        memory, disk = memory_mb * _BYTES_PER_MB, disk_mb * _BYTES_PER_MB
        with _refusals():
            super().__init__(
                antennas,
                rate,
                bandwidth,
                margin,
                piece,
                memory,
                live,
                folder,
                disk,
                scaled,
                listens,
            )
        self._listener: Any = None
        if listens:
            from .listener import Listener

            self._listener = Listener(calls)
            self._set_listener(self._listener)
        self.set_filters(low, high, min_duration, max_duration, min_snr_db, artefacts)

    def set_filters(
        self,
        low: float | None = None,
        high: float | None = None,
        min_duration: float = 0.0,
        max_duration: float | None = None,
        min_snr_db: float | None = None,
        artefacts: bool = False,
    ) -> None:
        """Take only signals whose centre (Hz), length (s) and SNR (dB) lie within these bounds.

        artefacts: also take what the receiver made itself.
        """
        with _refusals():
            self._select(low, high, min_duration, max_duration, min_snr_db, artefacts)


@contextlib.contextmanager
def _refusals() -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise CslError(str(error)) from None
