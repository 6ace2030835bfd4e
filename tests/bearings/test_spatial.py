"""SigMF's spatial keys, as other programs write them and as the simulator does."""

import json

import numpy as np
import pytest
import sigmf
from gnuradio import csl
from gnuradio.csl.bearings import spatial
from gnuradio.csl.recordings import open_recording
from plane_waves import circle, gaussian, line, steering

POINTS = [{"point": [0, y, 1.5]} for y in (0.1, 0, -0.1)]
STATED = "0.0,0.1;0.0,0.0;0.0,-0.1"


def write(path, channels=1, header=None, samples=None, **capture):
    samples = np.zeros((channels, 64)) if samples is None else samples
    samples.T.astype("<c8").tofile(path.with_suffix(".sigmf-data"))
    core = {"datatype": "cf32_le", "version": "1.2.0", "sample_rate": 1e6, "num_channels": channels}
    document = {
        "global": {f"core:{key}": value for key, value in core.items()} | (header or {}),
        "captures": [
            {"core:sample_start": 0, "core:frequency": 868e6}
            | {f"spatial:{key}": value for key, value in capture.items()}
        ],
        "annotations": [],
    }
    path.with_suffix(".sigmf-meta").write_text(json.dumps(document))
    return path.with_suffix(".sigmf-meta")


def test_the_simulator_states_its_geometry_and_the_true_bearings(gr_csl, tmp_path):
    flags = "--antennas 5 --geometry circle:0.12 --user-bearings 300 --emitter tone,bearing=40"
    gr_csl("simulate", tmp_path / "a", *flags.split(), "--periods", 1)
    written = sigmf.sigmffile.fromfile(str(tmp_path / "a.sigmf-meta"))
    written.validate()
    points = [each["point"] for each in written.get_captures()[0]["spatial:element_geometry"]]
    assert np.allclose(points, np.column_stack([circle(), np.zeros(5)]))
    assert written.get_global_field("spatial:num_elements") == 5
    marks = written.get_annotations()
    assert [mark["spatial:signal_bearing"]["azimuth"] for mark in marks] == [300, 40]


def test_one_file_states_every_antenna(tmp_path):
    recording = open_recording([write(tmp_path / "a", 3, element_geometry=POINTS)])
    assert (spatial.stated_geometry(recording), spatial.stated_phases(recording)) == (STATED, None)


def test_each_file_states_its_own_antenna_and_phase(tmp_path):
    files = [
        write(tmp_path / f"{n}", element_geometry=[POINTS[n]], phase_offset=30 * n)
        for n in range(3)
    ]
    recording = open_recording(files)
    assert spatial.stated_geometry(recording) == STATED
    array = csl.kernel.direction_finder(STATED, 3, spatial.stated_phases(recording))
    heard = steering(line(3, 0.1), 20) * np.exp(1j * np.radians([0, 30, 60]))
    (found,) = array.find(np.outer(heard, heard.conj()), [0.01] * 3, 1000, 868e6)
    assert found["bearing_deg"] == pytest.approx(20, abs=0.01)


def test_a_collection_is_indexed_by_channel_and_a_capture_overrides_it(tmp_path):
    for name, index in (("a", 2), ("b", 0)):
        write(tmp_path / name, header={"spatial:channel_index": index})
    write(tmp_path / "c", element_geometry=[{"point": [0.3, 0, 0]}])
    streams = [{"name": name} for name in "abc"]
    collection = {"core:version": "1.2.0", "core:streams": streams}
    path = tmp_path / "all.sigmf-collection"
    path.write_text(json.dumps({"collection": collection | {"spatial:element_geometry": POINTS}}))
    assert spatial.stated_geometry(open_recording([path])) == "0.0,-0.1;0.0,0.1;0.3,0.0"


def test_an_unknown_place_is_no_geometry(tmp_path):
    points = [*POINTS[:2], {"unknown": True}]
    recording = open_recording([write(tmp_path / "a", 3, element_geometry=points)])
    assert spatial.stated_geometry(recording) is None


@pytest.mark.parametrize("points", [POINTS[:2], "circle", 7, [{"point": [0]}] * 3, [[0, 1, 0]] * 3])
def test_a_damaged_geometry_is_named(points, tmp_path):
    recording = open_recording([write(tmp_path / "a", 3, element_geometry=points)])
    with pytest.raises(csl.CslError, match=r"element_geometry.*--geometry"):
        spatial.stated_geometry(recording)


def test_calibrate_takes_the_sources_bearing_from_the_recording(gr_csl, tmp_path):
    random = np.random.default_rng(2)
    heard = steering(line(3, 0.1), -35) * np.exp(1j * np.radians([0, 100, -60]))
    samples = np.outer(heard, 10 * gaussian(random, 20_000)) + gaussian(random, 3, 20_000)
    marked = {"caltype": "ref", "bearing": {"azimuth": -35}}
    path = write(tmp_path / "a", 3, samples=samples, element_geometry=POINTS, calibration=marked)
    lines = gr_csl("calibrate", path, "--output", tmp_path / "array.json").stdout.splitlines()
    assert [float(row.split()[2]) for row in lines[2:]] == pytest.approx([0, 100, -60], abs=1)
