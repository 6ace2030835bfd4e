# SPDX-License-Identifier: GPL-3.0-or-later
"""One signal's samples, and the few measures that its features and its timing share."""

import dataclasses
from typing import Any

import numpy as np
import numpy.typing as npt

Samples = npt.NDArray[np.complexfloating[Any, Any]]
Indices = npt.NDArray[np.intp]
Reals = npt.NDArray[np.floating[Any]]

OVERSAMPLING = 4  # samples for each cycle of the bandwidth, once normalised
_LEAST_CYCLES = 16  # of the bandwidth in the signal's length
_TINY = 1e-30


@dataclasses.dataclass(frozen=True)
class Cut:
    """Frequencies are in cycles per sample."""

    samples: Samples
    offset: float  # of the signal's centre
    bandwidth: float
    width: float  # that the cut's filter passes, about zero
    snr_db: float | None

    def normalised(self, most: int) -> tuple[Samples, float]:
        """Return the signal alone, centred and with unit power, and its new rate over the old.

        The rate is OVERSAMPLING times the bandwidth. A longer signal gives `most` samples.
        """
        bandwidth = max(self.bandwidth, _LEAST_CYCLES / len(self.samples))
        samples = self.samples[: int(most / (OVERSAMPLING * bandwidth))]
        size = fast_length(len(samples))
        count = fast_length(round(OVERSAMPLING * bandwidth * size))
        bins = np.rint(np.fft.fftfreq(count, 1.0) * count).astype(int)
        source = bins + round(self.offset * size)
        gains = np.clip((0.75 - np.abs(bins) / (bandwidth * size)) / 0.15, 0, 1)
        spectrum = np.fft.fft(samples, size)[source % size] * gains * (np.abs(source) < size / 2)
        alone = np.fft.ifft(spectrum)[: count * len(samples) // size]
        return alone / (np.sqrt(np.mean(power(alone))) + _TINY), count / size


def fast_length(least: int) -> int:
    """Return a length, at most an eighth longer, whose FFT is quick."""
    step = 1 << max(0, least.bit_length() - 5)
    return step * next(
        it for it in (*range(1, 17), 18, 20, 21, 24, 25, 27, 30, 32) if it * step >= least
    )


def power(samples: Any) -> Reals:
    return np.asarray(samples.real**2 + samples.imag**2)


def smooth(values: Any, length: int) -> Any:
    """Return the moving mean, with no delay."""
    length = min(length, len(values))
    if length < 2:
        return values
    sums = np.cumsum(np.append(0, values))
    return np.pad(
        (sums[length:] - sums[:-length]) / length, (length // 2, (length - 1) // 2), "edge"
    )


def lag_product(samples: Samples, lag: int) -> Samples:
    return np.asarray(samples[lag:] * samples[:-lag].conj())


def frequency(samples: Samples, length: int) -> Reals:
    """Return the instantaneous frequency, averaged over so many samples."""
    steps = lag_product(samples, 1)
    return np.asarray(np.angle(smooth(np.append(steps[0], steps), length)) / (2 * np.pi))


def is_on(samples: Samples) -> npt.NDArray[np.bool_]:
    """Leave out pauses."""
    slow = smooth(power(samples), 8 * OVERSAMPLING)
    return np.asarray(slow >= np.quantile(slow, 0.9) / 4)


def periodogram(values: Any, padding: int = 1) -> Reals:
    """Of real values, only the positive frequencies."""
    size = 2 * fast_length((padding * len(values) + 1) // 2)
    return power((np.fft.fft if np.iscomplexobj(values) else np.fft.rfft)(values, size))


def welch(samples: Samples, size: int) -> Reals:
    """Return the mean spectrum, from the lowest frequency up."""
    return np.asarray(np.fft.fftshift(short_spectra(samples, size).mean(axis=0)))


def short_spectra(samples: Samples, size: int) -> Reals:
    padded = np.pad(samples, (0, max(0, size - len(samples))))
    frames = padded[: len(padded) // size * size].reshape(-1, size)
    return power(np.fft.fft(frames * np.hanning(size + 2)[1:-1]))


def over_background(spectrum: Reals, run: int = 64) -> Reals:
    """Return each bin over the mean that the bins about it would have without their lines."""
    run = min(max(run, len(spectrum) // 128), len(spectrum))
    medians = np.median(spectrum[: len(spectrum) // run * run].reshape(-1, run), axis=1)
    # In dB, so that a steep background is followed.
    levels = np.interp(
        np.arange(len(spectrum)) / run - 0.5, range(len(medians)), np.log(medians + _TINY)
    )
    return np.asarray(spectrum * np.log(2) / np.exp(levels))


def autocorrelation_peak(samples: Samples) -> tuple[int, float, float]:
    """Return the lag beyond the bandwidth's own at which the signal repeats best, as a cyclic
    prefix makes it. Then the correlation there, and its square over those at the lags about it.
    """
    least, most = 6 * OVERSAMPLING, min(len(samples) // 2, 40_000)
    if most < least + 16:
        return 0, 0.0, 0.0
    correlation = power(np.fft.ifft(periodogram(samples, 2))[:most])
    ratios = over_background(correlation[least:], 48 * OVERSAMPLING)
    best = int(np.argmax(ratios))
    return (
        least + best,
        float(np.sqrt(correlation[least + best] / correlation[0])),
        float(ratios[best]),
    )


def occupied_width(samples: Samples, passed: float) -> float:
    """Return the band that holds 99% of what stands above the noise, within a filter's band."""
    size = 256
    spectrum = welch(samples, size)[np.abs(np.arange(size) / size - 0.5) <= passed / 2]
    excess = np.cumsum(np.maximum(spectrum - 1.5 * np.quantile(spectrum, 0.2), 0))
    return float(np.ptp(np.searchsorted(excess, excess[-1] * np.array([0.005, 0.995])))) / size
