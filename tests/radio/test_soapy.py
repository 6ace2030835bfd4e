"""`gr_csl live --soapy` and the Soapy Radio block, through gr-soapy, on the fake module."""

import json
import re
import sys
import time

import pytest
from sealed import Run, live_soapy

TONE = 915.3e6
BRIEFLY = ["--rate", "1M", "--duration", "0.1", "--pfa", "1e-7"]


def assert_true(reports, tone=TONE):
    """The tone is where it should be, and nowhere else."""
    assert reports
    for report in reports:
        channel = (tone - report["channel_start_hz"]) // report["channel_width_hz"]
        assert report["occupied"] == ([channel] if 0 <= channel < len(report["score"]) else [])


def test_an_rtl_sdr_is_set_up_dated_by_the_host_and_recorded(tmp_path, gr_csl):
    flags = ["--gain", "29.7", "--bias-tee", "--record", "run", "--duration", "0.3"]
    run = live_soapy(tmp_path, "driver=rtlsdr", *BRIEFLY, *flags)
    assert run.status == 0, run.stderr
    assert_true(run.reports)
    assert run.reports[0]["time_s"] == pytest.approx(time.time(), abs=600)
    assert (run.told("agc"), run.told("TUNER")) == ([["0"]], [["29.7"]])
    assert run.told("biastee")[:2] == [["true"], ["false"]]
    assert {*range(6), *range(58, 64)} <= set(run.reports[0]["unknown"])
    hint = re.search(r"give `sense` (.*)", run.stderr)[1].split()
    replay = gr_csl("sense", tmp_path / "run.sigmf-meta", "--json", "--pfa", "1e-7", *hint)
    replayed = [json.loads(line) for line in replay.stdout.splitlines()]
    for key in ("sample", "occupied", "unknown"):
        assert [r[key] for r in replayed] == [r[key] for r in run.reports]


def test_a_hackrf_takes_gains_by_stage_and_its_filter_is_the_passband(tmp_path):
    run = live_soapy(tmp_path, "hackrf", *BRIEFLY, "--rate=4M", "--gain", "lna=24", "--bias-tee")
    gains = {words[0]: words[1] for words in run.log if words[0].isupper()}
    assert gains == {"LNA": "24", "VGA": "20", "AMP": "0", "RF": "915000000"}
    assert run.told("bias_tx")[0] == ["true"]
    assert run.reports[0]["unknown"] == [*range(12), *range(52, 64)]  # 2.5 MHz


@pytest.mark.parametrize(
    ("device", "flags", "told"),
    [
        ("hackrf", "--gain 60", {"LNA": "24", "VGA": "36", "AMP": "0", "bandwidth": "1750000"}),
        ("airspy", "--gain 30", {"LNA": "10", "MIX": "10", "VGA": "10"}),
        ("sdrplay", "--gain 48", {"IFGR": "20", "RFGR": "0"}),
        ("sdrplay", "--gain 0", {"IFGR": "59", "RFGR": "9"}),
        ("lime", "", {"RF": "915000000"}),
        ("bladerf", "--bias-tee", {"bandwidth": "2500000", "biastee_rx": "false"}),
        ("rtlsdr,direct_samp=2", "--center 7M", {"RF": "7000000"}),
    ],
)
def test_each_driver_is_set_up_in_its_own_terms(tmp_path, device, flags, told):
    run = live_soapy(tmp_path, device, "--duration=0.05", *flags.split())
    assert run.status == 0 and run.reports, run.stderr
    assert told.items() <= {words[0]: words[1] for words in run.log}.items()


def test_a_stated_passband_wins_and_the_default_rate_is_one_that_the_radio_has(tmp_path):
    flags = ["--passband", "2.5M", "--antennas", "2", "--duration", "0.05"]
    run = live_soapy(tmp_path, "driver=fake,channels=2", *flags)
    assert {(r["rate_hz"], len(r["unknown"])) for r in run.reports} == {(2.5e6, 0)}


@pytest.mark.parametrize("driver", ["rtlsdr", "hackrf"])
def test_ppm_holds_through_every_hop_whether_or_not_the_driver_has_it(tmp_path, driver):
    """Uncorrected, the tone would be 55 kHz off, which is over three channels."""
    flags = ["--sweep", "914.5M:916M", "--ppm", "60.5", "--duration", "0.6"]
    run = live_soapy(tmp_path, f"driver={driver},crystal=60.5", *BRIEFLY, *flags)
    assert {report["center_hz"] for report in run.reports} == {914_875_000, 915_625_000}
    assert_true(run.reports)


def test_a_sweep_passes_no_stale_sample_and_does_not_wait_for_the_whole_queue(tmp_path):
    # Each retune leaves 0.15 s of the old band in a queue that could hold a minute.
    device = "driver=fake,tune_time=0.15,lock_time=0.02,block=16384,queue=30000000"
    flags = ["--sweep", "914.9M:916M", "--rate", "500k", "--settle", "40ms", "--hop-periods", "1"]
    run = live_soapy(tmp_path, device, *flags, "--duration", "2", "--pfa", "1e-7")
    assert_true(run.reports)
    # Discarding all that an unknown driver might queue would take 8 s of stream a hop.
    assert len({report["center_hz"] for report in run.reports}) == 3
    assert run.reports[-1]["gaps"] == 0


def test_too_short_a_settle_time_does_let_stale_samples_through(tmp_path):
    flags = ["--sweep", "914.5M:916M", "--settle", "0", "--duration", "1"]
    with pytest.raises(AssertionError, match="=="):
        assert_true(live_soapy(tmp_path, "driver=rtlsdr,lock_time=0.4", *BRIEFLY, *flags).reports)


@pytest.mark.parametrize("silent", ["", ",silent=1"])
def test_lost_samples_become_a_gap_even_if_the_driver_does_not_tell(tmp_path, silent):
    run = live_soapy(
        tmp_path, f"driver=rtlsdr,overflow_at=0.2{silent}", *BRIEFLY, "--duration", "2"
    )
    first, last = run.reports[0], run.reports[-1]
    assert last["gaps"] >= 1
    assert last["time_s"] - first["time_s"] - (last["sample"] - first["sample"]) / 1e6 > 0.25
    assert_true(run.reports)


PROGRAM = """
import json
from gnuradio import csl, gr

radio = csl.soapy_source("driver=rtlsdr,tune_time=0.1", rate=1e6, center=915e6)
sensor = csl.spectrum_sensor(csl.settings(antennas=1, rate=1e6, compression=1), pfa=1e-7, live=True)
top = gr.top_block()
top.connect(radio, sensor)

def show(center):
    shown = 0
    while shown < 3:
        report = csl.Report(**queue.pop(60))
        print(json.dumps(report.to_dict()))
        shown += report.center_hz == center

for first, second in ((915e6, 915.5e6), (915.2e6, 920e6)):
    queue = csl.report_queue()
    sensor.set_report_queue(queue)
    radio.set_center_freq(first)
    top.start()
    show(first)
    top.lock()
    top.unlock()
    radio.set_center_freq(second)
    show(second)
    queue.close()
    top.stop()
    top.wait()
"""


def test_the_block_follows_retunes_through_restarts_and_unlocking(tmp_path):
    run = Run([sys.executable, "-c", PROGRAM], tmp_path, soapy="")
    assert run.status == 0, run.stderr
    assert {report["center_hz"] for report in run.reports} == {915e6, 915.5e6, 915.2e6, 920e6}
    assert_true(run.reports)


@pytest.mark.parametrize(
    ("args", "flags", "words"),
    [
        ("serial=1", [], "must name a driver"),
        (
            "driver=airspy,absent=1",
            [],
            "no driver 'airspy': sudo apt install soapysdr0.8-module-airspy",
        ),
        ("driver=rtlsdr,absent=1", [], "No RTL-SDR devices found.*plug it in"),
        ("rtlsdr", ["--rate", "500k"], "0.225001M to 0.3M, 0.900001M to 3.2M"),
        ("rtlsdr", ["--gain", "60"], "0 to 49.6 dB"),
        ("hackrf", ["--gain", "IF=3"], "its gains are AMP, LNA, VGA"),
        ("rtlsdr", ["--center", "2.4G"], "tunes from 24 MHz to 1.764 GHz"),
        ("rtlsdr", ["--sweep", "10M:100M"], "tunes from 24 MHz.*narrow --sweep"),
        ("rtlsdr", ["--antennas", "2"], "fewer antennas"),
        ("fake", ["--bias-tee"], "no bias tee"),
        ("rtlsdr", ["--lo-offset", "1M"], "--lo-offset does not apply"),
    ],
)
def test_a_radio_that_cannot_do_it_says_why_and_leaves_no_file(tmp_path, args, flags, words):
    run = live_soapy(tmp_path, args, *flags, "--duration", "0.1", "--record", "run")
    assert run.status == 1
    assert re.search(words, run.last_line)
    assert not list(tmp_path.glob("run*"))
