# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns a call into a levelled mono WAV file."""

import tempfile
import wave
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from ..csl_python import resampler
from .baseband import Reals, Samples, power, smooth, welch

VOICE_RATE, BROADCAST_RATE = 16_000, 48_000
_BROADCAST_HZ = 30e3  # FM that is wider is a broadcast
_LEAST_FM_WIDTH_HZ = 9e3  # its deviation may grow
_SSB_WIDTH_HZ, _SSB_MIDDLE_HZ = 2900, 1600
_MORSE_PITCH_HZ = 700
_LOUDNESS = 0.7  # the usual peak, of full scale
_BLOCK = 1 << 16


class Piece(NamedTuple):
    """Some of a cut. Frequencies are in Hz, and times in seconds on the list's clock."""

    samples: Samples
    rate: float
    centre: float
    width: float  # that its filter passes
    time: float


class Tuner:
    """Gives one band of a cut at one rate, though the cut's own rate or centre may change."""

    def __init__(self, rate: float) -> None:
        self.rate = rate
        self._setting: tuple[float, ...] = ()
        self._resampler: Any = None

    def take(self, piece: Piece, centre: float, width: float) -> Samples:
        width = min(width, 0.8 * piece.rate, 0.8 * self.rate)
        setting = ((centre - piece.centre) / piece.rate, width / piece.rate, piece.rate / self.rate)
        parts = []
        if setting != self._setting:
            parts.append(self.finish())
            self._setting, self._resampler = setting, resampler(*setting)
        return np.concatenate([*parts, self._resampler.push(piece.samples, False)])

    def finish(self) -> Samples:
        nothing, last, self._resampler = np.zeros(0, np.complex64), self._resampler, None
        self._setting = ()
        return nothing if last is None else last.push(nothing, True)


class Demodulator:
    """mode: "am", "fm", "usb", "lsb" or "cw". A long call waits on disk, not in memory.

    carrier: its frequency, or that of the suppressed one.
    """

    def __init__(self, mode: str, carrier: float, bandwidth: float, start: float) -> None:
        is_broadcast = mode == "wfm" or (mode == "fm" and bandwidth > _BROADCAST_HZ)
        self._mode = "wfm" if is_broadcast else mode
        self._carrier, self._start = carrier, start
        self._rate = BROADCAST_RATE if is_broadcast else VOICE_RATE
        self._is_fm = self._mode in ("fm", "wfm")
        self._width = 0.0
        self._tuner = Tuner(self._rate * (8 if is_broadcast else 4) if self._is_fm else self._rate)
        self._decimator = Tuner(self._rate)
        self._last: Samples = np.zeros(1, np.complex64)
        self._spool = tempfile.TemporaryFile()  # noqa: SIM115

    def take(self, piece: Piece, bandwidth: float) -> None:
        """bandwidth: the signal's, as now measured."""
        if self._is_fm and bandwidth > self._width / 1.1:
            least = 150e3 if self._mode == "wfm" else _LEAST_FM_WIDTH_HZ
            self._width = max(1.3 * bandwidth, least)
        centre, width = {
            "am": (self._carrier, 9e3),
            "usb": (self._carrier + _SSB_MIDDLE_HZ, _SSB_WIDTH_HZ),
            "lsb": (self._carrier - _SSB_MIDDLE_HZ, _SSB_WIDTH_HZ),
            "cw": (self._carrier, 500.0),
        }.get(self._mode, (self._carrier, self._width))
        self._detect(self._tuner.take(piece, centre, width))

    def _detect(self, tuned: Samples, is_last: bool = False) -> None:
        """FM becomes its frequency, with its amplitude as the imaginary part."""
        if self._is_fm:
            joined = np.concatenate([self._last, tuned])
            self._last = joined[-1:]
            both = np.angle(joined[1:] * joined[:-1].conj()) + 1j * np.abs(tuned)
            piece = Piece(both, self._tuner.rate, 0.0, 0.0, 0.0)
            # A broadcast's pilot must not fold in.
            tuned = self._decimator.take(piece, 0.0, 28e3 if self._mode == "wfm" else 8e3)
            tuned = np.concatenate([tuned, self._decimator.finish()]) if is_last else tuned
        self._spool.write(tuned.astype(np.complex64).tobytes())

    def write(self, file: BinaryIO, start: float, end: float) -> None:
        """Write what lies between these times, so that no noise follows the call."""
        self._detect(self._tuner.finish(), is_last=True)
        self._spool.seek(0)
        first, last = (max(0, round((it - self._start) * self._rate)) for it in (start, end))
        detected = np.fromfile(self._spool, np.complex64, last)[first:]
        audio = self._audio(detected) if len(detected) else np.zeros(0)
        peaks = [
            np.abs(part).max(initial=0) for part in np.array_split(audio, len(audio) // 800 + 1)
        ]
        gain = _LOUDNESS / max(float(np.quantile(peaks, 0.97)), 1e-30)
        with wave.open(file, "wb") as sound:
            sound.setparams((1, 2, self._rate, len(audio), "NONE", ""))
            for part in np.array_split(audio, len(audio) // _BLOCK + 1):
                sound.writeframes(np.rint(32000 * _limited(gain * part)).astype("<i2").tobytes())

    def close(self) -> None:
        self._spool.close()

    def _audio(self, detected: Samples) -> Reals:
        rate, mode = self._rate, self._mode
        if mode in ("usb", "lsb", "cw"):
            pitch = {"usb": _SSB_MIDDLE_HZ, "lsb": -_SSB_MIDDLE_HZ, "cw": _MORSE_PITCH_HZ}[mode]
            audio = (detected * np.exp(2j * np.pi * pitch / rate * np.arange(len(detected)))).real
            return np.asarray(audio * _gate(np.ones(len(audio), bool), rate))
        amplitude = detected.imag if self._is_fm else np.abs(detected)
        is_on = _has_carrier(amplitude, rate)
        if self._is_fm:
            audio = detected.real - np.mean(detected.real[is_on])
        else:  # dividing by the carrier takes out a fade
            level = smooth(amplitude * is_on, rate // 10) / (smooth(is_on, rate // 10) + 1e-9)
            audio = amplitude / (level + 1e-30) - 1
        gate = _gate(is_on, rate)
        return np.asarray(_equalised(audio * gate, rate, mode) * (gate > 0))


def _has_carrier(amplitude: Reals, rate: int) -> Any:
    """The squelch, for the pauses that a hang bridges. Noise is weaker, and far less even."""
    level = smooth(amplitude, rate // 50)
    usual = np.quantile(level[:: rate // 100], 0.9)
    unevenness = smooth(amplitude**2, rate // 50) / (level**2 + 1e-30) - 1
    return (level >= 0.6 * usual) | ((level >= 0.08 * usual) & (unevenness < 0.1))


def _gate(is_on: Any, rate: int) -> Reals:
    """Shut a little early and open a little late, and softly."""
    ramp = rate // 100
    is_sure = smooth(np.pad(is_on, ramp), 2 * ramp) > 0.999
    return np.asarray(smooth(is_sure, ramp)[ramp : ramp + len(is_on)])


def _equalised(audio: Reals, rate: int, mode: str) -> Reals:
    """Leave out squelch tones and pilots, and undo FM's pre-emphasis."""
    low, high, seconds = {
        "wfm": (30, 15e3, 60e-6),
        "fm": (260, 3600, 300e-6),
        "am": (100, 4500, 0),
    }[mode]
    guard = rate // 10
    hertz = np.fft.rfftfreq(_BLOCK, 1 / rate)
    response = 1 / np.sqrt((1 + (low / (hertz + 1e-3)) ** 16) * (1 + (hertz / high) ** 40))
    response = response / (1 + 2j * np.pi * hertz * seconds)
    padded, hop = np.pad(audio, guard), _BLOCK - 2 * guard
    parts = (
        np.fft.irfft(np.fft.rfft(padded[at : at + _BLOCK], _BLOCK) * response)[guard:-guard].astype(
            "f4"
        )
        for at in range(0, len(audio), hop)
    )
    return np.asarray(np.concatenate(list(parts))[: len(audio)])


def _limited(audio: Reals) -> Reals:
    """The few peaks above the usual one are rounded off, and never clip."""
    room, size = 1 - _LOUDNESS, np.abs(audio)
    rounded = _LOUDNESS + room * np.tanh((size - _LOUDNESS) / room)
    return np.asarray(np.sign(audio) * np.where(size > _LOUDNESS, rounded, size))


def suppressed_carrier(samples: Samples, rate: float, is_upper: bool) -> float:
    """Return its offset in Hz, from samples that are centred on a sideband.

    A voice's harmonics are multiples of its pitch. So at the lag of one pitch period, only the
    carrier has turned the phase.
    """
    samples = samples if is_upper else samples.conj()
    spectrum = np.cumsum(welch(samples, 256))
    lowest = (np.searchsorted(spectrum, 0.02 * spectrum[-1]) / 256 - 0.5) * rate
    size = round(0.04 * rate)
    frames = np.pad(samples, (0, -len(samples) % size)).reshape(-1, size)
    frames = frames[np.argsort(-power(frames).sum(axis=1))[:60]]
    lags = np.arange(round(rate / 330) * 4, round(rate / 75) * 4)  # in quarters of a sample
    spectra = np.fft.fftshift(power(np.fft.fft(frames * np.hanning(size) ** 0.5, 2 * size)), 1)
    correlations = np.fft.ifft(
        np.fft.ifftshift(np.pad(spectra**0.5, ((0, 0), (3 * size, 3 * size))), 1)
    )
    correlations = correlations[:, lags] / (np.abs(correlations[:, :1]) + 1e-30)

    def likeliest(candidates: Reals) -> float:
        turns = np.exp(-2j * np.pi * np.outer(candidates, lags) / (4 * rate))
        scores = [np.sum((correlations * turn).real.max(axis=1) ** 2) for turn in turns]
        return float(candidates[np.argmax(scores)])

    rough = likeliest(np.arange(lowest - 600, lowest - 50, 6.0))
    return likeliest(rough + np.arange(-8, 8, 0.25)) * (1 if is_upper else -1)
