"""Many signals as the rows of one array, since a month holds too many for an object each."""

from collections.abc import Iterable

import numpy as np

from .signal import Signal
from .tally import Floats, Mask

# The columns. Only signals of one TIMELINE have times that can be compared.
KIND, TIMELINE, START, END, FREQUENCY, BANDWIDTH, SNR, POWER, BEARING = range(9)
IS_SPUR, AIRTIME, SYMBOL_RATE, MODULATION, NAME = range(9, WIDTH := 14)
BURST, STEADY, ARTEFACT = range(3)
SPURS = ("image", "harmonic", "dc")  # the artefacts that stand in a channel
# The log-likelihood ratio against noise. Noise passes it in under 1 of 5e8 trials.
_LEAST_EVIDENCE = 20.0


class Labels:
    """Numbers the texts of the columns MODULATION and NAME."""

    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}

    def number(self, text: object) -> int | None:
        return None if text is None else self._numbers.setdefault(str(text), len(self._numbers))

    def commonest(self, column: Floats, but: str = "") -> str | None:
        """`but` counts only if there is no other."""
        texts = list(self._numbers)
        numbers, counts = np.unique(column[~np.isnan(column)].astype(int), return_counts=True)
        ranked = [
            (texts[it] != but, count, texts[it]) for it, count in zip(numbers, counts, strict=True)
        ]
        return max(ranked)[2] if ranked else None


def of_signals(
    signals: Iterable[Signal], epoch_s: float = 0.0, labels: Labels | None = None
) -> Floats:
    number = (labels or Labels()).number
    rows = [
        (
            *({"burst": BURST, "steady": STEADY}.get(it.kind, ARTEFACT), 0),
            *(epoch_s + it.time_s, epoch_s + it.time_s + it.duration_s),
            *(it.frequency_hz, it.bandwidth_hz, it.snr_db, it.power_db, it.bearing_deg),
            it.kind == "artefact" and it.cause in SPURS,
            *(it.airtime, it.symbol_rate_hz, number(it.modulation), number(it.name)),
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
