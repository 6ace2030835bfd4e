"""Many signals as the rows of one array, since a month holds too many for an object each."""

from collections.abc import Iterable

import numpy as np

from .signal import Signal
from .tally import Floats, Mask

# The columns. Only signals of one TIMELINE have times that can be compared.
KIND, TIMELINE, START, END, FREQUENCY, BANDWIDTH, SNR, POWER, BEARING, IS_SPUR = range(10)
WIDTH = IS_SPUR + 1
BURST, STEADY, ARTEFACT = range(3)
SPURS = ("image", "harmonic", "dc")  # the artefacts that stand in a channel
# The log-likelihood ratio against noise. Noise passes it in under 1 of 5e8 trials.
_LEAST_EVIDENCE = 20.0


def of_signals(signals: Iterable[Signal], epoch_s: float = 0.0) -> Floats:
    rows = [
        (
            *({"burst": BURST, "steady": STEADY}.get(it.kind, ARTEFACT), 0),
            *(epoch_s + it.time_s, epoch_s + it.time_s + it.duration_s),
            *(it.frequency_hz, it.bandwidth_hz, it.snr_db, it.power_db, it.bearing_deg),
            it.kind == "artefact" and it.cause in SPURS,
        )
        for it in signals
    ]
    return np.array(rows, float).reshape(-1, WIDTH)


def is_faint(signals: Floats) -> Mask:
    """Tell which signals noise alone would give now and then. One without an SNR is not faint."""
    snr = 10 ** (signals[:, SNR].clip(-100, 100) / 10)
    looks = np.maximum(signals[:, BANDWIDTH] * (signals[:, END] - signals[:, START]), 1)
    is_doubtful = looks * (snr - np.log1p(snr)) < _LEAST_EVIDENCE
    return np.asarray(is_doubtful & (signals[:, KIND] != STEADY))
