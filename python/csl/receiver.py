"""What the user knows of the receiver and the site, in the form that the detectors take."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import csl_python
from .errors import CslError
from .units import format_frequency

if TYPE_CHECKING:
    from .recordings import Recording

_FLOOR_SAMPLES = 1 << 24  # read of all antennas together
_FLOOR_BINS = (256, 8192)
_FEWEST_FRAMES = 16


def make_receiver(
    settings: Any,
    passband: float | None = None,
    ignore: Iterable[tuple[float, float]] | None = None,
    floor_from: str | os.PathLike[str] | Recording | None = None,
    level_offset_db: float | None = None,
) -> Any:
    """Return the argument of a detector's `set_receiver`.

    passband: width of the receiver's filter about the centre, in Hz.
    ignore: (low, high) ranges never to report, in Hz; offsets where the centre is unknown.
    floor_from: a recording of the same receiver with its antennas terminated.
    level_offset_db: added to dBFS, it gives dBm.
    """
    if floor_from and settings.sampler is not None:
        raise CslError("floor_from needs full-rate samples, and a sampler takes none: leave it out")
    floor = _measure_floor(open_floor(floor_from, settings), settings) if floor_from else []
    return csl_python.receiver(
        passband=passband, ignore=ranges_in(ignore), level_offset_db=level_offset_db, floor=floor
    )


def ranges_in(ignore: Any) -> list[tuple[float, float]]:
    if ignore is None or (isinstance(ignore, str) and not ignore):
        return []
    try:
        edges = np.array(list(ignore), float, ndmin=2)  # so a lone pair serves too
        return [(float(low), float(high)) for low, high in edges] if edges.size else []
    except (TypeError, ValueError):
        raise CslError(
            f"ignore takes (low, high) pairs in Hz, such as [(433.0e6, 433.1e6)], not {ignore!r}"
        ) from None


def open_floor(
    source: str | os.PathLike[str] | Recording, settings: Any, **layout: Any
) -> Recording:
    """Open a floor recording. What it does not state is taken from the input: rate and `layout`."""
    from .recordings import Recording, open_recording

    if isinstance(source, Recording):
        return source
    rate = {"rate": settings.rate}
    for guesses in ({}, rate, layout):
        try:
            return open_recording(source, **guesses)
        except CslError:
            continue
    try:
        return open_recording(source, **rate, **layout)
    except CslError as error:
        raise CslError(f"floor_from: {error}") from None


def _measure_floor(recording: Recording, settings: Any) -> list[list[float]]:
    from .recordings import read_samples

    # A rate of 1 stands for one that the stream's tags will give.
    if settings.rate != 1 and abs(recording.rate / settings.rate - 1) > 1e-3:
        raise CslError(
            f"floor_from was recorded at {format_frequency(recording.rate, 'S/s')} and the input "
            f"at {format_frequency(settings.rate, 'S/s')}: record the floor at the input's rate"
        )
    samples = read_samples(recording, _FLOOR_SAMPLES // recording.antennas)
    fewest, most = _FLOOR_BINS
    wanted = np.clip(16 / (settings.channel_width / settings.rate), fewest, most)
    bins = int(min(wanted, samples.shape[1] // _FEWEST_FRAMES))
    if bins < fewest:
        raise CslError(
            f"floor_from holds {samples.shape[1]:,} samples: record at least "
            f"{fewest * _FEWEST_FRAMES:,}, and a second's worth if you can"
        )
    if not np.isfinite(samples).all():
        raise CslError("floor_from holds NaN or Inf samples: check its format")
    return [_welch(row, bins).tolist() for row in samples]


def _welch(samples: NDArray[np.complex64], bins: int) -> NDArray[np.float64]:
    """The spectrum without DC, in equal bins from the band's lower edge."""
    frames = np.lib.stride_tricks.sliding_window_view(samples, bins)[:: bins // 3]
    powers = np.concatenate(
        [part.var(1) for part in np.array_split(frames, frames.size // 2**20 + 1)]
    )
    # A quiet start or a stray burst is not the floor.
    usual = np.flatnonzero(abs(powers - np.median(powers)) <= np.median(powers) / 2)
    usual = usual if usual.size else np.arange(len(frames))
    dc = samples[usual[0] * (bins // 3) :].mean(dtype=complex)
    window = np.kaiser(bins, 9) * np.exp(-2j * np.pi * (0.5 / bins - 0.5) * np.arange(bins))
    total = np.zeros(bins)
    for rows in np.array_split(usual, usual.size * bins // 2**20 + 1):
        total += (abs(np.fft.fft((frames[rows] - dc) * window)) ** 2).sum(0)
    spectrum: NDArray[np.float64] = total / (usual.size * np.vdot(window, window).real)
    return spectrum
