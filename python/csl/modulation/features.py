# SPDX-License-Identifier: GPL-3.0-or-later
"""The numbers from which a modulation is told. None depends on the signal's level or scale.

After any change here, fit the model again with scripts/fit_modulations.py.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from . import baseband
from .baseband import OVERSAMPLING, Cut, Reals, Samples, periodogram, power, smooth

WINDOW = 1 << 15  # normalised samples
_MOST_WINDOWS = 4
_MOST_WIDE_SAMPLES = 1 << 17
_USUAL_SNR_DB = 15.0
_TINY = 1e-12


def features(cut: Cut) -> Reals:
    """Return a row for each window of the signal."""
    samples, _ = cut.normalised(_MOST_WINDOWS * WINDOW)
    _, correlation, significance = baseband.autocorrelation_peak(samples)
    snr_db = _USUAL_SNR_DB if cut.snr_db is None else cut.snr_db
    shared = [min(max(snr_db, 0), 25) / 10, np.sqrt(correlation), _squash(significance)]
    shared += _sidebands(cut)
    rows = [
        np.hstack([shared, *_of_window(window / (np.sqrt(np.mean(power(window))) + _TINY))])
        for window in np.array_split(samples, -(-len(samples) // WINDOW))
    ]
    return np.nan_to_num(np.array(rows), posinf=0, neginf=0)


def _of_window(samples: Samples) -> Iterator[Any]:
    is_on = baseband.is_on(samples)
    yield np.log2(len(samples)) / 4, is_on.mean()
    yield from _envelope(samples, is_on)
    yield from _frequency(samples, is_on)
    yield from _spectra(samples)
    yield from _lines(samples, is_on)


def _envelope(samples: Samples, is_on: Any) -> Iterator[Any]:
    amplitude = np.abs(samples)
    top = np.quantile(amplitude, 0.9) + _TINY
    yield _histogram(amplitude / top, 1.4, 10)
    for length in (8, 64):
        yield _histogram(smooth(amplitude, length * OVERSAMPLING) / top, 1.2, 5)
    # Without the fading, and without the pauses.
    level = smooth(amplitude * is_on, 64 * OVERSAMPLING) / (
        smooth(is_on, 64 * OVERSAMPLING) + _TINY
    )
    even = amplitude[is_on] / (level[is_on] + _TINY)
    yield _histogram(even, 2, 8)
    yield np.log(even.var() + 1e-3) / 2, np.log(np.mean(even**4) / np.mean(even**2) ** 2)
    yield _octaves(amplitude)


def _frequency(samples: Samples, is_on: Any) -> Iterator[Any]:
    for length in (3, 16):
        swing = OVERSAMPLING * baseband.frequency(samples, length)[is_on]
        swing = np.clip(swing - swing.mean(), -0.7, 0.7)
        spread = swing.std() + _TINY
        yield _histogram(np.abs(swing) / spread, 2.8, 7)
        yield np.log(spread + 1e-3) / 2, np.log(np.mean((swing / spread) ** 4) + _TINY)
        if length == 3:
            yield _octaves(swing)
    # A sweep rises for most of the time, and a keyed frequency stays or jumps.
    for lag in (4, 16, 64):
        slow = baseband.frequency(samples, lag)[is_on]
        steps = slow[lag:] - slow[:-lag] if len(slow) > 2 * lag else np.zeros(1)
        yield (
            abs(np.sign(steps).mean()),
            np.median(np.abs(steps)) / (np.sqrt(np.mean(steps**2)) + _TINY),
        )


def _spectra(samples: Samples) -> Iterator[Any]:
    spectrum = baseband.welch(samples, 128)[41:88]
    spectrum = spectrum / (spectrum.max() + _TINY)
    yield np.sqrt(np.quantile(spectrum, (0.2, 0.35, 0.5, 0.65, 0.8, 0.9)))
    yield np.sqrt((spectrum[23:] + spectrum[23::-1]).reshape(8, 3).mean(axis=1) / 2)
    yield abs(spectrum[24:].sum() - spectrum[:23].sum()) / (spectrum.sum() + _TINY)
    for size in (16, 64, 256, 1024):  # how near to one tone it is, for so long
        frames = baseband.short_spectra(samples, size)
        yield np.sqrt(frames.max(axis=1).sum() / (frames.sum() + _TINY))


def _lines(samples: Samples, is_on: Any) -> Iterator[Any]:
    for raised in (samples, samples**2, samples**4):  # a carrier, MSK and BPSK, and QPSK
        spectrum = periodogram(raised)
        ratios = baseband.over_background(spectrum)
        first = int(np.argmax(spectrum))
        yield np.sqrt(spectrum[first] / (spectrum.sum() + _TINY)), _squash(ratios.max())
        far = len(ratios) // 40
        yield _squash(np.roll(ratios, -first)[far : len(ratios) - far].max())
    for cyclic in (power(samples), *(transitions(samples, is_on, it) for it in (2, 6, 20))):
        ratios = baseband.over_background(periodogram(cyclic - cyclic.mean()))
        low, middle, high = (len(ratios) * it // 100 for it in (2, 20, 75))
        yield _squash(ratios[low:middle].max()), _squash(ratios[middle:high].max())
    for lag in (6, 24, 96, 384):  # a sweep gives a tone, and not at zero
        spectrum = periodogram(baseband.lag_product(samples, min(lag, len(samples) // 4)))
        total = spectrum.sum() + _TINY
        yield np.sqrt(spectrum[3:-2].max() / total), np.sqrt(spectrum[0] / total)


def transitions(samples: Samples, is_on: Any, length: int) -> Reals:
    """Return each change in frequency over so many samples. It peaks between symbols."""
    swing = baseband.frequency(samples, length)
    change = np.abs(np.roll(swing, -length // 2) - np.roll(swing, length // 2))
    change = np.minimum(change, 1 / OVERSAMPLING) ** 2
    return np.asarray((change - change[is_on].mean()) * is_on)


def _sidebands(cut: Cut) -> list[float]:
    """Of a strong carrier: whether its sidebands are in phase with it, as AM's, or across it.

    They may be too weak to count in its bandwidth, so this looks at the whole cut.
    """
    samples = cut.samples[:_MOST_WIDE_SAMPLES]
    # Switching a carrier on and off would give it sidebands too.
    from_end = 1 - np.abs(np.linspace(-1, 1, len(samples)))
    samples = samples * np.sin(np.pi / 2 * np.clip(from_end / 0.4 - 0.3, 0, 1)) ** 2
    spectrum = np.fft.fft(samples, baseband.fast_length(len(samples)))
    frequencies = np.fft.fftfreq(len(spectrum), 1.0)
    is_near = np.abs(frequencies - cut.offset) <= cut.bandwidth / 2 + 2 / len(samples)
    peak = int(np.argmax(power(spectrum) * is_near))
    spectrum, reach = np.roll(spectrum, -peak), max(cut.width / 2 - abs(frequencies[peak]), 0.01)
    narrow = max(reach / 48, 10 / len(samples))
    carrier = np.fft.ifft(spectrum * (np.abs(frequencies) < narrow))
    turned = np.fft.ifft(spectrum) * np.exp(-1j * np.angle(carrier))
    edges = np.minimum(1.3 * narrow * 2.5 ** np.arange(5), reach) * len(spectrum)
    along, across = (
        np.diff(np.cumsum(power(np.fft.rfft(part)))[edges.astype(int).clip(0, len(spectrum) // 2)])
        for part in (turned.real, turned.imag)
    )
    total = len(spectrum) * power(carrier).sum() + _TINY
    leans = (along - across) / (along + across + _TINY * total)
    scores = leans * np.sqrt(np.diff(edges))
    return [
        np.sqrt(total / (len(spectrum) * power(turned).sum() + _TINY)),
        *(_squash(max(0, it) ** 2) for it in (scores.max(), -scores.min())),
        *(np.log10(max(0, it.sum()) / total + 1e-4) / 2 for it in (along - across, across - along)),
        float((along - across).sum() / ((along + across).sum() + _TINY * total)),
    ]


def _histogram(values: Reals, top: float, bins: int) -> Reals:
    places = np.minimum(values * (bins / top), bins - 1).astype(int).clip(0)
    return np.asarray(np.sqrt(np.bincount(places, minlength=bins) / max(1, len(values))))


def _octaves(values: Reals) -> Reals:
    """Return the root of each octave's share of the fluctuation."""
    sums = np.cumsum(periodogram(values - values.mean()))
    edges = ((len(sums) - 1) * np.append(0, 2.0 ** np.arange(-8, 1))).astype(int)
    return np.asarray(np.sqrt(np.diff(sums[edges]) / (sums[-1] + _TINY)))


def _squash(ratio: float) -> float:
    """Chance gives a line about 10 times its background. Past a few hundred, more says nothing."""
    return float(np.log10(min(max(ratio, 1), 500)))
