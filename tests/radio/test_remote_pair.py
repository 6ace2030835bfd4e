"""The remote sensor and detector, over the real gr-zeromq on loopback."""

import contextlib
import json
import signal
import socket
import subprocess
import sys
import time

import pytest
from examples import assert_demonstration, generate

PERIOD = 256 * 128


@pytest.fixture(scope="module")
def programs(tmp_path_factory):
    """The queues are short, so that a detector that pauses for a moment loses messages."""
    folder, short = tmp_path_factory.mktemp("remote"), {"hwm": "2"}
    return (
        generate("remote_sensor_simulated", folder, {"publisher": short}),
        generate("remote_detector", folder, {"subscriber": short}),
    )


@pytest.fixture
def address():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return f"tcp://127.0.0.1:{probe.getsockname()[1]}"


@contextlib.contextmanager
def process_of(program, address):
    command = [sys.executable, program, "--address", address]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


def reports_until(process, holds, more=5):
    """Return the reports up to the first that `holds`, and some more."""
    reports = []
    for line in process.stdout:
        if line.startswith("{"):
            reports.append(json.loads(line))
            if len(reports) > more and holds(reports[-1 - more]):
                return reports
    raise AssertionError("the detector ended")


def assert_true(reports):
    for report in reports:
        assert (report["rate_hz"], report["center_hz"]) == (2e6, 915e6)
        assert report["samples"] == PERIOD
        if not report["gaps"]:
            assert report["sample"] % PERIOD == 0
            assert report["time_s"] == pytest.approx(report["sample"] / 2e6)
    assert_demonstration(reports)


def test_a_detector_may_join_late_and_counts_what_the_high_water_mark_drops(programs, address):
    with process_of(programs[0], address):
        with process_of(programs[1], address) as first:
            early = reports_until(first, lambda report: True)
        with process_of(programs[1], address) as second:
            late = reports_until(second, lambda report: True)
            second.send_signal(signal.SIGSTOP)
            time.sleep(1.5)  # the sockets' own buffers must fill too
            second.send_signal(signal.SIGCONT)
            late += reports_until(second, lambda r: r["dropped"] > late[-1]["dropped"] + 5)
    assert late[0]["sample"] > early[-1]["sample"]
    assert_true(late)
    if late[0]["gaps"] == late[-1]["gaps"]:
        sent = (late[-1]["sample"] - late[0]["sample"]) // PERIOD + 1
        assert sent == len(late) + late[-1]["dropped"] - late[0]["dropped"]


def test_a_detector_may_start_first_and_outlives_a_sensor_that_restarts(programs, address):
    with process_of(programs[1], address) as detector:
        with process_of(programs[0], address):
            before = reports_until(detector, lambda report: report["time_s"] > 1)
        with process_of(programs[0], address):
            # The sockets hold far fewer periods than this, so the last are the new sensor's.
            after = reports_until(detector, lambda report: True, more=100)
    assert_true(before + after)
    assert after[-1]["dropped"] < 1000
