"""Transmissions from their textbook formulas, which owe nothing to the fitted model's simulator."""

import wave

import numpy as np
from scipy import signal as dsp

RATE, CENTER = 256_000, 145e6


def times(seconds):
    return np.arange(round(seconds * RATE)) / RATE


def voice(seconds, seed=1):
    """An analytic signal: harmonics of a wandering pitch, through formants that change."""
    random, time = np.random.default_rng(seed), times(seconds)
    pitch = 130 + 15 * np.sin(2 * np.pi * 1.3 * time) + 8 * np.sin(2 * np.pi * 3.1 * time)
    phase, syllable = 2 * np.pi * np.cumsum(pitch) / RATE, (time / 0.2).astype(int)
    formants = random.uniform((400, 1000, 2200), (800, 2000, 2700), (syllable[-1] + 1, 3))[syllable]
    sound = sum(
        np.exp(1j * k * phase)
        * ((1, 0.6, 0.4) / (1 + ((k * pitch[:, None] - formants) / 150) ** 2)).sum(1)
        for k in range(3, 22)
    )
    sound *= np.sin(np.pi * time / 0.2) ** 2 * 0.8 + 0.2
    return sound / np.abs(sound).max()


def fm(hertz):
    return np.exp(2j * np.pi * np.cumsum(hertz) / RATE)


def keying(symbols, baud):
    return symbols[(times(len(symbols) / baud - 1 / RATE) * baud).astype(int)]


def band(seconds, *transmissions, seed=1):
    """Each is (samples, start s, offset Hz, SNR in dB in 10 kHz), over unit noise."""
    total = (
        np.random.default_rng(seed).standard_normal(2 * len(times(seconds))).view(complex) / 2**0.5
    )
    for samples, start, offset, snr_db in transmissions:
        gain = (10 ** (snr_db / 10) * 10e3 / RATE / np.mean(np.abs(samples) ** 2)) ** 0.5
        first, turns = round(start * RATE), offset / RATE * np.arange(len(samples))
        total[first : first + len(samples)] += gain * samples * np.exp(2j * np.pi * turns)
    return (total / 1000).astype(np.complex64)


def read_wav(path):
    with wave.open(str(path)) as sound:
        assert (sound.getnchannels(), sound.getsampwidth()) == (1, 2)
        return np.frombuffer(
            sound.readframes(sound.getnframes()), "<i2"
        ) / 32768, sound.getframerate()


def coherence(path, sent):
    """The mean from 400 to 2,500 Hz, once the two are aligned."""
    heard, rate = read_wav(path)
    sent = dsp.resample_poly(sent.real, rate, RATE)
    lag = np.argmax(np.abs(dsp.correlate(heard, sent, method="fft"))) - len(sent) + 1
    heard, sent = heard[max(lag, 0) :], sent[max(-lag, 0) :]
    count = min(len(heard), len(sent))
    hertz, values = dsp.coherence(heard[:count], sent[:count], rate, nperseg=rate // 30)
    return values[(hertz >= 400) & (hertz <= 2500)].mean()
