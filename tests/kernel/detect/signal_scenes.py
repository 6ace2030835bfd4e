"""Transmissions made in plain NumPy, and the list that a sensor gives for them."""

import numpy as np
from gnuradio import blocks, csl, gr

RATE = 1e6


class Air:
    """Noise of unit power. Levels are in dB over the noise in the signal's own band."""

    def __init__(self, seconds=0.25, antennas=1, seed=1):
        self.rng = np.random.default_rng(seed)
        self.time = np.arange(round(seconds * RATE)) / RATE
        self.samples = np.array([self.noise() for _ in range(antennas)])

    def noise(self):
        return self.rng.standard_normal(2 * len(self.time)).view(complex) / np.sqrt(2)

    def block(self, hz, width, db):
        is_inside = abs(np.fft.fftfreq(len(self.time), 1 / RATE) - hz) <= width / 2
        return 10 ** (db / 20) * np.fft.ifft(np.fft.fft(self.noise()) * is_inside)

    def tone(self, hz, db):
        """Its band counts as 10 kHz. hz may change from sample to sample."""
        phase = 2 * np.pi * np.cumsum(np.broadcast_to(hz, self.time.shape)) / RATE
        return 10 ** (db / 20) * 0.1 * np.exp(1j * phase)

    def bits(self, baud):
        return self.rng.integers(2, size=len(self.time))[(self.time * baud).astype(int)]

    def add(self, wave, start=0, stop=np.inf, steering=1):
        self.samples += np.reshape(steering, (-1, 1)) * wave * self.during(start, stop)
        return self

    def during(self, start, stop):
        return (self.time >= start) & (self.time < stop)


def flowgraph(samples, compression=1, tags=(), plan=None, **options):
    sizes = {"antennas": len(samples), "compression": compression} | (plan or {})
    settings = csl.plan_settings(rate=RATE, **sizes)
    top, sensor = gr.top_block(), csl.spectrum_sensor(settings, **options)
    for antenna, row in enumerate(samples):
        top.connect(blocks.vector_source_c((0.01 * row).astype("c8"), tags=tags), (sensor, antenna))
    return top, sensor


def messages(air, port, **options):
    top, sensor = flowgraph(air.samples, **options)
    store = blocks.message_debug()
    top.msg_connect(sensor, port, store, "store")
    top.run()
    assert not sensor.error()
    sensor._release()
    return [store.get_message(n) for n in range(store.num_messages())]


def listed(air, **options):
    """By their start to the millisecond, then by frequency."""
    signals = map(csl.Signal.from_pmt, messages(air, "signals", **options))
    return sorted(signals, key=lambda signal: (round(signal.time_s, 3), signal.frequency_hz))
