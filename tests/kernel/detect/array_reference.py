"""The array test in plain NumPy, told that the noise is white and which channels are strong."""

import numpy as np


def largest_eigenvalues(omega, subsamples, channels, strong=()):
    """Of each channel's covariance across the antennas, over its value on unit noise."""
    rows, length = omega.shape
    frequencies = (np.arange(2 * length) + 0.5) / (2 * length) - 0.5
    atoms = omega @ np.exp(2j * np.pi * np.outer(np.arange(length), frequencies))
    model = np.eye(rows, dtype=complex)
    for channel in strong:
        block = np.split(atoms, channels, axis=1)[channel]
        model += 1e4 * block @ block.conj().T
    filters = np.linalg.solve(model, atoms).astype(np.complex64)
    outputs = (subsamples.reshape(-1, rows) @ filters.conj()).reshape(
        len(subsamples), -1, channels, 2 * length // channels
    )
    looks = outputs.transpose(2, 0, 1, 3).reshape(channels, len(subsamples), -1)
    gains = (abs(filters) ** 2).sum(0).reshape(channels, -1).sum(1) * outputs.shape[1]
    return np.linalg.eigvalsh(looks @ looks.conj().transpose(0, 2, 1))[:, -1] / gains
