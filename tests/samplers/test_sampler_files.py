"""Descriptions and matrices, as users save them."""

import json
import pickle

import numpy as np
import pytest
import scipy.io
from front_ends import FRONT_ENDS
from gnuradio import csl

GOOD = {"version": 1, "chips": [[1, -1, -1, -1, 1, -1, 1, 1]], "taps": [1, 1], "decimation": 2}
MATRIX = np.random.default_rng(1).standard_normal((6, 32)).view(complex)


def read(tmp_path, document, encoding="utf-8"):
    text = document if isinstance(document, str) else json.dumps(document)
    (tmp_path / "a.json").write_text(text, encoding)
    return csl.read_sampler(tmp_path / "a.json")


@pytest.mark.parametrize("name", FRONT_ENDS)
def test_a_description_comes_back_whole(name, tmp_path):
    sampler = csl.sampler(*FRONT_ENDS[name])
    for again in (read(tmp_path, sampler.description()), pickle.loads(pickle.dumps(sampler))):
        assert again._rows() == sampler._rows()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_as_windows_and_matlab_save_it(tmp_path, encoding):
    flat = GOOD | {"chips": GOOD["chips"][0], "decimation": 2.0, "note": "bench 2"}
    assert read(tmp_path, flat, encoding).description() == GOOD


@pytest.mark.parametrize(
    "taps", [[[1, 0], [0.5, -2]], [1, "0.5 - 2i"], {"real": [1, 0.5], "imag": [0, -2]}]
)
def test_complex_numbers(tmp_path, taps):
    expected = csl.sampler(GOOD["chips"], [1, 0.5 - 2j], 2)
    assert read(tmp_path, GOOD | {"taps": taps})._rows() == expected._rows()


def test_a_matrix_in_numpy_or_matlab(tmp_path):
    np.save(tmp_path / "a.npy", np.asfortranarray(MATRIX))
    scipy.io.savemat(tmp_path / "a.mat", {"A": MATRIX, "fs": 1e9})
    scipy.io.savemat(tmp_path / "b.mat", {"A": np.eye(3), "Phi": MATRIX})
    signal = np.arange(16.0)
    for name in ("a.npy", "a.mat", "b.mat:Phi"):
        got = csl.read_sampler(tmp_path / name).sample(signal)
        assert got == pytest.approx(MATRIX @ signal, rel=1e-5)
    with pytest.raises(csl.CslError, match=r"'A', 'Phi'.*FILE\.mat:NAME"):
        csl.read_sampler(tmp_path / "b.mat")


def test_a_matrix_in_matlab_7_3(tmp_path):
    h5py = pytest.importorskip("h5py")
    with h5py.File(tmp_path / "a.mat", "w", userblock_size=512) as file:
        file["A"] = MATRIX.real.T
    with (tmp_path / "a.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    assert csl.read_sampler(tmp_path / "a.mat").description()["matrix"] == MATRIX.real.tolist()


REFUSALS = {
    "not JSON, at line 1": '{"version": 1,',
    "nor a .npy": "[" * 100_000,
    "is an object": [1, 2],
    "no version": {"chips": [[1]]},
    "version 2": GOOD | {"version": 2},
    "lacks its taps": {"version": 1, "chips": [[1, -1]], "decimation": 2},
    "not both": GOOD | {"matrix": [[1, 2]]},
    "all of one length": GOOD | {"chips": [[1, -1], [1]]},
    "must hold numbers": GOOD | {"taps": [1, None]},
    "finite": GOOD | {"taps": [1, float("nan")]},
    "empty": GOOD | {"chips": []},
    "taps must number": GOOD | {"taps": [1] * 3000},
    "whole number": GOOD | {"decimation": 2.5},
    "from 1 to 4096": GOOD | {"decimation": 10**30},
    "number of branches": GOOD | {"chips": np.eye(3).tolist()},
    "at most 1024 rows of 4096": GOOD | {"chips": [[1] * 5000]},
    "repeat together": GOOD | {"chips": [[1] * 4093], "decimation": 7},
    "all zero": GOOD | {"taps": [0, 0]},
    "always zero": GOOD | {"chips": [[1, -1, 0, 0]]},
    "repeats the rows": GOOD | {"chips": [[1, -1, 1, 1], [-2, 2, -2, -2]], "decimation": 4},
    "give the same sub-samples": GOOD
    | {"chips": np.eye(8)[::2].tolist(), "taps": [1] * 8, "decimation": 8},
    "more rows": {"version": 1, "matrix": MATRIX.real.T.tolist()},
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_a_bad_description_is_refused_with_its_cause(tmp_path, cause):
    with pytest.raises(csl.CslError, match=rf"a\.json: .*{cause}"):
        read(tmp_path, REFUSALS[cause])


def test_a_damaged_or_huge_matrix_is_refused(tmp_path):
    np.lib.format.open_memmap(tmp_path / "huge.npy", "w+", "f4", (5000, 5000))
    np.save(tmp_path / "cut.npy", MATRIX)
    (tmp_path / "cut.npy").write_bytes((tmp_path / "cut.npy").read_bytes()[:200])
    (tmp_path / "cut.mat").write_bytes(b"MATLAB")
    causes = {"huge.npy": "at most", "cut.npy": "damaged", "cut.mat": "damaged", "no": "No such"}
    for name, cause in causes.items():
        with pytest.raises(csl.CslError, match=cause):
            csl.read_sampler(tmp_path / name)


def test_a_segment_must_suit_the_sampler():
    sampler = csl.sampler(*FRONT_ENDS["converter"])
    for length in (100, 64):
        with pytest.raises(ValueError, match="multiple of the sampler's period"):
            csl.settings(sampler=sampler, channels=16, segment_length=length)
    with pytest.raises(ValueError, match="fewer channels"):
        csl.settings(sampler=sampler, channels=4096)
