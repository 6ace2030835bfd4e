"""The paper's methods on real recordings, through the blocks and the command."""

import json

import numpy as np
import pytest
from gnuradio import blocks, csl, gr

CROSS_AND_AUTO = ["mcslsacc", "mcslacc", "vcslacc", "tmacsl", "tsacsl"]


def through_blocks(path, rate, method, **sizes):
    if path.suffix == ".npy":
        samples = np.load(path)
    else:
        samples = [((np.fromfile(path, np.uint8) - 127.5) / 128).view(complex)]
    sensor = csl.spectrum_sensor(
        csl.settings(antennas=len(samples), rate=rate, **sizes), method=method
    )
    queue = csl.report_queue(1000)
    sensor.set_report_queue(queue)
    graph = gr.top_block()
    for port, stream in enumerate(samples):
        graph.connect(blocks.vector_source_c(stream), (sensor, port))
    graph.run()
    return list(iter(lambda: queue.pop(0), None))


@pytest.fixture
def sense(request, recordings, gr_csl):
    """Sense a recording with a method. The command is tried with one method for each file."""

    def through_command(path, rate, method, **sizes):
        flags = [f"--{key.replace('_', '-')}={value}" for key, value in sizes.items()]
        done = gr_csl("sense", path, "--rate", rate, "--method", method, "--json", *flags)
        return [json.loads(line) for line in done.stdout.splitlines()]

    way, method = request.param
    run = through_command if way == "command" else through_blocks
    return lambda name, rate, **sizes: run(recordings / name, rate, method, **sizes)


def ways(methods):
    cases = [*(("blocks", method) for method in methods), ("command", methods[0])]
    return pytest.mark.parametrize("sense", cases, indirect=True, ids="-".join)


def occupancy(reports):
    """Period by channel, and each channel's centre as an offset in hertz."""
    channels = np.arange(len(reports[0]["score"]))
    centres = ((channels + 0.5) / len(channels) - 0.5) * reports[0]["rate_hz"]
    return np.array([np.isin(channels, report["occupied"]) for report in reports]), centres


@ways(CROSS_AND_AUTO)
@pytest.mark.parametrize("channels", [16, 32])
def test_the_ofdm_band(sense, channels):
    sizes = {"channels": channels, "segments": 11520 // (4 * channels), "compression": 2}
    found, centres = occupancy(
        sense("usrp-2ant-ofdm.npy", 11.52e6, segment_length=4 * channels, **sizes)
    )
    assert len(found) == 8
    assert found[:, abs(centres) < 2e6].mean() >= 0.95
    assert found[:, abs(centres) > 3e6].mean() <= 0.05


@ways(CROSS_AND_AUTO)
@pytest.mark.parametrize("compression", [2, 4])
def test_the_tone(sense, compression):
    sizes = {"channels": 48, "segment_length": 144, "segments": 50, "compression": compression}
    found, centres = occupancy(sense("usrp-2ant-tone.npy", 288e3, **sizes))
    assert len(found) == 4
    assert found[:, np.argmin(abs(centres - 135e3))].all()
    assert found[:, (abs(centres) > 15e3) & (centres < 125e3)].mean() <= 0.02


@ways(["tsacsl"])
def test_both_bursts(sense):
    sizes = {"channels": 24, "segment_length": 96, "segments": 50, "compression": 2}
    reports = sense("rtlsdr_868.625M_2M4_issue48.cu8", 2.4e6, **sizes)
    found, centres = occupancy(reports)
    middles_ms = np.array([report["sample"] for report in reports]) / 2400 + 1
    for frequency, start_ms, end_ms in [(870e3, 0, 5), (285e3, 31, 37)]:
        seen = found[:, np.argmin(abs(centres - frequency))]
        assert seen[(middles_ms > start_ms) & (middles_ms < end_ms)].all()
        # Its floor is 5 dB from flat, so tsaCSL has a few percent of false alarms in any channel.
        assert seen[(middles_ms < start_ms - 1) | (middles_ms > end_ms + 1)].mean() < 0.1
