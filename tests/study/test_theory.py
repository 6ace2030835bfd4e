"""The closed forms against the paper's printed equations and computed singular values."""

import itertools

import numpy as np
import pytest
from gnuradio import csl
from gnuradio.csl import study
from scipy import linalg

RHOS = [0, 0.05, 0.3, 0.6, 0.9, 0.999, 1, -0.7, 0.6j, 0.5 - 0.6j]
SIZES = range(1, 9)
SLACK = 1e-9


def correlation(antennas, rho):
    row = complex(rho) ** np.arange(antennas)
    return linalg.toeplitz(row.conj(), row)


def block(size, shift, rho):
    return correlation(size + shift, rho)[:size, shift:]


def largest(size, shift, rho):
    return linalg.svdvals(block(size, shift, rho))[0]


@pytest.mark.parametrize("rho", RHOS)
def test_mcslacc_gain_is_the_trace(rho):
    for size, shift in itertools.product(SIZES, range(6)):
        expected = abs(np.trace(block(size, shift, rho)))
        assert study.mcslacc_gain(size, shift, rho) == pytest.approx(expected)


@pytest.mark.parametrize("rho", RHOS)
def test_theorem_1_is_exact_for_positive_rho_and_otherwise_a_ceiling(rho):
    for subarray in itertools.combinations_with_replacement(range(7), 2):
        closed = study.mcslsacc_gain(7, subarray, rho)
        assert closed == pytest.approx(
            study.exact_gains(correlation(7, abs(rho)), subarray).mcslsacc
        )
        assert study.exact_gains(correlation(7, rho), subarray).mcslsacc <= closed + SLACK


def test_phase_cancels_the_summed_gain():
    r = 0.6j
    by_hand = 2 * abs(np.conj(r) + r + r**2 + r**3)
    assert study.exact_gains(correlation(6, r), (1, 2)).mcslsacc == pytest.approx(by_hand)
    assert by_hand == pytest.approx(0.84, abs=0.005)
    assert study.mcslsacc_gain(6, (1, 2), r) == pytest.approx(3.552)


@pytest.mark.parametrize("rho", RHOS)
def test_vcslacc_bounds_hold_at_every_shift(rho):
    for size, shift in itertools.product(SIZES, range(11)):
        lower, upper = study.vcslacc_bounds(size, shift, rho)
        gain = largest(size, shift, rho)
        assert lower - SLACK <= gain
        assert (upper is None) == (0 < shift < size - 1)
        assert upper is None or gain <= upper + SLACK
        if shift < size:
            assert lower >= 1 - SLACK
        if shift >= size - 1:
            assert study.vcslacc_gain(size, shift, rho) == pytest.approx(gain)


@pytest.mark.parametrize("rho", RHOS)
def test_proposition_3_gain_falls_with_shift(rho):
    for size in SIZES:
        gains = study.exact_gains(correlation(20, rho), (0, size - 1)).vcslacc
        assert gains == pytest.approx([largest(size, shift, rho) for shift in range(21 - size)])
        assert (np.diff(gains) <= SLACK).all()


@pytest.mark.parametrize("p", [0.2, 0.6, 0.9])
@pytest.mark.parametrize("n", [3, 4, 7])
def test_the_sums_equal_the_printed_forms(p, n):
    i, j, antennas, r = 2, n + 1, 11, n + 1
    theorem_1 = n * (2 * p - p**i - p ** (antennas - j + 1)) / (1 - p)
    assert study.mcslsacc_gain(antennas, (i - 1, j - 1), p) == pytest.approx(theorem_1)

    lower = (1 + p) / (1 - p) - 2 * p * (1 - p**n) / (n * (1 - p) ** 2)
    odd = (1 + p) / (1 - p) - 2 * p ** ((n + 1) / 2) / (1 - p)
    even = (1 + p) * (1 - p ** (n / 2)) / (1 - p)
    assert study.vcslacc_bounds(n, 0, p) == pytest.approx((lower, odd if n % 2 else even))

    theorem_2 = np.linalg.norm(block(n, 1, p)) / np.sqrt(n - 1)
    assert study.vcslacc_bounds(n, 1, p).lower == pytest.approx(theorem_2)

    common = p ** (r + 1) * (1 - p**n) / (p**n * (1 - p))
    ratio = (1 + p**n) / (1 + p)
    assert study.vcslacc_bounds(n, r, p) == pytest.approx((common * ratio, common * ratio**0.5))


def test_exponential_correlation_has_rho_above_the_diagonal():
    assert np.allclose(study.exponential_correlation(5, 0.3 + 0.4j), correlation(5, 0.3 + 0.4j))


def test_best_choices_on_an_exponential_array():
    best = study.best_choices(correlation(6, 0.6))
    everywhere = itertools.combinations_with_replacement(range(6), 2)
    assert best["mcslsacc"].gain == pytest.approx(
        max(study.mcslsacc_gain(6, subarray, 0.6) for subarray in everywhere)
    )
    assert best["mcslacc"] == study.Choice((0, 4), 1, pytest.approx(5 * 0.6))
    assert best["vcslacc"] == study.Choice((0, 2), 3, pytest.approx(largest(3, 3, 0.6)))
    assert study.best_choices([[1]]) == {}


def test_best_choices_find_the_only_correlated_pair():
    matrix = np.eye(5, dtype=complex)
    matrix[1, 4], matrix[4, 1] = 0.9j, -0.9j
    assert study.best_choices(matrix)["mcslacc"] == study.Choice((1, 1), 3, pytest.approx(0.9))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: study.mcslacc_gain(2, 1, 1.1), "rho"),
        (lambda: study.mcslacc_gain(2, 1, float("nan")), "rho"),
        (lambda: study.mcslacc_gain(0, 1, 0.5), "size"),
        (lambda: study.mcslsacc_gain(4, (2, 4), 0.5), "does not fit"),
        (lambda: study.vcslacc_gain(4, 1, 0.5), "no closed form"),
        (lambda: study.exact_gains(np.ones((2, 3)), (0, 0)), "square"),
        (lambda: study.exact_gains([[1, 0.5j], [0.5j, 1]], (0, 0)), "Hermitian"),
        (lambda: study.exact_gains([[1, 2], [2, 1]], (0, 0)), "negative eigenvalue"),
        (lambda: study.estimate_correlation(np.ones((1, 999))), "2 to 64"),
        (lambda: study.estimate_correlation(np.ones((2, 9))), "at least 256"),
        (lambda: study.estimate_correlation(np.zeros((2, 999))), "silent"),
    ],
)
def test_bad_arguments_are_refused_with_the_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


def test_correlation_is_estimated_without_noise_dc_gains_or_nan():
    settings = csl.settings(antennas=4, channels=16, segments=16)
    faults = {"dc_db": 10, "gain_spread_db": 3, "noise_correlation": 0.3, "nan_periods": [3]}
    scene = csl.kernel.scene(settings, snr_db=-3, rho=0.3 + 0.6j, **faults)
    estimate = study.estimate_correlation(scene.samples(0, 600 * 1024))
    assert estimate.noise_removed
    assert np.abs(estimate.matrix - correlation(4, 0.3 + 0.6j)).max() < 0.06
    assert estimate.rho == pytest.approx(0.3 + 0.6j, abs=0.04)


def test_a_flat_band_gives_the_correlation_of_everything():
    scene = csl.kernel.scene(csl.settings(antennas=3), users=0, noise_correlation=0.5)
    estimate = study.estimate_correlation(scene.samples(0, 100_000))
    assert not estimate.noise_removed
    assert np.abs(estimate.matrix - correlation(3, 0.5)).max() < 0.02
