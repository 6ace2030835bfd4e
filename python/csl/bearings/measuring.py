"""Measures an array's gains and phases from one source that every antenna hears."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .. import csl_python
from ..errors import CslError
from ..units import format_frequency
from .calibration import Calibration
from .cross_spectra import BINS, Responses, antenna_responses

_POINTS = 64  # stretches of the band that each get their own gain and phase
_LEAST_COHERENCE = 0.4  # real receivers' noise has been seen to reach 0.34
_LEAST_SPAN = 1 / 16  # of the band; a narrower source says too little about delays
_MOST_STRAY_DEG = 20  # RMS, by which one steady source's phases may stray in time or frequency


@dataclass(frozen=True)
class Measurement:
    calibration: Calibration
    delays_s: list[float] | None  # behind antenna 0; None if the source was too narrow
    warnings: list[str]


def measure(
    samples: NDArray[np.complex64],
    rate: float,
    center: float | None = None,
    *,
    geometry: str | None = None,
    bearing_deg: float | None = None,
    band: tuple[float, float] | None = None,
) -> Measurement:
    """`samples` has a row for each antenna, fed by a splitter unless `bearing_deg` is given.

    `band` bounds the source in Hz, as offsets if `center` is None.
    """
    if len(samples) < 2:
        raise CslError("a calibration compares antennas, but there is one: give an input for each")
    offsets = np.fft.fftshift(np.fft.fftfreq(BINS, 1))
    frequencies = (center or 0.0) + offsets * rate
    heard = antenna_responses(samples)
    used = _source_bins(heard, frequencies, band)
    responses, warnings = heard.responses, []
    if bearing_deg is not None:
        responses = responses / _plane_wave(
            geometry, len(samples), center, frequencies, bearing_deg
        )
        # Whatever else is on the air comes from elsewhere.
        if band is None and (strongest := _strongest_run(used, heard.power)).sum() < used.sum():
            used = strongest
            warnings.append(
                f"several signals are on the air, and the strongest, {_span(frequencies[used])}, "
                "was taken for the source: if it is another, give --band LOW:HIGH"
            )

    _refuse_drift(heard.drift[used, 1:])

    # A phase's variance is (1 - c^2) / c^2 over the number of snapshots.
    squared = np.minimum(heard.coherence.min(axis=1)[used], 0.999) ** 2
    weights = squared / (1 - squared)
    relative = (responses[used] / responses[used, :1]).T
    is_wide = np.ptp(offsets[used]) >= _LEAST_SPAN
    delays = [_delay(row, weights, used) if is_wide else 0.0 for row in relative]
    if np.ptp(offsets[used]) < 0.5:
        warnings.append(
            f"the source covers only {_span(frequencies[used])}, so elsewhere unequal cables are "
            f"{'extrapolated' if is_wide else 'not corrected'}: a noise source covers the band"
        )
    strays = (
        _stray_deg(row, weights, offsets[used], delay)
        for row, delay in zip(relative, delays, strict=True)
    )
    if max(strays) > _MOST_STRAY_DEG:
        warnings.append(
            "the phases do not follow frequency as cables' do, so this calibration may be wrong: "
            "check that the recording holds one source alone, or give --band LOW:HIGH"
        )
    if center is None:
        warnings.append("the centre is unknown, so no tuning can be checked: give --center")

    grid = np.linspace(-0.5, 0.5, _POINTS + 1)
    curves = [
        _smooth(row, weights, offsets[used], delay, grid)
        for row, delay in zip(relative, delays, strict=True)
    ]
    calibration = Calibration(
        center,
        (grid * rate).tolist(),
        [gain.round(3).tolist() for gain, _ in curves],
        [phase.round(3).tolist() for _, phase in curves],
    )
    return Measurement(calibration, [each / rate for each in delays] if is_wide else None, warnings)


def _span(frequencies: NDArray[np.float64]) -> str:
    return " to ".join(format_frequency(round(end, -2)) for end in frequencies[[0, -1]])


def _source_bins(
    heard: Responses, frequencies: NDArray[np.float64], band: tuple[float, float] | None
) -> NDArray[np.bool_]:
    inside = np.ones(BINS, bool)
    if band is not None:
        half_bin = (frequencies[1] - frequencies[0]) / 2
        inside = (frequencies >= band[0] - half_bin) & (frequencies <= band[1] + half_bin)
        if not inside.any():
            raise CslError(f"--band lies outside the recording: choose from {_span(frequencies)}")
    inside &= heard.is_usable
    least = max(_LEAST_COHERENCE, heard.chance)
    coherence = np.where(inside[:, None], heard.coherence, 0.0)
    weakest = coherence.min(axis=1)
    if weakest.max() >= least:
        used: NDArray[np.bool_] = weakest >= max(least, 0.7 * weakest.max())
        return used
    deaf = np.flatnonzero(coherence.max(axis=0) < least)
    if 0 < deaf.size <= coherence.shape[1] - 2:
        raise CslError(
            f"antenna {deaf[0]} does not hear the source that others do: check its cable, "
            "and that it shares their clock and starts at the same sample"
        )
    raise CslError(
        "the antennas hear no common source: feed them one that is stronger than their noise and "
        "not just at the centre frequency, and check that they share a clock and start together"
    )


def _refuse_drift(changes: NDArray[np.float64]) -> None:
    for column in changes.T:
        known = column[~np.isnan(column)]
        if known.size and (rms := np.sqrt(np.mean(known**2))) > _MOST_STRAY_DEG:
            raise CslError(
                f"the antennas' phases change by {rms:.0f} degrees during the recording: "
                "use one steady source, such as through a splitter, and receivers on one clock"
            )


def _stray_deg(
    response: NDArray[np.complex128],
    weights: NDArray[np.float64],
    offsets: NDArray[np.float64],
    delay: float,
) -> float:
    """How far the phases lie from those of a plain delay."""
    turned = np.exp(1j * (np.angle(response) + 2 * np.pi * offsets * delay))
    strays = np.angle(turned * np.conj(weights @ turned), deg=True)
    return float(np.sqrt(np.average(strays**2, weights=weights)))


def _strongest_run(used: NDArray[np.bool_], power: NDArray[np.float64]) -> NDArray[np.bool_]:
    # A few bins may be missing within one signal, as they are at DC.
    bridged = np.convolve(used, np.ones(5), "same") > 0
    runs = np.cumsum(~bridged)
    strongest: NDArray[np.bool_] = used & (runs == np.bincount(runs[used], power[used]).argmax())
    return strongest


def _plane_wave(
    geometry: str | None,
    antennas: int,
    center: float | None,
    frequencies: NDArray[np.float64],
    bearing_deg: float,
) -> NDArray[np.complex128]:
    if not geometry:
        raise CslError("a source at a bearing needs the antennas' places: give --geometry")
    if not center:
        raise CslError("a source at a bearing needs the wavelength: give --center")
    return np.array([csl_python.steering(geometry, antennas, f, bearing_deg) for f in frequencies])


def _delay(
    response: NDArray[np.complex128], weights: NDArray[np.float64], used: NDArray[np.bool_]
) -> float:
    """In samples: the peak of the cross-correlation."""
    steps = 256  # to a sample
    spectrum = np.zeros(BINS, complex)
    spectrum[used] = weights * response / np.abs(response)
    lags = np.fft.fftfreq(BINS * steps, 1 / BINS)
    correlation = np.abs(np.fft.ifft(spectrum, BINS * steps))
    # A comb of tones fits many delays alike, and the shortest is the likeliest.
    is_peak = (correlation >= np.roll(correlation, 1)) & (correlation >= np.roll(correlation, -1))
    peaks = lags[is_peak & (correlation >= 0.95 * correlation.max())]
    return float(peaks[np.abs(peaks).argmin()])


def _smooth(
    response: NDArray[np.complex128],
    weights: NDArray[np.float64],
    offsets: NDArray[np.float64],
    delay: float,
    grid: NDArray[np.float64],
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return dB and degrees on the grid. Beyond the source, only the delay turns the phase."""
    # Stretches of equally many bins, so that none rests on a sliver at the source's edge.
    count = max(1, offsets.size * _POINTS // BINS)
    starts = np.arange(count) * offsets.size // count

    def mean(values: NDArray[np.generic]) -> NDArray[np.float64]:
        sums = np.add.reduceat(np.multiply(weights, values), starts)
        means: NDArray[np.float64] = sums / np.add.reduceat(weights, starts)
        return means

    turned = response / np.abs(response) * np.exp(2j * np.pi * offsets * delay)
    phase = np.interp(grid, mean(offsets), np.unwrap(np.angle(mean(turned))))
    gain = np.interp(grid, mean(offsets), mean(20 * np.log10(np.abs(response))))
    return gain, np.degrees(phase) - 360 * grid * delay
