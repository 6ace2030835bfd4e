"""MATLAB files, as SciPy writes versions 4 and 5 and as MATLAB lays out 7.3."""

import struct

import numpy as np
import pytest
import recording_files as files
import scipy.io
from gnuradio.csl import CslError
from gnuradio.csl.recordings import open_recording
from recording_files import RATE, load, put

X = files.noise(2, 500)


def version_5(folder, variables, **options):
    scipy.io.savemat(folder / "a.mat", variables, **options)
    return folder / "a.mat"


def version_7_3(folder, fill):
    with pytest.importorskip("h5py").File(folder / "a.mat", "w", userblock_size=512) as file:
        fill(file)
    with open(folder / "a.mat", "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    return folder / "a.mat"


@pytest.mark.parametrize(
    ("variables", "options", "antennas"),
    [
        ({"iq": X.T, "t": np.arange(500.0), "note": "roof"}, {"do_compression": True}, 2),
        ({"iq": X.astype(complex)}, {"format": "4"}, 2),
        ({"Q": X[0].imag, "I": X[0].real}, {}, 1),
    ],
)
def test_the_samples_are_found(variables, options, antennas, tmp_path):
    recording, samples = load(version_5(tmp_path, variables, **options), rate=RATE)
    assert np.array_equal(samples, X[:antennas]) and not recording.warnings


def test_a_struct_states_the_tuning(tmp_path):
    recording, samples = load(version_5(tmp_path, {"rx": {"data": X, "Fs": 2.4e6, "fc": 868e6}}))
    assert (recording.rate, recording.center) == (2.4e6, 868e6)
    assert recording.origins["rate"] == "the MATLAB variable rx.Fs"
    assert np.array_equal(samples, X)


def test_two_real_columns_are_i_and_q_with_a_warning(tmp_path):
    pairs = (X[0].view(np.float32) * 2**15).astype(np.int16).reshape(-1, 2)
    recording, samples = load(version_5(tmp_path, {"x": pairs}), rate=RATE)
    assert np.array_equal(samples, X[:1]) and "as I and Q" in recording.warnings[0]


def test_among_several_arrays_the_user_chooses(tmp_path):
    path = version_5(tmp_path, {"tx": X[0], "rx": X[1]})
    with pytest.raises(CslError, match=r"several arrays \(tx, rx\).*a\.mat:tx"):
        open_recording(path, rate=RATE)
    recording, samples = load([f"{path}:rx", f"{path}:tx"], rate=RATE)
    assert np.array_equal(samples, X[::-1]) and not recording.warnings


@pytest.mark.parametrize(("kind", "stored", "scale"), [("double", "f8", 1), ("int16", "i2", 2**15)])
def test_version_7_3(kind, stored, scale, tmp_path):
    def fill(file):
        pairs = (X.view(np.float32) * scale).astype(stored)
        file["iq"] = pairs.view([("real", stored), ("imag", stored)])
        file["iq"].attrs["MATLAB_class"] = np.bytes_(kind)
        file["note"] = np.full((40, 1), 65, np.uint16)
        file["note"].attrs["MATLAB_class"] = np.bytes_("char")
        file["fs"] = [[2.4e6]]

    recording, samples = load(version_7_3(tmp_path, fill))
    assert recording.rate == 2.4e6 and np.array_equal(samples, X)


def test_a_small_file_cannot_claim_a_huge_array(tmp_path):
    path = version_7_3(
        tmp_path, lambda file: file.create_dataset("x", (1, 10**11), "c8", chunks=True)
    )
    with pytest.raises(CslError, match="over the limit"):
        open_recording(path, rate=RATE)


def test_a_file_cannot_pull_in_another(tmp_path):
    other = [(str(put(tmp_path / "other", X.tobytes())), 0, X.nbytes)]
    path = version_7_3(
        tmp_path, lambda file: file.create_dataset("x", X.shape, "c8", external=other)
    )
    with pytest.raises(CslError, match="no array"):
        open_recording(path, rate=RATE)


def test_damage_is_an_error_even_where_it_crashes_scipy(tmp_path):
    sound = version_5(tmp_path, {"iq": X}).read_bytes()
    no_such_type = sound[:176] + b"\x0e" + sound[177:]
    for data in (sound[:1000], no_such_type):
        with pytest.raises(CslError, match="damaged"):
            open_recording(put(tmp_path / "a.mat", data), rate=RATE)


def test_a_cube_is_refused(tmp_path):
    with pytest.raises(CslError, match="not antennas by samples"):
        open_recording(version_5(tmp_path, {"x": X.reshape(4, 10, 25)}), rate=RATE)


def test_an_object_beside_the_samples_is_passed_over(tmp_path):
    def element(kind, body):
        return struct.pack("<II", kind, len(body)) + body + bytes(-len(body) % 8)

    handle = version_5(tmp_path, {"x": np.arange(40, dtype="u4")}).read_bytes()[128:]
    names = b"".join(element(1, name) for name in (b"note", b"MCOS", b"string"))
    string = element(14, element(6, struct.pack("<II", 17, 0)) + names + handle)
    path = version_5(tmp_path, {"iq": X})
    assert np.array_equal(load(put(path, path.read_bytes() + string), rate=RATE)[1], X)
