"""Long runs and slow readers."""

import subprocess
import sys
import threading
from pathlib import Path

import pmt
import pytest
from core_flowgraphs import noise
from gnuradio import blocks, csl, gr

SOAK = Path(__file__).parents[2] / "benchmarks" / "soak.py"


@pytest.mark.parametrize(("method", "samples"), [("array", 3e8), ("tsacsl", 4.4e9)])
def test_indices_stay_exact_and_memory_flat(method, samples):
    command = [sys.executable, SOAK, "--method", method, "--samples", str(samples)]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert int(done.stdout.split("up to ")[1].split(", in")[0].replace(",", "")) >= samples


class SlowReader(gr.basic_block):
    def __init__(self):
        super().__init__("slow_reader", None, None)
        self.backlogs, self.samples = [], []
        self.port = pmt.intern("reports")
        self.message_port_register_in(self.port)
        self.set_msg_handler(self.port, self.handle)

    def handle(self, message):
        self.backlogs.append(self.nmsgs(self.port))
        self.samples.append(csl.Report.from_message(message).sample)
        threading.Event().wait(0.001 if max(self.backlogs) > 200 else 0.05)


def test_a_slow_reader_of_messages_loses_nothing_and_builds_no_backlog():
    settings = csl.settings(channels=8, segments=4, compression=1)
    graph, sensor, reader = gr.top_block(), csl.spectrum_sensor(settings), SlowReader()
    graph.connect(blocks.vector_source_c(noise(1, 1000 * settings.period_samples)), sensor)
    graph.msg_connect(sensor, "reports", reader, "reports")
    graph.run()
    assert reader.samples == [period * settings.period_samples for period in range(1000)]
    assert 200 < max(reader.backlogs) < 300, "the reader must be the slow one, and be waited for"


THREADS = """
import ctypes
from gnuradio import blocks, csl, gr

blas = ctypes.CDLL("libopenblas.so.0")
blas.openblas_set_num_threads(3)
for method in ("array", "mcslsacc"):
    graph, sensor = gr.top_block(), csl.spectrum_sensor(csl.settings(antennas=2), method=method)
    for port in range(2):
        graph.connect(blocks.vector_source_c([1, 1j, port] * 20000), (sensor, port))
    graph.run()
print(blas.openblas_get_num_threads())
"""


def test_a_detector_leaves_the_users_blas_threads_alone():
    done = subprocess.run([sys.executable, "-c", THREADS], capture_output=True, text=True)
    assert done.stdout.split()[-1:] == ["3"], done.stderr
