"""The SOMP kernel against a textbook pursuit, and its rates of detection and false alarm."""

from statistics import NormalDist

import numpy as np
import paper_reference as reference
import pytest
from gnuradio import csl
from paper_scenes import (
    BENCHMARK,
    METHODS,
    SMALL,
    assert_close,
    by_segment,
    decisions,
    field,
    noise,
    sense,
    simulate,
    tone,
)
from scipy import stats


def atoms(settings):
    return reference.dictionary(csl.kernel.random_demodulator(settings).matrix(), settings.channels)


def reference_subsamples(y, name, rank, recovery):
    scm = reference.scm(by_segment(SMALL, y), **METHODS[name])
    clean = reference.clean_subsamples(scm, rank, recovery)
    return clean.reshape((SMALL.subsamples, -1), order="F")


@pytest.mark.parametrize("recovery", ["basis", "paper"])
@pytest.mark.parametrize("name", METHODS)
def test_the_exact_chain_equals_the_papers_equations(name, recovery):
    users = {4: 1.0, 13: 0.7, 27: 0.5}
    y = noise(SMALL, 1)[0] / 4
    for index, (channel, amplitude) in enumerate(users.items()):
        keying = np.random.default_rng(index).choice([-1, 1], SMALL.segments)
        y += tone(SMALL, channel, amplitude, 1 / 3) * np.repeat(keying, SMALL.subsamples)
    [found] = sense(SMALL, [y], rank=3, recovery=recovery, exact_paper=True, **METHODS[name])

    clean = reference_subsamples(y, name, 3, recovery)
    support, energy = reference.somp(atoms(SMALL), clean, 3)
    assert list(np.flatnonzero(found["energy"])) == support == list(users)
    assert_close(found["energy"], energy, 1e-4)
    assert found["occupied"] == tuple(users)


def test_one_vectors_score_is_the_quantile_of_its_beta_distribution():
    y = noise(SMALL, 1, seed=1)[0]
    [found] = sense(SMALL, [y], rank=1, exact_paper=True, **METHODS["mcslsacc"])
    assert not found["energy"].any()

    vector = reference_subsamples(y, "mcslsacc", 1, "paper")
    inside = [np.linalg.norm(np.linalg.qr(block)[0].conj().T @ vector) for block in atoms(SMALL)]
    share = (inside / np.linalg.norm(vector)) ** 2
    expected = stats.norm.isf(stats.beta.sf(share, 3, SMALL.subsamples - 3))
    np.testing.assert_allclose(found["score"], expected, atol=0.02)


def assert_rates_hold(scores, rates):
    for rate in rates:
        assert rate / 2 < np.mean(scores > NormalDist().inv_cdf(1 - rate)) < 2 * rate


@pytest.mark.parametrize("recovery", ["basis", "paper"])
@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize(
    ("channels", "length", "compression", "segments", "forgetting", "periods"),
    [(32, 32, 4, 20, 0, 1200), (24, 64, 2.5, 200, 0, 200), (24, 24, 1, 2, 0.8, 400)],
)
def test_pfa_holds_on_white_noise(
    name, recovery, channels, length, compression, segments, forgetting, periods
):
    settings = csl.settings(
        antennas=4,
        channels=channels,
        segment_length=length,
        compression=compression,
        segments=segments,
    )
    options = {"recovery": recovery, "forgetting": forgetting, **METHODS[name]}
    results = sense(settings, noise(settings, periods), pfa=0.01, **options)
    assert 0.005 < decisions(results).mean() < 0.02
    assert_rates_hold(field(results, "score"), [0.5, 0.1, *([0.001] if periods > 1000 else [])])


@pytest.mark.parametrize("options", [{"rank": 1}, {"rank": 48}, {"exact_paper": True}])
def test_pfa_holds_whatever_the_subspace_keeps(options):
    assert_rates_hold(field(sense(SMALL, noise(SMALL, 150), **options), "score"), [0.1, 0.01])


@pytest.mark.parametrize("name", ["mcslsacc", "tmacsl"])
def test_pfa_holds_when_the_scm_is_decomposed_in_part(name):
    settings = csl.settings(antennas=4, channels=260, segment_length=520, segments=150)
    scores = field(sense(settings, noise(settings, 20), **METHODS[name]), "score")
    assert_rates_hold(scores, [0.1, 0.01])


@pytest.fixture(scope="module")
def benchmark_scene():
    return simulate(BENCHMARK, 50, users=3, snr_db=0, hop=True, seed=7)


@pytest.mark.parametrize("name", METHODS)
def test_benchmark_scene_at_0_db(benchmark_scene, name):
    periods, truth = benchmark_scene
    results = sense(BENCHMARK, periods, pfa=0.01, **METHODS[name])
    scores = field(results, "score")
    assert np.mean(scores[truth] > np.quantile(scores[~truth], 0.99)) >= 0.9
    assert decisions(results)[truth].mean() >= 0.9
    assert decisions(results)[~truth].mean() <= 0.02
    assert len(np.unique(scores)) > 0.99 * scores.size


def test_scores_still_rank_the_channels_when_the_rank_is_zero():
    periods, truth = simulate(BENCHMARK, 40, users=3, snr_db=-18, hop=True)
    results = sense(BENCHMARK, periods)
    assert np.median(field(results, "rank")) == 0
    scores = field(results, "score")
    assert np.mean(scores[truth][:, None] > scores[~truth]) > 0.7


@pytest.mark.parametrize("users", [1, 4, 7])
def test_it_stops_by_itself(users):
    periods, truth = simulate(BENCHMARK, 5, users=users, snr_db=8, fading="none", hop=True)
    results = sense(BENCHMARK, periods, pfa=1e-4)
    np.testing.assert_array_equal(decisions(results), truth)
    assert not field(results, "overloaded").any()


@pytest.mark.parametrize("kind", ["bpsk", "ofdm", "tone"])
def test_a_strong_signals_leakage_is_not_reported(kind):
    periods, truth = simulate(BENCHMARK, 12, users=1, snr_db=30, kind=kind, hop=True)
    found = decisions(sense(BENCHMARK, periods))
    assert found[truth].all()
    assert found[~truth].mean() < 0.01


@pytest.mark.parametrize("name", ["mcslsacc", "tmacsl"])
@pytest.mark.parametrize("forgetting", [0, 0.5])
def test_pfa_and_levels_hold_in_a_period_that_ends_early(name, forgetting):
    periods = noise(SMALL, 150)[:, :, : 8 * SMALL.subsamples]
    results = sense(SMALL, periods, forgetting=forgetting, **METHODS[name])
    assert_rates_hold(field(results, "score"), [0.1, 0.01])
    assert field(results, "power_db").mean() == pytest.approx(-10 * np.log10(32), abs=0.1)


@pytest.mark.parametrize("name", METHODS)
def test_power_is_the_floor_plus_the_signal(name):
    y = 0.1 * noise(SMALL, 1)[0] + tone(SMALL, 7, 0.5, 0.5) + tone(SMALL, 22, 0.25, 0.5)
    power = sense(SMALL, [y], **METHODS[name])[0]["power_db"]
    np.testing.assert_allclose(power[[7, 22]], 20 * np.log10([0.5, 0.25]), atol=0.7)
    assert np.median(power) == pytest.approx(10 * np.log10(0.01 / 32), abs=0.7)


def test_a_signal_outside_the_channel_plan_does_not_fold_into_it():
    settings = csl.settings(
        antennas=4, channels=10, segment_length=128, channel_width=0.047, channel_start=-0.2
    )
    y = noise(settings, 1)[0] + tone(settings, 0, 3) + tone(settings, 5, 0.5, 0.6)  # at 0.06
    assert sense(settings, [y])[0]["occupied"] == (5,)


def test_a_threshold_wins_over_pfa():
    [found] = sense(SMALL, noise(SMALL, 1), threshold=0.5)
    assert found["threshold"] == 0.5
    assert found["occupied"] == tuple(np.flatnonzero(found["score"] > 0.5)) != ()


@pytest.mark.parametrize(
    ("sizes", "options", "cause"),
    [
        ({"channels": 4, "compression": 4}, {}, "more channels or less compression"),
        ({"segment_length": 16384}, {}, "at most 4096"),
        ({}, {"pfa": 0}, "pfa must"),
        ({}, {"threshold": np.inf}, "finite"),
    ],
)
def test_impossible_settings_are_refused(sizes, options, cause):
    with pytest.raises(ValueError, match=cause):
        csl.somp_detector(csl.settings(**sizes), **options)
