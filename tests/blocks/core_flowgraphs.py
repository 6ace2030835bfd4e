"""Small flowgraphs round the core blocks."""

import numpy as np
import pmt
from gnuradio import blocks, csl, gr


def noise(seed, *shape):
    rng = np.random.default_rng(seed)
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)).astype(np.complex64)


def tone(channel, channels, count):
    return np.exp(2j * np.pi * ((channel + 0.5) / channels - 0.5) * np.arange(count))


def tag(offset, key, value):
    if key == "rx_time":
        value = pmt.make_tuple(pmt.from_uint64(int(value)), pmt.from_double(value % 1))
    else:
        value = pmt.to_pmt(value)
    return gr.tag_utils.python_to_tag((offset, pmt.intern(key), value, pmt.PMT_F))


def feed(graph, samples, block, tags=()):
    for port, row in enumerate(samples):
        graph.connect(blocks.vector_source_c(row, tags=list(tags)), (block, port))


def run(graph, detector, **options):
    """Runs to the end and returns the reports."""
    store = blocks.message_debug()
    graph.msg_connect(detector, "reports", store, "store")
    graph.run(**options)
    return [csl.Report.from_message(store.get_message(i)) for i in range(store.num_messages())]


def sense(settings, samples, tags=(), **options):
    graph, sensor = gr.top_block(), csl.spectrum_sensor(settings, **options)
    feed(graph, samples, sensor, tags)
    return run(graph, sensor)
