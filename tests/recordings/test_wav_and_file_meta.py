"""The two containers whose headers a crash or a long run leaves wrong."""

import shutil
import wave
from datetime import UTC, datetime

import numpy as np
import pmt
import pytest
import recording_files as files
from gnuradio.csl import CslError
from gnuradio.csl.recordings import open_recording, read_samples
from recording_files import CENTER, RATE, chunk, encode, fmt_chunk, load, put, wav

X = files.noise(1, 3500)
PCM = encode(X, "ci16_le")


def test_a_wav_from_the_standard_library(tmp_path):
    with wave.open(str(tmp_path / "x.WAV"), "wb") as file:
        file.setparams((2, 2, 48_000, 0, "NONE", ""))
        file.writeframes(PCM)
    recording, samples = load(tmp_path / "x.WAV")
    assert np.array_equal(samples, X)
    assert (recording.rate, recording.center, recording.warnings) == (48_000, None, ())


@pytest.mark.parametrize("size", [0, 400, len(PCM) + 4000, 2**32 - 1])
@pytest.mark.parametrize("trailer", [b"", chunk(b"LIST", b"INFOISFT")])
def test_a_wrong_data_size_loses_nothing_and_is_reported(size, trailer, tmp_path):
    path = put(tmp_path / "x.wav", wav(fmt_chunk(), chunk(b"data", PCM, size), trailer))
    recording, samples = load(path)
    assert np.array_equal(samples, X)
    assert f"holds {len(PCM):,}" in recording.warnings[0]


def test_a_size_that_wrapped_past_4_gib(tmp_path):
    path = put(tmp_path / "x.wav", wav(fmt_chunk(), chunk(b"data", b"", len(PCM))))
    with path.open("r+b") as file:
        file.seek(2**32, 2)
        file.write(PCM + chunk(b"LIST", b"INFO"))
    recording = open_recording(path)
    assert recording.samples == 2**30 + X.size
    assert np.array_equal(read_samples(recording.excerpt(2**30 / RATE), 10**6), X)


def test_extra_chunks_do_not_shift_the_samples(tmp_path):
    chunks = chunk(b"JUNK", b"odd"), fmt_chunk(), chunk(b"abcd", b"data12"), chunk(b"data", PCM)
    recording, samples = load(put(tmp_path / "old.wav", wav(*chunks)))
    assert np.array_equal(samples, X)
    assert recording.center is None


def test_auxi_gives_centre_and_time(tmp_path):
    data = wav(fmt_chunk(), files.auxi_chunk(), chunk(b"data", PCM))
    recording = open_recording(put(tmp_path / "x.wav", data))
    assert (recording.center, recording.origins["center"]) == (CENTER, "the WAV auxi chunk")
    assert recording.start_time == datetime(2024, 3, 1, 12, 30, 45, 250_000, UTC).timestamp()


@pytest.mark.parametrize(("field", "named"), [(0, 10**8), (5_800_000_000 % 2**32, 5_800_000_000)])
def test_the_name_gives_a_centre_that_auxi_cannot(field, named, tmp_path):
    data = wav(fmt_chunk(), files.auxi_chunk(field), chunk(b"data", PCM))
    path = put(tmp_path / f"SDRSharp_20240301_123045Z_{named}Hz_IQ.wav", data)
    assert open_recording(path).center == named


@pytest.mark.parametrize(
    ("chunks", "message"),
    [
        ([fmt_chunk(1), chunk(b"data", PCM)], "mono audio"),
        ([fmt_chunk(2, 8, 7), chunk(b"data", PCM)], "not PCM"),
        ([fmt_chunk(rate=0), chunk(b"data", PCM)], "--rate"),
        ([chunk(b"data", PCM)], "no fmt chunk"),
        ([fmt_chunk(), chunk(b"data", b"")], "empty"),
    ],
)
def test_a_wav_that_is_not_iq_is_refused(chunks, message, tmp_path):
    with pytest.raises(CslError, match=message):
        open_recording(put(tmp_path / "x.wav", wav(*chunks)))


@pytest.mark.parametrize("detached", [False, True])
@pytest.mark.parametrize("segment", [1000, 10**6])
def test_an_unclosed_file_meta_recording_is_read_to_its_end(detached, segment, tmp_path):
    path = files.file_meta(tmp_path / "x", X, detached=detached, segment=segment, close=False)
    recording, samples = load(path)
    assert np.array_equal(samples, X)
    assert (recording.rate, recording.center) == (RATE, CENTER)
    assert "not closed" in recording.warnings[0]


@pytest.mark.parametrize("detached", [False, True])
def test_file_meta_keeps_gaps_and_retunes(detached, tmp_path):
    tags = [
        files.time_tag(0, 1_700_000_000, 0.25),
        files.time_tag(1200, 1_700_000_000, 0.2512),
        files.time_tag(1500, 1_700_000_003, 0.5),
        files.tag(2750, "rx_freq", pmt.from_double(9e8)),
    ]
    files.file_meta(tmp_path / "x", X, detached=detached, tags=tags)
    recording, samples = load(tmp_path / ("x.hdr" if detached else "x"))
    assert np.array_equal(samples, X)
    found = [(c.start, float(c.time - 1_700_000_000), c.center) for c in recording.captures]
    assert found == [(0, 0.25, CENTER), (1500, 3.5, CENTER), (2750, 3.50125, 9e8)]


def test_file_meta_vectors_need_the_users_word(tmp_path):
    path = files.file_meta(tmp_path / "x", X.reshape(-1, 4).T)
    with pytest.raises(CslError, match="--antennas 4"):
        open_recording(path)
    assert np.array_equal(load(path, antennas=1)[1], X)


def test_real_detached_headers_from_an_old_gnu_radio(recordings, tmp_path):
    headers = shutil.copy(recordings / "test_file_02273.sc16.hdr", tmp_path)
    put(tmp_path / "test_file_02273.sc16", PCM)
    recording, samples = load(headers)
    assert (recording.rate, recording.center) == (10e6, 2_436_999_936)
    assert np.array_equal(samples, X)
