"""Raw and NumPy files, their names, and several files as one array."""

import gzip

import numpy as np
import pytest
import recording_files as files
from gnuradio.csl import CslError
from gnuradio.csl.recordings import open_recording
from recording_files import RATE, encode, load, put

X = files.noise(2, 1000)


@pytest.mark.parametrize(
    ("name", "datatype", "rate", "center", "origin"),
    [
        ("gqrx_20240301_123045_145500000_1800000_fc.raw", "cf32_le", 1.8e6, 145.5e6, "gqrx"),
        ("g001_433.92M_250k.cu8", "cu8", 250e3, 433.92e6, "file name"),
        ("G002_868M_1024K.CS16", "ci16_le", 1.024e6, 868e6, "file name"),
        ("door_315MHz_2.4Msps.cs8", "ci8", 2.4e6, 315e6, "file name"),
        ("meter_868.625M_2M4_take3.cu8", "cu8", 2.4e6, 868.625e6, "file name"),
        ("burst.sr21M.fc32", "cf32_le", 21e6, None, "file name"),
        ("40m_band_4G_192k.cf32", "cf32_le", 192e3, None, "file name"),
    ],
)
def test_raw_names(name, datatype, rate, center, origin, tmp_path):
    recording, samples = load(put(tmp_path / name, encode(X[0], datatype)))
    assert (recording.rate, recording.center) == (rate, center)
    assert origin in recording.origins["rate"]
    assert np.array_equal(samples, X[:1])


@pytest.mark.parametrize(
    ("name", "center", "recorder"),
    [
        ("SDRSharp_20240301_123045Z_100100000Hz_IQ.wav", 100.1e6, "SDR#"),
        ("SDRSharp_20160101_231914Z_14070kHz_IQ.wav", 14.07e6, "SDR#"),
        ("HDSDR_20240301_123045Z_7100kHz_RF.wav", 7.1e6, "HDSDR"),
        ("baseband_137100000Hz_12-30-45_01-03-2024.wav", 137.1e6, "SDR++"),
    ],
)
def test_wav_names(name, center, recorder, tmp_path):
    data = files.wav(files.fmt_chunk(), files.chunk(b"data", bytes(400)))
    recording = open_recording(put(tmp_path / name, data))
    assert (recording.rate, recording.origins["rate"]) == (RATE, "the WAV header")
    assert (recording.center, recording.origins["center"]) == (center, f"the {recorder} file name")
    assert recording.is_dated


def test_flags_override_the_name(tmp_path):
    path = put(tmp_path / "g001_433.92M_250k.cu8", encode(X[0], "ci8"))
    recording, samples = load(path, rate=1e6, center=0.0, format="ci8")
    assert (recording.rate, recording.center) == (1e6, 0)
    assert recording.origins == {"format": "--format", "rate": "--rate", "center": "--center"}
    assert np.array_equal(samples, X[:1])


def test_two_frequencies_in_a_name_leave_the_centre_unknown(tmp_path):
    recording = open_recording(put(tmp_path / "x_100M_2.4M.cf32", encode(X[0])), rate=RATE)
    assert recording.center is None
    assert "--center" in recording.warnings[0]


def test_ragged_and_unequal_files_give_warnings_and_the_common_samples(tmp_path):
    inputs = [put(tmp_path / "a.cf32", encode(X[0])), put(tmp_path / "b.cf32", encode(X[1])[:4003])]
    recording, samples = load(inputs, rate=RATE)
    assert np.array_equal(samples, X[:, :500])
    ragged, unequal = recording.warnings
    assert "3 byte" in ragged and "500 to 1,000" in unequal


@pytest.mark.parametrize(("true", "given"), [("cu8", "ci8"), ("ci8", "cu8"), ("ci16_le", "cf32")])
def test_a_likely_mix_up_of_formats_is_pointed_out(true, given, tmp_path):
    values = np.random.default_rng(1).normal(0, 6, 8000).round() + 128 * (true == "cu8")
    data = values.astype({"cu8": "u1", "ci8": "i1", "ci16_le": "<i2"}[true]).tobytes()
    (warning,) = open_recording(put(tmp_path / "x", data), rate=RATE, format=given).warnings
    assert f"try --format {true.removesuffix('_le')}" in warning


@pytest.mark.parametrize(
    ("names", "options", "message"),
    [
        (["x.dat"], {}, "--format .*and --rate"),
        (["x.cf32"], {}, "--rate"),
        (["x.cf32"], {"rate": 0}, "--rate"),
        (["x.cf32"], {"format": "mp3"}, "unknown --format"),
        (["x_1k.cf32"], {"layout": "sequential"}, "--antennas"),
        (["x_1k.cf32"], {"antennas": 65}, "1 to 64"),
        (["x_1k.cf32"] * 65, {}, "1 to 64"),
        (["a_1k.cf32", "b_1k.cf32"], {"antennas": 3}, "found 2"),
        (["a_1k.cf32", "b_2k.cf32"], {}, "differ in sample rate"),
        (["a_1k_100M.cf32", "b_1k_200M.cf32"], {}, "differ in centre"),
        (["x.wav"], {}, "WAV header"),
        (["x.npy"], {}, "NumPy header"),
    ],
)
def test_what_is_unclear_is_refused_with_the_cure(names, options, message, tmp_path):
    with pytest.raises(CslError, match=message):
        open_recording([put(tmp_path / name, encode(X[0])) for name in names], **options)


def test_what_is_no_recording_is_refused(tmp_path):
    for path, message in {
        tmp_path / "absent.cf32": "no such file",
        tmp_path: "folder",
        put(tmp_path / "nothing.cf32", b""): "empty",
        put(tmp_path / "little.cf32", b"abc"): "no whole sample",
        put(tmp_path / "x.cf32.gz", gzip.compress(bytes(99))): "decompress",
    }.items():
        with pytest.raises(CslError, match=message):
            open_recording(path, rate=RATE)


PAIRS = (X[0].view(np.float32) * 2**15).astype(np.int16)


@pytest.mark.parametrize(
    ("array", "options"),
    [
        (X[0], {}),
        (X[:1].T, {}),
        (PAIRS.view([("i", "i2"), ("q", "i2")]), {}),
        (PAIRS.reshape(-1, 2), {"format": "ci16"}),
        (PAIRS, {"format": "ci16"}),
    ],
)
def test_one_antenna_in_npy(array, options, tmp_path):
    np.save(tmp_path / "x.npy", array)
    assert np.array_equal(load(tmp_path / "x.npy", rate=RATE, **options)[1], X[:1])


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (np.zeros((2, 0), np.complex64), "empty"),
        (np.zeros((100, 100), np.complex64), "at most 64"),
        (np.zeros((3, 4, 5), np.complex64), "one or two axes"),
        (np.zeros((100, 2), np.float32), "--format cf32"),
        (np.array([{}, {}]), "not IQ"),
    ],
)
def test_an_array_that_is_not_antennas_by_samples_is_refused(array, message, tmp_path):
    np.save(tmp_path / "x.npy", array)
    with pytest.raises(CslError, match=message):
        open_recording(tmp_path / "x.npy", rate=RATE)


def test_a_truncated_npy_keeps_its_antennas_aligned(tmp_path):
    path = tmp_path / "x.npy"
    np.save(path, X)
    recording, samples = load(put(path, path.read_bytes()[:-803]), rate=RATE)
    assert np.array_equal(samples, X[:, :899])
    assert "truncated" in recording.warnings[0]
