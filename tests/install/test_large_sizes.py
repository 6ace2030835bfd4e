"""Large and odd sizes, which starve or exhaust GNU Radio's default buffers, need no settings."""

import numpy as np
import pytest
from gnuradio import blocks, csl, gr


@pytest.mark.parametrize(
    ("method", "antennas", "segment_length", "compression", "segments"),
    [
        ("array", 2, 65536, 1, 20),  # a segment is eight default buffers long
        ("array", 3, 8191, 40, 20),  # a prime
        ("array", 2, 63, 2, 40001),  # a long period
        ("tmacsl", 2, 16411, 90.5, 30),  # 181 by 181: a large matrix of an odd size
        ("mcslsacc", 3, 1001, 7, 301),
    ],
)
def test_every_period_is_reported(method, antennas, segment_length, compression, segments):
    settings = csl.settings(
        antennas=antennas,
        channels=min(257, segment_length // 9),
        segment_length=segment_length,
        compression=compression,
        segments=segments,
    )
    period = segment_length * segments
    sensor = csl.spectrum_sensor(settings, method=method)
    queue = csl.report_queue()
    sensor.set_report_queue(queue)
    graph = gr.top_block()
    random = np.random.default_rng(1)
    for antenna in range(antennas):
        noise = random.standard_normal(2 * 100003, np.float32).view(np.complex64)
        source = blocks.vector_source_c(noise, repeat=True)
        graph.connect(source, blocks.head(gr.sizeof_gr_complex, 2 * period), (sensor, antenna))
    graph.run()

    assert sensor.error() == ""
    assert [report["sample"] for report in iter(lambda: queue.pop(0), None)] == [0, period]
