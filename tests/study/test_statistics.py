"""Rates and their intervals against closed forms."""

import math

import numpy as np
import pytest
from gnuradio.csl.study.statistics import Roc, decision_rate, wilson
from scipy import stats


def gaussian_trials(seed, trials, shift=2.0):
    truth = np.tile(np.arange(20) < 2, (trials, 1))
    return np.random.default_rng(seed).normal(size=truth.shape) + shift * truth, truth


def test_the_roc_of_shifted_gaussians():
    pf = np.array([0.01, 0.1, 0.5])
    expected = stats.norm.sf(stats.norm.isf(pf) - 2)
    roc = Roc(*gaussian_trials(1, 20_000))
    assert roc.pd(pf) == pytest.approx(expected, abs=0.01)
    assert roc.threshold(0.01) == pytest.approx(stats.norm.isf(0.01), abs=0.02)


def test_intervals_cover_the_true_pd_95_times_in_100():
    true = stats.norm.sf(stats.norm.isf(0.02) - 2)
    rates = [Roc(*gaussian_trials(seed, 100)).rate(0.02) for seed in range(100)]
    assert 90 <= sum(rate.low <= true <= rate.high for rate in rates) < 100


def test_equal_scores_are_no_better_than_a_coin():
    _, truth = gaussian_trials(1, 50)
    assert Roc(np.zeros(truth.shape), truth).pd([0.01, 0.3]) == pytest.approx([0.01, 0.3])


def test_channels_that_fail_together_widen_the_interval():
    decided = np.repeat(np.arange(100)[:, None] < 50, 40, axis=1)
    rate = decision_rate(decided, np.ones_like(decided))
    assert rate.high - rate.low == pytest.approx(2 * 1.96 * 0.05, rel=0.15)


def test_no_false_alarm_still_has_an_upper_limit():
    rate = decision_rate(np.zeros((10, 10), bool), np.ones((10, 10), bool))
    assert rate == pytest.approx((0, 0, stats.binomtest(0, 100).proportion_ci(0.95, "wilson").high))
    assert wilson(0.3, 50)[1:] == pytest.approx(
        stats.binomtest(15, 50).proportion_ci(0.95, "wilson")
    )


def test_nothing_to_count_is_not_a_rate():
    nobody = np.zeros((5, 4), bool)
    assert math.isnan(Roc(np.ones((5, 4)), nobody).rate(0.01).value)
    assert math.isnan(decision_rate(nobody, nobody).value)
