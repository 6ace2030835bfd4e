"""SDRangel, SatDump and PortaPack, and SigMF that needs an extension."""

import struct
import zlib

import numpy as np
import pytest
import recording_files as files
from gnuradio.csl import CslError
from gnuradio.csl.recordings import open_recording
from recording_files import encode, load, put

X = files.noise(1, 1000)


def sdriq(bits=16, start=1_700_000_000_250):
    header = struct.pack("<IQQII", 48_000, 10_489_550_000, start, bits, 0)
    values = (X.view(np.float32) * 2 ** (bits - 1)).astype("<i2" if bits == 16 else "<i4")
    return header + struct.pack("<I", zlib.crc32(header)) + values.tobytes()


@pytest.mark.parametrize(
    ("name", "bits", "start", "time"),
    [
        ("a.sdriq", 16, 1_700_000_000_250, 1_700_000_000.25),
        ("a.SDRIQ", 24, 1_600_000_000, 1_600_000_000),
        ("renamed.bin", 24, 0, None),
    ],
)
def test_sdrangel(name, bits, start, time, tmp_path):
    recording, samples = load(put(tmp_path / name, sdriq(bits, start)))
    assert (recording.rate, recording.center, recording.start_time) == (48e3, 10_489_550e3, time)
    assert np.array_equal(samples, X) and not recording.warnings


@pytest.mark.parametrize("data", [b"\1" + sdriq()[1:], sdriq()[:20]], ids=["changed", "cut"])
def test_a_damaged_sdrangel_header_is_not_believed(data, tmp_path):
    with pytest.raises(CslError, match=r"damaged.*--format"):
        open_recording(put(tmp_path / "a.sdriq", data))


def test_satdump_ziq(tmp_path):
    def ziq(is_compressed):
        header = struct.pack("<4s?BQQ", b"ZIQ_", is_compressed, 16, 6_000_000, 3)
        return put(tmp_path / "a.ziq", header + b"{ }" + encode(X, "ci16"))

    recording, samples = load(ziq(False))
    assert recording.rate == 6e6 and np.array_equal(samples, X)
    with pytest.raises(CslError, match="compressed"):
        open_recording(ziq(True))


@pytest.mark.parametrize(
    ("name", "sidecar", "encoding"),
    [("B_1.C16", "B_1.TXT", "ascii"), ("b.c8", "b.txt", "utf-8-sig"), ("b.C16", "b.txt", "utf-16")],
)
def test_portapack(name, sidecar, encoding, tmp_path):
    text = "center_frequency=315000000\r\nsample_rate = 500000\r\nlatitude=4807.1\r\n"
    both = [
        put(tmp_path / name, encode(X, "ci8" if "8" in name else "ci16")),
        put(tmp_path / sidecar, text.encode(encoding)),
    ]
    for inputs in (*both, both):
        recording, samples = load(inputs)
        assert (recording.rate, recording.center) == (500e3, 315e6)
        assert np.array_equal(samples, X) and set(recording.paths) == set(both)


def test_portapack_without_a_usable_sidecar(tmp_path):
    path = put(tmp_path / "B_1.C16", encode(X, "ci16"))
    with pytest.raises(CslError, match=r"B_1\.TXT.*missing.*--rate"):
        open_recording(path)
    put(tmp_path / "B_1.TXT", b"sample_rate=fast\n")
    with pytest.raises(CslError, match=r"B_1\.TXT has no line.*--rate"):
        open_recording(path)


@pytest.mark.parametrize(
    ("extensions", "warns"),
    [
        ([{"name": "scrambled", "version": "1.0.0", "optional": False}], True),
        ({"scrambled": "v1.0"}, True),
        ([{"name": "scrambled", "version": "1.0.0", "optional": True}], False),
        ([{"name": "spatial", "version": "1.1.0", "optional": False}], False),
        ([None, 3], False),
    ],
)
def test_a_required_sigmf_extension_that_is_unknown_gets_a_warning(extensions, warns, tmp_path):
    recording = open_recording(files.sigmf(tmp_path / "a", X, extensions=extensions))
    assert ['extension "scrambled"' in each for each in recording.warnings] == [True] * warns
