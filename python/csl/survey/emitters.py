"""Groups signals into emitters: those alike in frequency, bandwidth and bearing."""

import dataclasses
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..results.signal_array import (
    ARTEFACT,
    BANDWIDTH,
    BEARING,
    END,
    FREQUENCY,
    KIND,
    POWER,
    SNR,
    START,
    STEADY,
    TIMELINE,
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

    @property
    def low_hz(self) -> float:
        return self.frequency_hz - self.bandwidth_hz / 2

    @property
    def high_hz(self) -> float:
        return self.frequency_hz + self.bandwidth_hz / 2

    def overlaps(self, other: "Emitter") -> bool:
        return self.low_hz < other.high_hz and other.low_hz < self.high_hz


def find_emitters(signals: Floats) -> list[Emitter]:
    """Return them by falling count. Faint signals and artefacts are left out."""
    signals = signals[(signals[:, KIND] != ARTEFACT) & ~is_faint(signals)]
    emitters = [_emitter(part) for group in _by_frequency(signals) for part in _by_bearing(group)]
    return sorted(emitters, key=lambda it: (-(it.count or 0), -it.on_s, it.frequency_hz))


def is_alike(frequency_hz: Any, bandwidth_hz: Any, model_hz: float, model_width_hz: float) -> Mask:
    width, model_width = _width(frequency_hz, bandwidth_hz), _width(model_hz, model_width_hz)
    is_near = np.abs(frequency_hz - model_hz) <= np.maximum(width, model_width) / 2
    return np.asarray(is_near & (np.abs(np.log(width / model_width)) <= np.log(_BANDWIDTH_RATIO)))


def is_aligned(bearing_deg: Any, model_deg: float) -> Mask:
    """A missing bearing, NaN, agrees with any."""
    return np.asarray(~(np.abs((bearing_deg - model_deg + 180) % 360 - 180) > _BEARING_DEG))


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


def _emitter(signals: Floats) -> Emitter:
    signals = signals[np.lexsort((signals[:, START], signals[:, TIMELINE]))]
    durations = signals[:, END] - signals[:, START]
    is_steady = durations[signals[:, KIND] == STEADY].sum() > durations.sum() / 2
    intervals = np.diff(signals[:, START])[np.diff(signals[:, TIMELINE]) == 0]
    bearings = np.radians(signals[~np.isnan(signals[:, BEARING]), BEARING])
    bearing = round(float(np.angle(np.exp(1j * bearings).sum(), deg=True)), 1) % 360
    measures = np.column_stack([signals[:, [FREQUENCY, BANDWIDTH, POWER, SNR]], durations])
    frequency, bandwidth, power, snr, duration = np.median(measures, axis=0).tolist()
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
    )
