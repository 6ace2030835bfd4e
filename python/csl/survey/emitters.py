"""Groups signals into emitters: those alike in frequency, bandwidth and bearing."""

import dataclasses
import statistics
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..bearings.earth import turn
from ..results.signal_array import (
    ARTEFACT,
    BANDWIDTH,
    BEARING,
    END,
    FREQUENCY,
    KIND,
    MODULATION,
    NAME,
    POWER,
    SNR,
    START,
    STEADY,
    SYMBOL_RATE,
    TIMELINE,
    Labels,
    is_faint,
)
from ..results.tally import Floats, Mask

_DRIFT = 5e-6  # of the frequency: a cheap crystal over a day's temperatures
_BANDWIDTH_RATIO = 3.0
_BEARING_DEG = 15.0
_LEAST_BEARING_SHARE = 0.05  # fewer are wild bearings of the main emitter


@dataclasses.dataclass(frozen=True)
class Emitter:
    """Frequency, bandwidth, interval, duration, power and SNR are medians over its signals."""

    kind: str  # burst or steady; channels, for occupied ones that no signal accounts for
    frequency_hz: float
    bandwidth_hz: float
    on_s: float
    power_db: float
    count: int | None = None
    interval_s: float | None = None
    duration_s: float | None = None
    peak_db: float | None = None  # the power of its strongest signal
    snr_db: float | None = None
    bearing_deg: float | None = None
    first_s: float | None = None
    last_s: float | None = None
    # The ends of its centre's drift, which change as it is followed.
    lowest_hz: float | None = dataclasses.field(default=None, compare=False)
    highest_hz: float | None = dataclasses.field(default=None, compare=False)
    name: str | None = None  # the commonest, as is the modulation
    modulation: str | None = None
    symbol_rate_hz: float | None = None

    @property
    def centres_hz(self) -> tuple[float, float]:
        if self.lowest_hz is None or self.highest_hz is None:
            return self.frequency_hz, self.frequency_hz
        return self.lowest_hz, self.highest_hz

    @property
    def low_hz(self) -> float:
        return self.centres_hz[0] - self.bandwidth_hz / 2

    @property
    def high_hz(self) -> float:
        return self.centres_hz[1] + self.bandwidth_hz / 2

    def overlaps(self, other: "Emitter") -> bool:
        return self.low_hz < other.high_hz and other.low_hz < self.high_hz

    def meets(self, lowest_hz: Any, highest_hz: Any, bandwidth_hz: Any) -> Mask:
        """Tell which others are alike to it, where the two have drifted nearest to each other."""
        low, high = self.centres_hz
        gap = np.maximum(np.maximum(lowest_hz - high, low - highest_hz), 0)
        return is_alike(self.frequency_hz + gap, bandwidth_hz, self.frequency_hz, self.bandwidth_hz)

    def drifts_from(self, other: "Emitter") -> bool:
        return self.count is not None and bool(self.meets(*other.centres_hz, other.bandwidth_hz))


def find_emitters(signals: Floats, labels: Labels) -> list[Emitter]:
    """Return them by falling count. Faint signals and artefacts are left out."""
    signals = signals[(signals[:, KIND] != ARTEFACT) & ~is_faint(signals)]
    groups = _joined_by_drift(list(_by_frequency(signals)))
    emitters = [_emitter(part, labels) for group in groups for part in _by_bearing(group)]
    return sorted(emitters, key=lambda it: (-(it.count or 0), -it.on_s, it.frequency_hz))


def is_alike(frequency_hz: Any, bandwidth_hz: Any, model_hz: float, model_width_hz: float) -> Mask:
    width, model_width = _width(frequency_hz, bandwidth_hz), _width(model_hz, model_width_hz)
    is_near = np.abs(frequency_hz - model_hz) <= np.maximum(width, model_width) / 2
    return np.asarray(is_near & (np.abs(np.log(width / model_width)) <= np.log(_BANDWIDTH_RATIO)))


def is_aligned(bearing_deg: Any, model_deg: float) -> Mask:
    """A missing bearing, NaN, agrees with any."""
    return np.asarray(~(np.abs(turn(bearing_deg - model_deg)) > _BEARING_DEG))


def _width(frequency_hz: Any, bandwidth_hz: Any) -> Any:
    return np.maximum(bandwidth_hz, 2 * _DRIFT * np.abs(frequency_hz) + 1)


def _by_frequency(signals: Floats) -> Iterator[Floats]:
    """The commonest kind of signal claims its like first, so that neighbours never chain."""
    signals = signals[np.argsort(signals[:, FREQUENCY])]
    frequencies, bandwidths = signals[:, FREQUENCY].copy(), signals[:, BANDWIDTH].copy()
    widths = _width(frequencies, bandwidths)
    octaves = np.rint(np.log2(widths))
    cells = np.rint(frequencies / 2 ** (octaves - 2)) * 64 + octaves
    _, cell_of, counts = np.unique(cells, return_inverse=True, return_counts=True)
    members = np.argsort(cell_of, kind="stable")
    middles = members[np.cumsum(counts) - (counts + 1) // 2]
    is_free = np.ones(len(signals), bool)
    for seed in middles[np.argsort(-counts, kind="stable")].tolist():
        if is_free[seed]:
            reach = _BANDWIDTH_RATIO * widths[seed] / 2
            low, high = np.searchsorted(frequencies, frequencies[seed] + np.array([-reach, reach]))
            near = low + np.flatnonzero(is_free[low:high])
            near = near[
                is_alike(frequencies[near], bandwidths[near], frequencies[seed], widths[seed])
            ]
            is_free[near] = False
            yield signals[near]
    if is_free.any():  # their cell's middle was claimed without them
        yield from _by_frequency(signals[is_free])


def _first_and_last_hz(signals: Floats) -> tuple[float, float]:
    frequencies = signals[np.argsort(signals[:, START]), FREQUENCY].tolist()
    count = 3 if len(frequencies) > 5 else 1
    return statistics.median(frequencies[:count]), statistics.median(frequencies[-count:])


def _joined_by_drift(groups: list[Floats]) -> list[Floats]:
    """One that starts when and where another left off is the same emitter, as it warms."""
    groups.sort(key=lambda group: group[:, START].mean())
    chains: list[list[Floats]] = []
    # Of each chain's last group
    ends_hz, bandwidths, middles_s = np.zeros((3, len(groups)))
    for group in groups:
        (first_hz, last_hz), bandwidth = (
            _first_and_last_hz(group),
            float(np.median(group[:, BANDWIDTH])),
        )
        known = slice(len(chains))
        is_next = is_alike(ends_hz[known], bandwidths[known], first_hz, bandwidth)
        is_next &= middles_s[known] < group[:, START].min()
        if is_next.any():
            at = int(np.argmin(np.where(is_next, np.abs(ends_hz[known] - first_hz), np.inf)))
        else:
            at = len(chains)
            chains.append([])
        chains[at].append(group)
        ends_hz[at], bandwidths[at] = last_hz, bandwidth
        middles_s[at] = group[:, START].mean()
    return [np.concatenate(chain) for chain in chains]


def _by_bearing(signals: Floats) -> Iterator[Floats]:
    bearings = signals[:, BEARING]
    is_free = ~np.isnan(bearings)
    least = max(1.0, _LEAST_BEARING_SHARE * is_free.sum())
    groups: list[Mask] = []
    while is_free.any():
        counts = np.bincount(np.rint(bearings[is_free]).astype(int) % 360, minlength=360)
        window = np.bartlett(2 * _BEARING_DEG + 1)
        mode = np.argmax(np.convolve(np.tile(counts, 3), window, "same")[360:720])
        group = is_free & is_aligned(bearings, float(mode))
        if groups and group.sum() < least:
            break
        groups.append(group)
        is_free = is_free & ~group
    is_main = np.ones(len(signals), bool)
    for group in groups[1:]:
        is_main &= ~group
        yield signals[group]
    main = signals[is_main]
    main[is_free[is_main], BEARING] = np.nan
    yield main


def _emitter(signals: Floats, labels: Labels) -> Emitter:
    signals = signals[np.lexsort((signals[:, START], signals[:, TIMELINE]))]
    durations = signals[:, END] - signals[:, START]
    is_steady = durations[signals[:, KIND] == STEADY].sum() > durations.sum() / 2
    intervals = np.diff(signals[:, START])[np.diff(signals[:, TIMELINE]) == 0]
    bearings = np.radians(signals[~np.isnan(signals[:, BEARING]), BEARING])
    bearing = round(float(np.angle(np.exp(1j * bearings).sum(), deg=True)), 1) % 360
    measures = np.column_stack([signals[:, [FREQUENCY, BANDWIDTH, POWER, SNR]], durations])
    frequency, bandwidth, power, snr, duration = np.median(measures, axis=0).tolist()
    centres = (frequency, *_first_and_last_hz(signals))
    modulation = labels.commonest(signals[:, MODULATION], but="unknown")
    rates = signals[signals[:, MODULATION] == labels.number(modulation), SYMBOL_RATE]
    rates = rates[~np.isnan(rates)]
    return Emitter(
        kind="steady" if is_steady else "burst",
        frequency_hz=frequency,
        bandwidth_hz=bandwidth,
        on_s=float(durations.sum()),
        power_db=power,
        count=len(signals),
        interval_s=float(np.median(intervals)) if len(intervals) and not is_steady else None,
        duration_s=duration,
        peak_db=float(signals[:, POWER].max()),
        snr_db=None if np.isnan(snr) else snr,
        bearing_deg=bearing if len(bearings) else None,
        first_s=float(signals[:, START].min()),
        last_s=float(signals[:, END].max()),
        lowest_hz=min(centres),
        highest_hz=max(centres),
        name=labels.commonest(signals[:, NAME]),
        modulation=modulation,
        symbol_rate_hz=float(np.median(rates)) if len(rates) else None,
    )
