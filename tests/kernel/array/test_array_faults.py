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


def test_any_small_size_gives_finite_numbers_or_a_refusal():
    rng = np.random.default_rng(2)
    made = 0
    for _ in range(300):
        channels = int(rng.integers(1, 20))
        length = channels * int(rng.integers(1, 5)) + int(rng.integers(0, 3))
        settings = csl.settings(
            antennas=int(rng.integers(1, 9)),
            channels=channels,
            segment_length=length,
            subsamples=int(rng.integers(1, length + 1)),
            segments=int(rng.choice([1, 2, 3, 9, 40])),
            chips=[1.0] * length if rng.random() < 0.2 else None,
        )
        samples = receive(rng, settings, [(0, "tone", rng.uniform(-10, 90))])
        try:
            (report,) = detect(settings, samples)
        except ValueError as error:
            assert "lower the compression" in str(error)
            continue
        assert_finite(report)
        made += 1
    assert made > 200


@pytest.mark.parametrize("make", [csl.array_detector, csl.kernel.array_detector])
@pytest.mark.parametrize(
    ("sizes", "options", "cause"),
    [
        ({}, dict(pfa=0), "pfa"),
        ({}, dict(threshold=np.nan), "threshold"),
        ({}, dict(min_snr_db=np.nan), "min_snr_db"),
        ({}, dict(ripple_db=-1), "ripple_db"),
        (dict(compression=40), {}, "lower the compression"),
        (dict(segment_length=16384), {}, "compression 1"),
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
