"""One entry for each transmission, measured against what was sent."""

import numpy as np
import pytest
from pytest import approx
from signal_scenes import RATE, Air, listed


def kinds(signals):
    return [signal.cause or signal.kind for signal in signals]


@pytest.mark.parametrize(("width", "length"), [(30e3, 1e-3), (40e3, 0.05), (900e3, 120e-6)])
def test_a_burst_is_timed_and_measured(width, length):
    air = Air()
    (burst,) = listed(air.add(air.block(31e3, width, 15), 0.1003, 0.1003 + length))
    looks = width * length
    assert burst.kind == "burst"
    assert burst.time_s == approx(0.1003, abs=2 / width)
    assert burst.duration_s == approx(length, abs=3 / width)
    assert burst.frequency_hz == approx(31e3, abs=0.5 * width / np.sqrt(looks))
    assert burst.bandwidth_hz == approx(width, rel=0.15)
    assert burst.snr_db == approx(15, abs=0.2 + 12 / np.sqrt(looks))
    sent_db = 15 - 40 + 10 * np.log10(width / RATE)
    assert burst.power_db == approx(sent_db, abs=0.2 + 12 / np.sqrt(looks))


def test_a_burst_just_before_the_end_keeps_its_length():
    air = Air()
    (burst,) = listed(air.add(air.tone(-210e3, 25), 0.2455, 0.2485))
    assert burst.duration_s == approx(3e-3, abs=1e-4)


def test_weak_bursts_are_found_and_noise_gives_few_entries():
    air = Air(seconds=1)
    sent = [(0.02 + 0.024 * n, air.rng.uniform(-4e5, 4e5)) for n in range(40)]
    wave = air.block(0, 70e3, 2)
    for start, hz in sent:
        during = air.during(start, start + 1e-3)
        air.samples[0, during] += wave[during] * np.exp(2j * np.pi * hz * air.time[during])
    signals = listed(air)
    is_match = np.array(
        [
            [abs(s.time_s - t) < 1e-3 and abs(s.frequency_hz - f) < 35e3 for t, f in sent]
            for s in signals
        ]
    )
    assert is_match.any(0).mean() >= 0.9
    assert (~is_match.any(1)).sum() <= 1


def test_the_pulses_of_a_packet_are_one_entry_and_packets_are_apart():
    air = Air()
    pulses = air.tone(-120e3, 35) * (air.time % 3e-3 < 0.5e-3)
    bursts = listed(air.add(pulses, 0.03, 0.09).add(pulses, 0.12, 0.18))
    assert [(s.time_s, s.duration_s, s.frequency_hz / 1e6) for s in bursts] == [
        approx((start, 0.0575, -0.12), abs=5e-4) for start in (0.03, 0.12)
    ]


@pytest.mark.parametrize(
    ("baud", "deviation", "db"), [(1e3, 60e3, 20), (1e4, 40e3, 25), (2e4, 2e4, 45)]
)
def test_the_tones_of_fsk_are_one_entry(baud, deviation, db):
    air = Air()
    (burst,) = listed(
        air.add(air.tone(150e3 + deviation * (2 * air.bits(baud) - 1), db), 0.1, 0.16)
    )
    assert burst.frequency_hz == approx(150e3, abs=deviation / 5)
    assert burst.bandwidth_hz > 2 * deviation


@pytest.mark.parametrize(
    ("start", "stop", "db"), [(0.1, 0.22, 10), (0.04, 0.17, 22), (0.08, 0.09, 8)]
)
def test_neighbours_stay_apart(start, stop, db):
    air = Air()
    air.add(air.block(-200e3, 14e3, 24), 0.04, 0.17).add(air.block(-177e3, 14e3, db), start, stop)
    assert [(s.frequency_hz, s.bandwidth_hz) for s in listed(air)] == [
        approx((hz, 14e3), abs=3e3) for hz in (-200e3, -177e3)
    ]


def test_a_strong_burst_does_not_swallow_its_image_or_a_wide_burst_beside_it():
    air = Air()
    air.add(air.block(40e3, 40e3, 38), 0.08, 0.2).add(air.block(220e3, 150e3, 12), 0.12, 0.14)
    air.samples += 0.03 * air.samples.conj()
    assert kinds(listed(air)) == ["image", "burst", "burst"]


def test_steady_users_that_fade_are_one_entry_each():
    air = Air(antennas=4)
    for hz in (-330e3, 20e3, 410e3):
        fading = air.rng.standard_normal((4, 50)).view(complex)[:, (air.time * 100).astype(int)]
        air.samples += fading * air.block(hz, 15e3, 22)
    assert [(s.kind, round(s.frequency_hz, -4)) for s in listed(air)] == [
        ("steady", hz) for hz in (-330e3, 20e3, 410e3)
    ]


@pytest.mark.parametrize("compression", [1, 2])
def test_an_image_and_a_spur_are_told_from_the_burst(compression):
    air = Air()
    air.add(air.block(-275e3, 60e3, 42), 0.08, 0.19)
    air.samples += 0.025 * air.samples.conj() + air.tone(117e3, 14)
    signals = listed(air, compression=compression)
    burst = next(signal for signal in signals if signal.kind == "burst")
    assert sorted(kinds(signals)) == ["burst", "image", "steady"]
    assert burst.bandwidth_hz == approx(60e3, abs=3e3 if compression == 1 else 2 * RATE / 64)


def test_clipping_gives_harmonics_and_no_more_bursts():
    air = Air()
    air.add(air.tone(-83e3, 55) * (air.time * 1500 % 2 < 1), 0.09, 0.13)
    air.samples = np.clip(air.samples.view(float), -35, 35).view(complex)
    signals = listed(air)
    assert [s.frequency_hz for s in signals if s.kind == "burst"] == [approx(-83e3, abs=2e3)]
    assert any(s.cause == "harmonic" and abs(s.frequency_hz - 249e3) < 3e3 for s in signals)


def test_dc_is_an_artefact_and_a_burst_on_it_is_not():
    air = Air()
    air.add(3).add(air.block(0, 50e3, 20), 0.1, 0.11)
    assert kinds(listed(air)) == ["dc", "burst"]


def test_a_step_in_gain_an_impulse_and_a_quiet_start_are_no_signals():
    air = Air(seconds=0.4)
    air.samples *= np.select([air.time < 0.005, air.time < 0.2], [0.1, 1], 2.5)
    air.samples[0, 100_000] = 200
    assert kinds(listed(air)) == ["impulse", "gain"]


def test_a_signal_that_was_on_from_the_start_ends_and_hides_nothing():
    air = Air(seconds=0.4)
    air.add(air.tone(300e3, 30), 0, 0.15).add(air.tone(300e3, 12), 0.3, 0.33)
    assert [(s.kind, s.time_s, s.duration_s) for s in listed(air)] == [
        ("burst", approx(start, abs=1e-3), approx(length, abs=1e-3))
        for start, length in ((0, 0.15), (0.3, 0.03))
    ]


def test_what_only_the_detector_sees_is_listed_too():
    air = Air(antennas=4)
    air.add(air.block(0, RATE, 8), steering=np.exp(2j * np.arange(4)))
    (steady,) = listed(air)
    assert (steady.kind, steady.bandwidth_hz) == ("steady", approx(RATE, rel=0.1))


@pytest.mark.parametrize(
    "options", [{}, {"compression": 2}, {"compression": 2, "method": "mcslsacc"}]
)
def test_the_covariance_is_the_steering_vectors(options):
    steering = np.exp(1j * np.array([0, 0.5, 1.2, 1.6]))
    air = Air(antennas=4)
    air.add(air.block(210e3, 40e3, 12), 0.05, 0.15, steering)
    burst = max(listed(air, **options), key=lambda signal: signal.power_db)
    assert (burst.time_s, burst.duration_s) == approx((0.05, 0.1), abs=0.012)
    assert burst.frequency_hz == approx(210e3, abs=4e3)
    power = 1e-4 * 0.04 * 10**1.2
    assert burst.covariance == approx(power * np.outer(steering, steering.conj()), abs=0.2 * power)


@pytest.mark.parametrize("compression", [1, 2])
def test_what_the_user_knows_is_honoured(compression):
    air = Air()
    for hz in (-450e3, -100e3, 200e3):
        air.add(air.block(hz, 30e3, 20), 0.05, 0.15)
    known = {"passband": 800e3, "ignore": [(-150e3, -50e3)], "level_offset_db": -30}
    (burst,) = listed(air, compression=compression, **known)
    assert burst.frequency_hz == approx(200e3, abs=3e3)
    assert (burst.power_db, burst.level_unit) == (approx(-65.2, abs=1), "dBm")


@pytest.mark.parametrize("value", [0, np.nan, 1e30])
def test_spoiled_samples_give_only_finite_numbers(value):
    air = Air(antennas=2)
    air.add(air.block(200e3, 30e3, 20), 0.18, 0.2)
    air.samples[:, 30_000:31_000] = air.samples[0, 100_000:101_000] = value
    signals = listed(air)  # reading a message refuses NaN and Inf
    assert any(abs(s.time_s - 0.18) < 1e-3 and abs(s.frequency_hz - 200e3) < 2e3 for s in signals)
