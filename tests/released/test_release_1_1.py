"""What release 1.1.0 stored, and what was written against it, still opens and runs.

The files in 1.1/ came from that release, through make_fixtures.py, and are never made again.
"""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from gnuradio import csl
from gnuradio.csl.recordings import open_recording, read_samples
from pytest import approx
from test_release_1_0 import assert_keeps, lines

RELEASED = Path(__file__).with_name("1.1")
ARRAY = ["array.cf32", "--antennas=3", "--rate=100k", "--center=433.9M", "--channels=8"]
ARRAY += ["--segment-length=32", "--segments=64"]
BEARINGS = ["--geometry=circle:0.2", "--calibration=calibration.json"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(RELEASED, tmp_path / "released"))
    return Path.cwd()


def assert_holds_the_survey(report, seconds):
    (old,) = lines(RELEASED / "report.json")
    assert_keeps(report, old, "version", "start_s", "low_hz", "level_unit")
    assert report["seconds"] == approx(seconds * old["seconds"], abs=1e-5)
    assert report["emitters"][0]["frequency_hz"] == approx(433.92e6, abs=200)
    return old


def test_a_survey_opens_whole_and_is_not_changed_by_reading(folder):
    report = csl.survey_report("survey.sqlite")
    old = assert_holds_the_survey(report, 1)
    same = ("duty", "unknown", "mean_db", "peak_db", "floor_db", "runs", "hours", "signals")
    assert_keeps(report, old, *same)
    assert_keeps(report["emitters"][0], old["emitters"][0], *old["emitters"][0])
    assert [(it["low_hz"], it["high_hz"]) for it in report["free_bands"]] == [
        (it["low_hz"], it["high_hz"]) for it in old["free_bands"]
    ]
    assert (folder / "survey.sqlite").read_bytes() == (RELEASED / "survey.sqlite").read_bytes()


def test_a_survey_knows_what_it_holds_and_takes_more(gr_csl):
    again = gr_csl("sense", *ARRAY, "--store=survey.sqlite")
    assert "not counted again" in again.stderr
    assert_holds_the_survey(csl.survey_report("survey.sqlite"), 1)
    (2 * np.fromfile("array.cf32", np.complex64)).tofile("louder.cf32")
    gr_csl("sense", "louder.cf32", *ARRAY[1:], "--store=survey.sqlite")
    assert_holds_the_survey(csl.survey_report("survey.sqlite"), 2)


def test_a_calibration_gives_the_same_list(gr_csl, folder):
    gr_csl("sense", *ARRAY, *BEARINGS, "--signals=new.jsonl", "--extract=cuts")
    (new,), (old,) = lines(folder / "new.jsonl"), lines(RELEASED / "signals.jsonl")
    assert_keeps(new, old, "version", "kind", "rate_hz", "center_hz")
    assert new["bearing_deg"] == approx(old["bearing_deg"], abs=0.5)
    assert (new["sample"], new["samples"]) == approx((old["sample"], old["samples"]), abs=30)
    assert new["file"] != old["file"]
    assert (folder / old["file"]).read_bytes() == (RELEASED / old["file"]).read_bytes()
    cut, old_cut = (json.loads((folder / it["file"]).read_text()) for it in (new, old))
    assert set(cut["global"]) >= set(old_cut["global"])


def test_a_baseline_gives_the_same_alerts(gr_csl, folder):
    gr_csl("sense", *ARRAY, *BEARINGS, "--baseline=baseline.sqlite", "--alerts=new.jsonl")
    (new,), (old,) = lines(folder / "new.jsonl"), lines(RELEASED / "alerts.jsonl")
    assert_keeps(new, old, "version", "change", "kind", "count", "level_unit")


def test_a_cut_opens_whole():
    (meta,) = (RELEASED / "cuts").glob("*.sigmf-meta")
    recording = open_recording(meta)
    assert (recording.center, list(recording.warnings)) == (approx(433.92e6, abs=200), [])
    stored = np.fromfile(meta.with_suffix(".sigmf-data"), np.complex64)
    np.testing.assert_array_equal(read_samples(recording, recording.samples)[0], stored)


@pytest.mark.parametrize("path", sorted(RELEASED.glob("*.grc")), ids=lambda path: path.stem)
def test_a_saved_flowgraph_compiles(grcc, path):
    assert "csl.spectrum_sensor" in grcc(path).read_text()


@pytest.mark.parametrize("compiled", ["now", "by the release"])
def test_saved_flowgraphs_run(grcc, folder, compiled):
    for name in ("survey", "record_bursts"):
        program = grcc(folder / f"{name}.grc") if compiled == "now" else f"{name}.py.txt"
        subprocess.run([sys.executable, program], check=True, timeout=300)
    (burst,) = lines(folder / "new.jsonl")
    assert burst["frequency_hz"] == approx(433.92e6, abs=500)
    assert len(csl.survey_report("new.sqlite")["emitters"]) == 1
    assert list((folder / "bursts").glob("*.sigmf-meta"))
