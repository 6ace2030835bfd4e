# SPDX-License-Identifier: GPL-3.0-or-later
"""The default recovery away from the paper's scene: strong, many, wide and very short signals."""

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
    gaussian,
    noise,
    sense,
    simulate,
    tone,
    unknown,
)

FOUR = csl.settings(antennas=4, channels=50, segment_length=300, compression=3, segments=100)
DEMO = csl.settings(antennas=4, channels=64, segment_length=256, compression=2, segments=100)


def band(settings, random, channels, power):
    """One period of noise that fills each of these channels with this power."""
    spectrum = gaussian(random, settings.channels, settings.period_samples // settings.channels)
    spectrum[~np.isin(range(settings.channels), channels)] = 0
    wave = np.fft.ifft(np.fft.ifftshift(spectrum.ravel()), norm="ortho")
    return wave * np.sqrt(power * settings.channels)


def white(settings, random):
    return gaussian(random, settings.antennas, settings.period_samples)


@pytest.mark.parametrize(
    ("name", "kind"),
    [("mcslsacc", "bpsk"), ("mcslsacc", "mixed"), ("vcslacc", "ofdm"), ("tmacsl", "tone")],
)
def test_a_user_40_db_up_hides_no_others(name, kind):
    strong = {"strong_snr_db": 40, "strong_kind": kind}
    periods, truth = simulate(BENCHMARK, 15, snr_db=-4, hop=True, seed=5, **strong)
    results = sense(BENCHMARK, periods, pfa=0.01, **METHODS[name])
    found = decisions(results)
    assert (found[truth].sum() - len(periods)) / (3 * len(periods)) >= 0.8
    assert found[~truth].mean() <= 0.03
    assert unknown(results)[~truth].mean() <= 0.02


@pytest.mark.parametrize(
    ("method", "users", "fading"),
    [
        *(("mcslsacc", users, "period") for users in (8, 12, 18, 50)),
        ("mcslsacc", 50, "none"),
        ("tmacsl", 50, "none"),
        ("tsacsl", 20, "period"),
    ],
)
def test_a_crowded_band_is_found_or_flagged(method, users, fading):
    snr_db = 15 + 10 * np.log10(users / 50)
    periods, truth = simulate(FOUR, 6, users=users, snr_db=snr_db, fading=fading, hop=True)
    results = sense(FOUR, periods, method=method)
    flagged = field(results, "overloaded")
    assert (~decisions(results) & ~flagged[:, None])[truth].mean() == 0
    assert flagged.any() == (users > 8)
    for found in (each for each in results if each["overloaded"]):
        assert sorted(found["occupied"] + found["unknown"]) == list(range(50))
        assert "less compression" in found["warnings"][0] or "wider band" in found["warnings"][0]


@pytest.mark.parametrize("name", ["mcslsacc", "vcslacc", "tmacsl"])
@pytest.mark.parametrize("snr_db", [0, 8, 40])
def test_a_coherent_signal_that_fills_the_band_is_flagged(name, snr_db):
    random = np.random.default_rng(snr_db)
    signal = np.outer(np.exp(6j * random.random(4)), white(SMALL, random)[0]) * 10 ** (snr_db / 20)
    [found] = sense(SMALL, [demodulate(SMALL, white(SMALL, random) + signal)], **METHODS[name])
    assert found["overloaded"]
    assert "signals fill it" in found["warnings"][0]


@pytest.mark.parametrize(
    "faults",
    [{}, {"noise_correlation": 0.35, "gain_spread_db": 3, "dc_db": 6}, {"floor_ripple_db": 6}],
    ids=["white", "rough", "uneven"],
)
def test_noise_alone_leaves_the_band_free(faults):
    periods, _ = simulate(SMALL, 40, users=0, **faults)
    assert unknown(sense(SMALL, periods)).mean() < 0.002


def test_one_antenna_distrusts_a_floor_that_jumps_until_it_lasts():
    gains = np.repeat([1, 3, 1, 3], [12, 5, 12, 15])
    results = sense(SMALL, noise(SMALL, len(gains)) * gains[:, None, None], method="tsacsl")
    flagged = np.flatnonzero(field(results, "overloaded"))
    assert list(flagged) == [*range(12, 17), *range(29, 38)]


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize(("segments", "snr_db"), [(39, 12), (39, 40), (600, 25)])
def test_a_burst_over_the_whole_band_leaves_no_channel_free(name, segments, snr_db):
    settings = csl.settings(antennas=4, channels=64, segment_length=256, segments=segments)
    random = np.random.default_rng(4)
    periods = [white(settings, random) for _ in range(3)]
    burst = np.outer(np.exp(6j * random.random(4)), gaussian(random, 120)) * 10 ** (snr_db / 20)
    periods[1][:, 9000:9120] += burst
    results = sense(settings, [demodulate(settings, x) for x in periods], **METHODS[name])
    assert list(field(results, "overloaded")) == [False, True, False]
    assert (decisions(results) | unknown(results))[1].all()


@pytest.mark.parametrize("snr_db", [0, 20, 40])
def test_a_keyed_carrier_is_no_wide_burst(snr_db):
    on = np.repeat(np.arange(100) % 20 < 3, DEMO.subsamples)
    y = noise(DEMO, 1)[0] + tone(DEMO, 7, 10 ** (snr_db / 20)) * np.roll(on, 50)
    [found] = sense(DEMO, [y], method="tsacsl")
    assert 7 in found["occupied"]
    assert not any("burst" in warning for warning in found["warnings"])


def test_a_false_alarm_has_the_floors_power():
    results = sense(DEMO, noise(DEMO, 10), pfa=0.03)
    assert decisions(results).sum() > 10
    np.testing.assert_allclose(field(results, "power_db"), -10 * np.log10(64), atol=1.5)


def test_a_user_that_the_pairs_cancel_is_unknown():
    y = noise(SMALL, 1)[0] + tone(SMALL, 9, 0.3, gains=np.array([0, 1, 1j, 0]))
    [found] = sense(SMALL, [y], method="mcslsacc", subarray=(0, 0))
    assert (found["occupied"], found["unknown"], found["overloaded"]) == ((), (9,), False)


def test_a_weak_user_between_two_strong_ones_is_not_free():
    random = np.random.default_rng(2)
    x = white(DEMO, random)
    for channel, snr_db in [(20, 55), (21, 6), (22, 55)]:
        wave = band(DEMO, random, [channel], 10 ** (snr_db / 10) / 64)
        x = x + np.outer(np.exp(6j * random.random(4)), wave)
    [found] = sense(DEMO, [demodulate(DEMO, x)], pfa=1e-5)
    assert {20, 21, 22} <= {*found["occupied"], *found["unknown"]} <= {19, 20, 21, 22, 23}


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("segments", [40, 600])
def test_levels_and_covariances_are_the_true_ones(name, segments):
    settings = csl.settings(antennas=4, channels=64, segment_length=256, segments=segments)
    random = np.random.default_rng(1)
    snr_db = {10: 35, 14: 15, 40: 23, 41: 18, 55: 10}
    steering = {channel: np.exp(1j * random.uniform(-1, 1, 4)) for channel in snr_db}
    x, true_db = white(settings, random), np.zeros(64)
    for channel, level in snr_db.items():
        power = 10 ** (level / 10)
        x = x + np.outer(steering[channel], band(settings, random, [channel], power / 64))
        true_db[channel] = 10 * np.log10(1 + power)
    [found] = sense(settings, [demodulate(settings, x)], pfa=1e-5, **METHODS[name])

    assert found["occupied"] == tuple(snr_db)
    np.testing.assert_allclose(found["power_db"] + 10 * np.log10(64), true_db, atol=1.5)
    np.testing.assert_allclose(found["snr_db"][list(snr_db)], list(snr_db.values()), atol=1.5)
    for channel, gains in steering.items():
        covariance = found["signal_covariances"][channel]
        used = np.diag(covariance) != 0
        expected = np.outer(gains * used, np.conj(gains * used))
        assert abs(covariance / covariance.trace() * used.sum() - expected).max() < 0.25


def test_a_short_burst_has_its_mean_power():
    settings = csl.settings(antennas=4, channels=32, segment_length=96, segments=1000)
    on = np.repeat(np.arange(1000) // 20 == 37, settings.subsamples)
    [found] = sense(settings, [noise(settings, 1)[0] + tone(settings, 7, 10) * on])
    assert found["power_db"][7] == pytest.approx(10 * np.log10(100 / 50), abs=0.5)
    assert found["impulses"] == 0


@pytest.mark.parametrize("name", METHODS)
def test_impulses_are_blanked_and_counted(name):
    random = np.random.default_rng(3)
    periods = []
    for _ in range(10):
        x = white(SMALL, random)
        for start, height in zip((500, 3000, 5500), (3e4, 300, 30), strict=True):
            x[:, start + random.integers(1000) + np.arange(3)] += height * np.array([1, -0.5j, 0.2])
        periods.append(demodulate(SMALL, x) + tone(SMALL, 21, 0.4))
    results = sense(SMALL, periods, **METHODS[name])
    assert list(field(results, "impulses")) == [3] * 10
    assert decisions(results)[:, 21].all()
    assert np.delete(field(results, "score"), 21, axis=1).max() < 4.5
    assert not unknown(results).any()


@pytest.mark.parametrize("options", [{"recovery": "paper"}, {"exact_paper": True}])
def test_the_papers_own_recovery_gets_none_of_this(options):
    y = noise(SMALL, 1)[0] + tone(SMALL, 21, 30)
    y[:, 1000] = 1e3
    [found] = sense(SMALL, [y], **options)
    assert (found["impulses"], found["floor_db"], found["signal_covariances"]) == (0, None, None)
