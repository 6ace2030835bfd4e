"""Property-based tests: what was written is read back, and damage never escapes as a crash."""

import io
import json
from itertools import pairwise

import numpy as np
import pmt
import pytest
import recording_files as files
from gnuradio.csl import CslError
from gnuradio.csl.recordings import names, open_recording, read_samples, serialized_pmt
from hypothesis import given
from hypothesis import strategies as st
from recording_files import PROPERTY, RATE, chunk, encode, load, put

X = files.noise(2, 64)
CUTS = st.sets(st.integers(1, 63), max_size=5).map(lambda inner: [0, *sorted(inner), 64])
JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=3), inner),
    max_leaves=3,
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("properties")


def assert_read_or_refused(path, **options):
    try:
        recording = open_recording(path, **options)
    except CslError as error:
        assert len(str(error).splitlines()) == 1
        return
    assert read_samples(recording, 10**6).shape == (recording.antennas, recording.samples)
    starts = [capture.start for capture in recording.captures]
    assert starts == sorted(set(starts)) and starts[0] == 0 and starts[-1] < recording.samples
    assert all(capture.rate > 0 and capture.time >= 0 for capture in recording.captures)


@PROPERTY
@given(cuts=CUTS, datatype=st.sampled_from(["cf64_be", "ci16_le", "cu8"]), data=st.data())
def test_sigmf_captures_with_headers_and_gaps(folder, cuts, datatype, data):
    stored, captures, expected, lost = b"", [], [(0, 0)], 0
    for start, end in pairwise(cuts):
        header, gap = data.draw(st.binary(max_size=9)), data.draw(st.integers(0, 3 * bool(start)))
        stored += header + encode(X[:, start:end], datatype)
        lost += gap
        captures.append(
            {"sample_start": start, "header_bytes": len(header), "global_index": start + lost}
        )
        expected += [(start, start + lost)] * bool(gap)
    recording, samples = load(files.sigmf(folder / "s", X, captures, stored, datatype=datatype))
    assert np.array_equal(samples, X)
    assert [(each.start, each.time * RATE) for each in recording.captures] == expected


@PROPERTY
@given(cuts=CUTS, between=st.lists(st.binary(max_size=9), min_size=7, max_size=7))
def test_wav_data_in_pieces_among_other_chunks(folder, cuts, between):
    chunks = [files.fmt_chunk(4), chunk(b"xtra", between[-1])]
    for (start, end), other in zip(pairwise(cuts), between, strict=False):
        chunks += [chunk(b"data", encode(X[:, start:end], "ci16_le")), chunk(b"xtra", other)]
    recording, samples = load(put(folder / "pieces.wav", files.wav(*chunks)))
    assert np.array_equal(samples, X) and not recording.warnings


@PROPERTY
@given(center=st.integers(1, 10**7), rate=st.integers(1, 10**5), word=st.text("abcxyz", min_size=1))
def test_names_give_their_numbers_exactly(center, rate, word):
    for name in (
        f"{word}_{center // 1000}.{center % 1000:03}M_{rate}k.cu8",
        f"{rate}ksps-{center}kHz-{word}.cs16",
        f"gqrx_20240301_123045_{center}000_{rate}000_fc.raw",
    ):
        facts = names.read_name(name)
        assert (facts.center, facts.rate) == (center * 1000, rate * 1000)


@PROPERTY
@given(st.lists(st.sampled_from([*"019._-kMGx", "Hz", "sps", "sr", "HDSDR_99999999_999999Z_"])))
def test_any_name_gives_sane_numbers_or_none(pieces):
    facts = names.read_name("".join(pieces))
    assert all(value is None or 0 < value <= 1e15 for value in (facts.rate, facts.center))


SCALARS = st.booleans() | st.integers(-(2**62), 2**62) | st.floats(allow_nan=False)
WORDS = st.text("abc_é", min_size=1, max_size=5)


@PROPERTY
@given(st.dictionaries(WORDS, SCALARS | WORDS | st.tuples(SCALARS, SCALARS), max_size=5))
def test_dictionaries_as_gnu_radio_serializes_them(values):
    message = pmt.dict_add(pmt.make_dict(), pmt.intern("taps"), pmt.make_f32vector(3, 1.0))
    for key, value in values.items():
        message = pmt.dict_add(message, pmt.intern(key), pmt.to_pmt(value))
    assert serialized_pmt.read_dict(pmt.serialize_str(message)) == {**values, "taps": ()}


GLOBAL_KEYS = [
    "datatype",
    "version",
    "sample_rate",
    "num_channels",
    "offset",
    "dataset",
    "trailing_bytes",
]
CAPTURE_KEYS = ["sample_start", "frequency", "datetime", "global_index", "header_bytes"]


@PROPERTY
@given(
    overall=st.dictionaries(st.sampled_from(GLOBAL_KEYS), JSON, max_size=1),
    captures=st.lists(
        st.dictionaries(
            st.sampled_from(CAPTURE_KEYS),
            st.integers(0, 200) | st.datetimes().map(lambda time: f"{time.isoformat()}Z") | JSON,
            max_size=3,
        ),
        max_size=3,
    ),
)
def test_sigmf_with_any_values(folder, overall, captures):
    put(folder / "any.sigmf-data", encode(X))
    document = json.dumps(files.sigmf_document(captures, **overall))
    assert_read_or_refused(put(folder / "any.sigmf-meta", document.encode()))


@pytest.fixture(scope="module")
def sound_files(folder):
    array = io.BytesIO()
    np.save(array, X)
    samples = chunk(b"data", encode(X[0], "ci16_le"))
    meta = files.sigmf(folder / "packed", X)
    tar = files.archive(folder / "tar", [meta, meta.with_suffix(".sigmf-data")])
    return {
        "wav": files.wav(files.ds64_chunk(256), files.fmt_chunk(), files.auxi_chunk(), samples * 2),
        "npy": array.getvalue(),
        "dat": files.file_meta(folder / "sink", X[:1], segment=8).read_bytes(),
        "sigmf": tar.read_bytes().rstrip(b"\0"),
    }


@pytest.mark.parametrize("extension", ["wav", "npy", "dat", "sigmf"])
@PROPERTY
@given(data=st.data())
def test_damaged_files(folder, sound_files, extension, data):
    damaged = bytearray(sound_files[extension])
    places = st.integers(0, 300) | st.integers(0, len(damaged) - 1)
    for place, patch in data.draw(st.lists(st.tuples(places, st.binary(min_size=1, max_size=4)))):
        damaged[place : place + len(patch)] = patch
    length = data.draw(st.none() | places)
    rate = RATE if extension == "npy" else None
    assert_read_or_refused(put(folder / f"damaged.{extension}", damaged[:length]), rate=rate)
