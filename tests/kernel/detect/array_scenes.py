"""Scenes in plain NumPy, so that the detector is not judged on the product's own simulator."""

import numpy as np
from gnuradio import csl
from scipy import fft

BENCHMARK = dict(antennas=6, channels=50, segment_length=300, subsamples=100, segments=100)


def gaussian(rng, *shape):
    parts = rng.standard_normal((*shape, 2), np.float32)
    return parts.view(np.complex64)[..., 0] * np.float32(0.5**0.5)


def correlated(rng, antennas, rho, count):
    """Unit Gaussian columns whose neighbouring rows have correlation rho."""
    index = np.arange(antennas)
    root = np.linalg.cholesky(rho ** abs(index[:, None] - index))
    return root.astype(np.complex64) @ gaussian(rng, antennas, count)


def waveform(rng, kind, settings, channel):
    """One period of a unit-power signal in a channel; it does not repeat within the period."""
    count, width = settings.period_samples, settings.channel_width / settings.rate
    low = settings.channel_start / settings.rate + channel * width
    time = np.arange(count)
    if kind in ("tone", "grid_tone"):
        frequency = low + width * rng.uniform(0.1, 0.9)
        if kind == "grid_tone":
            bins = settings.segment_length
            frequency = np.round((low + width * rng.uniform(0.2, 0.8)) * bins) / bins
        return np.exp(2j * np.pi * (frequency * time + rng.random()))
    length = 2 * count
    half = int(width * length / 2)
    offsets = np.arange(-half, half + 1)
    if kind == "bpsk":
        symbols = fft.fft(rng.choice([-1.0, 1.0], round(half * 2 / 1.25)))
        slope = np.clip((abs(offsets) / len(symbols) - 0.375) / 0.25, 0, 1)
        shape = symbols[offsets % len(symbols)] * np.cos(np.pi / 2 * slope)
    else:  # flat, with a tenth of the channel left empty as OFDM leaves it
        shape = gaussian(rng, len(offsets)) * (
            abs(offsets) <= (0.9 if kind == "ofdm" else 1) * half
        )
    spectrum = np.zeros(length, np.complex64)
    spectrum[(round((low + width / 2) * length) + offsets) % length] = shape
    signal = fft.ifft(spectrum)[:count]
    return signal / np.sqrt(np.mean(abs(signal) ** 2))


def receive(rng, settings, users, rough=False):
    """Full-rate samples of users, each (channel, kind, dB over the noise in its channel)."""
    antennas, count = settings.antennas, settings.period_samples
    samples = correlated(rng, antennas, 0.35, count) if rough else gaussian(rng, antennas, count)
    for channel, kind, snr_db in users:
        power = 10 ** (snr_db / 10) * settings.channel_width / settings.rate
        gains = correlated(rng, antennas, 0.6, 1) * np.float32(power**0.5)
        samples += gains * waveform(rng, kind, settings, channel).astype(np.complex64)
    if rough:
        fall = np.clip((abs(fft.fftfreq(count)) - 0.42) / 0.08, 0, 1)
        samples = fft.ifft(fft.fft(samples) * (10 ** (-6 * fall / 20)).astype(np.float32))
        samples += 2 * np.exp(2j * np.pi * rng.random((antennas, 1)))
        gains = 10 ** (rng.uniform(-3, 3, (antennas, 1)) / 20) * 10 ** rng.uniform(-6, 6)
        samples *= gains * np.exp(2j * np.pi * rng.random((antennas, 1)))
    return samples


def benchmark_users(rng, snr_db, kind="bpsk", strong_db=None):
    """Three users sharing `snr_db` over the whole band's noise, then perhaps a strong one."""
    levels = [snr_db + 10 * np.log10(50 / 3)] * 3 + ([strong_db] if strong_db else [])
    kinds = ["bpsk", "ofdm", "tone", "grid_tone"] if kind == "mixed" else [kind]
    channels = rng.choice(50, len(levels), replace=False)
    return [(int(c), rng.choice(kinds), level) for c, level in zip(channels, levels, strict=True)]


def detect(settings, samples, receiver=None, **options):
    """The reports on each whole period of full-rate samples."""
    demodulator = csl.kernel.random_demodulator(settings)
    detector = csl.kernel.array_detector(settings, **options)
    if receiver is not None:
        detector.set_receiver(receiver)
    length = settings.period_samples
    return [
        detector.detect(demodulator.demodulate(samples[..., start : start + length]))
        for start in range(0, samples.shape[-1] - length + 1, length)
    ]


def decisions(reports, state="occupied"):
    """Periods by channels, true where in that state."""
    table = np.zeros((len(reports), len(reports[0]["score"])), bool)
    for row, report in zip(table, reports, strict=True):
        row[list(report[state])] = True
    return table


def trials(settings, draw_users, periods, rough=False, seed=1):
    """Decisions at pfa 0.01, each channel's SNR in dB (NaN where idle), and overloaded periods."""
    rng = np.random.default_rng(seed)
    demodulator = csl.kernel.random_demodulator(settings)
    detector = csl.kernel.array_detector(settings, pfa=0.01)
    levels = np.full((periods, settings.channels), np.nan)
    reports = []
    for row in levels:
        users = draw_users(rng)
        for channel, _, snr_db in users:
            row[channel] = snr_db
        reports.append(
            detector.detect(demodulator.demodulate(receive(rng, settings, users, rough)))
        )
    return decisions(reports), levels, sum(report["overloaded"] for report in reports)


def white_noise_scores(rng, settings, periods, **options):
    """Periods by channels. The demodulator's rows are orthonormal, so white noise stays white."""
    detector = csl.kernel.array_detector(settings, **options)
    shape = settings.antennas, settings.segments * settings.subsamples
    return np.array([detector.detect(gaussian(rng, *shape))["score"] for _ in range(periods)])
