# SPDX-License-Identifier: GPL-3.0-or-later
"""Symbol rates, and what else a decoder needs. Each takes normalised samples, and gives cycles
per sample, or None when it is not sure.
"""

from collections.abc import Iterable

import numpy as np

from . import baseband
from .baseband import OVERSAMPLING, Reals, Samples, periodogram, power, smooth
from .features import transitions

_EVIDENCE = 10.0  # by which a line must pass the highest that chance gives
_FEWEST_SYMBOLS = 14
_LOWEST_RATE, _HIGHEST_RATE = 0.03 / OVERSAMPLING, 1.9 / OVERSAMPLING
_LORA_FACTORS = range(5, 13)


def _line(
    candidates: Iterable[tuple[Reals, float, float]], has_harmonics: bool = False
) -> float | None:
    """Return the frequency of the clearest spectral line. Each candidate has a range for it."""
    found = []
    for values, low, high in candidates:
        spectrum = periodogram(values - values.mean(), 2)
        ratios, size = baseband.over_background(spectrum, 96), 2 * (len(spectrum) - 1)
        first, last = int(max(low, _FEWEST_SYMBOLS / len(values)) * size), int(high * size)
        if last <= first:
            continue
        best = first + int(np.argmax(ratios[first:last]))
        score = ratios[best] - np.log(last - first)
        # A train of pulses has every harmonic, and none far stronger than the first.
        for order in range(8, 1, -1) if has_harmonics and score >= _EVIDENCE else ():
            near = np.rint(best / order * np.arange(1, order)).astype(int)[:, None] + [-1, 0, 1]
            is_strong = spectrum[near].max(axis=1) > 0.35 * spectrum[best]
            if (
                best / order > _LOWEST_RATE * size
                and (is_strong & (ratios[near].max(axis=1) > 7)).all()
            ):
                found.append((score, best / order / size))
                break
        else:
            found.append((score, best / size))
    score, rate = max(found, default=(0, 0))
    if score < _EVIDENCE:
        return None
    for other_score, other in sorted(found, key=lambda it: it[1]) if has_harmonics else ():
        order = round(rate / other)
        if (
            other_score > max(score / 1.5, _EVIDENCE)
            and order <= 4
            and abs(rate / other - order) < 0.02
        ):
            return float(rate / order)
    return float(rate)


def psk_rate(samples: Samples) -> float | None:
    is_on = baseband.is_on(samples)
    slopes = power(samples[2:] - samples[:-2]) * is_on[1:-1]
    return _line(
        [(power(samples), 0.4 / OVERSAMPLING, _HIGHEST_RATE), (slopes, 0.01, _HIGHEST_RATE)], True
    )


def fsk_rate(samples: Samples) -> float | None:
    is_on = baseband.is_on(samples)
    candidates = [
        (transitions(samples, is_on, it), max(0.1 / it, _LOWEST_RATE), min(0.9 / it, _HIGHEST_RATE))
        for it in (2, 4, 6, 10, 16, 28, 48)
    ]
    # Smoothed keying is furthest from its centre in the middle of each symbol.
    for length in (1, 2, 4):
        swing = baseband.frequency(samples, length).clip(-0.15, 0.15)
        swing = (swing - swing[is_on].mean()) ** 2
        candidates.append(
            ((swing - swing[is_on].mean()) * is_on, 0.4 / OVERSAMPLING, _HIGHEST_RATE)
        )
    # A receiver's filter turns quick transitions into dips of the envelope.
    return _line([*candidates, (power(samples), 0.5 / OVERSAMPLING, _HIGHEST_RATE)], True)


def deviation(samples: Samples, symbol_rate: float) -> float:
    """Return half the distance between FSK's outer tones, from the middles of the symbols."""
    length = max(2, round(0.4 / symbol_rate))
    swing, is_on = baseband.frequency(samples, length), baseband.is_on(samples)
    turns = np.exp(-2j * np.pi * symbol_rate * np.arange(len(samples)))
    edge = -np.angle(transitions(samples, is_on, length) @ turns) / (2 * np.pi)
    middles = (
        (np.arange(int(len(samples) * symbol_rate) - 2) + edge % 1 + 0.5) / symbol_rate
    ).round()
    at = middles.astype(int)
    tones = np.sort(swing[at[is_on[at]]] if is_on[at].any() else swing)
    low, high = tones[len(tones) // 20], tones[-1 - len(tones) // 20]
    top, bottom = (np.median(tones[np.abs(tones - it) <= (high - low) / 5]) for it in (high, low))
    return float(top - bottom) / 2


def peak_deviation(samples: Samples) -> float:
    swing = baseband.frequency(samples, OVERSAMPLING)[baseband.is_on(samples)]
    return float(np.ptp(np.quantile(swing, (0.005, 0.995)))) / 2


def ook_rate(samples: Samples) -> float | None:
    """A symbol is the shortest mark or pause."""
    for length in (2, 4, 8, 16, 32, 64):  # smooth until noise no longer breaks them up
        amplitude = np.abs(smooth(samples, length // 2))
        edges = _edges(smooth(amplitude, length))
        runs = np.diff(edges)
        if len(runs) < _FEWEST_SYMBOLS / 2:
            return None
        shortest = np.quantile(runs, 0.1)
        if np.mean(runs < 0.6 * np.quantile(runs, 0.25)) < 0.03 and shortest >= 1.5 * length:
            break
    else:
        return None
    unit = float(runs[runs < 1.5 * shortest].mean())
    # A threshold lengthens marks and shortens pauses, or the reverse, but keeps the clock.
    keying = np.bincount(edges, minlength=len(samples)).astype(float)
    return _line([(keying, 0.75 / unit, 1.2 / unit)]) or 1 / unit


def _edges(amplitude: Reals) -> baseband.Indices:
    """Return where it passes half of its height, with hysteresis. The height follows a fade."""
    parts = np.array_split(amplitude, max(1, len(amplitude) // 600))
    tops = np.array([np.quantile(part, 0.95) for part in parts])
    tops = np.maximum(tops, np.quantile(tops, 0.75) / 2)
    share = amplitude / np.interp(
        np.linspace(-0.5, len(tops) - 0.5, len(amplitude)), range(len(tops)), tops
    )
    sure = np.flatnonzero((share > 0.58) | (share < 0.38))
    return np.asarray(sure[1:][np.diff(share[sure] > 0.5)])


def chirp_rate(samples: Samples) -> tuple[float | None, int | None]:
    """Return the rate of whole sweeps, and the spreading factor if they are LoRa's."""
    slope, best = 0.0, 0.0
    for lag in (4, 8, 16, 32, 64, 128, 256, 512):
        if lag * abs(slope) > 0.2 / OVERSAMPLING or 8 * lag > len(samples):
            break
        spectrum = periodogram(baseband.lag_product(samples, lag))
        peak = 4 + int(np.argmax(spectrum[4:-3]))
        share = spectrum[peak] / spectrum.sum()
        if share > 0.5 * best:  # a longer lag is more exact
            slope, best = np.fft.fftfreq(len(spectrum), 1.0)[peak] / lag, max(best, share)
    if best < 0.05:
        return None, None
    # A sweep's spectrum is at a quarter of its height where the sweep ends.
    size = 1024 if len(samples) > 1 << 15 else 256
    spectrum = smooth(baseband.welch(samples, size), 3)
    inside = np.flatnonzero(spectrum > np.median(spectrum[size * 27 // 64 : size * 37 // 64]) / 3.5)
    width = (inside[-1] - inside[0] + 1) / size
    factor = np.log2(width**2 / abs(slope))
    if round(factor) in _LORA_FACTORS and abs(factor - round(factor)) < 0.12:
        return float(np.sqrt(abs(slope) / 2 ** round(factor))), round(factor)
    return float(abs(slope) / width), None


def ofdm_rate(samples: Samples) -> float | None:
    """The prefix repeats once a symbol."""
    lag, _, _ = baseband.autocorrelation_peak(samples)
    if not lag:
        return None
    repeats = baseband.lag_product(samples, lag)
    return _line([((repeats * np.exp(-1j * np.angle(repeats.sum()))).real, 0.7 / lag, 0.99 / lag)])
