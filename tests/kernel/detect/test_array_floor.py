"""Signals that fill the band, and receivers that imitate them. A busy band is never free."""

import re

import numpy as np
import pytest
from array_scenes import decisions, detect, gaussian
from gnuradio import csl
from gnuradio.csl.receiver import make_receiver
from scipy import fft

PERIOD, PERIODS = 48 * 256, 20
COUNT = PERIOD * PERIODS
TIME = np.arange(COUNT) / PERIOD
FREQUENCY = fft.fftfreq(COUNT)
MIDDLES = (np.arange(64) + 0.5) / 64 - 0.5
compressions = pytest.mark.parametrize("compression", [1, 2])


@pytest.fixture
def noise():
    """Makes Gaussian noise with this power density over FREQUENCY."""
    rng = np.random.default_rng(12)

    def make(density=1.0, antennas=1):
        return fft.ifft(fft.fft(gaussian(rng, antennas, COUNT)) * np.sqrt(density))

    return make


def block(low, high, db):
    return 10 ** (db / 10) * ((low <= FREQUENCY) & (high > FREQUENCY))


def butterworth(width, order, stopband_db):
    return 1 / (1 + (2 * FREQUENCY / width) ** (2 * order)) + 10 ** (stopband_db / 10)


def tone(frequency, db):
    return 10 ** (db / 20) / 8 * np.exp(2j * np.pi * frequency * np.arange(COUNT))


class Run:
    def __init__(self, samples, compression=1, **known):
        sizes = dict(antennas=len(samples), segments=48, compression=compression, rate=1e6)
        settings = csl.settings(**sizes)
        receiver = make_receiver(settings, **known)
        self.reports = detect(settings, samples, receiver=receiver, memory=True)
        self.occupied = decisions(self.reports)
        self.free = ~self.occupied & ~decisions(self.reports, "unknown")
        self.flagged = np.array([report["overloaded"] for report in self.reports])
        self.warnings = " ".join(text for report in self.reports for text in report["warnings"])

    def is_free(self, periods=slice(None)):
        return self.free[periods].mean() >= 0.99 and not self.flagged[periods].any()


@pytest.mark.parametrize(
    ("low", "high", "db", "compression"),
    [(-0.5, 0.41, 12, 1)]
    + [(-edge, edge, db, d) for edge, db in ((0.44, 22), (0.37, 8), (0.3, 30)) for d in (1, 2)],
)
def test_a_steady_wide_signal_is_never_free(noise, compression, low, high, db):
    run = Run(noise(1 + block(low, high, db)), compression)
    assert not run.free[:, (low + 0.01 < MIDDLES) & (high - 0.01 > MIDDLES)].any()
    # Each period finds it, or says why it cannot.
    for report, occupied in zip(run.reports, run.occupied, strict=True):
        is_found = occupied[(low + 0.01 < MIDDLES) & (high - 0.01 > MIDDLES)].all()
        assert is_found or re.search(
            "--passband|compression|wide signal", " ".join(report["warnings"])
        )


@pytest.mark.parametrize("compression", [2, 3])
@pytest.mark.parametrize(("edge", "db"), [(0.44, 22), (0.44, 8), (0.37, 8), (0.37, 12), (0.33, 8)])
def test_periods_together_show_a_wide_signal_that_one_is_too_noisy_for(
    noise, compression, edge, db
):
    for _ in range(3):
        run = Run(noise(1 + block(-edge, edge, db)), compression)
        assert not run.free[12:, abs(MIDDLES) < edge - 0.01].any()


@compressions
@pytest.mark.parametrize(("width", "db", "stop"), [(0.92, 11, 16.8), (1, 14, 10.4), (1, 25, 8)])
def test_a_wide_burst_is_occupied_while_it_lasts(noise, compression, width, db, stop):
    start = 5.3
    burst = noise(block(-width / 2, width / 2, db)) * ((start <= TIME) & (stop > TIME))
    run = Run(noise() + burst, compression)
    assert run.occupied[5 : int(np.ceil(stop)), abs(MIDDLES) < 0.44].mean() >= 0.98
    assert run.is_free(slice(5)) and run.is_free(slice(int(np.ceil(stop)), None))


@compressions
@pytest.mark.parametrize("carrier_db", [-99, 25])
def test_short_pulses_occupy_the_whole_band_in_their_periods(noise, compression, carrier_db):
    starts = 0.4, 7.002, 12.985
    on = sum((start <= TIME) & (start + 140 / PERIOD > TIME) for start in starts)
    run = Run(noise() + noise(25) * on + tone(0.2, carrier_db), compression)
    assert not run.free[[0, 7, 12]].any()
    assert run.occupied[[0, 7, 12]].mean() >= 0.95
    assert np.delete(run.free, [0, 7, 12], 0).mean() >= 0.97


@compressions
def test_a_narrow_keyed_burst_is_no_pulse(noise, compression):
    run = Run(noise() + tone(0.2, 38) * (TIME * 9 % 1 < 0.1) * (TIME > 4), compression)
    assert run.occupied[5:, 44].all()
    assert run.occupied[5:, :32].mean() < 0.3


@compressions
@pytest.mark.parametrize(("antennas", "db"), [(2, 10), (4, 6), (8, 20)])
def test_a_coherent_signal_needs_no_floor(noise, compression, antennas, db):
    steering = np.exp(1j * np.arange(antennas) ** 2)[:, None]
    run = Run(noise(antennas=antennas) + steering * noise(10 ** (db / 10)), compression)
    assert run.occupied.mean() >= 0.99 and not run.free.any()
    if compression == 1:
        floors = [report["floor_db"] for report in run.reports]
        assert np.median(floors) == pytest.approx(10 * np.log10(1 / 64), abs=1)


def test_correlated_noise_is_free(noise):
    assert Run(noise(0.6, antennas=4) + noise(0.4)).is_free()


@compressions
@pytest.mark.parametrize("db", [-14, 6, 12])
def test_a_slope_is_free(noise, compression, db):
    assert Run(noise(10 ** (db * FREQUENCY / 10)), compression).is_free()


@pytest.mark.parametrize(
    ("width", "order", "stopband_db"), [(0.3, 8, -30), (0.45, 14, -24), (0.6, 12, -40)]
)
def test_a_filter_is_unknown_until_the_user_names_it(noise, tmp_path, width, order, stopband_db):
    gain = butterworth(width, order, stopband_db)
    samples = noise(gain) + tone(0.07, 6)
    run = Run(samples)
    assert run.flagged.all() and not run.free.any()
    assert run.occupied.mean() < 0.05 and "--passband" in run.warnings

    np.save(tmp_path / "terminated.npy", noise(gain).astype("c8"))
    inside = abs(MIDDLES) < 0.4 * width
    for known in dict(passband=0.8e6 * width), dict(floor_from=tmp_path / "terminated.npy"):
        run = Run(samples, **known)
        assert run.occupied[:, 36].all() and not run.flagged.any()
        assert run.occupied[:, inside].sum() <= PERIODS + 3


@compressions
@pytest.mark.parametrize("db", [3, 15])
def test_a_terminated_recording_shows_a_band_filling_signal(noise, tmp_path, compression, db):
    np.save(tmp_path / "terminated.npy", noise().astype("c8"))
    known = dict(floor_from=tmp_path / "terminated.npy")
    assert Run(noise(1 + 10 ** (db / 10)), compression, **known).occupied.mean() >= 0.99
    assert Run(noise(1.2), compression, **known).is_free()


@compressions
@pytest.mark.parametrize("db", [1.7, 2, 2.5])
def test_a_band_a_little_above_the_terminated_one_is_never_free(noise, tmp_path, compression, db):
    np.save(tmp_path / "terminated.npy", noise().astype("c8"))
    run = Run(noise(10 ** (db / 10)), compression, floor_from=tmp_path / "terminated.npy")
    assert not run.free.any()


def test_a_spur_in_the_terminated_recording_is_unknown(noise, tmp_path):
    np.save(tmp_path / "terminated.npy", (noise() + tone(0.2, 15)).astype("c8"))
    run = Run(noise() + tone(0.2, 15), floor_from=tmp_path / "terminated.npy")
    assert not run.occupied[:, 44].any() and not run.free[:, 44].any()
    assert np.delete(run.free, 44, 1).mean() >= 0.99


@compressions
@pytest.mark.parametrize("db", [-12, 5, 9, 18])
@pytest.mark.parametrize("at", [7.0, 7.6])
def test_a_gain_step_is_free_again_within_six_periods(noise, compression, db, at):
    run = Run(noise() * np.where(at > TIME, 1, 10 ** (db / 20)), compression)
    assert run.is_free(slice(7)) and run.is_free(slice(14, None))


@compressions
@pytest.mark.parametrize(("db", "until"), [(-15, 0.3), (-24, 0.7), (-20, 1.0), (-18, 1.5)])
def test_a_quiet_start_is_free(noise, compression, db, until):
    assert Run(noise() * np.where(until > TIME, 10 ** (db / 20), 1), compression).is_free()


@pytest.mark.parametrize("compression", [1, 2, 4])
@pytest.mark.parametrize("height", [40, 1000])
def test_impulses_are_blanked_and_counted(noise, compression, height):
    impulses = height * (np.arange(COUNT) % 9001 == 77)
    run = Run(noise() + tone(0.2, 10) + impulses, compression)
    counts = [report["impulses"] for report in run.reports]
    assert counts == list(np.count_nonzero(impulses.reshape(PERIODS, -1), axis=1))
    assert run.occupied[:, 44].all() and np.delete(run.free, 44, 1).mean() >= 0.99


@compressions
def test_a_strong_fading_signal_is_not_blanked(noise, compression):
    run = Run(noise(1 + block(0.19, 0.2, 45)), compression)
    assert sum(report["impulses"] for report in run.reports) == 0


def test_wandering_dc_is_not_occupied_and_not_free(noise):
    run = Run(noise(1 + block(-3e-4, 3e-4, 25)) + 2)
    assert run.occupied[:, 31:33].mean() <= 0.05 and run.free[:, 31:33].mean() <= 0.2
    assert not run.flagged.any()


def test_a_strong_signal_stays_in_its_channel(noise):
    run = Run(noise(1 + block(12 / 64, 13 / 64, 60)))
    assert run.occupied[:, 44].all() and np.delete(run.free, 44, 1).mean() >= 0.995


@compressions
@pytest.mark.parametrize("offset", [0, 0.02, 0.1, 0.5, 0.93, 0.97])
@pytest.mark.parametrize("db", [3, 25])
def test_a_tone_has_its_power_anywhere_in_a_channel(noise, compression, offset, db):
    run = Run(noise() + tone((9 + offset) / 64, db), compression)
    assert run.occupied[:, 40:43].any(1).mean() >= 0.9
    powers = 64 * 10 ** (np.array([report["power_db"] for report in run.reports]) / 10) - 1
    assert 10 * np.log10(powers[:, 40:43].sum(1).mean()) == pytest.approx(db, abs=1.5)
