# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells a signal's modulation with a small fitted network, and then measures it."""

import dataclasses
import functools
import json
from pathlib import Path

import numpy as np

from . import baseband, timing
from .baseband import Cut, Reals
from .features import features

CLASSES = ("carrier", "am", "ssb", "fm", "ook", "fsk", "psk", "ofdm", "chirp", "unknown")
MODEL = Path(__file__).with_name("model.json")
_LEAST_BELIEF = 0.7  # a wrong class is worse than none
_FEWEST_SAMPLES = 48
_LEAST_SNR_DB = 3.0  # that the network was fitted for
_LEAST_PREFIX = 16.0  # times its background: without one, OFDM is no different from noise
_MOST_TIMED_SAMPLES = 1 << 18


@dataclasses.dataclass(frozen=True)
class Modulation:
    """The fields of a Signal with the same names."""

    modulation: str = "unknown"
    symbol_rate_hz: float | None = None
    deviation_hz: float | None = None
    spreading_factor: int | None = None
    sideband: str | None = None


def classify(cut: Cut, rate_hz: float) -> Modulation:
    is_faint = cut.snr_db is not None and cut.snr_db < _LEAST_SNR_DB
    if len(cut.samples) < _FEWEST_SAMPLES or is_faint or not cut.samples.any():
        return Modulation()
    with np.errstate(all="ignore"):
        belief = beliefs(features(cut)).mean(axis=0)
        name = CLASSES[int(np.argmax(belief))]
        return _measure(name, cut, rate_hz) if belief.max() >= _LEAST_BELIEF else Modulation()


def beliefs(rows: Reals) -> Reals:
    """Return the probability of each class, for each row of features."""
    *hidden, (weights, biases) = _layers()
    for inner_weights, inner_biases in hidden:
        rows = np.maximum(rows @ inner_weights + inner_biases, 0)
    scores = rows @ weights + biases
    odds = np.exp(scores - scores.max(axis=1, keepdims=True))
    return np.asarray(odds / odds.sum(axis=1, keepdims=True))


@functools.cache
def _layers() -> list[tuple[Reals, Reals]]:
    layers = json.loads(MODEL.read_text())["layers"]
    return [(np.array(it["weights"]), np.array(it["biases"])) for it in layers]


def sideband_of(cut: Cut) -> str:
    """Speech is strongest near its carrier, and has a tail away from it."""
    samples, _ = cut.normalised(_MOST_TIMED_SAMPLES)
    spectrum = baseband.welch(samples, 256)[96:161]
    places = np.arange(len(spectrum)) - np.average(np.arange(len(spectrum)), weights=spectrum)
    return "upper" if spectrum @ places**3 > 0 else "lower"


def _measure(name: str, cut: Cut, rate_hz: float) -> Modulation:
    if name == "ssb":
        return Modulation(name, sideband=sideband_of(cut))
    if name in ("carrier", "am", "unknown"):
        return Modulation(name)
    # The edges of the band carry the clock, and the list leaves them out of a weak signal's.
    wider = min(1.25 * cut.bandwidth, max(cut.bandwidth, cut.width / 1.2))
    samples, ratio = dataclasses.replace(
        cut, bandwidth=cut.bandwidth if name == "chirp" else wider
    ).normalised(_MOST_TIMED_SAMPLES)

    def in_hz(cycles: float | None, digits: int) -> float | None:
        return float(f"{cycles * ratio * rate_hz:.{digits}g}") if cycles and cycles > 0 else None

    if name == "ofdm" and baseband.autocorrelation_peak(samples)[2] < _LEAST_PREFIX:
        return Modulation()
    if name == "fm":
        return Modulation(name, deviation_hz=in_hz(timing.peak_deviation(samples), 2))
    if name == "chirp":
        sweeps, factor = timing.chirp_rate(samples)
        return Modulation(name, in_hz(sweeps, 4), spreading_factor=factor)
    if name == "fsk":
        symbols = timing.fsk_rate(samples)
        return Modulation(
            name, in_hz(symbols, 5), in_hz(symbols and timing.deviation(samples, symbols), 3)
        )
    estimators = {"ook": timing.ook_rate, "psk": timing.psk_rate, "ofdm": timing.ofdm_rate}
    return Modulation(name, in_hz(estimators[name](samples), 5))
