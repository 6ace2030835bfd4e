"""`--annotate` and `--sigmf` on each kind of input."""

import hashlib
import json
import shutil
import tarfile
from pathlib import Path

import jsonschema
import numpy as np
import pytest
import sigmf
import sigmf.schema
from made_files import PERIOD, SENSING, burst, write_sigmf

THEIRS = {"sample_start": 2 * PERIOD, "sample_count": 3 * PERIOD, "label": "theirs"}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def valid(name):
    document = json.loads(Path(name).read_text())
    jsonschema.validate(document, sigmf.schema.get_schema())
    return document


def spans(document):
    """Each annotation's start and length in periods, to a tenth."""
    return [
        (round(each["core:sample_start"] / PERIOD, 1), round(each["core:sample_count"] / PERIOD, 1))
        for each in document["annotations"]
    ]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_recording_is_annotated_in_place_and_a_rerun_changes_nothing(gr_csl, folder):
    checksum = hashlib.sha512(burst().tobytes()).hexdigest()
    write_sigmf(folder / "a.sigmf-meta", burst(), annotations=[THEIRS], sha512=checksum)
    gr_csl("sense", "a.sigmf-data", *SENSING, "--annotate")
    once = contents(folder)
    gr_csl("sense", "a.sigmf-meta", *SENSING, "--annotate")
    assert contents(folder) == once
    document = valid("a.sigmf-meta")
    assert spans(document) == [(2, 3), (4, 3)]
    found = document["annotations"][1]
    assert 100.305e6 < found["core:freq_lower_edge"] < 100.3125e6 < found["core:freq_upper_edge"]
    sigmf.sigmffile.fromfile("a.sigmf-meta").validate()  # which also checks the samples' hash


def test_several_recordings_annotate_the_first_with_its_offset(gr_csl, folder):
    for name in "ab":
        captures = [{"sample_start": 100 * PERIOD}]
        meta = folder / f"{name}.sigmf-meta"
        write_sigmf(meta, burst(seed=ord(name)), captures, offset=100 * PERIOD)
    gr_csl("sense", "a.sigmf-meta", "b.sigmf-meta", *SENSING, "--annotate", "--start", "2.048ms")
    assert (spans(valid("a.sigmf-meta")), spans(valid("b.sigmf-meta"))) == ([(104, 3)], [])


def as_npy(folder):
    np.save("in.npy", np.stack([burst(), burst(seed=2)]))
    return "in.npy"


def as_archive(folder):
    meta = write_sigmf(folder / "a.sigmf-meta", burst())
    with tarfile.open("in.sigmf", "w") as archive:
        for path in (meta, meta.with_suffix(".sigmf-data")):
            archive.add(path, f"a/{path.name}")
            path.unlink()
    return "in.sigmf"


@pytest.mark.parametrize("make", [as_npy, as_archive])
def test_other_files_get_metadata_beside_them_that_finds_their_samples(gr_csl, folder, make):
    name = make(folder)
    original = (folder / name).read_bytes()
    for center in ("50M", "433M"):
        flags = ["--rate", "1M", "--center", center, "--start", "2.048ms"]
        done = gr_csl("sense", name, *flags, *SENSING, "--annotate")
    assert f"{name}.csl.sigmf-meta" in done.stderr
    assert (folder / name).read_bytes() == original
    document = valid(f"{name}.csl.sigmf-meta")
    (capture,) = document["captures"]
    assert (spans(document), capture["core:frequency"]) == ([(4, 3)], 433e6)
    assert document["global"]["core:dataset"] == name
    end = len(original) - document["global"]["core:trailing_bytes"]
    assert original[capture["core:header_bytes"] : end] == burst().tobytes()


def test_a_collection_keeps_its_hashes_and_gets_a_copy(gr_csl, folder):
    metas = [write_sigmf(folder / f"{n}.sigmf-meta", burst(seed=ord(n))) for n in "ab"]
    streams = [{"name": m.stem, "hash": hashlib.sha512(m.read_bytes()).hexdigest()} for m in metas]
    collection = {"collection": {"core:version": "1.2.0", "core:streams": streams}}
    (folder / "all.sigmf-collection").write_text(json.dumps(collection))
    before = contents(folder)
    done = gr_csl("sense", "all.sigmf-collection", *SENSING, "--annotate", check=False)
    assert done.returncode == 1
    assert "--sigmf" in done.stderr.splitlines()[-1]
    gr_csl("sense", "all.sigmf-collection", *SENSING, "--sigmf", "new.sigmf-meta")
    assert spans(valid("new.sigmf-meta")) == [(4, 3)]
    assert before.items() <= contents(folder).items()


def test_a_copy_has_one_antenna_with_its_captures_credits_and_annotations(gr_csl, folder):
    captures = [
        {"sample_start": 0, "frequency": 100e6, "datetime": "2024-03-01T12:00:00Z"},
        {"sample_start": 6 * PERIOD, "frequency": 200e6, "datetime": "2024-03-01T12:00:05Z"},
    ]
    both = np.column_stack([burst(), burst(seed=2)])
    write_sigmf(folder / "a.sigmf-meta", both, captures, [THEIRS], num_channels=2, author="A")
    gr_csl("sense", "a.sigmf-meta", *SENSING, "--start", "6.144ms", "--sigmf", "new.sigmf-meta")
    document = valid("new.sigmf-meta")
    assert spans(document) == [(0, 2), (1, 2), (3, 1)]
    assert document["annotations"][2]["core:freq_lower_edge"] == pytest.approx(200.31e6, abs=5e3)
    assert document["global"]["core:author"] == "A"
    second = document["captures"][1]
    assert (second["core:sample_start"], second["core:frequency"]) == (3 * PERIOD, 200e6)
    assert second["core:datetime"].startswith("2024-03-01T12:00:05")
    copied = sigmf.sigmffile.fromfile("new.sigmf-meta").read_samples()
    np.testing.assert_array_equal(copied, burst()[3 * PERIOD :])


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--sigmf a.sigmf-meta", "already exists"),
        ("--sigmf new.sigmf-meta --plot a.txt", ".png"),
        ("--sigmf new.sigmf-meta --csv new.sigmf-data", "same place"),
    ],
)
def test_a_refused_run_leaves_the_folder_as_it_was(gr_csl, folder, flags, cause):
    write_sigmf(folder / "a.sigmf-meta", burst())
    before = contents(folder)
    done = gr_csl("sense", "a.sigmf-meta", *flags.split(), check=False)
    assert done.returncode == 1
    assert cause in done.stderr.splitlines()[-1]
    assert contents(folder) == before


def test_the_authors_annotations_of_a_real_recording_are_kept(gr_csl, folder, recordings):
    for path in recordings.glob("V16-beacon-NB-IoT-uplink.*"):
        shutil.copyfile(path, folder / f"a{path.suffix}")
    before = json.loads((folder / "a.sigmf-meta").read_text())
    gr_csl("sense", "a.sigmf-meta", "--annotate")
    after = json.loads((folder / "a.sigmf-meta").read_text())
    jsonschema.validate(after, json.loads((recordings / "sigmf-schema.json").read_text()))
    theirs = [each for each in after["annotations"] if "gr-csl" not in str(each)]
    assert after | {"annotations": theirs} == before
    assert len(after["annotations"]) > len(theirs)
