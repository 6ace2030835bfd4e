"""Runs the extractor on known samples, with a list that the test writes itself."""

import dataclasses

import numpy as np
import pmt
from gnuradio import blocks, csl, gr

RATE, CENTER, PERIOD = 1e6, 100e6, 10_000


def noise(antennas, count, seed=1):
    parts = np.random.default_rng(seed).standard_normal((2, antennas, count))
    return (parts[0] + 1j * parts[1]) / np.sqrt(2)


def tone(hertz, count):
    return np.exp(2j * np.pi * hertz / RATE * np.arange(count))


def signal(id, sample, samples, offset=200e3, bandwidth=20e3, **fields):
    known = {"kind": "burst", "snr_db": 20.0, "power_db": -10.0, "center_hz": CENTER}
    return csl.Signal(
        id=id,
        sample=sample,
        samples=samples,
        time_s=sample / RATE,
        duration_s=samples / RATE,
        rate_hz=RATE,
        frequency_hz=CENTER + offset,
        bandwidth_hz=bandwidth,
        **known | fields,
    )


def tracks(end, on=(), ended=(), complete=None):
    """The message for the period that ends at the sample `end`."""
    message = pmt.to_pmt({"time_s": 0.0, "rate_hz": RATE, "center_hz": CENTER, "final": False})
    counts = {"sample": max(end - PERIOD, 0), "samples": min(end, PERIOD)}
    for key, count in (counts | {"complete": end if complete is None else complete}).items():
        message = pmt.dict_add(message, pmt.intern(key), pmt.from_uint64(count))
    for key, signals in (("on", on), ("ended", ended)):
        vector = pmt.make_vector(len(signals), pmt.PMT_NIL)
        for index, each in enumerate(signals):
            pmt.vector_set(vector, index, each.to_pmt())
        message = pmt.dict_add(message, pmt.intern(key), vector)
    return message


def honest_tracks(signals, count, delay=0):
    """Yield (sample, message), as a sensor that lists each signal `delay` after its end."""
    left = list(signals)
    for end in [*range(PERIOD, count, PERIOD), count]:
        ended = [s for s in left if s.sample + s.samples + delay < end or end == count]
        left = [s for s in left if s not in ended]
        on = [
            dataclasses.replace(s, samples=min(s.samples, end - s.sample))
            for s in left
            if s.sample < end
        ]
        yield end, tracks(end, on, ended)


class Script(gr.sync_block):
    """Sends each message once its sample has passed."""

    def __init__(self, messages):
        super().__init__("script", [np.complex64], None)
        self.messages = list(messages)
        self.message_port_register_out(pmt.intern("out"))

    def work(self, input_items, _):
        end = self.nitems_read(0) + len(input_items[0])
        while self.messages and self.messages[0][0] <= end:
            self.message_port_pub(pmt.intern("out"), self.messages.pop(0)[1])
        return len(input_items[0])


def stored(sink):
    return [sink.get_message(index) for index in range(sink.num_messages())]


def pdus(sink):
    return [
        (pmt.to_python(pmt.car(pdu)), np.array(pmt.c32vector_elements(pmt.cdr(pdu))))
        for pdu in stored(sink)
    ]


class Rig:
    def __init__(self, samples, messages, tags=(), **options):
        samples = np.atleast_2d(samples).astype(np.complex64)
        self.extractor = csl.signal_extractor(len(samples), **options)
        self.top = gr.top_block()
        self.sources = [blocks.vector_source_c(row, tags=list(tags)) for row in samples]
        self.script = Script(messages)
        self._pdus, self._signals = blocks.message_debug(), blocks.message_debug()
        for port, source in enumerate(self.sources):
            self.top.connect(source, (self.extractor, port))
        self.top.connect(self.sources[0], self.script)
        self.top.msg_connect(self.script, "out", self.extractor, "tracks")
        self.top.msg_connect(self.extractor, "pdus", self._pdus, "store")
        self.top.msg_connect(self.extractor, "signals", self._signals, "store")

    def run(self):
        self.top.run()
        self.pdus = pdus(self._pdus)
        self.signals = [csl.Signal.from_pmt(message) for message in stored(self._signals)]
        return self

    def joined(self):
        return np.concatenate([samples for _, samples in self.pdus])


def extract(samples, signals, delay=0, **options):
    return Rig(samples, honest_tracks(signals, np.shape(samples)[-1], delay), **options).run()
