# SPDX-License-Identifier: GPL-3.0-or-later
"""Simulated transmissions of every class, as the extractor would cut them.

Each is drawn with wide ranges of its parameters, and then passes a random channel. Frequencies
are in cycles per sample.
"""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

from ..modulation.baseband import Cut, Reals, Samples, fast_length, power, smooth

Random = np.random.Generator
_LONGEST = 1 << 16


@dataclasses.dataclass(frozen=True)
class Transmission:
    samples: Samples
    symbol_rate: float | None = None


def _spread(random: Random, low: float, high: float) -> float:
    """Uniform in the logarithm."""
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def _noise(random: Random, count: int) -> Samples:
    return np.asarray(random.standard_normal(2 * count).view(complex) * 0.5**0.5)


def _filtered(values: Any, response: Callable[[Reals], Any]) -> Any:
    size = fast_length(len(values))
    result = np.fft.ifft(np.fft.fft(values, size) * response(np.fft.fftfreq(size, 1.0)))[
        : len(values)
    ]
    return result if np.iscomplexobj(values) else result.real


def _gaussian(values: Any, half_power: float) -> Any:
    return _filtered(values, lambda f: 2 ** (-((f / half_power) ** 2) / 2))


def _raised_cosine(rate: float, rolloff: float, exponent: float) -> Callable[[Reals], Reals]:
    def response(f: Reals) -> Reals:
        edge = np.clip((np.abs(f) / rate - 0.5) / rolloff, -0.5, 0.5)
        return np.asarray(((1 - np.sin(np.pi * edge)) / 2) ** exponent)

    return response


def _slow(random: Random, count: int, changes: float) -> Reals:
    """A smooth process of about unit variance."""
    knots = random.standard_normal(int(changes) + 2)
    straight = np.interp(np.linspace(0, changes, count), range(len(knots)), knots)
    return np.asarray(smooth(straight, int(count / (changes + 1))))


def _held(symbols: Any, rate: float, count: int) -> Any:
    return symbols[(np.arange(count) * rate).astype(int) % len(symbols)]


def _shaped(symbols: Any, rate: float, count: int, rolloff: float, exponent: float = 0.5) -> Any:
    pulses = _held(symbols, rate, count)
    response = _raised_cosine(rate, rolloff, exponent)
    return _filtered(pulses, lambda f: response(f) / np.maximum(np.sinc(f / rate), 0.1))


def _swung(frequencies: Reals) -> Samples:
    return np.asarray(np.exp(2j * np.pi * np.cumsum(frequencies)))


def _count(random: Random, rate: float, fewest: float, most: float) -> int:
    """The samples in some number of symbols."""
    return int(np.clip(_spread(random, fewest, most) / rate, 200, _LONGEST))


def _slotted(random: Random, samples: Samples, rate: float) -> Samples:
    """Sometimes on for only a part of each frame."""
    if random.random() > 0.15:
        return samples
    phase = np.arange(len(samples)) * rate / _spread(random, 100, 1200) % 1
    return np.asarray(samples * smooth(1.0 * (phase < random.uniform(0.15, 0.9)), int(2 / rate)))


def speech(random: Random, count: int, top: float) -> Samples:
    """An analytic voice that ends at the frequency `top`, which stands for 3 kHz. Its peak is 1."""
    hertz = top / 3000
    pitch = random.uniform(85, 250) * hertz * np.exp(0.08 * _slow(random, count, 6 * count * hertz))
    pulses = np.diff(np.cumsum(pitch) // 1, prepend=0)
    voice, start, tilt = np.zeros(count, complex), 0, random.uniform(0, 1.2)
    while start < count - 16:
        length = min(int(random.uniform(0.08, 0.35) / hertz), count - start)
        source = pulses[start : start + length] if random.random() < 0.8 else random.random(length)
        peaks, width = random.uniform((300, 850, 2100), (900, 2200, 3000)), random.uniform(60, 250)

        def formants(f: Reals, peaks: Reals = peaks, width: float = width) -> Any:
            shape = sum(it**-tilt / (1 + ((f / hertz - it) / width) ** 2) for it in peaks)
            return shape * (f > 280 * hertz) * (f < top)

        sound = _filtered(source + 0j, formants) * np.hanning(length) ** random.uniform(0.3, 1)
        voice[start : start + length] = (
            random.uniform(0.3, 1) * sound / (np.abs(sound).max() + 1e-20)
        )
        start += length + int(random.exponential(0.3) / hertz) * (random.random() < 0.25)
    return voice


def _programme(random: Random, count: int, top: float) -> Reals:
    """Speech, music or noise, with a peak near 1."""
    kind = random.random()
    if kind < 0.45:
        gain = _spread(random, 1, 4)  # a limiter
        return np.asarray(np.tanh(gain * speech(random, count, top).real) / np.tanh(gain))
    knee = top * _spread(random, 0.05, 10)
    sound = _filtered(
        random.standard_normal(count), lambda f: (np.abs(f) < top) / (1 + np.abs(f) / knee)
    )
    sound /= sound.std() + 1e-20
    if kind < 0.6:
        for _ in range(random.integers(1, 6)):
            sound += (
                3
                * random.random()
                * np.cos(2 * np.pi * _spread(random, top / 20, top) * np.arange(count))
            )
        sound /= sound.std()
    if kind < 0.8:
        sound *= np.exp(0.4 * _slow(random, count, _spread(random, 0.5, 20)))
    return np.asarray(np.tanh(sound * 0.5) if random.random() < 0.5 else sound / 3)


def carrier(random: Random) -> Transmission:
    count = _count(random, 1, 300, _LONGEST)
    drift = _spread(random, 1e-7, 0.03) * np.linspace(-1, 1, count) * (random.random() < 0.5)
    return Transmission(
        _swung(drift * min(1.0, 30 / (count * float(np.ptp(drift)) + 1e-9)) ** random.uniform(0, 1))
    )


def am(random: Random) -> Transmission:
    count = _count(random, 1, 6000, 2 * _LONGEST)
    return Transmission(
        1 + random.uniform(0.3, 1) * _programme(random, count, random.uniform(0.08, 0.2)) + 0j
    )


def ssb(random: Random) -> Transmission:
    top = random.uniform(0.25, 0.35)
    voice = speech(random, _count(random, 1, 8000, _LONGEST), top)
    return Transmission(voice * np.exp(-1j * np.pi * top * np.arange(len(voice))))


def fm(random: Random) -> Transmission:
    count = _count(random, 1, 5000, 2 * _LONGEST)
    time = np.arange(count)
    if random.random() < 0.25:  # a broadcast, with a pilot and mostly with stereo
        pilot = 2 * np.pi * random.uniform(0.025, 0.04) * time
        mono, side = (_programme(random, count, 0.8 * pilot[1] / (2 * np.pi)) for _ in range(2))
        audio = random.uniform(0.2, 1) * (mono + random.uniform(0, 0.5) * side * np.sin(2 * pilot))
        return Transmission(_swung(pilot[1] / (2 * np.pi) * (3.5 * audio + 0.35 * np.sin(pilot))))
    index = _spread(random, 0.2, 12) if random.random() < 0.5 else random.uniform(0.5, 1.8)
    top = random.uniform(0.15, 0.25) / (1 + index)
    squelch = random.uniform(0.08, 0.25) * np.sin(
        2 * np.pi * top * random.uniform(0.02, 0.08) * time
    )
    return Transmission(
        _swung(index * top * (_programme(random, count, top) + squelch * (random.random() < 0.5)))
    )


def ook(random: Random) -> Transmission:
    kind = random.integers(6)
    rate = _spread(random, 0.006, 0.08) if kind else random.uniform(0.1, 0.2)
    count = _count(random, rate, 25, 1000 if kind else 6000)
    bits = random.integers(2, size=int(count * rate) + 2)
    if kind == 0:  # shaped to a narrow band
        return Transmission(_shaped(bits + 0j, rate, count, random.uniform(0.1, 0.6)), rate)
    short, long = random.integers(1, 5), random.integers(2, 9)
    words = {
        1: ([0], [1]),
        2: ([0, 1], [1, 0]),
        3: ([1, 0, 0, 0][: 3 + short % 2], [1, 1, 1, 0][1 - short % 2 :]),
        4: ([1] + [0] * short, [1] + [0] * (short + long)),
        5: ([1, 0], [1, 1, 1, 0]),  # Morse
    }[int(kind)]
    pause = (0.3, 2) if kind == 5 else (random.choice([0, 0.03]), 4 * long)
    marks = [
        it for bit in bits for it in words[bit] + [0] * pause[1] * (random.random() < pause[0])
    ]
    keyed = _gaussian(_held(np.array(marks, float), rate, count), rate * _spread(random, 0.6, 6))
    pulled = _swung(keyed * rate * random.normal(0, 0.15))
    return Transmission((keyed + _spread(random, 1e-3, 0.1)) * pulled, rate)


def fsk(random: Random) -> Transmission:
    levels = int(random.choice([2, 2, 2, 2, 2, 4, 4, 4, 8, 16]))
    index = float(
        random.choice([0.5, 1, _spread(random, 0.25, 1), _spread(random, 0.7, 14 / levels**0.7)])
    )
    is_land_mobile = levels == 4 and random.random() < 0.5
    index = random.uniform(0.18, 0.35) if is_land_mobile else index
    rate = random.uniform(0.2, 0.33) / (1.2 + index * (levels - 1))
    count = _count(random, rate, 40, 6000)
    symbols = random.integers(levels, size=int(count * rate) + 2)
    if levels == 2 and random.random() < 0.15:  # Manchester
        symbols[1::2] = 1 - symbols[: len(symbols) - 1 : 2]
    preamble = int(len(symbols) * random.uniform(0, 0.5) * (random.random() < 0.5))
    symbols[:preamble] = np.arange(preamble) % 2 * (levels - 1)
    if random.random() < 0.15:  # an idle tone, or a run of zeros
        start = random.integers(len(symbols)) * random.integers(2)
        symbols[start : start + len(symbols) // random.integers(4, 20)] = 0
    tones = (symbols - (levels - 1) / 2) * index * rate
    if is_land_mobile or random.random() < 0.1:
        swing = _shaped(tones, rate, count, random.uniform(0.2, 0.5), random.choice([0.5, 1]))
    else:
        bt = random.choice(
            [random.uniform(0.2, 0.6), random.uniform(0.4, 1), _spread(random, 1, 10)]
        )
        swing = _gaussian(_held(tones, rate, count), bt * rate)
    tilt = 1 + random.normal(0, 0.1) * swing / np.abs(tones).max()
    return Transmission(_slotted(random, _swung(swing) * tilt, rate), rate)


def psk(random: Random) -> Transmission:
    is_square = random.random() < 0.1
    rate = random.uniform(0.03, 0.06) if is_square else random.uniform(0.15, 0.28)
    count = _count(random, rate, 100, 12000)
    size = int(count * rate) + 2
    if random.random() < 0.6:
        order = random.choice([2, 2, 4, 4, 4, 8, 16, 64])
        turns = random.integers(order, size=size) / order + np.arange(size) / 8 * (
            random.random() < 0.1
        )
        symbols = np.exp(2j * np.pi * turns)
    else:
        side = random.choice([4, 4, 6, 8, 16, 32])
        symbols = (random.integers(side, size=(size, 2)) - (side - 1) / 2) @ [1, 1j]
    if is_square:
        samples = _gaussian(_held(symbols, rate, count), rate * _spread(random, 0.7, 3))
    else:
        samples = _shaped(
            symbols, rate, count, random.uniform(0.1, 0.6), random.choice([0.5, 0.5, 1])
        )
    return Transmission(_slotted(random, samples, rate), rate)


def ofdm(random: Random) -> Transmission:
    used = int(random.choice([52, 56, _spread(random, 32, 1300)]))
    size = fast_length(int(used * random.uniform(2.2, 3)))
    prefix = int(size / random.choice([4, 4, 8, 14, 14, 16, _spread(random, 3, 20)]))
    symbols = int(np.clip(_spread(random, 1500, 12000) / used, 6, 2 * _LONGEST // size))
    grid = np.zeros((symbols, size), complex)
    side = random.choice([2, 2, 4, 8])
    values = (random.integers(side, size=(symbols, used, 2)) - (side - 1) / 2) @ [1, 1j]
    if random.random() < 0.35:  # pilots and control always, and data in some blocks
        is_sent = np.zeros((symbols, used), bool)
        for row in range(-random.integers(14), symbols, 14):
            low, high = np.sort(random.integers(used + 1, size=2))
            is_sent[max(row, 0) : row + 14, low:high] = random.random() < 0.7
        is_sent[:: random.integers(3, 5), ::6] = is_sent[::14, :: random.integers(1, 3)] = True
        values *= is_sent
    if random.random() < 0.3:
        values[:, used // 8 :: used // 4] = side / 2
    values[:, used // 2] *= random.integers(2)
    grid[:, np.arange(used) - used // 2] = values
    bodies = np.fft.ifft(grid)
    return Transmission(
        np.hstack([bodies[:, size - prefix :], bodies]).ravel(), 1 / (size + prefix)
    )


def chirp(random: Random) -> Transmission:
    width, is_lora = random.uniform(0.3, 0.45), random.random() < 0.6
    chips = 2.0 ** random.integers(5, 13) if is_lora else _spread(random, 20, 4000)
    rate = width / chips
    count = _count(random, rate, 3, 100)
    sweeps = np.arange(count) * rate + random.random()
    number = sweeps.astype(int)
    shifts, signs = np.zeros(number[-1] + 1), np.ones(number[-1] + 1)
    if is_lora:
        first = random.integers(-4, 12)
        shifts[max(first + 2, 0) :] = random.random(len(shifts[max(first + 2, 0) :]))
        signs[max(first, 0) : max(first + 2, 0)] = -1
    elif random.random() < 0.6:  # the direction carries data, or alternates
        signs = (-1.0) ** (
            random.integers(2, size=len(signs)) if random.random() < 0.7 else np.arange(len(signs))
        )
    place = (sweeps + shifts[number]) % 1
    share = 1 if is_lora or random.random() < 0.7 else random.uniform(0.3, 1)
    samples = _swung(width * signs[number] * (np.minimum(place / share, 1) - 0.5)) * (place < share)
    return Transmission(samples, rate)


def unknown(random: Random) -> Transmission:
    """What must be given no name: noise, a suppressed carrier, clicks, or two signals at once."""
    kind, top = random.integers(6), random.uniform(0.1, 0.2)
    count = _count(random, 1, 300, _LONGEST)
    if kind < 2:
        order = _spread(random, 1.5, 200)
        return Transmission(
            _filtered(
                _noise(random, count), lambda f: np.exp(-(np.minimum(np.abs(f / top), 3) ** order))
            )
        )
    if kind == 2:
        return Transmission(_programme(random, max(count, 4000), top) + 0j)
    if kind == 3:
        clicks = _noise(random, count) * (random.random(count) < _spread(random, 3 / count, 0.03))
        return Transmission(_gaussian(clicks + 1e-3 * _noise(random, count), top))
    if kind == 4:
        return Transmission(_gaussian(_noise(random, count), top) * np.exp(_slow(random, count, 8)))
    first, second = (
        WAVEFORMS[name](random).samples for name in random.choice(["fm", "fsk", "psk"], 2)
    )
    count = min(len(first), len(second))
    turns = _swung(np.full(count, random.uniform(0.05, 0.15)))
    return Transmission(first[:count] / first.std() + second[:count] / second.std() * turns)


WAVEFORMS: dict[str, Callable[[Random], Transmission]] = {
    it.__name__: it for it in (carrier, am, ssb, fm, ook, fsk, psk, ofdm, chirp, unknown)
}


def received(random: Random, sent: Samples, snr_db: float, least_band: float = 0.0) -> Cut:
    """Pass a channel and a receiver, and state the band as inexactly as the list may.

    least_band: the SNR holds in a band at least so wide.
    """
    count, time = len(sent), np.arange(len(sent))
    samples = sent / np.sqrt(np.mean(power(sent)) + 1e-30)
    shares = np.cumsum(np.fft.fftshift(power(np.fft.fft(samples, fast_length(count)))))
    outside = random.choice([0.005, 0.005, _spread(random, 0.002, 0.05)])
    low, tenth, ninetieth, high = (
        np.searchsorted(shares / shares[-1], [outside, 0.1, 0.9, 1 - outside]) / len(shares) - 0.5
    )
    bandwidth = min(max(high - low, _spread(random, 1 / count, 0.02)), 0.6)
    if random.random() < 0.25:  # an amplifier that compresses
        samples = samples / (1 + power(samples) / _spread(random, 1.5, 20)) ** 0.5
    if random.random() < 0.4:
        echo, delay = (
            random.uniform(0, 0.6) * np.exp(7j * random.random()),
            _spread(random, 0.05, 4),
        )
        samples = _filtered(
            samples, lambda f: 1 + echo * np.exp(2j * np.pi * f * min(delay / bandwidth, 30))
        )
    if random.random() < 0.5:
        changes = min(_spread(random, 0.5, 8), count * bandwidth / 20)
        samples = samples * (
            1
            + random.uniform(0, 0.35)
            * (_slow(random, count, changes) + 1j * _slow(random, count, changes))
        )
    if random.random() < 0.4:  # phase noise, and a drift
        drift = random.normal(0, 0.04) * bandwidth * (time / count - 0.5)
        jitter = _spread(random, 0.005, 0.08) * random.standard_normal(count)
        samples = (
            samples
            * _swung(drift + jitter * random.random() * bandwidth**0.5 / 6)
            * np.exp(1j * jitter)
        )
    if random.random() < 0.4:  # the list's edges lie outside the signal's
        edge = int(count * _spread(random, 0.003, 0.07))
        samples = samples * (
            (time >= edge * random.random()) & (time < count - edge * random.random())
        )
    floor = max(bandwidth, least_band, _spread(random, 0.003, 0.3) if random.random() < 0.5 else 0)
    density = np.mean(power(samples)) / floor / 10 ** (snr_db / 10)
    samples = samples + density**0.5 * _noise(random, count)
    if random.random() < 0.15:  # a neighbour, just outside the band
        side = random.choice([-1, 1]) * (
            bandwidth * random.uniform(0.6, 1.5) + random.uniform(0, 0.2)
        )
        beside = _filtered(_noise(random, count), lambda f: (f - side) * side > 0)
        samples = samples + _spread(random, 0.05, 0.5) * beside * np.std(samples) * (
            abs(side) < 0.45
        )
    if random.random() < 0.15:  # a spur
        spur = np.exp(2j * np.pi * random.uniform(-0.4, 0.4) * time)
        samples = samples + _spread(random, 0.01, 0.12) * spur
    width = min(
        0.8,
        max(
            bandwidth * random.uniform(1.25, 4), random.uniform(0.4, 0.8) * (random.random() < 0.9)
        ),
    )
    return Cut(
        _filtered(samples, lambda f: np.clip(3 - 4 * np.abs(f) / width, 0, 1)),
        (tenth + ninetieth) / 2 + random.normal(0, 0.025) * bandwidth,
        bandwidth * np.exp(random.normal(0, 0.1)),
        width,
        snr_db + 10 * np.log10(floor / bandwidth) + random.normal(0, 1.5),
    )
