"""gr_csl batch on a folder with good, bad and unrelated files."""

import json
import os

import numpy as np
import pytest


@pytest.fixture(scope="module")
def folder(gr_csl, tmp_path_factory):
    folder = tmp_path_factory.mktemp("captures")
    (folder / "old").mkdir()
    for name, channel in (("a", 5), ("left", 20), ("right", 20), ("old/z", 40)):
        flags = ["--periods", 3, "--user-channels", channel, "--antennas", 1, "--fading", "none"]
        gr_csl("simulate", folder / name, *flags, "--seed", len(name), "--snr", 0)
    streams = [{"name": "left"}, {"name": "right"}]
    collection = {"collection": {"core:version": "1.2.0", "core:streams": streams}}
    (folder / "pair.sigmf-collection").write_text(json.dumps(collection))
    (folder / "broken.sigmf-meta").write_text("{")
    (folder / "broken.sigmf-data").write_bytes(bytes(800))
    np.zeros(10, np.complex64).tofile(folder / "b_short_250k.cf32")
    (folder / "notes.txt").write_text("taken on the roof")
    os.mkfifo(folder / "pipe.cf32")
    return folder


def results(done):
    return {each["recording"]: each for each in map(json.loads, done.stdout.splitlines())}


def test_each_recording_gets_one_result_and_bad_ones_stop_nothing(gr_csl, folder, tmp_path):
    done = gr_csl("batch", folder, "--json", "--recursive", "--output", tmp_path, check=False)
    found = results(done)
    assert list(found) == [
        "a.sigmf-meta",
        "b_short_250k.cf32",
        "broken.sigmf-meta",
        "old/z.sigmf-meta",
        "pair.sigmf-collection",
    ]
    assert "too short" in found["b_short_250k.cf32"]["error"]
    assert found["a.sigmf-meta"]["duty"][5] == found["old/z.sigmf-meta"]["duty"][40] == 1
    assert found["pair.sigmf-collection"]["antennas"] == 2
    assert done.returncode == 1
    assert "2 of 5 recordings" in done.stderr.splitlines()[-1]

    alone = gr_csl("sense", folder / "old/z.sigmf-meta", "--json").stdout
    assert (tmp_path / "old/z.sigmf-meta.jsonl").read_text() == alone
    assert "Signals" in (tmp_path / "a.sigmf-meta.txt").read_text()
    assert len([path for path in tmp_path.rglob("*") if path.is_file()]) == 9


def test_a_pattern_chooses_and_the_sensing_flags_apply(gr_csl, folder):
    done = gr_csl("batch", folder, "--pattern", "a.*", "--channels", 16)
    (line,) = done.stdout.splitlines()
    assert line.startswith("a.sigmf-meta")
    assert "1 of 16 channels" in line


@pytest.mark.parametrize(("name", "cause"), [(".", "no recordings"), ("none", "not a folder")])
def test_a_wrong_folder_is_named(gr_csl, tmp_path, name, cause):
    done = gr_csl("batch", tmp_path / name, check=False)
    assert done.returncode == 1
    assert cause in done.stderr
