"""Arrays and their covariances in plain NumPy, written from the manual's definitions."""

import numpy as np
from gnuradio import csl

HERTZ = 868e6
WAVELENGTH = 299_792_458 / HERTZ


def circle(antennas=5, radius=0.12):
    turns = 2 * np.pi * np.arange(antennas) / antennas
    return radius * np.column_stack([np.cos(turns), -np.sin(turns)])


def line(antennas=4, spacing=0.15):
    return np.column_stack([np.zeros(antennas), -spacing * np.arange(antennas)])


def steering(places, bearing, hertz=HERTZ):
    towards = np.cos(np.radians(bearing)), -np.sin(np.radians(bearing))
    return np.exp(2j * np.pi * np.multiply.outer(places @ towards, hertz) / 299_792_458)


def text(places):
    return ";".join(f"{x},{y}" for x, y in places)


def finder(places, calibration=None):
    return csl.kernel.direction_finder(text(places), len(places), calibration)


def gaussian(random, *shape):
    return (random.standard_normal(shape) + 1j * random.standard_normal(shape)) / np.sqrt(2)


def sample_covariance(random, truth, snapshots):
    """Wishart, by Bartlett's decomposition, so that many snapshots cost nothing."""
    size = len(truth)
    factor = np.tril(gaussian(random, size, size), -1)
    factor += np.diag(np.sqrt(random.gamma(snapshots - np.arange(size))))
    root = np.linalg.cholesky(truth) @ factor
    return root @ root.conj().T / snapshots


def hear(array, random, responses, snapshots=2000, noise=1.0, hertz=HERTZ):
    """What the finder makes of uncorrelated emitters, each response scaled by its amplitude."""
    noise = np.broadcast_to(noise, len(responses[0]))
    truth = sum(np.outer(each, each.conj()) for each in responses) + np.diag(noise)
    covariance = sample_covariance(random, truth, snapshots) - np.diag(noise)
    return array.find(covariance, noise, snapshots, hertz)


def miss(found, bearing):
    return (found["bearing_deg"] - bearing + 180) % 360 - 180


def cramer_rao_deg(places, bearing, power, noise, snapshots):
    """Slepian and Bangs' formula, with the bearing and the emitter's power unknown."""

    def model(angle, level):
        response = steering(places, angle)
        return level * np.outer(response, response.conj()) + np.diag(noise * np.ones(len(places)))

    slopes = [
        (model(bearing + 1e-4, power) - model(bearing - 1e-4, power)) / 2e-4,
        model(bearing, power + 1) - model(bearing, power),
    ]
    parts = [np.linalg.solve(model(bearing, power), slope) for slope in slopes]
    fisher = snapshots * np.array([[np.trace(a @ b).real for a in parts] for b in parts])
    return np.sqrt(np.linalg.inv(fisher)[0, 0])
