"""The strongest source's response at each antenna, in each bin of the band."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..errors import CslError

BINS = 512
_FEWEST_SEGMENTS = 32
_BLACKMAN_HARRIS = (0.35875, -0.48829, 0.14128, -0.01168)


@dataclass(frozen=True)
class Responses:
    """A row for each bin, lowest first, and a column for each antenna."""

    responses: NDArray[np.complex128]
    coherence: NDArray[np.float64]  # of each antenna with the other that is most like it
    power: NDArray[np.float64]  # of the source, over all antennas
    is_usable: NDArray[np.bool_]
    chance: float  # a coherence that independent noise does not reach
    drift: NDArray[np.float64]  # degrees from the first half to the second; NaN where unsure


def antenna_responses(samples: NDArray[np.complex64]) -> Responses:
    halves, segments = _welch(samples)
    covariance = halves.mean(axis=0)
    antennas = np.arange(len(samples))
    levels = np.sqrt(covariance[:, antennas, antennas].real) + np.finfo(np.float32).tiny
    coherency = covariance / levels[:, :, None] / levels[:, None, :]
    coherency[:, antennas, antennas] = 0
    coherence = np.abs(coherency).max(axis=2)
    # Principal-axis factoring: the diagonal holds noise too, so it is taken from the rest.
    shares = coherence
    for _ in range(8):
        coherency[:, antennas, antennas] = shares
        values, vectors = np.linalg.eigh(coherency)
        loadings = vectors[:, :, -1] * np.sqrt(np.abs(values[:, -1:]))
        shares = np.minimum(np.abs(loadings) ** 2, 1)
    responses = loadings * levels
    power = np.sum(np.abs(responses) ** 2, axis=1)
    # The window's leakage is coherent too, and so is the receivers' own wandering DC.
    is_usable = (power > 1e-7 * power.max()) & (np.abs(np.arange(BINS) - BINS // 2) > 1)
    # The two edges of the band share a bin, and leak into each other.
    is_usable[[0, 1, -1]] = False
    chance = 4 / np.sqrt(segments)
    return Responses(responses, coherence, power, is_usable, chance, _drift(halves, chance))


def _drift(halves: NDArray[np.complex128], chance: float) -> NDArray[np.float64]:
    """The change in each antenna's phase against antenna 0."""
    powers = np.diagonal(halves, axis1=2, axis2=3).real
    against_first = halves[:, :, :, 0]
    is_sure = np.abs(against_first) ** 2 > max(0.3, 2 * chance**2) * powers * powers[:, :, :1]
    change = np.angle(against_first[1] * against_first[0].conj(), deg=True)
    return np.where(is_sure.all(axis=0), change, np.nan)


def _welch(samples: NDArray[np.complex64]) -> tuple[NDArray[np.complex128], int]:
    """Return each bin's covariance in each half of the samples, and the number of segments."""
    antennas, length = samples.shape
    fewest = (_FEWEST_SEGMENTS + 1) * BINS // 2
    if length < fewest:
        raise CslError(
            f"a calibration needs {fewest:,} samples, and there are {length:,}: record for longer"
        )
    if not np.isfinite(samples).all():
        raise CslError("the recording holds NaN or Inf: choose another stretch with --start")
    turns = 2 * np.pi * np.arange(BINS) / BINS
    window = sum(weight * np.cos(n * turns) for n, weight in enumerate(_BLACKMAN_HARRIS))
    dc = samples.mean(axis=1, dtype=complex)[:, None, None]
    segments = np.lib.stride_tricks.sliding_window_view(samples, BINS, axis=1)[:, :: BINS // 2]
    halves = np.zeros((2, BINS, antennas, antennas), complex)
    for covariance, half in zip(halves, np.array_split(segments, 2, axis=1), strict=True):
        for first in range(0, half.shape[1], 64):
            spectra = np.fft.fft((half[:, first : first + 64] - dc) * window)
            by_bin = np.ascontiguousarray(spectra.transpose(2, 0, 1))
            covariance += by_bin @ by_bin.conj().transpose(0, 2, 1) / half.shape[1]
    return np.fft.fftshift(halves, axes=1), segments.shape[1]
