"""The scene kernel against closed forms."""

import numpy as np
import pytest
from gnuradio import csl
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg, signal, stats

BENCHMARK = {"antennas": 6, "channels": 50, "segment_length": 300, "segments": 100}
ROUGH = {
    "noise_correlation": 0.35,
    "gain_spread_db": 3,
    "random_phases": True,
    "dc_db": 6,
    "rolloff_db": 6,
}


def scene(antennas=6, **options):
    return csl.kernel.scene(csl.settings(**BENCHMARK | {"antennas": antennas}), **options)


def lone_user(kind, **options):
    """One user of unit power at one antenna, without noise."""
    options = {"users": 1, "snr_db": 0, "fading": "none", "noise": False} | options
    return scene(1, kind=kind, **options)


def spectrum(x, bins=5000):
    """Frequencies in cycles per sample, ascending, and the density at each."""
    frequency, density = signal.welch(
        x, window=("kaiser", 14), nperseg=bins, detrend=False, return_onesided=False
    )
    return np.fft.fftshift(frequency), np.fft.fftshift(density)


def covariance(x):
    return x @ x.conj().T / x.shape[1]


def test_noise_is_white_gaussian_circular_and_of_unit_power():
    x = scene(users=0).samples(0, 200_000).astype(complex)
    assert np.abs(covariance(x) - np.eye(6)).max() < 0.01
    assert np.abs(x @ x.T).max() / x.shape[1] < 0.01
    assert stats.kstest(x[0].real * np.sqrt(2), "norm").pvalue > 0.001
    lags = np.fft.ifft(np.abs(np.fft.fft(x[0])) ** 2) / x.shape[1]
    assert np.abs(lags[1:]).max() < 0.01


def test_snr_is_total_mean_power_over_the_noise_of_the_whole_band():
    small = csl.settings(antennas=4, channels=10, segment_length=40, segments=10)
    x = csl.kernel.scene(small, snr_db=6, noise=False, hop=True).samples(0, 400 * 2000)
    assert np.mean(np.abs(x) ** 2) == pytest.approx(10**0.6, rel=0.03)


@pytest.mark.parametrize("rho", [0, 0.6, 0.8j, -0.3 + 0.5j, 1])
def test_channels_follow_the_kronecker_model(rho):
    band = scene(rho=rho, snr_db=10 * np.log10(3))
    gains = np.array([user["gains"] for n in range(4000) for user in band.users(n)]).T
    row = complex(rho) ** np.arange(6)
    assert np.abs(covariance(gains) - linalg.toeplitz(row.conj(), row)).max() < 0.04
    assert stats.kstest(np.abs(gains[3]) ** 2, "expon").pvalue > 0.001


def test_the_stated_gains_are_those_applied():
    band = scene(users=1, noise=False)
    for period in (0, 7):
        gains = band.users(period)[0]["gains"]
        expected = np.outer(gains, gains.conj())
        assert np.allclose(covariance(band.period(period)), expected, rtol=0.02)


def test_fixed_fading_keeps_its_gains():
    band = scene(fading="fixed")
    assert np.array_equal(band.users(0)[1]["gains"], band.users(9)[1]["gains"])


@pytest.mark.parametrize("kind", ["bpsk", "ofdm", "tone", "grid_tone"])
@pytest.mark.parametrize("channel", [0, 31])
def test_a_user_has_unit_power_and_stays_in_its_channel(kind, channel):
    x = lone_user(kind, user_channels=[channel], fading="fixed")
    x = x.samples(0, 300_000)[0] / x.users(0)[0]["gains"][0]
    frequency, density = spectrum(x, 20_000)
    inside = np.floor((frequency + 0.5) * 50) == channel
    assert np.mean(np.abs(x) ** 2) == pytest.approx(1, rel=0.03)
    assert density[~inside].sum() < 1e-5 * density.sum()


def test_bpsk_has_a_raised_cosine_spectrum():
    frequency, density = spectrum(lone_user("bpsk", user_channels=[25]).samples(0, 3_000_000)[0])
    offset = np.abs(frequency - 0.01) * 62.5
    expected = 62.5 * np.cos(np.pi / 2 * np.clip((offset - 0.375) / 0.25, 0, 1)) ** 2
    assert np.abs(density - expected).max() < 0.15 * 62.5


def test_bpsk_is_real_about_its_carrier_and_never_repeats():
    band = lone_user("bpsk")
    user = band.users(0)[0]
    x = band.samples(0, 120_000)[0]
    base = x * np.exp(-2j * np.pi * user["frequency"] * np.arange(x.size)) / user["gains"][0]
    assert np.abs(base.imag).max() < 1e-4
    for lag in (300, 30_000):
        assert abs(np.mean(base.real[lag:] * base.real[:-lag])) < 0.1


def test_ofdm_is_nearly_gaussian_and_has_a_cyclic_prefix():
    x = lone_user("ofdm").samples(0, 1_000_000)[0]
    assert np.mean(np.abs(x) ** 4) == pytest.approx(2, abs=0.1)
    lag = 64 * 50
    assert abs(np.mean(x[lag:] * x[:-lag].conj())) == pytest.approx(16 / 80, abs=0.03)


@pytest.mark.parametrize(("kind", "on_grid"), [("grid_tone", True), ("tone", False)])
def test_only_a_grid_tone_repeats_every_segment(kind, on_grid):
    x = lone_user(kind).period(0)[0]
    assert np.allclose(x[300:], x[:-300], atol=1e-4) == on_grid


def test_mixed_draws_every_kind():
    band = scene(kind="mixed", hop=True)
    kinds = {user["kind"] for n in range(20) for user in band.users(n)}
    assert kinds == {"bpsk", "ofdm", "tone", "grid_tone"}


def test_users_follow_a_channel_plan():
    plan = csl.settings(channels=5, rate=1e6, channel_width=50e3, channel_start=100e3)
    band = csl.kernel.scene(plan, users=1, user_channels=[2], noise=False)
    frequency, density = spectrum(band.period(0)[0], 1000)
    assert density[np.abs(frequency - 0.225) < 0.026].sum() > 0.999 * density.sum()


def test_the_strong_user_is_measured_against_the_noise_in_its_channel():
    band = scene(1, users=0, strong_snr_db=40, strong_kind="ofdm", fading="none")
    frequency, density = spectrum(band.samples(0, 300_000)[0])
    inside = np.floor((frequency + 0.5) * 50) == band.occupied(0)[0]
    assert density[inside].mean() == pytest.approx(1e4, rel=0.05)
    assert density[~inside].mean() == pytest.approx(1, rel=0.05)


def test_hopping_users_take_distinct_channels_evenly():
    band = scene(users=4, user_channels=[7], hop=True)
    drawn = np.array([band.occupied(n) for n in range(3000)])
    counts = np.bincount(drawn.ravel(), minlength=50)
    assert (np.diff(drawn) > 0).all()
    assert counts[7] == 3000
    assert stats.chisquare(np.delete(counts, 7)).pvalue > 0.001
    assert scene().occupied(0) == scene().occupied(99)


def test_users_switch_on_and_off_as_the_truth_says():
    band = lone_user("tone", duty=0.3, dwell=5)
    on = np.array([bool(band.occupied(n)) for n in range(20_000)])
    assert on.mean() == pytest.approx(0.3, abs=0.03)
    assert (np.diff(np.flatnonzero(np.diff(on))) % 5 == 0).all()
    assert [bool(band.period(n).any()) for n in range(60)] == list(on[:60])


def test_noise_correlation_falls_exponentially():
    x = scene(users=0, noise_correlation=0.35).samples(0, 200_000)
    assert np.abs(covariance(x) - linalg.toeplitz(0.35 ** np.arange(6))).max() < 0.01


def test_gains_phases_and_scale_multiply_each_antenna_by_a_constant():
    rough = scene(16, gain_spread_db=3, random_phases=True, scale=1e-4)
    ratio = rough.samples(29_000, 2000) / scene(16).samples(29_000, 2000) / 1e-4
    level_db = 20 * np.log10(np.abs(ratio[:, 0]))
    assert np.allclose(ratio, ratio[:, :1], rtol=1e-4)
    assert np.abs(level_db).max() <= 3
    assert np.ptp(level_db) > 3
    assert abs(np.mean(np.exp(1j * np.angle(ratio[:, 0])))) < 0.6


def test_dc_is_measured_against_the_total_noise():
    x = scene(users=0, dc_db=6).period(0)
    assert np.abs(x.mean(axis=1)) ** 2 == pytest.approx(np.full(6, 10**0.6), rel=0.02)


def test_rolloff_is_linear_in_decibels_over_the_outer_eight_percent():
    frequency, plain = spectrum(scene(1, users=0).samples(0, 200_000)[0], 1000)
    _, shaped = spectrum(scene(1, users=0, rolloff_db=6).samples(0, 200_000)[0], 1000)
    expected = -6 * np.clip((np.abs(frequency) - 0.42) / 0.08, 0, 1)
    assert np.abs(10 * np.log10(shaped / plain) - expected).max() < 0.3


def test_faults_touch_only_their_own_antenna_and_period():
    sound, faulty = scene(snr_db=-20), scene(snr_db=-20, dead=[1], clipped=[2], nan_periods=[1])
    x = faulty.period(0)
    assert not x[1].any()
    railed = np.abs(x[2].real) == np.abs(x[2].real).max()
    assert railed.mean() == pytest.approx(2 * stats.norm.sf(1), abs=0.02)
    assert np.array_equal(x[[0, 3, 4, 5]], sound.period(0)[[0, 3, 4, 5]])
    assert [np.isnan(faulty.period(n)).sum() for n in range(3)] == [0, 1, 0]


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 40_000), st.integers(0, 9000), st.booleans())
def test_samples_do_not_depend_on_where_the_stream_is_cut(start, count, rough):
    band = scene(2, kind="mixed", hop=True, **(ROUGH if rough else {}))
    assert np.array_equal(band.samples(start, count), band.samples(0, start + count)[:, start:])


def test_the_seed_decides_everything():
    assert np.array_equal(scene(seed=5).period(3), scene(seed=5).period(3))
    assert abs(np.vdot(scene(users=0).period(0), scene(users=0, seed=2).period(0))) < 2000


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"users": 51}, "channel of its own"),
        ({"users": -1}, "users"),
        ({"users": 50, "strong_snr_db": 40}, "0 to 49"),
        ({"user_channels": [50]}, "user_channels"),
        ({"user_channels": [1, 1]}, "twice"),
        ({"user_channels": [1, 2, 3, 4]}, "more channels"),
        ({"kind": "fm"}, "bpsk, ofdm"),
        ({"snr_db": float("nan")}, "snr_db"),
        ({"rho": 1 + 1j}, "rho"),
        ({"fading": "fast"}, "fading"),
        ({"duty": 1.5}, "duty"),
        ({"dwell": 0}, "dwell"),
        ({"dead": [6]}, "dead"),
        ({"clipped": [-1]}, "clipped"),
    ],
)
def test_impossible_scenes_are_refused_with_the_cause(options, cause):
    with pytest.raises(ValueError, match=cause):
        scene(**options)
