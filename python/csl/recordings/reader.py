# SPDX-License-Identifier: GPL-3.0-or-later
"""Hands a recording to the compiled reader."""

import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import csl_python
from ..errors import CslError
from .recording import Recording


def player_arguments(recording: Recording) -> dict[str, Any]:
    """Return what the compiled block needs to play `recording`."""
    recording = recording.stored or recording
    captures = (
        (each.start, int(each.time), float(each.time % 1), each.rate, each.center)
        for each in recording.captures
    )
    return {"tracks": _tracks(recording), "captures": captures, "samples": recording.samples}


def read_samples(recording: Recording, limit: int) -> NDArray[np.complex64]:
    """Return the first `limit` samples, or all if there are fewer, with a row for each antenna."""
    count = limit if recording.samples is None else min(limit, recording.samples)
    try:
        samples: NDArray[np.complex64] = csl_python.read_samples(
            _tracks(recording), recording.first_sample, count
        )
    except RuntimeError as error:
        raise CslError(str(error)) from None
    return samples


def _tracks(recording: Recording) -> list[tuple[Any, ...]]:
    return [
        (
            os.fsencode(track.copy or track.path),
            track.name.encode(errors="backslashreplace"),
            (stored.kind, stored.bits, stored.is_complex, stored.big_endian, track.spare_bits),
            track.antennas,
            track.is_stream,
            track.offsets,
            track.counts,
        )
        for track in recording.tracks
        for stored in [track.datatype]
    ]
