"""The paper's random demodulator in plain NumPy."""

import numpy as np


def integrate_and_dump(samples, chips, subsamples):
    length = len(chips)
    edges = np.arange(subsamples + 1) * length // subsamples
    mixed = samples.reshape(len(samples), -1, length) * np.array(chips)
    sums = np.add.reduceat(mixed, edges[:-1], axis=2) / np.sqrt(np.diff(edges))
    return sums.reshape(len(samples), -1)
