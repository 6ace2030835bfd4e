"""What is checked before a file is taken for raw samples."""

import bz2
import gzip
import io
import lzma
import pickle
import zipfile

import numpy as np
import pytest
import recording_files as files
from gnuradio.csl import CslError
from gnuradio.csl.recordings import open_recording
from recording_files import RATE, encode, load, put

X = files.noise(1, 8000)
DATA = encode(X)
TYPES = ["cu8", "ci8", "ci16_le", "ci16_be", "cf32_le", "cf64_le"]


def zipped(member):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        archive.writestr(member, DATA)
    return data.getvalue()


FOREIGN = {
    "gzip": gzip.compress(DATA),
    "bzip2": bz2.compress(DATA),
    "xz": lzma.compress(DATA),
    "zip": zipped("a.cf32"),
    "spreadsheet": zipped("[Content_Types].xml"),
    "pickle": pickle.dumps(X, 4),
    "HDF5": b"\x89HDF\r\n\x1a\n" + DATA,
    "FLAC": b"fLaC" + DATA,
    "picture": b"\x89PNG\r\n\x1a\n" + DATA,
    "spectra, not IQ": b"HEADER\nUTC_START    2024-03-01T12:30:45.000\nEND\n".ljust(256, b"\0")
    + DATA,
    "text": b"<!DOCTYPE html>\n<html><body>Not found</body></html>\n" * 50,
    "is text": "Это не запись, а заметки.\n".encode() * 50,
    "not a recording": b"version https://git-lfs.github.com/spec/v1\noid sha256:4d7a\nsize 12345\n",
}


@pytest.mark.parametrize("kind", FOREIGN)
@pytest.mark.parametrize(("name", "format"), [("a.cf32", None), ("a.bin", None), ("a", "cu8")])
def test_other_files_are_refused_whatever_they_are_called(kind, name, format, tmp_path):
    with pytest.raises(CslError, match=kind):
        open_recording(put(tmp_path / name, FOREIGN[kind]), rate=RATE, format=format)


def stored(samples, datatype):
    if datatype[1] != "f":
        step = 2.0 ** (1 - int(datatype[2:].partition("_")[0]))
        samples = (np.clip(np.round(samples.view(float) / step) * step, -1, 1 - step)).view(complex)
    return encode(samples, datatype)


def scene(noise, tone=0.0, offset=0.0, duty=1.0):
    time = np.arange(16000)
    hiss = np.random.default_rng(3).standard_normal(32000).view(complex)
    return noise * hiss + tone * np.exp(0.7j * time) * (time % 4000 < 4000 * duty) + offset


@pytest.mark.parametrize("true", TYPES)
@pytest.mark.parametrize(
    "samples",
    [scene(0.015), scene(0.05, 0.1, 0.03), scene(0.02, 3, duty=0.1)],
    ids=["weak", "tone", "clipping bursts"],
)
def test_each_type_is_told_from_the_others(true, samples, tmp_path):
    path, short = put(tmp_path / "a.iq", stored(samples, true)), true.removesuffix("_le")
    with pytest.raises(CslError, match=f"values look like {short}; give --format {short} "):
        open_recording(path, rate=RATE)
    for given in TYPES:
        warnings = open_recording(path, rate=RATE, format=given).warnings
        assert [each.endswith(f"try --format {short}") for each in warnings] == [True] * (
            given != true
        )


@pytest.mark.parametrize("datatype", [*TYPES, "ci32_le", "cu16_le"])
def test_odd_but_true_samples_get_no_warning(datatype, tmp_path):
    keyed = np.repeat(np.random.default_rng(1).choice([-0.4, 0.4], 2000), 8)
    scenes = {
        "silence": scene(0),
        "under one step": scene(0.003),
        "full-scale tone": scene(0.003, 0.98),
        "hard clipping": scene(0.01, 30),
        "loud noise": scene(0.5),
        "large offset": scene(0.01, offset=0.3 - 0.1j),
        "keying on I alone": keyed + scene(0.01),
        "nothing on Q": scene(0.1).real + 0j,
    }
    for title, samples in scenes.items():
        path = put(tmp_path / "a", stored(samples, datatype))
        assert not open_recording(path, rate=RATE, format=datatype).warnings, title


def test_random_bytes_are_pointed_out(tmp_path):
    path = put(tmp_path / "a.cu8", np.random.default_rng(0).bytes(1 << 16))
    assert "compressed" in open_recording(path, rate=RATE).warnings[0]


@pytest.mark.parametrize("true", ["ci8", "cu8"])
def test_bytes_in_a_wav_are_read_with_their_true_sign(true, tmp_path):
    data = files.wav(files.fmt_chunk(bits=8), files.chunk(b"data", encode(X, true)))
    recording, samples = load(put(tmp_path / "a.wav", data))
    assert np.array_equal(samples, X)
    assert ["as signed" in each for each in recording.warnings] == [True] * (true == "ci8")
    recording, samples = load(tmp_path / "a.wav", format=true)
    assert np.array_equal(samples, X) and not recording.warnings


def test_real_captures_pass_and_their_wrong_sign_does_not(recordings):
    paths = [*recordings.glob("*.cu8"), *recordings.with_name("air").glob("*.c[iuf]*")]
    assert paths
    for path in paths:
        assert not open_recording(path, rate=RATE).warnings, path
        if other := {".cu8": "ci8", ".ci8": "cu8", ".ci16": "cf32"}.get(path.suffix):
            assert open_recording(path, rate=RATE, format=other).warnings, path
