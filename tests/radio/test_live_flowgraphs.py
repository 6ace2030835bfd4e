"""The flowgraphs for radios: each on its fake, and the twins that need none."""

import json
import os
import subprocess
import sys
import time

import pytest
import sealed
import yaml
from examples import APPS, assert_demonstration, generate
from heimdall_server import Heimdall, two_emitters

TONE = 915.3e6
# Runs a flowgraph, prints its first reports, and then one after its slider has moved.
DRIVER = """
import json, runpy, sys
from gnuradio import csl
from PyQt5 import QtWidgets

path, name, count, center, *arguments = sys.argv[1:]
application = QtWidgets.QApplication([])
top = runpy.run_path(path)[name](*arguments)
queue = csl.report_queue()
top.sensor.set_report_queue(queue)
top.start()
top.show()

def print_reports(count, center=None):
    while count:
        application.processEvents()
        if (fields := queue.pop(0.01)) and center in (None, fields["center_hz"]):
            print(json.dumps(csl.Report(**fields).to_dict()), flush=True)
            count -= 1

print_reports(int(count))
if hasattr(top, "set_center_mhz"):
    top.set_gain(20) if hasattr(top, "set_gain") else None
    top.set_center_mhz(float(center) / 1e6)
    print_reports(1, float(center))
queue.close()
while top.display.widget.findChild(QtWidgets.QLabel, "state").text() == "WAITING":
    application.processEvents()
top.stop()
top.wait()
"""


def driven(folder, name, count, center=0, *arguments, changes=None):
    program = generate(name, folder, changes or {})
    return [sys.executable, "-c", DRIVER, program, name, str(count), str(center), *arguments]


def offscreen(folder):
    return {"QT_QPA_PLATFORM": "offscreen", "XDG_CONFIG_HOME": str(folder)}


def run_plainly(command, folder):
    environment = os.environ | offscreen(folder)
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines() if line.startswith("{")]


def run_sealed(command, folder, **fake):
    run = sealed.Run(command, folder, env=offscreen(folder), **fake)
    assert run.status == 0, run.stderr
    return run


def assert_hear_the_tone_today(reports):
    heard = 0
    for report in reports:
        channel = (TONE - report["channel_start_hz"]) // report["channel_width_hz"]
        assert report["time_s"] == pytest.approx(time.time(), abs=600)
        if 0 <= channel < len(report["score"]):
            assert channel in report["occupied"]
            heard += 1
    assert heard


def blocks_of(name):
    return {block["name"]: block for block in yaml.safe_load((APPS / name).read_text())["blocks"]}


@pytest.mark.parametrize("name", ["live_2ch", "live_4ch", "sweep", "remote_sensor"])
def test_a_usrps_flowgraph_differs_from_its_twin_only_in_the_source(name):
    real, twin = blocks_of(f"{name}.grc"), blocks_of(f"{name}_simulated.grc")
    assert (real["radio"]["id"], twin["radio"]["id"]) == ("uhd_usrp_source", "csl_simulated_usrp")
    for block in set(twin) - {"radio"}:
        assert twin[block]["parameters"] == real[block]["parameters"]


@pytest.mark.parametrize("name", ["live_2ch_simulated", "live_4ch_simulated"])
def test_a_live_twin_finds_the_emitters_and_follows_its_slider(name, tmp_path):
    *reports, retuned = run_plainly(driven(tmp_path, name, 20, 2400e6), tmp_path)
    assert_demonstration(reports)
    assert retuned["center_hz"] == 2400e6


def test_the_sweeps_twin_covers_its_range(tmp_path):
    reports = run_plainly(driven(tmp_path, "sweep_simulated", 28), tmp_path)
    assert {r["channel_start_hz"] for r in reports} == {910e6 + hop * 1.5e6 for hop in range(6)}
    found = {r["channel_start_hz"] + c * 31_250 for r in reports for c in r["occupied"]}
    assert found >= {914e6 + channel * 31_250 for channel in (11, 12, 13, 14, 26)}


def test_a_b210_keeps_the_date_with_an_lo_offset_that_fits(tmp_path):
    command = driven(tmp_path, "live_2ch", 5, 915.5e6, changes={"lo_offset": {"value": "3e6"}})
    run = run_sealed(command, tmp_path, usrp="b210=1")
    assert_hear_the_tone_today(run.reports)
    assert run.told("tune")[-1][1:3] == ["918500000", "3000000"]


MIMO = {"num_mboards": "2", "clock_source1": "mimo", "time_source1": "mimo"}
PPS = {"num_mboards": "2", "time_source0": "external", "time_source1": "external"}
GPS = {"num_mboards": "2", "time_source0": "gpsdo", "time_source1": "gpsdo"}


def test_four_channels_on_a_mimo_pair_take_the_masters_time(tmp_path):
    command = driven(tmp_path, "live_4ch", 5, 915.5e6, changes={"radio": MIMO})
    run = run_sealed(command, tmp_path, usrp="n210=1,boards=2,channels=2")
    assert_hear_the_tone_today(run.reports)
    assert run.told("time_now") == [["0"]]


def test_the_sweep_does_not_time_a_twinrxs_tuning(tmp_path):
    run = run_sealed(driven(tmp_path, "sweep", 24), tmp_path, usrp="twinrx=1")
    assert_hear_the_tone_today(run.reports)
    assert {tuning[-1] for tuning in run.told("tune")} == {"untimed"}


@pytest.mark.parametrize(
    ("changes", "device", "words"),
    [
        ({"lo_offset": {"value": "8e6"}}, "b210=1", "keep the offset within 7 MHz"),
        ({"radio": PPS}, "boards=2,no_pps=1", "no pulse reaches USRP 1"),
        ({"radio": GPS}, "boards=2,no_gps=1", "GPS of USRP 1 is not locked"),
    ],
)
def test_a_usrp_that_is_not_ready_ends_the_flowgraph_with_the_cure(
    tmp_path, changes, device, words
):
    program = generate("remote_sensor", tmp_path, changes)
    run = sealed.Run([sys.executable, program], tmp_path, usrp=device)
    assert (run.status, words in run.last_line) == (1, True), run.stderr


def test_the_remote_pair_carries_a_b210s_date(tmp_path):
    sensor, detector = (generate(f"remote_{end}", tmp_path, {}) for end in ("sensor", "detector"))
    # Both must be in the one namespace, and must end with the shell.
    both = '"$0" "$1" >&2 & s=$!; "$0" "$2" >lines & d=$!; trap "kill -9 $s $d" EXIT; '
    both += 'for n in $(seq 1000); do [ "$(grep -c ^{ lines)" -gt 5 ] && break; sleep 0.2; done'
    run_sealed(["sh", "-c", both, sys.executable, sensor, detector], tmp_path, usrp="b210=1")
    lines = [line for line in (tmp_path / "lines").read_text().splitlines() if line[:1] == "{"]
    assert_hear_the_tone_today(map(json.loads, lines[:5]))


@pytest.mark.parametrize(("name", "count"), [("live_soapy", 3), ("sweep_soapy", 24)])
def test_a_soapy_flowgraph_hears_the_tone(tmp_path, name, count):
    run = run_sealed(driven(tmp_path, name, count, 915e6), tmp_path, soapy="")
    assert_hear_the_tone_today(run.reports)


def test_the_krakens_flowgraph_retunes_and_lists_bearings(tmp_path):
    with Heimdall(air=two_emitters) as server:
        command = driven(tmp_path, "live_kraken", 8, 435e6, server.address)
        found = run_plainly(command, tmp_path)
        assert (server.center, server.gains) == (435e6, (197,) * 5)
    bearings = {round(line["bearing_deg"], -1) for line in found if line.get("bearing_deg")}
    assert bearings == {40, 250}
