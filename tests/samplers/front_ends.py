"""Front ends and bands in plain NumPy, filtered at the full rate."""

import json

import numpy as np
from scipy import signal

RATE, CHANNELS, PERIOD = 64e6, 32, 1 << 15
PLAN = {"rate": RATE, "channels": CHANNELS, "period": PERIOD / RATE}
FLAGS = ["--rate", RATE, "--channels", CHANNELS, "--period", PERIOD / RATE]

_rng = np.random.default_rng(11)
_COSETS = [0, 2, 3, 8, 12, 15, 17, 23, 24, 28]
FRONT_ENDS = {
    "demodulator": (_rng.choice([-1, 1], (1, 128)), np.ones(4), 4),
    "leaky": (_rng.choice([-1, 1], (1, 128)), np.exp(-np.arange(16) / 2.5), 4),
    "cosets": (np.eye(32)[_COSETS], np.ones(32), 32),
    "unsorted cosets": (np.eye(32)[_COSETS[::-1]], np.ones(32), 32),
    "converter": (_rng.choice([-1, 1], (12, 32)), signal.firwin(257, 1 / 32), 32),
    "complex": (np.exp(2j * np.pi * _rng.random((2, 64))), np.exp(np.arange(6) * (0.3j - 0.2)), 6),
}


def band(antennas=2, users=3, snr_db=6, periods=6, seed=1, hop=True):
    """Unit noise and users over 70% of their channels. Also each period's set of channels."""
    rng = np.random.default_rng(seed)
    samples = rng.standard_normal((antennas, 2 * PERIOD * periods)).view(complex) / np.sqrt(2)
    place, truth = (np.fft.fftfreq(PERIOD) + 0.5) * CHANNELS, []
    for part in np.split(samples, periods, axis=1):
        drawn = {int(c) for c in rng.choice(np.arange(1, CHANNELS - 1), users, replace=False)}
        truth.append(drawn if hop or not truth else truth[0])
        for channel in truth[-1]:
            is_inside = abs(place - channel - 0.5) < 0.35
            user = np.fft.ifft(np.exp(2j * np.pi * rng.random(PERIOD)) * is_inside)
            phases = np.exp(2j * np.pi * rng.random((antennas, 1)))
            part += np.sqrt(10 ** (snr_db / 10) / CHANNELS) * phases * user / user.std()
    return samples, truth


def record(samples, chips, taps, decimation):
    """A row for each antenna, with the branches interleaved."""
    count = samples.shape[1]
    filtered = (signal.oaconvolve(samples * np.resize(row, count), [taps], axes=1) for row in chips)
    branches = [each[:, decimation - 1 : count : decimation] for each in filtered]
    return np.stack(branches, -1).reshape(len(samples), -1).astype("c8")


def describe(path, chips, taps, decimation):
    parts = {"chips": np.asarray(chips).tolist(), "taps": np.asarray(taps).tolist()}
    path.write_text(json.dumps({"version": 1, "decimation": decimation} | parts))
    return path


def tally(reports, truth):
    """Pd, Pf, and how many channels in use were called free."""
    found = false = free = 0
    for report in reports:
        busy = truth[round(report.sample / PERIOD)]
        found += len(busy & set(report.occupied))
        false += len(set(report.occupied) - busy)
        free += len(busy - {*report.occupied, *report.unknown})
    users = len(truth[0])
    return found / max(1, users * len(reports)), false / ((CHANNELS - users) * len(reports)), free
