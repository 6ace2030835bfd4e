"""Detection and false-alarm rates, with 95% intervals, from scores[trial, channel]."""

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Scores = NDArray[np.float32]
Mask = NDArray[np.bool_]
Floats = NDArray[np.float64]

_Z = 1.959964
_RESAMPLES = 400


class Rate(NamedTuple):
    """NaN throughout if there was nothing to count."""

    value: float
    low: float
    high: float


UNKNOWN = Rate(math.nan, math.nan, math.nan)


def wilson(value: float, count: int) -> Rate:
    spread = _Z**2 / count
    centre = (value + spread / 2) / (1 + spread)
    half = math.sqrt(spread * value * (1 - value) + spread**2 / 4) / (1 + spread)
    return Rate(value, min(value, max(0.0, centre - half)), max(value, min(1.0, centre + half)))


@functools.lru_cache(maxsize=1)
def resamples(trials: int) -> NDArray[np.int64]:
    """How often each trial is drawn, in each bootstrap resample.

    Whole trials are drawn because one trial's channels are not independent. The seed is
    fixed so that every detector meets the same resamples, and differences are paired.
    """
    return np.random.default_rng(0).multinomial(trials, np.full(trials, 1 / trials), _RESAMPLES)


def interval(draws: Floats) -> tuple[float, float]:
    low, high = np.nanquantile(draws, [0.025, 0.975])
    return float(low), float(high)


def _widened(value: float, count: int, draws: Floats) -> Rate:
    # The bootstrap collapses at rates of 0 and 1, where Wilson's interval does not.
    low, high = interval(draws)
    plain = wilson(value, count)
    return Rate(value, min(low, plain.low), max(high, plain.high))


def decision_draws(decided: Mask, among: Mask) -> Floats:
    weights = resamples(len(among))
    with np.errstate(invalid="ignore"):
        return np.asarray((weights @ (decided & among).sum(axis=1)) / (weights @ among.sum(axis=1)))


def decision_rate(decided: Mask, among: Mask) -> Rate:
    """The share of the channels in `among` that were called occupied."""
    if not among.any():
        return UNKNOWN
    return _widened(float(decided[among].mean()), int(among.sum()), decision_draws(decided, among))


class Roc:
    """A detector's Pd at any measured Pf.

    Equal scores are split as a coin would split them, so a detector that gives most
    channels the same score is still compared at exactly the same Pf as the others.
    """

    def __init__(self, scores: Scores, truth: Mask) -> None:
        order = np.argsort(-scores, axis=None, kind="stable")
        self._truth = truth
        self._users = truth.sum(axis=1)
        self._trial = order // scores.shape[1]
        self._occupied = truth.ravel()[order]
        self._scores = scores.ravel()[order]
        changes = np.flatnonzero(self._scores[1:] != self._scores[:-1])
        self._last_of_equals = np.append(changes, scores.size - 1)
        self._defined = bool(truth.any() and not truth.all())

    def pd(self, pf: ArrayLike) -> Floats:
        return self._weighted(np.ones(len(self._truth), np.int64), pf, self._last_of_equals)

    def threshold(self, pf: float) -> float:
        """The lowest score that no more than this share of idle channels exceeds."""
        idle = self._scores[~self._occupied]
        return float(idle[min(int(pf * idle.size), idle.size - 1)]) if idle.size else math.nan

    def draws(self, pf: float) -> Floats:
        """Pd in each bootstrap resample, each with a threshold of its own."""
        # No resample reaches far beyond the wanted Pf, so the rest need not be summed.
        alarms = np.cumsum(~self._occupied)[self._last_of_equals]
        enough = 3 * pf * alarms[-1] + 10 * self._truth.shape[1]
        ends = self._last_of_equals[: np.searchsorted(alarms, enough) + 1]
        return np.array([self._weighted(row, pf, ends) for row in resamples(len(self._truth))])

    def rate(self, pf: float) -> Rate:
        if not self._defined:
            return UNKNOWN
        return _widened(float(self.pd(pf)), int(self._truth.sum()), self.draws(pf))

    def _weighted(
        self, weights: NDArray[np.int64], pf: ArrayLike, ends: NDArray[np.intp]
    ) -> Floats:
        users = weights @ self._users
        idle = weights.sum() * self._truth.shape[1] - users
        if not users or not idle:
            return np.full(np.shape(pf), math.nan)
        counted = weights[self._trial[: ends[-1] + 1]]
        hits = np.append(0, np.cumsum(counted * self._occupied[: ends[-1] + 1])[ends])
        alarms = np.append(0, np.cumsum(counted)[ends]) - hits
        return np.asarray(np.interp(np.asarray(pf) * idle, alarms, hits) / users)
