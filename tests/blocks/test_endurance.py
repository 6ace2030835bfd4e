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
        self.backlogs = []
        self.port = pmt.intern("reports")
        self.message_port_register_in(self.port)
        self.set_msg_handler(self.port, self.handle)

    def handle(self, message):
        self.backlogs.append(self.nmsgs(self.port))
        threading.Event().wait(0.001)


def test_a_slow_reader_of_messages_loses_nothing_and_builds_no_backlog():
    settings = csl.settings(channels=8, segments=4, compression=1)
    graph, sensor, reader = gr.top_block(), csl.spectrum_sensor(settings), SlowReader()
    graph.connect(blocks.vector_source_c(noise(1, 2000 * settings.period_samples)), sensor)
    graph.msg_connect(sensor, "reports", reader, "reports")
    graph.run()
    assert len(reader.backlogs) + reader.nmsgs(reader.port) == 2000
    assert max(reader.backlogs) < 300
