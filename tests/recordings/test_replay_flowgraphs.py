"""The replay flowgraphs, compiled by grcc and run."""

import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import recording_files as files

APPS = Path(__file__).resolve().parents[2] / "apps"
PERIOD = 25_600
CHANNEL = 41

# The compiled program's class, with the reports that it would draw also printed.
WINDOW = """
import json, runpy, sys
from PyQt5 import QtWidgets
from gnuradio import csl

application = QtWidgets.QApplication([])
graph = runpy.run_path(sys.argv[1])["replay_display"](file=sys.argv[2])
queue = csl.report_queue()
graph.sensor.set_report_queue(queue)
graph.start()
graph.show()
for _ in range(5):
    print(json.dumps(csl.Report(**queue.pop(timeout=120)).to_dict()))
    application.processEvents()
queue.close()
graph.stop()
graph.wait()
"""


def recording(folder, antennas):
    tone = 0.2 * np.exp(2j * np.pi * ((CHANNEL + 0.5) / 64 - 0.5) * np.arange(2 * PERIOD))
    return files.sigmf(folder / "x", tone + files.noise(antennas, 2 * PERIOD))


def run(*arguments, folder):
    environment = {**os.environ, "QT_QPA_PLATFORM": "offscreen", "XDG_CONFIG_HOME": str(folder)}
    options = {"cwd": folder, "env": environment, "capture_output": True, "text": True}
    done = subprocess.run([sys.executable, *arguments], timeout=300, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def assert_finds_the_tone(text, periods):
    reports = [json.loads(line) for line in text.splitlines() if line.startswith("{")]
    assert [report["sample"] for report in reports] == [n * PERIOD for n in range(periods)]
    for report in reports:
        assert (report["rate_hz"], report["center_hz"]) == (files.RATE, files.CENTER)
        assert CHANNEL in report["occupied"] and len(report["occupied"]) <= 3
        assert report["gaps"] == 0


def test_replay_prints_a_summary_and_logs_every_period(grcc, tmp_path):
    summary = run(grcc(APPS / "replay.grc"), "--file", recording(tmp_path, 4), folder=tmp_path)
    assert "434.068" in summary  # MHz: the centre of that channel
    assert_finds_the_tone((tmp_path / "reports.jsonl").read_text(), 2)


def test_the_display_loops_its_recording(grcc, tmp_path):
    program = grcc(APPS / "replay_display.grc")
    assert_finds_the_tone(run("-c", WINDOW, program, recording(tmp_path, 1), folder=tmp_path), 5)


def test_without_a_recording_it_says_how_to_make_one(grcc, gr_csl, tmp_path):
    program = grcc(APPS / "replay.grc")
    done = subprocess.run([sys.executable, program], cwd=tmp_path, capture_output=True, text=True)
    (line,) = done.stderr.splitlines()
    gr_csl(*shlex.split(line.partition("with: gr_csl ")[2]))
    assert done.returncode == 1 and "MHz" in run(program, folder=tmp_path)
