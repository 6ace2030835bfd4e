"""Levels against closed forms, and scenes that real receivers produce."""

import numpy as np
import pytest
from array_scenes import decisions, detect, gaussian, receive, waveform
from gnuradio import csl
from scipy import fft

compressions = pytest.mark.parametrize("compression", [1, 2, 3.5])


@compressions
@pytest.mark.parametrize("snr_db", [3, 20, 45])
def test_snr_floor_and_power_are_the_true_ones(compression, snr_db):
    rng = np.random.default_rng(1)
    settings = csl.settings(antennas=2, segments=400, compression=compression)
    noise_per_channel = 0.01 / 64
    signal_power = noise_per_channel * 10 ** (snr_db / 10)
    samples = 0.1 * gaussian(rng, 2, settings.period_samples)
    samples += np.sqrt(signal_power) * waveform(rng, "flat", settings, 20) * np.array([[1], [1j]])
    (report,) = detect(settings, samples)
    assert 20 in report["occupied"]
    assert report["snr_db"][20] == pytest.approx(snr_db, abs=1)
    assert report["power_db"][20] == pytest.approx(
        10 * np.log10(signal_power + noise_per_channel), abs=0.7
    )
    assert np.median(report["floor_db"]) == pytest.approx(10 * np.log10(noise_per_channel), abs=0.2)


@compressions
def test_minimum_snr_leaves_out_weak_channels(compression):
    settings = csl.settings(antennas=4, compression=compression)
    samples = receive(np.random.default_rng(2), settings, [(9, "bpsk", 30), (40, "bpsk", 3)])
    assert detect(settings, samples, pfa=1e-5)[0]["occupied"] == (9, 40)
    assert detect(settings, samples, min_snr_db=15)[0]["occupied"] == (9,)


@compressions
def test_a_noiseless_tone_fills_one_channel(compression):
    settings = csl.settings(compression=compression)
    tone = np.exp(2j * np.pi * (40.4 / 64 - 0.5) * np.arange(settings.period_samples))
    assert detect(settings, tone)[0]["occupied"] == (40,)


@compressions
def test_a_raster_that_neither_fits_the_bins_nor_fills_the_band(compression):
    rng = np.random.default_rng(3)
    settings = csl.settings(
        antennas=2,
        channels=40,
        segment_length=250,
        compression=compression,
        rate=2.4e6,
        channel_width=47e3,
        channel_start=-1.013e6,
    )
    outside = (42, "bpsk", 40)
    samples = receive(rng, settings, [(0, "bpsk", 10), (21, "ofdm", 40), outside])
    assert detect(settings, samples, pfa=1e-5)[0]["occupied"] == (0, 21)


@compressions
@pytest.mark.parametrize("channels", [1, 4])
def test_few_wide_channels(compression, channels):
    settings = csl.settings(
        antennas=2, channels=channels, segment_length=128, compression=compression
    )
    rng = np.random.default_rng(4)
    busy = receive(rng, settings, [(channels - 1, "tone", 10)])
    assert detect(settings, busy, pfa=1e-5)[0]["occupied"] == (channels - 1,)
    assert detect(settings, receive(rng, settings, []), pfa=1e-5)[0]["occupied"] == ()


@compressions
def test_a_floor_that_droops_by_8_db_is_no_signal(compression):
    settings = csl.settings(antennas=2, segments=500, compression=compression)
    noise = gaussian(np.random.default_rng(5), 2, 6 * settings.period_samples)
    drooping = fft.ifft(fft.fft(noise) * np.sinc(fft.fftfreq(noise.shape[1])) ** 2)
    assert decisions(detect(settings, drooping)).mean() <= 0.01


@compressions
def test_mildly_pulsed_noise_is_no_signal(compression):
    settings = csl.settings(segments=200, compression=compression)
    noise = gaussian(np.random.default_rng(6), 1, 60 * settings.period_samples)
    pulses = 1 + 0.6 * (np.arange(noise.shape[1]) % 3001 < 500)
    assert decisions(detect(settings, noise * pulses, pfa=0.01)).mean() <= 0.02


@compressions
def test_a_period_held_in_several_batches_keeps_a_burst_in_any_of_them(compression):
    rng = np.random.default_rng(7)
    settings = csl.settings(antennas=2, segments=15_001, compression=compression)
    samples = gaussian(rng, 2, settings.period_samples)
    samples[:, -50_000:] += np.exp(2j * np.pi * (10.5 / 64 - 0.5) * np.arange(50_000)) * np.hanning(
        50_000
    )
    (report,) = detect(settings, samples)
    assert report["occupied"] == (10,)
    assert np.median(report["floor_db"]) == pytest.approx(10 * np.log10(1 / 64), abs=0.05)
