"""Estimates the correlation between antennas from their samples."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import CslError
from .gains import MAX_ANTENNAS, Matrix

_BINS = 256
_PIECE = 256 * _BINS


@dataclass(frozen=True)
class CorrelationEstimate:
    """`matrix` has a unit diagonal, and `rho` is the mean of its neighbouring pairs.

    `noise_removed` is False if no signal stood out, so that all of the band was used.
    """

    matrix: Matrix
    rho: complex
    noise_removed: bool


def estimate_correlation(samples: ArrayLike) -> CorrelationEstimate:
    """The correlation of the signals in samples[antenna, time], without DC and noise."""
    spectra, frames = _cross_spectra(np.asarray(samples))
    powers = np.einsum("faa->fa", spectra).real
    silent = np.flatnonzero(powers.sum(axis=0) == 0)
    if silent.size:
        raise CslError(f"antenna {silent[0]} is silent, so it has no correlation: leave it out")

    # Independent noise would pull every coefficient towards zero, so the quiet bins'
    # covariance is taken from that of the bins that stand well out of the floor.
    level = (powers / powers.mean(axis=0)).mean(axis=1)
    floor = np.quantile(level, 0.3)
    loud = level > floor * (1.25 + 6 / np.sqrt(frames))
    covariance = spectra.mean(axis=0)
    noise_removed = False
    if loud.any():
        quiet = level <= floor * (1 + 3 / np.sqrt(frames))
        values, vectors = np.linalg.eigh(spectra[loud].mean(axis=0) - spectra[quiet].mean(axis=0))
        signal = (vectors * values.clip(min=0)) @ vectors.conj().T
        if (signal.diagonal().real > 0).all():
            covariance, noise_removed = signal, True

    size = np.sqrt(covariance.diagonal().real)
    matrix = covariance / np.outer(size, size)
    return CorrelationEstimate(matrix, complex(matrix.diagonal(1).mean()), noise_removed)


def _cross_spectra(samples: NDArray[Any]) -> tuple[Matrix, int]:
    """Each bin's covariance between antennas, and the number of frames summed in it."""
    if samples.ndim != 2 or not 2 <= len(samples) <= MAX_ANTENNAS:
        raise CslError(
            f"a correlation needs samples of 2 to {MAX_ANTENNAS} antennas, one to a row, "
            f"not of shape {samples.shape}"
        )
    antennas = len(samples)
    window = np.hanning(_BINS + 1)[:-1]
    total = np.zeros((_BINS, antennas, antennas), np.complex128)
    frames = 0
    for start in range(0, samples.shape[1], _PIECE):
        count = min(_PIECE, samples.shape[1] - start) // _BINS
        cut = samples[:, start : start + count * _BINS].reshape(antennas, count, _BINS)
        cut = cut[:, np.isfinite(cut).all(axis=(0, 2))].astype(np.complex128)
        if cut.size:
            cut -= cut.mean(axis=(1, 2), keepdims=True)
            bins = np.fft.fft(cut * window).transpose(2, 0, 1).copy()
            total += bins @ bins.conj().transpose(0, 2, 1)
            frames += cut.shape[1]
    if not frames:
        raise CslError(f"a correlation needs at least {_BINS} finite samples in a row: give more")
    return total, frames
