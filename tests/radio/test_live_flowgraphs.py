"""The flowgraphs for radios. Those that hold a USRP Source are compiled and never run."""

import contextlib
import json
import os
import socket
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

APPS = Path(__file__).resolve().parents[2] / "apps"
# The demonstration's steady emitters that stand well above the noise, and all that it ever uses.
STEADY = {11, 12, 13, 14, 26}
EVER = STEADY | {21, 37, 39, 41, 49, 50, 55}

# Runs a Qt flowgraph until its display has drawn, and prints the reports up to then.
DRIVER = """
import json, runpy, sys
from gnuradio import csl
from PyQt5 import QtWidgets

application = QtWidgets.QApplication([])
top = runpy.run_path(sys.argv[1])[sys.argv[2]]()
queue = csl.report_queue()
top.sensor.set_report_queue(queue)
top.start()
top.show()

def print_reports(count, center=None):
    while count:
        application.processEvents()
        if (fields := queue.pop(0.01)) and center in (None, fields["center_hz"]):
            print(json.dumps(csl.Report(**fields).to_dict()))
            count -= 1

print_reports(28)
if hasattr(top, "set_center_mhz"):
    top.set_center_mhz(2400)
    print_reports(1, 2400e6)
queue.close()
while top.display.widget.findChild(QtWidgets.QLabel, "state").text() == "WAITING":
    application.processEvents()
top.stop()
top.wait()
"""


def blocks_of(name):
    return {block["name"]: block for block in yaml.safe_load((APPS / name).read_text())["blocks"]}


def simulated(grcc, name):
    program = grcc(APPS / f"{name}.grc")
    assert "uhd" not in program.read_text()
    return program


def run_with_window(grcc, name, tmp_path):
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen", "XDG_CONFIG_HOME": str(tmp_path)}
    command = [sys.executable, "-c", DRIVER, simulated(grcc, name), name]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines() if line.startswith("{")]


def assert_demonstration(reports):
    assert all(set(report["occupied"]) >= STEADY for report in reports)
    assert sum(len(set(report["occupied"]) - EVER) for report in reports) <= len(reports) / 2


@pytest.mark.parametrize("name", ["live_2ch", "live_4ch", "sweep", "remote_sensor"])
def test_a_radios_flowgraph_compiles_and_differs_from_its_twin_only_in_the_source(grcc, name):
    program = grcc(APPS / f"{name}.grc")
    compile(program.read_text(), program, "exec")
    real, twin = blocks_of(f"{name}.grc"), blocks_of(f"{name}_simulated.grc")
    assert (real["radio"]["id"], twin["radio"]["id"]) == ("uhd_usrp_source", "csl_simulated_usrp")
    for block in set(twin) - {"radio"}:
        assert twin[block]["parameters"] == real[block]["parameters"]


@pytest.mark.parametrize("name", ["live_2ch_simulated", "live_4ch_simulated"])
def test_a_live_twin_finds_the_emitters_and_follows_its_slider(grcc, name, tmp_path):
    *reports, retuned = run_with_window(grcc, name, tmp_path)
    assert_demonstration(reports)
    assert retuned["center_hz"] == 2400e6


def test_the_sweeps_twin_covers_its_range(grcc, tmp_path):
    reports = run_with_window(grcc, "sweep_simulated", tmp_path)
    assert {r["channel_start_hz"] for r in reports} == {910e6 + hop * 1.5e6 for hop in range(6)}
    found = {r["channel_start_hz"] + c * 31_250 for r in reports for c in r["occupied"]}
    assert found >= {914e6 + channel * 31_250 for channel in STEADY}


@contextlib.contextmanager
def process_of(program, address):
    command = [sys.executable, program, "--address", address]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.terminate()
            process.communicate(timeout=60)


def reports_of(process, count):
    lines = (line for line in process.stdout if line.startswith("{"))
    return [json.loads(next(lines)) for _ in range(count)]


def test_detectors_in_other_processes_join_a_remote_sensor_mid_stream(grcc):
    sensor, detector = (simulated(grcc, n) for n in ("remote_sensor_simulated", "remote_detector"))
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{probe.getsockname()[1]}"
    with process_of(sensor, address):
        with process_of(detector, address) as first:
            early = reports_of(first, 10)
        with process_of(detector, address) as second:
            late = reports_of(second, 20)
    assert late[0]["sample"] > early[-1]["sample"]
    for report in late:
        assert (report["rate_hz"], report["center_hz"]) == (2e6, 915e6)
        if not report["gaps"]:
            assert report["sample"] % report["samples"] == 0
            assert report["time_s"] == pytest.approx(report["sample"] / 2e6)
    assert_demonstration(late)
