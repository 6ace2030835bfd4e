"""Runs the sensor through gaps, retunes and changes of its rule, checking every sample index.

As in the default command, the list is made too, and the array method takes the full rate.
"""

import argparse
import itertools
import re
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pmt
from gnuradio import blocks, csl, gr

# The source repeats one loop, whose tags set the clock back and retune twice.
LOOP = 1_000_003
TUNINGS = {0: 1e9, 400_001: 2e9}
GAP = 700_007
CHANNEL = 41


class Counter(gr.basic_block):
    def __init__(self) -> None:
        super().__init__("counter", None, None)
        self.count = 0
        self.message_port_register_in(pmt.intern("signals"))
        self.set_msg_handler(pmt.intern("signals"), self._take)

    def _take(self, _message: object) -> None:
        self.count += 1


def looping_source() -> gr.sync_block:
    def tag(offset: int, key: str, value: object) -> gr.tag_t:
        return gr.tag_utils.python_to_tag((offset, pmt.intern(key), value, pmt.PMT_F))

    tags = [tag(offset, "rx_freq", pmt.from_double(hertz)) for offset, hertz in TUNINGS.items()]
    for offset in (0, GAP):
        tags.append(tag(offset, "rx_time", pmt.make_tuple(pmt.from_uint64(7), pmt.from_double(0))))
    noise = np.random.default_rng(1).standard_normal(2 * LOOP).view(complex)
    tone = np.exp(2j * np.pi * ((CHANNEL + 0.5) / 64 - 0.5) * np.arange(LOOP))
    source = blocks.vector_source_c(noise + tone, repeat=True, tags=tags)
    source.set_min_output_buffer(0, 4 * LOOP)  # with tags, it gives only whole loops
    return source


def expected_periods(period: int) -> Iterator[tuple[int, float, int]]:
    """Each period's first sample, centre and count of gaps."""
    for loop in itertools.count():
        for first, end in itertools.pairwise([*TUNINGS, GAP, LOOP]):
            for start in range(first, end - period + 1, period):
                yield loop * LOOP + start, TUNINGS.get(first, 2e9), loop + (first == GAP)


def heap_mb() -> float:
    """Leaves out the stream buffers: their size is fixed, but they are mapped and counted twice."""
    (kilobytes,) = re.findall(r"RssAnon:\s*(\d+)", Path("/proc/self/status").read_text())
    return int(kilobytes) / 1024


def soak(samples: float, method: str) -> tuple[int, int, list[float]]:
    """Returns the last period's sample, the signals listed, and the memory after each tenth."""
    settings = csl.settings(segments=512, compression=1 if method == "array" else 4, rate=1e6)
    graph, source, queue = gr.top_block(), looping_source(), csl.report_queue()
    sensor = csl.spectrum_sensor(settings, method=method)
    sensor.set_report_queue(queue)
    graph.connect(source, sensor)
    listed = Counter()
    graph.msg_connect(sensor, "signals", listed, "signals")
    graph.start()
    memory: list[float] = []
    try:
        for count, expected in enumerate(expected_periods(settings.period_samples)):
            report = queue.pop(timeout=60)
            seen = report and (report["sample"], report["center_hz"], report["gaps"])
            if seen != expected or CHANNEL not in report["occupied"]:
                raise SystemExit(f"expected {expected} and channel {CHANNEL}, got {report}")
            sensor.set_pfa(10.0 ** -(2 + count % 5))
            sensor.set_threshold(4.0 if count % 3 == 0 else None)
            if expected[0] >= (len(memory) + 1) * samples / 10:
                memory.append(heap_mb())
            if len(memory) == 10:
                break
    finally:
        graph.stop()
        graph.wait()
    return expected[0], listed.count, memory


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=float, default=1e10)
    parser.add_argument("--method", default="array")
    args = parser.parse_args()
    started = time.perf_counter()
    last, signals, memory = soak(args.samples, args.method)
    print(f"every index exact up to {last:,}, in {time.perf_counter() - started:.0f} s")
    print(f"{signals:,} signals listed")
    print("heap MB after each tenth:", *(f"{value:.1f}" for value in memory))
    if max(memory) > memory[0] + 4:
        raise SystemExit("memory grew")


if __name__ == "__main__":
    main()
