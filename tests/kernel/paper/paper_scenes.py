"""Inputs and runners that the tests of the paper's chain share."""

import numpy as np
from gnuradio import csl
from gnuradio.csl.paper_chain import kernel_detector

BENCHMARK = csl.settings(antennas=6, channels=50, segment_length=300, compression=3, segments=100)
SMALL = csl.settings(antennas=4, channels=32, segment_length=96, compression=2, segments=80)

# For arrays of at least four antennas.
METHODS = {
    "mcslsacc": {"method": "mcslsacc", "subarray": (1, 2)},
    "mcslacc": {"method": "mcslacc", "subarray": (1, 2), "shift": 1},
    "vcslacc": {"method": "vcslacc", "subarray": (0, 1), "shift": 2},
    "vcslacc-overlapping": {"method": "vcslacc", "subarray": (1, 2), "shift": 1},
    "vcslacc-unshifted": {"method": "vcslacc", "subarray": (1, 2), "shift": 0},
    "tmacsl": {"method": "tmacsl", "subarray": (1, 2)},
    "tsacsl": {"method": "tsacsl", "subarray": (1, 1)},
}


def gaussian(random, *shape):
    parts = random.standard_normal((*shape, 2), np.float32) * np.float32(0.5**0.5)
    return parts.view(np.complex64)[..., 0]


def noise(settings, periods, seed=0):
    """White sub-samples of unit power: period, antenna, item."""
    items = settings.segments * settings.subsamples
    return gaussian(np.random.default_rng(seed), periods, settings.antennas, items)


def demodulate(settings, samples):
    return csl.kernel.random_demodulator(settings).demodulate(samples)


def simulate(settings, periods, **options):
    """Each period's sub-samples, and whether each channel is in use."""
    scene = csl.kernel.scene(settings, **options)
    truth = [np.isin(range(settings.channels), scene.occupied(n)) for n in range(periods)]
    return [demodulate(settings, scene.period(n)) for n in range(periods)], np.array(truth)


def tone(settings, channel, amplitude=1.0, position=0.4, gains=1):
    """One period of sub-samples of a tone, this far across its channel."""
    frequency = (channel + position) / settings.channels - 0.5
    wave = amplitude * np.exp(2j * np.pi * frequency * np.arange(settings.period_samples))
    return demodulate(settings, np.outer(np.ones(settings.antennas) * gains, wave))


def by_segment(settings, subsamples):
    return subsamples.reshape(settings.antennas, -1, settings.subsamples)


def accumulate(settings, subsamples, **options):
    accumulator = csl.kernel.scm_accumulator(settings, **options)
    accumulator.add(subsamples)
    return accumulator.finish()


def sense(settings, periods, **options):
    detector = kernel_detector(settings, **options)
    return [detector.detect(subsamples) for subsamples in periods]


def field(results, key):
    return np.array([result[key] for result in results])


def decisions(results):
    return np.array([np.isin(range(len(found["score"])), found["occupied"]) for found in results])


def unknown(results):
    return np.array([np.isin(range(len(found["score"])), found["unknown"]) for found in results])


def assert_close(actual, expected, tolerance=1e-5):
    """Relative to the largest expected value."""
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance * np.abs(expected).max())
