"""SDRangel's SigMF, recordings in parts, and .uff."""

import json
import struct

import numpy as np
import pytest
from gnuradio import csl
from gnuradio.csl.recordings import open_recording
from gnuradio.csl.recordings.reader import read_samples
from pytest import approx

RAMP = np.arange(-100, 100)


def values(recording):
    return read_samples(recording, 10**6)[0].view(np.float32)


def sigmf(base, data, header, captures):
    base.with_suffix(".sigmf-data").write_bytes(data)
    about = {"core:datatype": "ci32_le", "core:sample_rate": 1e6, "core:version": "0.0.2"} | header
    base.with_suffix(".sigmf-meta").write_text(json.dumps({"global": about, "captures": captures}))
    return base.with_suffix(".sigmf-meta")


def wav(path, numbers, auxi):
    chunks = {b"fmt ": struct.pack("<HHIIHH", 1, 2, 10**6, 4 * 10**6, 4, 16), b"auxi": auxi}
    chunks[b"data"] = numbers.astype("<i2").tobytes()
    body = b"WAVE" + b"".join(key + struct.pack("<I", len(it)) + it for key, it in chunks.items())
    path.write_bytes(b"RIFF" + struct.pack("<I", len(body)) + body)
    return path


def console(folder, number, numbers):
    xml = f'<?xml?><Definition FirstFile="0.wav" Sequence="{number}" UTCSeconds="1768385700"/>'
    return wav(folder / f"{number}.wav", numbers, xml.encode("utf-16-le"))


def test_sdrangel_has_24_bits_and_a_rate_for_each_capture(tmp_path):
    captures = [{"core:sample_start": 50 * k, "sdrangel:sample_rate": 10**6 << k} for k in (0, 1)]
    header = {"sdrangel:version": "7.22.4", "sdrangel:rx_bits": 16}
    recording = open_recording(
        sigmf(tmp_path / "a", RAMP.astype("<i4").tobytes(), header, captures)
    )
    assert values(recording) == approx(RAMP / 2**23)
    assert [(it.start, it.rate) for it in recording.captures] == [(0, 1e6), (50, 2e6)]


@pytest.mark.parametrize("link", ["number", "name", "offset"])
def test_parts_follow_each_other_in_whatever_order_they_are_named(link, tmp_path):
    halves = list(enumerate((RAMP[:80], RAMP[80:])))
    if link == "number":
        parts = [console(tmp_path, *it) for it in halves]
    elif link == "name":
        names = (bytes(68) + f"C:\\IQ\\{k + 1}.wav".encode().ljust(96, b"\0") for k in (0, 1))
        parts = [wav(tmp_path / f"{k}.wav", it, next(names)) for k, it in halves]
    else:
        parts = [
            sigmf(
                tmp_path / str(k),
                (it << 16).astype("<i4").tobytes(),
                {"core:offset": 40 * k},
                [{"core:sample_start": 40 * k}],
            )
            for k, it in halves
        ]
    recording = open_recording(parts[::-1])
    assert (recording.antennas, len(recording.captures)) == (1, 1)
    assert values(recording) == approx(RAMP / 2**15)


def test_a_missing_part_is_named(tmp_path):
    with pytest.raises(csl.CslError, match="parts 0, 2 of one recording"):
        open_recording([console(tmp_path, k, RAMP) for k in (0, 2)])


def uff(path, offset='Offset="2048"', start=2048, order="IQ", rate="2048"):
    channels = "".join(f'<Channel Value="{it}"/>' for it in order)
    xml = (
        '<?xml version="1.0"?>\n<SDR><Time Unit="UTC" Value="2026-01-14 10:15:00"/><Sample>'
        f'<Samplerate Unit="KHz" Value="{rate}"/><Channels Container="int16" '
        'Bits="12" Ordering="MSB">'
        f'{channels}</Channels></Sample><Datablocks><Datablock Count="99999" {offset}>'
        '<Frequency Unit="kHz" Value="227360"/></Datablock></Datablocks></SDR>'
    )
    path.write_bytes(xml.encode().ljust(start, b"\0") + RAMP.astype(">i2").tobytes())
    return path


@pytest.mark.parametrize("form", [{}, {"offset": "", "start": 5000}])
def test_uff(form, tmp_path):
    recording = open_recording(uff(tmp_path / "a.uff", **form))
    assert (recording.rate, recording.center, recording.start_time) == (
        2048e3,
        227360e3,
        1768385700,
    )
    assert values(recording) == approx(RAMP / 2**11)


@pytest.mark.parametrize(
    ("form", "cause"),
    [
        ({"order": "QI"}, "only I, then Q"),
        ({"rate": "nan"}, "damaged"),
        ({"offset": "<"}, "damaged"),
    ],
)
def test_a_uff_that_would_be_misread_is_refused(form, cause, tmp_path):
    with pytest.raises(csl.CslError, match=cause):
        open_recording(uff(tmp_path / "a.uff", **form))


def test_an_unknown_file_that_starts_with_text_says_so(tmp_path):
    noise = np.random.default_rng(1).normal(127, 20, 9000).astype("u1").tobytes()
    (tmp_path / "a.dat").write_bytes(b"RECORDER version=3 rate=2048000\n" + noise)
    with pytest.raises(csl.CslError, match="starts with text"):
        open_recording(tmp_path / "a.dat")
    assert (
        "starts with text" in open_recording(tmp_path / "a.dat", format="cu8", rate=1e6).warnings[0]
    )
