"""Sensitivity and false alarms, counted on the detector's own decisions."""

import numpy as np
import pytest
from array_reference import largest_eigenvalues
from array_scenes import BENCHMARK, benchmark_users, detect, receive, trials, white_noise_scores
from gnuradio import csl


@pytest.mark.parametrize(
    ("snr_db", "rough", "periods", "least"),
    [(-16, False, 120, 0.95), (-20, False, 400, 0.75), (-16, True, 150, 0.85)],
)
def test_weak_users(snr_db, rough, periods, least):
    settings = csl.settings(**BENCHMARK)
    found, levels, overloaded = trials(
        settings, lambda rng: benchmark_users(rng, snr_db), periods, rough
    )
    assert not overloaded
    idle = np.isnan(levels)
    assert found[~idle].mean() >= least
    assert found[idle].mean() <= 0.02
    assert (found & idle).mean(0).max() <= 0.10


@pytest.mark.parametrize("kind", ["bpsk", "ofdm", "tone", "grid_tone"])
def test_weak_users_beside_one_40_db_strong(kind):
    settings = csl.settings(**BENCHMARK)
    found, levels, overloaded = trials(
        settings, lambda rng: benchmark_users(rng, -16, kind, 40), 60
    )
    assert not overloaded
    assert found[levels == 40].all()
    assert found[levels < 40].mean() >= 0.90
    assert found[np.isnan(levels)].mean() <= 0.02


@pytest.mark.parametrize("antennas", [1, 2, 4])
@pytest.mark.parametrize("compression", [1, 2, 5])
def test_rough_front_end_on_noise_alone(antennas, compression):
    settings = csl.settings(**BENCHMARK | dict(antennas=antennas, subsamples=300 // compression))
    found, _, overloaded = trials(settings, lambda rng: [], 100, rough=True)
    assert overloaded <= 1
    assert found.mean() <= 0.02
    assert found.mean(0).max() <= 0.10


@pytest.mark.parametrize(
    ("antennas", "compression", "segments", "periods"),
    [
        (1, 1, 20, 6000),
        (1, 2, 20, 6000),
        (2, 10, 20, 4000),
        (6, 3, 20, 1500),
        (16, 2, 20, 600),
        (2, 3, 500, 300),
    ],
)
def test_white_noise_never_doubles_the_rate_asked_for(antennas, compression, segments, periods):
    rng = np.random.default_rng(2)
    settings = csl.settings(
        **BENCHMARK | dict(antennas=antennas, subsamples=300 // compression, segments=segments)
    )
    scores = white_noise_scores(rng, settings, periods)
    for pfa in (1e-2, 1e-3, 1e-4):
        allowed = 2 * pfa * scores.size
        assert (scores > -np.log10(pfa)).sum() <= allowed + 2 * np.sqrt(allowed) + 1
    if segments == 20:
        assert (scores > 2).mean() > 0.003  # and not by being deaf


@pytest.mark.parametrize("compression", [1, 2])
def test_periods_of_several_batches_hold_the_rate_asked_for(compression):
    """With no allowance for ripple, and rates that this many decisions can show."""
    sizes = dict(antennas=1, channels=64, segment_length=128, compression=compression)
    settings = csl.settings(**sizes, segments=8500 * compression)
    scores = white_noise_scores(np.random.default_rng(5), settings, 50, ripple_db=0)
    for pfa in (0.1, 0.03):
        assert 0.25 * pfa <= (scores > -np.log10(pfa)).mean() <= 1.5 * pfa


def test_white_noise_when_four_cells_are_all_that_show_the_floor():
    rng = np.random.default_rng(3)
    scores = white_noise_scores(rng, csl.settings(antennas=4, channels=4, segments=20), 20_000)
    assert (scores > 2).mean() <= 2e-2 and (scores > 3).mean() <= 2e-3


def test_nearly_as_sensitive_as_a_reference_that_is_told_the_noise():
    rng = np.random.default_rng(3)
    settings = csl.settings(**BENCHMARK)
    demodulator = csl.kernel.random_demodulator(settings)
    detector = csl.kernel.array_detector(settings)
    ours, told, truth = [], [], np.zeros((120, 50), bool)
    for row in truth:
        users = benchmark_users(rng, -20)
        row[[channel for channel, _, _ in users]] = True
        subsamples = demodulator.demodulate(receive(rng, settings, users))
        ours.append(detector.detect(subsamples)["score"])
        told.append(largest_eigenvalues(demodulator.matrix(), subsamples, 50))

    def pd_at_one_percent(scores):
        return (scores[truth] > np.quantile(scores[~truth], 0.99)).mean()

    assert pd_at_one_percent(np.array(ours)) >= pd_at_one_percent(np.array(told)) - 0.06


@pytest.mark.parametrize("antennas", [1, 4])
@pytest.mark.parametrize("layout", ["scattered", "centred"])
def test_a_crowded_band_at_compression_1(antennas, layout):
    def users(rng):
        channels = rng.choice(50, 35, replace=False) if layout == "scattered" else range(8, 43)
        return [(int(channel), "bpsk", rng.uniform(15, 40)) for channel in channels]

    settings = csl.settings(**BENCHMARK | dict(antennas=antennas, subsamples=300))
    found, levels, overloaded = trials(settings, users, 15)
    assert not overloaded
    assert found[~np.isnan(levels)].mean() >= 0.98
    assert found[np.isnan(levels)].mean() <= 0.03


@pytest.mark.parametrize(("antennas", "compression"), [(1, 3), (2, 4), (6, 5), (6, 10)])
def test_a_band_too_full_for_the_compression_says_so(antennas, compression):
    rng = np.random.default_rng(4)
    settings = csl.settings(**BENCHMARK | dict(antennas=antennas, subsamples=300 // compression))
    for _ in range(4):
        channels = rng.choice(50, 35, replace=False)
        users = [(int(channel), "bpsk", 20) for channel in channels]
        (report,) = detect(settings, receive(rng, settings, users))
        assert report["overloaded"]
        assert "lower the compression" in report["warnings"][0]
        assert len(set(report["occupied"]) - set(channels)) <= 1
