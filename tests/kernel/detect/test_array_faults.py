"""Broken antennas, broken samples and impossible settings."""

import numpy as np
import pytest
from array_scenes import detect, receive
from gnuradio import csl

USERS = [(5, "tone", 30), (20, "bpsk", 15), (45, "ofdm", 15)]
compressions = pytest.mark.parametrize("compression", [1, 2])


def scene(compression, periods=1):
    rng = np.random.default_rng(1)
    settings = csl.settings(antennas=3, compression=compression)
    return settings, np.hstack([receive(rng, settings, USERS) for _ in range(periods)])


def assert_finite(report):
    assert all(
        np.isfinite(report[key]).all() for key in ("score", "power_db", "snr_db", "floor_db")
    )


@compressions
@pytest.mark.parametrize("scale", [1e-30, 1e-6, 32768, 1e30])
def test_scale_and_phases_change_nothing(compression, scale):
    settings, samples = scene(compression)
    (plain,) = detect(settings, samples, pfa=1e-5)
    (scaled,) = detect(settings, samples * scale * np.array([[1], [1j], [-1]]), pfa=1e-5)
    assert scaled["occupied"] == plain["occupied"] == (5, 20, 45)
    assert scaled["floor_db"][20] - plain["floor_db"][20] == pytest.approx(
        max(20 * np.log10(scale), -400 - plain["floor_db"][20]), abs=0.1
    )


@compressions
@pytest.mark.parametrize(("gain", "offset"), [(0, 0), (0, 0.5), (1e-4, 0)])
def test_a_dead_antenna_is_named_and_the_rest_carry_on(compression, gain, offset):
    settings, samples = scene(compression)
    samples[1] = samples[1] * gain + offset
    (report,) = detect(settings, samples, pfa=1e-5)
    assert report["occupied"] == (5, 20, 45)
    assert [warning[:17] for warning in report["warnings"]] == ["antenna 1 is dead"]


@compressions
def test_the_same_samples_on_every_antenna(compression):
    settings, samples = scene(compression)
    assert detect(settings, samples[[0, 0, 0]], pfa=1e-5)[0]["occupied"] == (5, 20, 45)


@compressions
@pytest.mark.parametrize("value", [0, 3 - 1j])
def test_silence_gives_no_detections(compression, value):
    settings, samples = scene(compression)
    (report,) = detect(settings, np.full_like(samples, value), threshold=-1)
    assert report["occupied"] == ()
    assert_finite(report)


@compressions
@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf * 1j])
def test_nan_or_inf_costs_only_its_own_period(compression, value):
    settings, samples = scene(compression, periods=3)
    samples[2, settings.period_samples + 77] = value
    before, spoiled, after = detect(settings, samples, pfa=1e-5)
    assert before["occupied"] == after["occupied"] == (5, 20, 45)
    assert (spoiled["valid"], spoiled["occupied"]) == (False, ())
    assert "NaN" in spoiled["warnings"][0]
    assert_finite(spoiled)


def draw_settings(rng):
    channels = int(rng.choice([1, 1, 2, 3, 5, 8, 19, 64, 100]))
    length = channels * int(rng.choice([1, 2, 4, 7, 32])) + int(rng.integers(0, 3))
    length = min(length, 403)
    return csl.settings(
        antennas=int(rng.choice([1, 1, 2, 3, 8])),
        channels=channels,
        segment_length=length,
        subsamples=length if rng.random() < 0.5 else int(rng.integers(1, length + 1)),
        segments=int(rng.choice([1, 2, 3, 9, 40, 128, 700])),
        chips=[1.0] * length if rng.random() < 0.1 else None,
    )


def test_any_accepted_settings_give_finite_numbers_and_never_call_a_strong_tone_free():
    rng = np.random.default_rng(2)
    states, missed = [], []
    for _ in range(400):
        settings = draw_settings(rng)
        channel = int(rng.integers(settings.channels))
        samples = receive(rng, settings, [(channel, "tone", rng.uniform(25, 90))])
        try:
            (report,) = detect(settings, samples)
        except ValueError as error:
            assert "lower the compression" in str(error)
            continue
        assert_finite(report)
        if channel not in report["occupied"] + report["unknown"]:
            missed.append(settings)
        if settings.period_samples >= 256 * settings.compression and settings.segments >= 9:
            states.append(channel in report["occupied"])
    assert not missed
    assert len(states) > 100 and np.mean(states) >= 0.95


def test_one_channel_of_32_bins_finds_a_tone():
    settings = csl.settings(channels=1, segment_length=32, compression=1)
    (report,) = detect(settings, receive(np.random.default_rng(3), settings, [(0, "tone", 10)]))
    assert report["occupied"] == (0,)
    assert_finite(report)


@pytest.mark.parametrize("make", [csl.array_detector, csl.kernel.array_detector])
@pytest.mark.parametrize(
    ("sizes", "options", "cause"),
    [
        ({}, dict(pfa=0), "pfa"),
        ({}, dict(threshold=np.nan), "threshold"),
        ({}, dict(min_snr_db=np.nan), "min_snr_db"),
        ({}, dict(ripple_db=-1), "ripple_db"),
        (dict(compression=40), {}, "lower the compression"),
        (dict(segment_length=16384), {}, "at most 8192 samples.*compression 1"),
        (dict(channels=4096), {}, "these have 16384"),
        (dict(channels=8192, segment_length=8192), {}, "at most 4096 channels"),
    ],
)
def test_impossible_settings_are_refused_with_the_cause(make, sizes, options, cause):
    with pytest.raises(ValueError, match=cause):
        make(csl.settings(**sizes), **options)


def test_the_kernel_wants_exactly_one_period():
    detector = csl.kernel.array_detector(csl.settings(segments=4))
    for segments in (3, 5):
        with pytest.raises(ValueError, match="4 segments"):
            detector.detect(np.ones(segments * 128))
