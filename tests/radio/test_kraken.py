"""The KrakenSDR Source and `gr_csl live --kraken`, against a server on loopback."""

import contextlib
import json
import re
import subprocess
import time

import numpy as np
import pmt
import pytest
from gnuradio import csl, gr
from gnuradio.csl.radio import kraken_link
from heimdall_server import (
    CALIBRATING,
    CENTER,
    DUMMY,
    EMITTERS,
    FALL_SILENT,
    HANG_UP,
    LENGTH,
    RADIUS,
    RAMP,
    RATE,
    TRIGGER_WAIT,
    Heimdall,
    header,
    two_emitters,
)
from radio_helpers import capture, command, wait_until

SHORT = 4096
GOOD = {"length": SHORT}


def frames_of(server, count, **options):
    """Return the first frames' numbers, counted from the first, and port 0's tags."""
    samples, tags = capture(csl.kraken_source(server.address, **options), count * SHORT, 5)
    assert (samples.imag == np.arange(5)[:, None]).all()
    numbers = samples.real.reshape(5, count, SHORT)
    assert (numbers == numbers[:1, :, :1]).all()
    return numbers[0, :, 0].astype(int).tolist(), tags[0]


def marked(number, **fields):
    return GOOD | {"index": number} | fields


def test_only_calibrated_frames_pass_and_lost_ones_are_gaps_of_their_length():
    unwanted = [
        *(CALIBRATING, {"frame_type": DUMMY, "length": 0}, {"frame_type": RAMP}),
        *({"frame_type": TRIGGER_WAIT}, {"delay_sync": 0}, {"iq_sync": 0}, {"noise_source": 1}),
        *({"rate": 2 * RATE}, {"channels": 4}),
    ]
    wrapped = [marked(2**32 - 1), marked(0), marked(4, time_stamp=2**64 - 1)]
    with Heimdall([CALIBRATING, *wrapped, *unwanted, marked(14), marked(15)]) as server:
        numbers, tags = frames_of(server, 5)
        assert (server.connections, server.commands) == (1, [])
    assert numbers == [295, 0, 4, 14, 15]
    assert list(tags) == [0, 2 * SHORT, 3 * SHORT]
    assert {(tag["rx_rate"], tag["rx_freq"]) for tag in tags.values()} == {(RATE, CENTER)}
    first = tags[0]["rx_time"]
    times = [(t["rx_time"][0] - first[0]) + (t["rx_time"][1] - first[1]) for t in tags.values()]
    assert first[0] == pytest.approx(time.time(), abs=600)
    assert times[1] == pytest.approx(5 * SHORT / RATE, abs=1e-9)
    assert times[2] > 6 * SHORT / RATE


def test_it_reconnects_after_a_hang_up_a_silence_half_a_frame_and_nonsense(monkeypatch):
    monkeypatch.setattr(kraken_link, "_SILENCE_SECONDS", 1.0)
    faults = [HANG_UP, FALL_SILENT, header() + b"half", header(length=2**32 - 1), b"HTTP" * 256]
    script = [marked(0)]
    for number, fault in enumerate(faults, 1):
        script += [fault, marked(number)]
    with Heimdall(script) as server:
        numbers, tags = frames_of(server, 6)
    assert numbers == list(range(6))
    assert list(tags) == [number * SHORT for number in range(6)]


class Labeller(gr.sync_block):
    """Notes each sample's value with the centre, in MHz, that has been tagged since the start."""

    def __init__(self):
        super().__init__("labeller", [np.complex64], None)
        self.seen = set()

    def start(self):
        self.center = None
        return True

    def work(self, inputs, outputs):
        if tags := self.get_tags_in_window(0, 0, 1, pmt.intern("rx_freq")):
            self.center = pmt.to_double(tags[0].value) / 1e6
        later = self.get_tags_in_window(0, 1, len(inputs[0]))
        count = min([len(inputs[0]), *(tag.offset - self.nitems_read(0) for tag in later)])
        self.seen |= {(self.center, value) for value in np.unique(inputs[0][:count])}
        return count


def test_it_tunes_sets_the_nearest_gain_and_survives_restarts_and_unlocking():
    def air(fields):
        return np.full((5, fields["length"]), fields["center"] // 10**6 + fields["frame_type"] * 1j)

    with Heimdall(air=air) as server:
        source = csl.kraken_source(server.address, antennas=1, center=100e6, gain=20)
        top, sink = gr.top_block(), Labeller()
        top.connect(source, sink)
        for first, second in ((100, 200), (300, 400)):
            source.set_center_freq(first * 1e6)
            top.start()
            wait_until(lambda center=first: (center, center) in sink.seen)
            top.lock()
            top.unlock()
            command(source, freq=second * 1e6)
            wait_until(lambda center=second: (center, center) in sink.seen)
            top.stop()
            top.wait()
        assert sink.seen == {(center, center) for center in (100, 200, 300, 400)}
        assert server.commands[:3] == [("INIT",), ("FREQ", 100e6), ("GAIN", *[197] * 5)]
        assert [c[1] for c in server.commands if c[0] == "FREQ"] == [100e6, 200e6, 300e6, 400e6]


def lines(text):
    return [json.loads(line) for line in text.splitlines()]


def test_one_command_lists_every_signal_with_its_bearing(gr_csl, tmp_path):
    flags = ["--center", "434M", "--gain", "30", "--duration", "0.3", "--signals", "-"]
    with Heimdall([CALIBRATING], two_emitters) as server:
        done = gr_csl("live", "--kraken", server.address, "--geometry", f"circle:{RADIUS}", *flags)
        assert (server.center, server.gains) == (434e6, (297,) * 5)
    found = {round(s["frequency_hz"] - 434e6, -4): s["bearing_deg"] for s in lines(done.stdout)}
    assert found == pytest.approx(EMITTERS, abs=2)
    assert "calibration" not in done.stderr


def test_overdrive_is_a_warning_in_the_reports_of_its_frame_only(gr_csl):
    script = [{}, {"overdrive": 0b10010}, {}, {"lost": 2}]
    flags = ["--json", "--duration", "0.25", "--segments", "32", "--rx-channels", "4,0"]
    with Heimdall(script, two_emitters) as server:
        done = gr_csl("live", "--kraken", server.address, *flags)
    reports = lines(done.stdout)
    warned = [r["sample"] for r in reports if "overdrive on antenna 0:" in " ".join(r["warnings"])]
    assert warned == list(range(LENGTH, 2 * LENGTH, 8192))
    assert done.stderr.count("overdrive") == 1
    assert [r["gaps"] for r in reports] == [int(r["sample"] >= 3 * LENGTH) for r in reports]
    assert {0, 63} <= set(reports[0]["unknown"])


def test_a_gain_that_heimdall_rejects_is_told(gr_csl):
    with Heimdall(air=two_emitters, takes_gain=False) as server:
        done = gr_csl("live", "--kraken", server.address, "--gain", "30", "--duration", "0.05")
    assert "did not take the gain, and stays at 8.7" in done.stderr


def test_a_sweep_waits_for_each_calibration(gr_csl):
    flags = ["--sweep", "433M:434.5M", "--hop-periods", "1", "--antennas", "1", "--json"]
    with Heimdall(air=two_emitters) as server, contextlib.ExitStack() as stack:
        live = ["gr_csl", "live", "--kraken", server.address, *flags]
        process = stack.enter_context(subprocess.Popen(live, stdout=subprocess.PIPE, text=True))
        stack.callback(process.kill)
        centers = [json.loads(process.stdout.readline())["center_hz"] for _ in range(4)]
    assert centers == [433_375_000, 434_125_000] * 2


def test_a_timed_run_ends_with_its_files_whole_if_the_radio_never_returns(gr_csl, tmp_path):
    def script():
        yield from [{}] * 3
        server.switch_off()
        yield HANG_UP

    flags = ["--duration", "1", "--record", tmp_path / "run", "--antennas", "1"]
    with Heimdall(script(), two_emitters) as server:
        done = gr_csl("live", "--kraken", server.address, *flags, check=False)
    assert done.returncode == 1
    assert re.search("stalled.*refused.*restart Heimdall", done.stderr.splitlines()[-1])
    assert (tmp_path / "run.sigmf-data").stat().st_size == 3 * LENGTH * 8
    assert "Widest free bands" in done.stdout


@pytest.mark.parametrize(
    ("server", "flags", "words"),
    [
        ({"script": [HANG_UP]}, [], "no KrakenSDR.*out_data_iface_type = eth"),
        ({"script": [header(version=8)]}, [], "header version 8"),
        ({"has_control": False}, ["--center", "100M"], "control port.*close other programs"),
        ({}, ["--antennas", "6"], "has 5 channels"),
        ({}, ["--center", "2G"], "24 to 1766 MHz"),
        ({}, ["--gain", "60"], "0 to 49.6 dB"),
    ],
)
def test_a_kraken_that_cannot_do_it_says_why(gr_csl, server, flags, words):
    with Heimdall(**server) as heimdall:
        done = gr_csl("live", "--kraken", heimdall.address, *flags, check=False)
    assert done.returncode == 1
    assert re.search(words, done.stderr.splitlines()[-1])


def test_it_retunes_only_when_heimdall_would_notice_and_leaves_with_nothing_owed():
    from gnuradio.csl.radio.kraken_receiver import Receiver

    warnings = []
    with Heimdall([{"sync_state": 5}] * 4) as server:
        server.gains = (0,) * 5
        receiver = Receiver(server.address, warnings.append)
        receiver.set_center(868e6)
        receiver.open()
        assert receiver.await_frame(30).center == 868e6
        receiver.close()
        while not server.farewells:
            time.sleep(0.01)
        assert (server.early_retunes, server.farewells) == (0, [b"q"])
    assert ["0 dB" in it for it in warnings] == [True]
