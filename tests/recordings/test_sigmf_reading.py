"""SigMF recordings, collections and archives."""

import json
from fractions import Fraction

import numpy as np
import pytest
import recording_files as files
from gnuradio.csl import CslError
from gnuradio.csl.recordings import limits, open_recording
from recording_files import CENTER, RATE, encode, load, put

X = files.noise(3, 3000)
NOON = 1_735_732_800  # 2025-01-01T12:00:00Z
WIDE = [
    f"{kind}_{order}"
    for kind in ("f32", "f64", "i32", "i16", "u32", "u16")
    for order in ("le", "be")
]


@pytest.mark.parametrize("component", [*WIDE, "i8", "u8"])
@pytest.mark.parametrize("field", "cr")
@pytest.mark.parametrize("antennas", [1, 3])
def test_every_datatype(component, field, antennas, tmp_path):
    meta = files.sigmf(tmp_path / "x", X[:antennas], datatype=field + component)
    _, samples = load(meta, antennas=antennas)
    assert np.array_equal(samples, X[:antennas] if field == "c" else X[:antennas].real)


def timeline(tmp_path, *captures, **options):
    recording = open_recording(files.sigmf(tmp_path / "x", X, captures), **options)
    return [(each.start, each.time, each.center) for each in recording.captures]


def at(start, seconds=None, **fields):
    stamp = None if seconds is None else f"2025-01-01T12:00:{seconds}Z"
    return {"sample_start": start, "frequency": CENTER, "datetime": stamp, **fields}


def test_a_capture_that_changes_nothing_is_no_gap(tmp_path):
    captures = at(0, "00.000"), at(1000, "00.001"), at(1700, "00.002"), at(2000)
    assert timeline(tmp_path, *captures) == [(0, NOON, CENTER)]


def test_gaps_come_from_the_global_index_or_the_time(tmp_path):
    captures = at(0, "00.0"), at(1000, global_index=1500), at(2000, "07.250000")
    times = [time - NOON for _, time, _ in timeline(tmp_path, *captures)]
    assert times == [0, Fraction(1500, RATE), 7.25]


@pytest.mark.parametrize(
    "stamp", ["2025-01-01T12:00:00Z", "2025-01-01 12:00:00", "2025-01-01T13:30:00,000+0130"]
)
def test_times_as_recorders_write_them(stamp, tmp_path):
    assert timeline(tmp_path, at(0, datetime=stamp)) == [(0, NOON, CENTER)]


def test_an_unreadable_time_costs_only_the_date(tmp_path):
    recording = open_recording(files.sigmf(tmp_path / "x", X, [at(0, datetime="01/02/2025")]))
    assert not recording.is_dated and "core:datetime" in recording.warnings[0]


def test_a_count_of_samples_beats_a_host_clock_but_not_a_pause(tmp_path):
    stamps = {0: "00.000000", 1000: "00.004321", 2000: "30.000000"}
    captures = (at(start, stamp, global_index=start) for start, stamp in stamps.items())
    assert timeline(tmp_path, *captures) == [(0, NOON, CENTER), (2000, NOON + 30, CENTER)]


def test_the_frequency_does_not_carry_over(tmp_path):
    found = timeline(tmp_path, at(0), at(1000, frequency=9e8), at(2000, frequency=None))
    assert [center for _, _, center in found] == [CENTER, 9e8, None]


def test_overrides_keep_true_gaps_and_make_no_others(tmp_path):
    captures = at(0, "00.000000"), at(1000, "00.001000"), at(2000, "05.002000")
    found = timeline(tmp_path, *captures, rate=2e6, center=1e9)
    assert found == [(0, NOON, 1e9), (2000, NOON + Fraction("5.001"), 1e9)]


def test_a_centre_that_hides_retunes_is_warned_of(tmp_path):
    meta = files.sigmf(tmp_path / "x", X, [at(0), at(1000, frequency=9e8)])
    assert "retunes" in open_recording(meta, center=1e9).warnings[0]


@pytest.mark.parametrize("first", [0, 5000])
def test_indices_may_or_may_not_include_the_offset(first, tmp_path):
    meta = files.sigmf(tmp_path / "x", X, [at(first), at(first + 10, frequency=1e9)], offset=5000)
    recording, samples = load(meta)
    assert [each.start for each in recording.captures] == [0, 10]
    assert np.array_equal(samples, X)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_metadata_as_editors_save_it(encoding, tmp_path):
    meta = files.sigmf(tmp_path / "réception été", X)
    document = files.sigmf_document(num_channels=3, author="Zoë Müller")
    text = json.dumps(document, indent=2, ensure_ascii=False).replace("\n", "\r\n")
    recording, samples = load(put(meta, text.encode(encoding)))
    assert (recording.rate, recording.center) == (RATE, CENTER)
    assert np.array_equal(samples, X)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (b"", "is empty; restore"),
        (b'{"global": {},}', "line 1"),
        ('["表"]'.encode("cp932"), "UTF-8"),
    ],
)
def test_unreadable_metadata_is_refused_with_the_cause(text, message, tmp_path):
    with pytest.raises(CslError, match=message):
        open_recording(put(files.sigmf(tmp_path / "x", X), text))


def test_any_of_its_names_opens_a_recording(tmp_path):
    meta = files.sigmf(tmp_path / "x", X).rename(tmp_path / "x.SIGMF-META")
    data = (tmp_path / "x.sigmf-data").rename(tmp_path / "x.Sigmf-Data")
    for inputs in (meta, data, tmp_path / "x", [data, meta]):
        assert np.array_equal(load(inputs)[1], X)


def test_truncated_data_is_read_with_a_warning(tmp_path):
    meta = files.sigmf(tmp_path / "x", X, [at(0), at(2000, frequency=1e9)], encode(X)[:24_005])
    recording, samples = load(meta)
    assert np.array_equal(samples, X[:, :1000])
    assert len(recording.captures) == 1
    assert "truncated" in recording.warnings[0]


def test_an_archive_is_read_in_place_even_if_cut_short(tmp_path):
    meta = files.sigmf(tmp_path / "x", X)
    (tmp_path / "kept").mkdir()
    tar = files.archive(tmp_path / "kept/x.sigmf", [meta, meta.with_suffix(".sigmf-data")], "../..")
    recording, samples = load(put(tar, tar.read_bytes()[:40_000]))
    assert 1000 < recording.samples < 3000
    assert np.array_equal(samples, X[:, : recording.samples])
    assert "truncated" in recording.warnings[-1]
    assert {track.path for track in recording.tracks} == set(tar.parent.iterdir()) == {tar}


def test_unrelated_recordings_in_an_archive_need_the_users_word(tmp_path):
    for name, row in zip("abc", X, strict=True):
        files.sigmf(tmp_path / name, [row])
    tar = files.archive(tmp_path / "all.sigmf", list(tmp_path.iterdir()))
    with pytest.raises(CslError, match="--antennas 3"):
        open_recording(tar)
    assert np.array_equal(load(tar, antennas=3)[1], X)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"sample_rate": None}, "--rate"),
        ({"sample_rate": -1}, "core:sample_rate"),
        ({"sample_rate": "fast"}, "core:sample_rate"),
        ({"datatype": "cf16_le"}, "core:datatype"),
        ({"datatype": "ri16_le"}, "real-valued"),
        ({"num_channels": 0}, "1 to 64"),
        ({"num_channels": 10**9}, "1 to 64"),
        ({"version": "2.0.0"}, "newer"),
        ({"trailing_bytes": 10**9}, "empty"),
        ({"captures": [at(9), at(0)]}, "out of order"),
        ({"captures": [at(0, header_bytes=-4)]}, "core:header_bytes"),
        ({"captures": [at(0, frequency=float("nan"))]}, "core:frequency"),
    ],
)
def test_faulty_metadata_is_refused_with_the_cause(fields, message, tmp_path):
    with pytest.raises(CslError, match=message):
        open_recording(files.sigmf(tmp_path / "x", X, data=encode(X), **fields))


def test_the_dataset_must_lie_in_the_same_folder(tmp_path):
    put(tmp_path / "outside.dat", encode(X))
    (tmp_path / "in").mkdir()
    document = json.dumps(files.sigmf_document(dataset="../outside.dat"))
    with pytest.raises(CslError, match="same folder"):
        open_recording(put(tmp_path / "in/x.sigmf-meta", document.encode()))


@pytest.mark.parametrize(("kept", "lost"), [("meta", "data"), ("data", "meta")])
def test_a_missing_half_is_named(kept, lost, tmp_path):
    files.sigmf(tmp_path / "x", X)
    (tmp_path / f"x.sigmf-{lost}").unlink()
    with pytest.raises(CslError, match=f"x.sigmf-{lost} is missing"):
        open_recording(tmp_path / f"x.sigmf-{kept}")


def test_oversized_metadata_is_refused_unread(tmp_path):
    meta = files.sigmf(tmp_path / "x", X)
    with meta.open("r+b") as file:
        file.truncate(limits.METADATA_BYTES + 1)
    with pytest.raises(CslError, match="limit of 64 MiB"):
        open_recording(meta)
