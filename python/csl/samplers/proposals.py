"""Chooses cosets or chips under which frequencies alias as little as possible."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ..errors import CslError
from .sampler import sampler

_TRIES = 4000
_TAPS_PER_STEP = 8  # of a converter's filter
_LONGEST = 256


def propose(kind: str, length: int, kept: int, seed: int = 1) -> sampler:
    """Return a sampler whose chips repeat after `length` samples, of which it keeps `kept`."""
    if not 2 <= kept < length <= (sampler._max_period if kind == "chips" else _LONGEST):
        raise CslError(
            f"a proposal keeps from 2 to fewer than all of its samples, which number at most "
            f"{_LONGEST}, or {sampler._max_period} for chips: {kept}/{length} does not"
        )
    random = np.random.default_rng(seed)
    if kind == "cosets":
        return sampler(np.eye(length)[_cosets(length, kept, random)], np.ones(length), length)
    if kind == "converter":
        chips = _best_signs(random, (kept, length), _converter_cost)
        times = np.arange(-_TAPS_PER_STEP * length // 2, _TAPS_PER_STEP * length // 2)
        taps = np.sinc((times + 0.5) / length) * np.hamming(len(times))
        return sampler(chips, np.round(taps / taps.sum(), 9), length)
    if length % kept:
        raise CslError(f"one branch keeps every Dth sample, so {kept} must divide {length}")
    chips = _best_signs(random, (kept, length // kept), _demodulator_cost)
    return sampler(chips.reshape(-1), np.ones(length // kept), length // kept)


def _cosets(length: int, kept: int, random: np.random.Generator) -> NDArray[np.intp]:
    """The nearer to a difference set, the less alike any two aliases are."""

    def cost(order: NDArray[np.intp]) -> float:
        coherences = abs(np.fft.fft(np.bincount(order[:kept], minlength=length))[1:])
        return float(np.sum(coherences**8))

    def descend(order: NDArray[np.intp]) -> NDArray[np.intp]:
        least = cost(order)
        for inside, outside in random.integers([0, kept], [kept, length], (_TRIES // 4, 2)):
            trial = order.copy()
            trial[[inside, outside]] = order[[outside, inside]]
            if (now := cost(trial)) <= least:
                order, least = trial, now
        return order

    return np.sort(min((descend(random.permutation(length)) for _ in range(8)), key=cost)[:kept])


def _best_signs(
    random: np.random.Generator,
    shape: tuple[int, int],
    cost: Callable[[NDArray[np.float64]], float],
) -> NDArray[np.float64]:
    signs = random.choice([-1.0, 1.0], shape)
    least = cost(signs)
    for row, column in random.integers(shape, size=(min(_TRIES, (1 << 23) // signs.size), 2)):
        signs[row, column] *= -1
        if (now := cost(signs)) < least:
            least = now
        else:
            signs[row, column] *= -1
    return np.asarray(signs)


def _demodulator_cost(windows: NDArray[np.float64]) -> float:
    """Uneven gain across the band, and correlation between any two windows' chips at one lag."""
    spectra = np.fft.fft(windows, 2 * windows.shape[1])
    gains = np.mean(abs(spectra) ** 2, axis=0) / windows.shape[1]
    # Frequencies alias alike as far as the products of two chips' places repeat along the windows.
    shifts = abs(np.fft.fft(abs(spectra) ** 2 / windows.shape[1] - 1, axis=0) / len(windows))
    lines = abs(np.fft.fft(windows.reshape(-1))) ** 2 / windows.size
    return float(np.var(gains) * 10 + np.mean(shifts**4) * len(windows) + np.var(lines))


def _converter_cost(chips: NDArray[np.float64]) -> float:
    """Zero for a tight frame of slices with equal gains, and more for any two that are alike."""
    slices = np.fft.fft(chips) / np.sqrt(chips.size)
    gram = abs(slices.conj().T @ slices)
    gains = gram.diagonal() + 1e-9
    coherences = gram / np.sqrt(np.outer(gains, gains)) - np.eye(len(gram))
    return float(np.sum(coherences**8) + np.sum(np.log(gains) ** 2))
