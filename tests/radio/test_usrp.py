"""`gr_csl live` through the real gr-uhd and libuhd, on the mock device."""

import json
import re
import time

import pytest
from sealed import Run, live_usrp, side_by_side

BRIEFLY = ["--rate", "500k", "--center", "915.2M", "--duration", "0.1"]
TWINRX = [
    *("--subdev", "A:0 A:1 A:2 A:3", "--rx-channels", "3,2,1,0", "--antenna", "RX2,RX1,RX2,RX1"),
    *("--gain", "50", "--lo-offset", "3M", "--lo-source", "external,external,companion,internal"),
    *("--lo-export", "0", "--clock-source", "gpsdo", "--time-source", "gpsdo"),
    *("--wire-format", "sc8"),
]
SWEEP = ["--sweep", "914.5M:916M", "--rate", "1M", "--hop-periods", "1", "--duration", "0.6"]


def tone_channel(report, tone=915.3e6):
    return (tone - report["channel_start_hz"]) // report["channel_width_hz"]


def assert_hears_the_tone_today(run):
    assert run.status == 0, run.stderr
    assert run.reports
    for report in run.reports:
        assert tone_channel(report) in report["occupied"]
        assert report["time_s"] == pytest.approx(time.time(), abs=600)


def test_the_flags_reach_the_radio(tmp_path):
    run = live_usrp(tmp_path, "twinrx=1", *TWINRX, *BRIEFLY)
    assert run.told("streamer") == [["sc8"]]
    assert run.told("subdev") == [["A:0", "A:1", "A:2", "A:3"]]
    assert dict(run.told("antenna")) == {"3": "RX2", "2": "RX1", "1": "RX2", "0": "RX1"}
    assert dict(run.told("gain")) == dict.fromkeys("0123", "50")
    assert run.told("clock_source") == run.told("time_source") == [["0", "gpsdo"]]
    assert run.told("lo_export") == [["0", "1"]]
    assert dict(run.told("lo_source")[2:]) == {"1": "companion", "0": "internal"}
    # The exporter leads, and the last pass is at one device time.
    once = [[channel, "918200000", "3000000"] for channel in "0321"]
    assert run.told("tune") == [[*t, how] for how in ("untimed", "untimed", "timed") for t in once]
    assert {(r["rate_hz"], r["center_hz"]) for r in run.reports} == {(5e5, 915.2e6)}
    assert all(tone_channel(report) in report["occupied"] for report in run.reports)
    assert run.reports[0]["time_s"] == pytest.approx(1_700_000_000, abs=60)


def test_with_no_flags_it_takes_the_first_device_at_half_gain(tmp_path):
    run = Run(["gr_csl", "live", "--json", "--duration", "0.05"], tmp_path, usrp="")
    assert_hears_the_tone_today(run)
    assert run.told("gain") == [["0", "38"], ["1", "38"]]


def test_a_two_channel_b210_keeps_the_date_and_takes_an_offset_that_fits(tmp_path):
    assert_hears_the_tone_today(live_usrp(tmp_path, "b210=1", "--lo-offset", "7.7M", *BRIEFLY))


@pytest.mark.parametrize(
    ("device", "flags", "timed"),
    [("", [], True), ("twinrx=1", [], False), ("twinrx=1", ["--timed-tuning"], True)],
)
def test_a_sweep_is_timed_unless_on_a_twinrx_and_passes_no_old_samples(
    tmp_path, device, flags, timed
):
    run = live_usrp(tmp_path, device, *SWEEP, *flags, "--pfa", "1e-7")
    assert any(tuning[-1] == "timed" for tuning in run.told("tune")) == timed
    assert ("may mirror" in run.stderr) == bool(flags)
    assert len({report["center_hz"] for report in run.reports}) == 2
    for report in run.reports:
        channel = tone_channel(report)
        assert report["occupied"] == ([channel] if 0 <= channel < 48 else [])


def test_several_boards_are_set_on_one_pulse(tmp_path):
    flags = ["--clock-source", "external", "--time-source", "external"]
    run = live_usrp(tmp_path, "boards=2,channels=1", *flags, *BRIEFLY)
    assert_hears_the_tone_today(run)
    assert (run.told("time_pps"), run.told("time_now")) == ([["0"], ["1"]], [])


def test_without_a_gps_fix_the_time_is_the_computers(tmp_path):
    run = live_usrp(tmp_path, "no_gps=0", "--time-source", "gpsdo", *BRIEFLY)
    assert_hears_the_tone_today(run)
    assert "GPS is not locked" in run.stderr


def test_a_mimo_pair_of_n210s_has_one_master_whose_internal_time_is_called_none(tmp_path):
    flags = ["--clock-source", "mimo", "--time-source", "internal"]
    run = live_usrp(tmp_path, "n210=1,boards=2,channels=1", *flags, *BRIEFLY)
    assert_hears_the_tone_today(run)
    assert run.told("clock_source") == [["1", "mimo"]]
    assert run.told("time_source") == [["0", "none"], ["1", "mimo"]]
    assert run.told("time_now") == [["0"]]
    assert "PPS" not in run.stderr


def test_what_the_radio_makes_of_a_request_wins_with_a_warning(tmp_path):
    flags = ["--rate", "700k", "--center", "1M", "--duration", "0.05"]
    flags += ["--geometry", "line:1"]
    run = live_usrp(tmp_path, "boards=2,channels=1,no_lo=1,filter=350e3", *flags)
    assert "bearings are wrong without --calibration" in run.stderr
    assert {r["rate_hz"] for r in run.reports} == {200e6 / 286}
    assert {round(r["center_hz"], -6) for r in run.reports} == {50e6}
    assert set(run.reports[0]["unknown"]) >= {*range(15), *range(49, 64)}
    for warning in ("not the 700 kHz", "not the 1 MHz", "share no PPS", "has not locked"):
        assert warning in run.stderr


def test_an_overflow_is_counted_and_replay_gives_the_same_decisions(tmp_path, gr_csl):
    flags = [*BRIEFLY, "--duration", "0.3", "--record", "run"]
    run = live_usrp(tmp_path, "overflow_at=0.05,buffer=60", *flags)
    assert "overflows 1" in run.stderr
    meta = tmp_path / "run.sigmf-meta"
    _, second = json.loads(meta.read_text())["captures"]
    assert second["core:global_index"] - second["core:sample_start"] >= 25_000
    replayed = [json.loads(line) for line in gr_csl("sense", meta, "--json").stdout.splitlines()]
    for key in ("sample", "occupied", "gaps"):
        assert [r[key] for r in replayed] == [r[key] for r in run.reports]
    times = [r["time_s"] for r in run.reports]
    assert [r["time_s"] for r in replayed] == pytest.approx(times, rel=0, abs=1e-6)


REFUSALS = [
    ("absent=1", [], "no USRP.*uhd_find_devices.*--simulate"),
    ("busy=1", [], "another process.*other programs"),
    ("channels=1", [], "--rx-channels"),
    ("b210=1", ["--rate", "40M"], "exceeds.*lower --rate"),
    ("b210=1", ["--lo-offset", "7.8M"], "clock of 16 MHz.*within 7.75 MHz.*master_clock_rate"),
    ("b210=1", ["--rate", "10M", "--lo-offset", "-1M"], "within 0 Hz"),
    ("", ["--antenna", "X"], "one of RX2, RX1"),
    ("", ["--gain", "90"], "0 to 76 dB"),
    ("n210=1", ["--time-source", "sundial"], "choose from none, external"),
    ("boards=2,no_ref=1", ["--clock-source", "external"], "USRP 1.*10 MHz"),
    ("boards=2,no_pps=1", ["--time-source", "external"], "USRP 1.*PPS cable"),
    ("boards=2,no_gps=1", ["--time-source", "gpsdo"], "GPS of USRP 1.*sky"),
    ("n210=1,boards=2,no_mimo=1", ["--time-source", "mimo"], "USRP 1.*MIMO cable"),
    ("n210=1", ["--clock-source", "mimo"], "joins two USRPs"),
]


@pytest.fixture(scope="module")
def refused(tmp_path_factory):
    def run_of(device, flags, _):
        folder = tmp_path_factory.mktemp("refused")
        return lambda: live_usrp(folder, device, *BRIEFLY, *flags, "--record", "run")

    return side_by_side([run_of(*case) for case in REFUSALS])


@pytest.mark.parametrize("case", range(len(REFUSALS)), ids=[words for *_, words in REFUSALS])
def test_a_radio_that_cannot_do_it_says_why_and_leaves_no_file(refused, case):
    run = refused[case]
    assert run.status == 1
    assert re.search(REFUSALS[case][-1], run.last_line)
    assert not list(run.folder.glob("run*"))
