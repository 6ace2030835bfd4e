"""What a user would build from stock blocks: an FFT energy detector on each cf32 file."""

import sys

from gnuradio import blocks, fft, gr

BINS = 256
AVERAGED = 1024
BUFFER_VECTORS = 2048


def main(paths: list[str]) -> None:
    graph = gr.top_block()
    for path in paths:
        chain = [
            blocks.file_source(gr.sizeof_gr_complex * BINS, path),
            fft.fft_vcc(BINS, True, fft.window.hann(BINS), True),
            blocks.complex_to_mag_squared(BINS),
            blocks.integrate_ff(AVERAGED, BINS),
        ]
        for block in chain:
            block.set_min_output_buffer(0, BUFFER_VECTORS)
        graph.connect(*chain, blocks.null_sink(gr.sizeof_float * BINS))
    graph.run()


if __name__ == "__main__":
    main(sys.argv[1:])
