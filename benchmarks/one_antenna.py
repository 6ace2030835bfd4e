"""Runs one antenna through a File Source and a Spectrum Sensor, as a live flowgraph would."""

import sys

from gnuradio import blocks, csl, gr


def main(path: str, output: str) -> None:
    settings = csl.settings(compression=1, segments=1024, rate=100e6)
    source = blocks.file_source(gr.sizeof_gr_complex, path)
    source.set_min_output_buffer(0, 1 << 19)  # as `gr_csl live` gives a radio
    sensor = csl.spectrum_sensor(settings)
    graph = gr.top_block()
    graph.connect(source, sensor)
    graph.msg_connect(sensor, output, blocks.message_debug(), "store")
    graph.run()


if __name__ == "__main__":
    main(*sys.argv[1:])
