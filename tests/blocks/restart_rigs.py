"""A small flowgraph round each block, which can be paused at a known sample and run again."""

import os
import time

import numpy as np
from core_flowgraphs import noise, tag, tone
from gnuradio import blocks, csl, gr

SETTINGS = csl.settings(antennas=2, channels=16, segments=64, compression=1, rate=1.6e6)
PERIOD = SETTINGS.period_samples
# The centre, and the channel in use, of the first run and of the second.
BANDS = [(100e6, 3), (200e6, 11)]
SURE = {"pfa": 1e-9}


class Valve(gr.basic_block):
    """Passes samples up to number `open_to`, and ends the stream at number `end`.

    Given `samples`, it sends those instead, and `tags` with the first.
    """

    def __init__(self, end):
        super().__init__("valve", [np.complex64] * 2, [np.complex64] * 2)
        self.set_tag_propagation_policy(gr.TPP_ONE_TO_ONE)
        self.end = self.open_to = end
        self.passed, self.samples, self.tags = 0, None, []

    def general_work(self, inputs, outputs):
        if self.passed == self.end:
            return -1
        count = min(*map(len, inputs), len(outputs[0]), self.open_to - self.passed)
        rows = inputs if self.samples is None else self.samples[:, self.passed :]
        for port, row in enumerate(rows):
            outputs[port][:count] = row[:count]
            for each in self.tags if self.passed == 0 else []:
                self.add_item_tag(port, each)
        self.consume_each(count)
        self.passed += count
        time.sleep(0 if count else 0.002)
        return count


class Rig:
    """Sources, a valve and a sensor. `outcome()` tells what has come out since the last `tune`."""

    length = PERIOD * 15 // 2
    sensor_options = {}  # noqa: RUF012

    def __init__(self, folder):
        self.folder, self.graph, self.valve = folder, gr.top_block(), Valve(self.length)
        self.reports = blocks.message_debug()
        self.seen = 0
        self.connect_source()
        self.detector = self.connect_detector()
        self.graph.msg_connect(self.detector, "reports", self.reports, "store")
        self.connect_more()

    def chain(self, *stages):
        for port in range(2):
            self.graph.connect(*((stage, port) for stage in stages))
        return stages[-1]

    def connect_source(self):
        self.chain(blocks.null_source(gr.sizeof_gr_complex), self.valve)

    def connect_detector(self):
        return self.chain(self.valve, csl.spectrum_sensor(SETTINGS, **SURE, **self.sensor_options))

    def connect_more(self):
        pass

    def tune(self, center, channel):
        self.seen, self.valve.passed = self.reports.num_messages(), 0
        self.load(center, channel)

    def load(self, center, channel):
        self.center = center
        self.valve.samples = noise(channel, 2, self.length)
        self.valve.samples[:, 3 * PERIOD : 5 * PERIOD] += tone(channel, 16, 2 * PERIOD)
        self.valve.tags = [tag(0, "rx_time", center / 1e6), tag(0, "rx_freq", center)]

    def new_reports(self):
        messages = map(self.reports.get_message, range(self.seen, self.reports.num_messages()))
        return [csl.Report.from_message(message) for message in messages]

    def outcome(self):
        return [(it.center_hz, it.occupied, it.dropped) for it in self.new_reports()]


class LiveSensor(Rig):
    sensor_options = {"live": True}  # noqa: RUF012


class ArrayDetector(Rig):
    def connect_detector(self):
        demodulator = csl.random_demodulator(SETTINGS)
        return self.chain(self.valve, demodulator, csl.array_detector(SETTINGS, **SURE))


class OwnSampler(Rig):
    def connect_detector(self):
        sampler = csl.sampler(np.random.default_rng(1).choice([-1, 1], 32), [1, 0.6, 0.3], 2)
        settings = csl.settings(antennas=2, channels=16, segments=64, rate=1.6e6, sampler=sampler)
        stages = csl.sampler_emulator(settings), csl.subsample_input(settings)
        return self.chain(self.valve, *stages, csl.array_detector(settings, **SURE))


class PaperChain(Rig):
    def connect_detector(self):
        accumulator = csl.scm_accumulator(SETTINGS, forgetting=0.5)
        detector = csl.somp_detector(SETTINGS, **SURE)
        self.chain(self.valve, csl.random_demodulator(SETTINGS), accumulator)
        self.graph.connect(accumulator, csl.subspace(SETTINGS), detector)
        return detector


class Source(Rig):
    """The block under test makes the samples. It may go on where the last run left it."""

    length = 12 * PERIOD

    def load(self, center, channel):
        pass

    def outcome(self):
        return sorted(set(super().outcome()))


class SceneSource(Source):
    def connect_source(self):
        self.chain(csl.scene_source(SETTINGS, users=1, snr_db=10, fading="none"), self.valve)


class RecordingSource(Source):
    def connect_source(self):
        path = self.folder / "x.cf32"
        (noise(1, 2, 8 * PERIOD) + tone(5, 16, 8 * PERIOD)).T.astype(np.complex64).tofile(path)
        source = csl.recording_source(path, antennas=2, rate=1.6e6, center=1e9, repeat=True)
        self.chain(source, self.valve)


def simulated_radio():
    emitters = [(100.15e6, 50e3, -50), (101.85e6, 50e3, -50)]
    return csl.simulated_usrp(antennas=2, rate=1.6e6, center=100e6, emitters=emitters, paced=False)


class SimulatedUsrp(Source):
    def connect_source(self):
        self.chain(simulated_radio(), self.valve)


class Sweep(Source):
    def connect_source(self):
        radio = simulated_radio()
        sweep = csl.sweep(SETTINGS, start=99.2e6, stop=102.4e6, overlap=0, hop_periods=1)
        self.graph.msg_connect(sweep, "command", radio, "command")
        self.chain(radio, sweep, self.valve)


class Display(Rig):
    def connect_more(self):
        from PyQt5 import QtWidgets

        os.environ["QT_QPA_PLATFORM"] = "offscreen"
        Display.application = QtWidgets.QApplication.instance() or QtWidgets.QApplication([])
        self.display = csl.occupancy_display()
        self.graph.msg_connect(self.detector, "reports", self.display, "reports")

    def outcome(self):
        messages = self.display._mailboxes["reports"].take()[0]
        return [csl.Report.from_message(message).center_hz for message in messages]


RIGS = {
    "spectrum_sensor": Rig,
    "random_demodulator": LiveSensor,
    "array_detector": ArrayDetector,
    "sampler_emulator subsample_input": OwnSampler,
    "scm_accumulator subspace somp_detector": PaperChain,
    "scene_source": SceneSource,
    "recording_source": RecordingSource,
    "simulated_usrp": SimulatedUsrp,
    "sweep": Sweep,
    "occupancy_display": Display,
}
