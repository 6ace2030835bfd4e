"""`csl.sense`, and that every account of a run agrees."""

import ast
import json
import re
import threading
from pathlib import Path

import numpy as np
import pytest
from gnuradio import csl
from made_files import burst, json_lines, write_sigmf
from pytest import approx

SIZES = {"channels": 8, "segment_length": 32, "segments": 64, "pfa": 1e-6}
FLAGS = [f"--{name.replace('_', '-')}={value}" for name, value in SIZES.items()]
# Each folder may use only those on later lines.
LAYERS = [
    "cli",
    "study",
    "run",
    "display survey actions locating",
    "outputs",
    "radio modulation",
    "bearings",
]
LAYERS += ["samplers", "recordings", "results"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_sigmf(tmp_path / "a.sigmf-meta", burst())
    return tmp_path


def test_a_file_and_its_samples_give_what_the_command_does(gr_csl, folder):
    printed = gr_csl("sense", "a.sigmf-meta", *FLAGS, "--json", "--signals=list").stdout
    for results in (
        csl.sense(folder / "a.sigmf-meta", **SIZES),
        csl.sense(burst(), rate=1e6, center=100e6, **SIZES),
    ):
        assert [it.to_dict() | {"version": 1} for it in results.reports] == json_lines(printed)
        listed = json_lines((folder / "list").read_text())
        ((found,), (entry,)) = results.signals, listed
        assert (found.sample, found.samples) == (entry["sample"], entry["samples"])
        assert found.frequency_hz == approx(entry["frequency_hz"], abs=1)


def test_it_writes_the_commands_outputs_and_prints_nothing(folder, capfd):
    results = csl.sense(burst()[:-40], rate=1e6, extract="cuts", summary="text", **SIZES)
    assert Path(results.signals[0].file).exists()
    assert "the array: 1 antenna" in (folder / "text").read_text()
    assert capfd.readouterr() == ("", "")


def test_files_are_antennas_and_warnings_are_kept():
    burst().tofile("0.cf32")
    np.zeros_like(burst()).tofile("1.cf32")
    (warning,) = csl.sense(["0.cf32", "1.cf32"], rate=1e6, **SIZES).warnings
    assert "antenna 1" in warning


def test_it_can_be_stopped():
    stop = threading.Event()
    threading.Timer(0.5, stop.set).start()
    assert csl.sense("/dev/zero", rate=1e6, format="cf32", segments=4096, stop=stop).reports


@pytest.mark.parametrize(
    ("options", "error", "cause"),
    [
        ({"chanels": 8}, TypeError, "no option 'chanels'"),
        ({"csv": "a.sigmf-data"}, csl.CslError, "is an input"),
        ({"settings": csl.settings(), "channels": 8}, csl.CslError, "give one of them"),
        ({"extract_rate": 1e3}, csl.CslError, "give --extract DIR too"),
    ],
)
def test_mistakes_are_named(options, error, cause):
    with pytest.raises(error, match=cause):
        csl.sense("a.sigmf-meta", **options)


def test_the_summary_the_survey_and_a_batch_agree(gr_csl, folder):
    """A rare burst rules its channel out, and its image is no use of another."""
    samples = burst(periods=300, on=(100, 102))
    tone = 30 * (samples - burst(periods=300, on=(0, 0)))
    write_sigmf(folder / "a.sigmf-meta", (samples + tone + tone.conj() / 40).astype("c8"))
    text = gr_csl("sense", "a.sigmf-meta", *FLAGS, "--store=a.sqlite").stdout
    survey = csl.survey_report("a.sqlite")
    batch = json.loads(gr_csl("batch", ".", *FLAGS, "--json", "--workers=1").stdout)
    assert survey["duty"] == approx(batch["duty"], abs=1e-5)
    assert np.flatnonzero(survey["duty"]).tolist() == [6]
    free = re.findall(r"([\d.]+) MHz +([\d.]+) MHz", text[text.index("free bands") :])
    bands = [(it["low_hz"] / 1e6, it["high_hz"] / 1e6) for it in survey["free_bands"]]
    assert (
        [tuple(map(float, edges)) for edges in free] == bands == [(99.5, 100.25), (100.375, 100.5)]
    )


def test_each_folder_uses_only_those_below_it():
    depths = {name: depth for depth, names in enumerate(LAYERS) for name in names.split()}
    package = Path(__file__).parents[2] / "python" / "csl"
    upward = [
        (folder, path.name, node.module)
        for folder in depths
        for path in (package / folder).glob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.ImportFrom) and node.level == 2 and node.module
        if depths.get(node.module.partition(".")[0], len(LAYERS)) <= depths[folder]
    ]
    assert upward == []
