"""Two detectors that see every full-rate sample, to show what compression costs."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def _channels(samples: NDArray[np.complex64], channels: int) -> list[NDArray[np.complex64]]:
    """Each channel's bins. One transform of the whole period lets the least leak between them."""
    from scipy import fft

    length = samples.shape[1]
    bins = fft.fftshift(fft.fft(samples, norm="ortho"), axes=1)
    if not np.isfinite(bins[:, 0]).all():
        bins[:] = 0  # NaN costs its period, as it does the other detectors
    edges = np.ceil((np.arange(1, channels) / channels - 0.5) * length - 1e-6) + length // 2
    return np.split(bins, edges.astype(int), axis=1)


def energy(samples: NDArray[np.complex64], channels: int) -> NDArray[Any]:
    """Mean power in each channel at the first antenna."""
    parts = _channels(samples[:1], channels)
    return np.array([np.vdot(part, part).real / part.size for part in parts])


def eigenvalue(samples: NDArray[np.complex64], channels: int) -> NDArray[Any]:
    """The largest eigenvalue of each channel's covariance between all the antennas."""
    covariances = [part @ part.conj().T / part.shape[1] for part in _channels(samples, channels)]
    return np.linalg.eigvalsh(np.array(covariances))[:, -1]


SCORES = {"energy": energy, "eigenvalue": eigenvalue}
