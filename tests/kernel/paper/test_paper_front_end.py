"""The paper's chain on what real receivers deliver."""

import numpy as np
import pytest
from gnuradio import csl
from paper_scenes import (
    BENCHMARK,
    METHODS,
    SMALL,
    decisions,
    demodulate,
    field,
    noise,
    sense,
    simulate,
    tone,
)


def one_tone(periods=1, **options):
    return noise(SMALL, periods) + tone(SMALL, 21, 0.4, **options)


def test_a_rough_front_end():
    faults = {"gain_spread_db": 3, "random_phases": True, "dc_db": 6, "rolloff_db": 6}
    periods, truth = simulate(BENCHMARK, 30, snr_db=-4, hop=True, noise_correlation=0.35, **faults)
    found = decisions(sense(BENCHMARK, periods, pfa=0.01))
    assert found[truth].mean() > 0.85
    assert found[~truth].mean() < 0.02


@pytest.mark.parametrize("name", ["mcslsacc", "mcslacc"])
def test_phases_that_cancel_the_papers_sum_do_no_harm(name):
    periods = noise(SMALL, 20) + tone(SMALL, 21, 0.18, gains=np.array([-1, 1, 1, -1]))
    aligned = decisions(sense(SMALL, periods, **METHODS[name]))[:, 21].mean()
    exact = decisions(sense(SMALL, periods, exact_paper=True, **METHODS[name]))[:, 21].mean()
    assert aligned >= 0.9
    assert exact < aligned - 0.3


def test_dc_is_a_signal_only_to_the_exact_paper():
    periods = noise(SMALL, 1) + demodulate(SMALL, np.full((4, SMALL.period_samples), 100 + 30j))
    assert sense(SMALL, periods, pfa=1e-5)[0]["occupied"] == ()
    assert sense(SMALL, periods, pfa=1e-5, exact_paper=True)[0]["occupied"] == (16,)


def test_removing_dc_from_a_tone_on_the_grid_leaves_no_signal_at_dc():
    periods, _ = simulate(SMALL, 20, users=1, snr_db=20, kind="grid_tone", hop=True, seed=3)
    results = sense(SMALL, periods)
    far_from_dc = abs(field(results, "score").argmax(axis=1) - 15.5) > 2
    assert far_from_dc.sum() > 10
    assert not decisions(results)[far_from_dc, 15:17].any()


@pytest.mark.parametrize("exact_paper", [False, True])
@pytest.mark.parametrize("scale", [1e-30, 1e-15, 3e-5, 3e4, 1e15, 1e30])
@pytest.mark.parametrize("name", ["mcslsacc", "vcslacc", "tmacsl"])
def test_any_overall_scale(name, scale, exact_paper):
    y = one_tone()[0]
    plain, scaled = sense(
        SMALL, [y, y * np.float32(scale)], exact_paper=exact_paper, **METHODS[name]
    )
    assert 21 in plain["occupied"]
    np.testing.assert_allclose(scaled["score"], plain["score"], atol=0.02)
    shifted = np.maximum(plain["power_db"] + 20 * np.log10(scale), -400)
    np.testing.assert_allclose(scaled["power_db"], shifted, atol=0.01)


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("level", [0, 0.3 - 0.7j], ids=["zeros", "constant"])
def test_silence_gives_nothing(name, level):
    silence = demodulate(SMALL, np.full((4, SMALL.period_samples), level))
    _, found = sense(SMALL, [one_tone()[0], silence], pfa=0.9, forgetting=0.9, **METHODS[name])
    assert found["valid"] and found["occupied"] == ()
    assert np.isfinite([found["score"], found["power_db"]]).all()


@pytest.mark.parametrize("method", ["mcslsacc", "mcslacc", "vcslacc", "tmacsl"])
@pytest.mark.parametrize(("antennas", "dead"), [(2, 0), (3, 1), (4, 1), (4, 3)])
def test_a_dead_antenna_is_named_and_the_rest_carry_on(method, antennas, dead):
    settings = csl.settings(antennas=antennas, channels=32, segment_length=96, segments=80)
    periods = noise(settings, 20)
    periods[0] += tone(settings, 21, 0.4)
    periods[:, dead] *= 1e-4
    results = sense(settings, periods, method=method)
    assert 21 in results[0]["occupied"]
    assert f"antenna {dead} is dead" in results[0]["warnings"][0]
    assert decisions(results[1:]).mean() < 0.01
    assert not field(results[1:], "rank").any()


@pytest.mark.parametrize("bad", [np.nan, np.inf, complex(0, -np.inf)])
@pytest.mark.parametrize("forgetting", [0, 0.9])
@pytest.mark.parametrize("exact_paper", [False, True])
def test_nan_or_inf_costs_only_its_own_period(bad, forgetting, exact_paper):
    periods = one_tone(3)
    periods[1, 2, 1000] = bad
    options = {"forgetting": forgetting, "exact_paper": exact_paper}
    _, spoiled, after = sense(SMALL, periods, **options)
    assert not spoiled["valid"] and spoiled["occupied"] == ()
    assert np.isfinite([spoiled["score"], spoiled["power_db"]]).all()
    np.testing.assert_array_equal(after["score"], sense(SMALL, periods[::2], **options)[1]["score"])


@pytest.mark.parametrize("name", ["mcslsacc", "vcslacc", "tmacsl"])
def test_forgetting_finds_what_one_period_cannot(name):
    periods = noise(SMALL, 60) + tone(SMALL, 21, 0.09, gains=np.array([1, 1j, -1, 1]))
    alone = decisions(sense(SMALL, periods, **METHODS[name]))
    together = decisions(sense(SMALL, periods, forgetting=0.97, **METHODS[name]))
    assert alone[40:, 21].mean() < 0.5
    assert together[40:, 21].mean() > 0.9
