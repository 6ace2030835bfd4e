"""The delay from a period's last sample entering the sensor to its report reaching Python."""

import argparse
import os
import statistics
import time

from gnuradio import blocks, csl, gr
from measuring import WORKLOAD, WORKLOAD_SNR_DB, print_table

PERIODS = 200


def delays_ms(method: str) -> list[float]:
    settings = csl.settings(**WORKLOAD)
    scene = csl.kernel.scene(settings, snr_db=WORKLOAD_SNR_DB, fading="fixed")
    graph, sensor = gr.top_block(), csl.spectrum_sensor(settings, method=method)
    queue = csl.report_queue()
    sensor.set_report_queue(queue)
    pipes = []
    for port in range(settings.antennas):
        reading, writing = os.pipe()
        graph.connect(blocks.file_descriptor_source(gr.sizeof_gr_complex, reading), (sensor, port))
        pipes.append(os.fdopen(writing, "wb", buffering=0))

    def send(samples: object) -> None:
        for pipe, row in zip(pipes, samples, strict=True):
            pipe.write(row)

    graph.start()
    delays = []
    for index in range(PERIODS):
        samples = scene.period(index)
        for start in range(0, settings.period_samples - 256, 1024):
            send(samples[:, start : min(start + 1024, settings.period_samples - 256)])
        time.sleep(0.01)  # as behind a radio, the sensor has caught up
        sent = time.perf_counter()
        send(samples[:, -256:])
        queue.pop(timeout=60)
        delays.append(1e3 * (time.perf_counter() - sent))
    for pipe in pipes:
        pipe.close()
    graph.wait()
    return delays


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    measured = ((method, delays_ms(method)) for method in ("array", "mcslsacc"))
    rows = ((method, statistics.median(times), max(times)) for method, times in measured)
    print_table("Delay", ("Method", "Median ms", "Worst ms"), rows)


if __name__ == "__main__":
    main()
