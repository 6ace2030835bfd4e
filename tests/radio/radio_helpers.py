"""What the radio's tests share: a small band, and ways to run a flowgraph to a known point."""

import threading
import time

import numpy as np
import pmt
from gnuradio import blocks, csl, gr

RATE = 1e6
CENTER = 100e6
WIDTH = RATE / 32
PERIOD = 128 * 64
PATIENCE = 120


def band(antennas=2, **options):
    sizes = {"channels": 32, "segment_length": 128, "segments": 64, "rate": RATE}
    return csl.settings(antennas=antennas, **sizes | options)


def emitter(channel, snr_db=10, center=CENTER, bursts=()):
    """Fills most of one channel of the band round `center`. The noise has -65 dBFS a channel."""
    return (center - RATE / 2 + (channel + 0.5) * WIDTH, 0.6 * WIDTH, snr_db - 65, *bursts)


def radio(antennas=2, **options):
    defaults = {"rate": RATE, "center": CENTER, "paced": False, "emitters": []}
    return csl.simulated_usrp(antennas=antennas, **defaults | options)


def chain(top, antennas, *stages):
    for port in range(antennas):
        top.connect(*((stage, port) for stage in stages))


def command(source, **fields):
    message = pmt.make_dict()
    for key, value in fields.items():
        value = value if isinstance(value, pmt.pmt_base) else pmt.to_pmt(value)
        message = pmt.dict_add(message, pmt.intern(key), value)
    source.to_basic_block()._post(pmt.intern("command"), message)


def wait_until(holds, pause=lambda: time.sleep(0.005)):
    deadline = time.monotonic() + PATIENCE
    while not holds():
        assert time.monotonic() < deadline, "it never happened"
        pause()


def capture(source, count, antennas=2):
    """Return the first samples, and each port's tags as {offset: {key: value}}."""
    top = gr.top_block()
    sinks = [blocks.vector_sink_c() for _ in range(antennas)]
    for port, sink in enumerate(sinks):
        top.connect((source, port), blocks.head(gr.sizeof_gr_complex, count), sink)
    top.run()
    return np.array([sink.data() for sink in sinks]), [tags_of(sink) for sink in sinks]


def tags_of(sink):
    found = {}
    for tag in sink.tags():
        found.setdefault(tag.offset, {})[str(tag.key)] = pmt.to_python(tag.value)
    return found


class Sensing:
    """Runs source -> stages -> sensor, and hands out its reports one by one."""

    def __init__(self, settings, source, *stages, **options):
        self.sensor = csl.spectrum_sensor(settings, **{"pfa": 1e-6} | options)
        self.top = gr.top_block()
        self._stages = (source, *stages)
        chain(self.top, settings.antennas, source, *stages, self.sensor)

    def __enter__(self):
        self._queue = csl.report_queue(4)
        self.sensor.set_report_queue(self._queue)
        self.top.start()
        return self

    def __exit__(self, *_):
        self._queue.close()
        self.top.stop()
        self.top.wait()

    def poll(self, timeout):
        fields = self._queue.pop(timeout)
        return fields and csl.Report(**fields)

    def take(self, count):
        return [self.next() for _ in range(count)]

    def next(self):
        report = self.poll(PATIENCE)
        assert report, [stage.error() for stage in (*self._stages, self.sensor)]
        return report

    def relock(self):
        """Lock and unlock the flowgraph. Return the reports that had to be read meanwhile."""
        unlocking = threading.Thread(target=lambda: (self.top.lock(), self.top.unlock()))
        unlocking.start()
        reports = []
        while unlocking.is_alive():
            reports += filter(None, [self.poll(0.01)])
        return reports

    def skip_until(self, holds):
        deadline = time.monotonic() + PATIENCE
        while not holds(report := self.next()):
            assert time.monotonic() < deadline, "it never came"
        return report


def sense(source, periods, antennas=2, **options):
    with Sensing(band(antennas), source, **options) as run:
        return run.take(periods)


def sweeping(settings, source, **options):
    sweep = csl.sweep(settings, **options)
    run = Sensing(settings, source, sweep)
    run.top.msg_connect(sweep, "command", source, "command")
    return run


def occupied_hz(report):
    """The middles of the occupied channels."""
    return [report.channel_start_hz + (c + 0.5) * report.channel_width_hz for c in report.occupied]
