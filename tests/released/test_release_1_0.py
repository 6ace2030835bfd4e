"""What release 1.0 stored, and what was written against it, still opens and runs.

The files in 1.0/ came from that release, through make_fixtures.py, and are never made again.
"""

import csv
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import blocks, csl, gr
from gnuradio.csl.recordings import open_recording, read_samples

RELEASED = Path(__file__).with_name("1.0")
SIZES = ["--channels=8", "--segment-length=32", "--segments=32"]
STUDY = ["snr", "--values=-8,0", "--method=array,mcslsacc", "--trials=25", "--users=1"]


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(RELEASED, tmp_path / "released")


def lines(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def assert_keeps(new, old, *same):
    """Every old key is there with a value of its type, and the named ones are equal."""
    assert {key: type(new.get(key)) for key in old} == {key: type(old[key]) for key in old}
    assert {key: new[key] for key in same} == {key: old[key] for key in same}


def test_the_flowgraphs_use_every_block_of_the_release():
    listed = (RELEASED.parents[1] / "manual" / "public_surface" / "1.0.txt").read_text()
    saved = "".join(path.read_text() for path in RELEASED.glob("*.grc"))
    assert set(re.findall(r"id: (csl_\w+)", saved)) == set(re.findall(r"block (csl_\w+)", listed))


@pytest.mark.parametrize("name", ["four_blocks", "sweep_simulated"])
def test_a_saved_flowgraph_with_a_window_compiles(grcc, name):
    assert "csl.settings" in grcc(RELEASED / f"{name}.grc").read_text()


@pytest.mark.parametrize("compiled", ["now", "by the release"])
def test_a_saved_flowgraph_runs(grcc, folder, compiled):
    program = grcc(folder / "replay.grc") if compiled == "now" else "replay.py.txt"
    subprocess.run([sys.executable, program], cwd=folder, check=True, timeout=300)
    for name in ("reports.jsonl", "detector.jsonl"):
        assert [5 in report["occupied"] for report in lines(folder / name)] == [True, True]
    for name in ("out.csv", "summary.txt", "plot.png", "out.sigmf-meta"):
        assert (folder / name).stat().st_size > 0


def test_a_seed_gives_the_same_chips():
    stored = json.loads((RELEASED / "subsamples.json").read_text())
    for compression, signs in stored["chips"].items():
        chips = csl.settings(**stored["settings"], compression=int(compression)).chips
        assert chips == [float(f"{sign}1") for sign in signs]


def test_a_remote_sensors_sub_samples_and_tags_are_understood():
    stored = json.loads((RELEASED / "subsamples.json").read_text())
    tags = [
        gr.python_to_tag(
            (at, pmt.intern(key), pmt.deserialize_str(bytes.fromhex(value)), pmt.PMT_F)
        )
        for at, key, value in stored["tags"]
    ]
    graph, queue = gr.top_block(), csl.report_queue()
    detector = csl.array_detector(csl.settings(**stored["settings"]), pfa=1e-5)
    detector.set_report_queue(queue)
    for port, row in enumerate(np.load(RELEASED / "subsamples.npy")):
        graph.connect(blocks.vector_source_c(row, tags=tags), (detector, port))
    graph.run()
    for old in lines(RELEASED / "sense.jsonl"):
        new = csl.Report(**queue.pop()).to_dict() | {"version": 1}
        assert_keeps(new, old, "sample", "samples", "time_s", "center_hz", "occupied", "warnings")


@pytest.mark.parametrize(("name", "antennas"), [("scene", 2), ("live", 2), ("copy", 1)])
def test_a_recording_opens_whole(name, antennas):
    recording = open_recording(RELEASED / f"{name}.sigmf-meta")
    assert (recording.rate, recording.center, list(recording.warnings)) == (1e6, 915e6, [])
    stored = np.fromfile(RELEASED / f"{name}.sigmf-data", np.complex64).reshape(-1, antennas).T
    np.testing.assert_array_equal(read_samples(recording, recording.samples), stored)


def test_sense_keeps_its_keys_and_its_csv_layout(gr_csl, folder):
    flags = [*SIZES, "--compression=2", "--json", "--csv=new.csv"]
    printed = gr_csl("sense", "scene.sigmf-meta", *flags, cwd=folder).stdout.splitlines()
    for new, old in zip(map(json.loads, printed), lines(folder / "sense.jsonl"), strict=True):
        assert_keeps(new, old, "version", "sample", "samples", "channel_start_hz", "occupied")
    new, old = ((folder / name).read_text().splitlines() for name in ("new.csv", "power.csv"))
    assert [row.count(",") for row in new] == [row.count(",") for row in old]


@pytest.mark.parametrize(("name", "busy"), [("sense", [5]), ("live", [1, 3, 4])])
def test_stored_reports_make_a_survey(gr_csl, name, busy):
    survey = json.loads(gr_csl("report", RELEASED / f"{name}.jsonl", "--json").stdout)
    assert survey["seconds"] == pytest.approx(0.002048)
    assert np.flatnonzero(survey["duty"]).tolist() == busy


def test_annotating_again_replaces_ours_and_keeps_the_rest(gr_csl, folder):
    meta = folder / "annotated.sigmf-meta"
    shutil.copy(folder / "scene.sigmf-data", meta.with_suffix(".sigmf-data"))
    truth, ours = json.loads(meta.read_text())["annotations"]
    gr_csl("sense", meta, *SIZES, "--annotate")
    annotations = json.loads(meta.read_text())["annotations"]
    assert truth in annotations
    assert ours not in annotations
    assert any("detector" in annotation["core:generator"] for annotation in annotations)


def test_batch_keeps_its_keys(gr_csl, folder):
    flags = ["--pattern=scene.sigmf-meta", *SIZES, "--workers=1", "--json"]
    new = json.loads(gr_csl("batch", ".", *flags, cwd=folder).stdout)
    (old,) = lines(folder / "batch.jsonl")
    assert_keeps(new, old, "version", "recording", "periods", "seconds", "duty")
    assert_keeps(new["signals"][0], old["signals"][0])


def test_design_gives_the_same_gains(gr_csl):
    new = json.loads(
        gr_csl("design", "--antennas=6", "--subarray=1:2", "--rho=0.7", "--json").stdout
    )
    (old,) = lines(RELEASED / "design.json")
    assert_keeps(new, old, "version", "subarray", "rho")
    for method in ("mcslsacc", "mcslacc", "vcslacc"):
        assert new[method] == pytest.approx(old[method])


def test_a_study_goes_on_in_its_folder_and_keeps_its_columns(gr_csl, folder):
    def rows(root):
        return list(csv.DictReader((root / "study" / "snr.csv").read_text().splitlines()))

    gr_csl("evaluate", *STUDY, *SIZES, "--workers=1", "--output=study", cwd=folder)
    for new, old in zip(rows(folder), rows(RELEASED), strict=True):
        assert_keeps(new, old, "curve", "recovery", "snr_db", "trials", "version")
