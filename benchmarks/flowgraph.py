"""Runs the workload from stock File Sources, as a flowgraph drawn in GRC would."""

import sys

from gnuradio import blocks, csl, gr
from measuring import WORKLOAD


def main(kind: str, *paths: str) -> None:
    """kind: "four blocks", or the Spectrum Sensor's port to listen to."""
    graph, is_chain = gr.top_block(), kind == "four blocks"
    sizes = WORKLOAD | {"antennas": len(paths), "compression": 4 if is_chain else 1}
    settings = csl.settings(**sizes, rate=100e6)
    if is_chain:
        first, last = csl.random_demodulator(settings), csl.somp_detector(settings)
        accumulator = csl.scm_accumulator(settings)
        graph.connect(accumulator, csl.subspace(settings), last)
        for port in range(len(paths)):
            graph.connect((first, port), (accumulator, port))
    else:
        first = last = csl.spectrum_sensor(settings)
    for port, path in enumerate(paths):
        graph.connect(blocks.file_source(gr.sizeof_gr_complex, path), (first, port))
    graph.msg_connect(last, "reports" if is_chain else kind, blocks.message_debug(), "store")
    graph.run()


if __name__ == "__main__":
    main(*sys.argv[1:])
