"""The Recording Source block: tags, excerpts, repeats and pipes."""

import math
import os
import threading

import numpy as np
import pytest
import recording_files as files
from gnuradio import csl
from recording_files import CENTER, RATE, Playback, encode, put

X = files.noise(2, 3000)
NOON = 1_735_732_800
CAPTURES = [
    {"sample_start": 0, "frequency": CENTER, "datetime": "2025-01-01T12:00:00.9995Z"},
    {"sample_start": 1000, "frequency": CENTER, "global_index": 1500},
    {"sample_start": 2000, "frequency": 9e8},
]


@pytest.fixture
def meta(tmp_path):
    return files.sigmf(tmp_path / "x", X, CAPTURES)


@pytest.fixture
def fifos(tmp_path):
    paths = [tmp_path / "a.cs16", tmp_path / "b.cs16"]
    for path in paths:
        os.mkfifo(path)
    return paths


def microseconds(playback):
    """The tagged times, counted from the recording's first sample."""
    times = {offset: tags["rx_time"] for offset, tags in playback.tags().items()}
    return {n: round((whole - NOON + part) * 1e6) - 999_500 for n, (whole, part) in times.items()}


def test_every_port_is_tagged_as_a_usrp_tags_it(meta):
    source = csl.recording_source(meta)
    assert (source.antennas, source.rate, source.center, source.samples) == (2, RATE, CENTER, 3000)
    playback = Playback(source).wait()
    assert np.array_equal(playback.samples, X)
    assert (
        playback.tags(0)
        == playback.tags(1)
        == {
            0: {"rx_time": (NOON, 0.9995), "rx_rate": RATE, "rx_freq": CENTER},
            1000: {"rx_time": (NOON + 1, 0.001), "rx_rate": RATE, "rx_freq": CENTER},
            2000: {"rx_time": (NOON + 1, 0.002), "rx_rate": RATE, "rx_freq": 9e8},
        }
    )


def test_an_unknown_centre_is_tagged_as_nan(tmp_path):
    source = csl.recording_source(put(tmp_path / "x.cf32", encode(X[0])), rate=RATE)
    tags = Playback(source).wait().tags()[0]
    assert tags["rx_time"] == (0, 0) and math.isnan(tags["rx_freq"])


@pytest.mark.parametrize(
    ("start", "duration", "first", "end", "times"),
    [
        (200e-6, 300e-6, 200, 500, {0: 200}),
        (900e-6, 1e-3, 900, 1400, {0: 900, 100: 1500}),
        (1200e-6, None, 1000, 3000, {0: 1500, 1000: 2500}),
        (3400e-6, 10, 2900, 3000, {0: 3400}),
    ],
)
def test_start_and_duration_count_gaps_as_time(meta, start, duration, first, end, times):
    playback = Playback(csl.recording_source(meta, start=start, duration=duration)).wait()
    assert np.array_equal(playback.samples, X[:, first:end])
    assert microseconds(playback) == times


def test_repeat_keeps_the_clock_running(meta):
    playback = Playback(csl.recording_source(meta, start=2000e-6, repeat=True), 4000).wait()
    assert np.array_equal(playback.samples, np.tile(X[:, 1500:], 3)[:, :4000])
    assert microseconds(playback) == {n: 2000 + n for n in (0, 500, 1500, 2000, 3000, 3500)}
    assert [tags["rx_freq"] for tags in playback.tags().values()] == [CENTER, 9e8] * 3


def test_the_throttle_holds_samples_back_yet_stops_at_once(meta):
    source = csl.recording_source(meta, rate=0.001, throttle=True)
    Playback(source, 0).wait()
    assert source.played() == 1


def test_long_files_cross_many_buffers(tmp_path):
    x = files.noise(2, 300_001)
    inputs = [put(tmp_path / "a.cf32", encode(x[0])), put(tmp_path / "b.cu8", encode(x[1], "cu8"))]
    assert np.array_equal(Playback(csl.recording_source(inputs, rate=RATE)).wait().samples, x)


def test_positions_past_32_bits(tmp_path):
    with (tmp_path / "x.cs8").open("wb") as file:
        file.seek(2 * 5000 * RATE)
        file.write(encode(X[0], "ci8"))
    playback = Playback(csl.recording_source(file.name, rate=RATE, start=5000)).wait()
    assert np.array_equal(playback.samples, X[:1])
    assert playback.tags()[0]["rx_time"] == (5000, 0)


def test_a_file_that_shrinks_ends_the_run_with_the_cause(meta):
    source = csl.recording_source(meta)
    os.truncate(meta.with_suffix(".sigmf-data"), 100)
    Playback(source).wait()
    assert "shrank" in source.error()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": 1.0}, "lower `start`"),
        ({"start": -1.0}, "`start` must"),
        ({"duration": 1e-9}, "raise `duration`"),
        ({"antennas": 4}, "found 2"),
    ],
)
def test_errors_name_the_argument(meta, options, message):
    with pytest.raises(csl.CslError, match=message):
        csl.recording_source(meta, **options)


def test_one_program_may_feed_two_pipes_in_ragged_turns(fifos):
    x = files.noise(2, 600_000)

    def feed():
        with fifos[0].open("wb", 0) as a, fifos[1].open("wb", 0) as b:
            rows = [encode(row, "ci16_le") + b"!" for row in x]
            for start in range(0, len(rows[0]), 100_003):
                a.write(rows[0][start : start + 100_003])
                b.write(rows[1][start : start + 100_003])

    source = csl.recording_source(fifos, rate=RATE, start=0.3)
    threading.Thread(target=feed, daemon=True).start()
    assert np.array_equal(Playback(source).wait().samples, x[:, 300_000:])
    assert all("ragged tail of 1 byte" in warning for warning in source.warnings())
    assert source.warnings()


def test_a_pipe_shorter_than_a_file_is_warned_of(fifos, tmp_path):
    source = csl.recording_source([fifos[0], put(tmp_path / "x.cf32", encode(X[1]))], rate=RATE)
    put(fifos[0], encode(X[0, :700], "ci16_le"))
    assert np.array_equal(Playback(source).wait().samples, X[:, :700])
    assert "unequal lengths" in source.warnings()[0]


@pytest.mark.parametrize("how", ["stop", "finish", "downstream ends"])
def test_a_silent_pipe_does_not_keep_the_flowgraph_alive(fifos, how):
    source = csl.recording_source(fifos[0], rate=RATE)
    with fifos[0].open("wb", 0) as pipe:
        pipe.write(bytes(400))
        playback = Playback(source, 50 if how == "downstream ends" else None)
        {"stop": playback.graph.stop, "finish": source.finish}.get(how, lambda: None)()
        playback.wait()
    assert source.error() == ""


def test_a_pipe_cannot_repeat(fifos):
    with pytest.raises(ValueError, match="cannot repeat"):
        csl.recording_source(fifos[0], rate=RATE, repeat=True)


def test_a_new_centre_is_tagged(tmp_path):
    source = csl.recording_source(files.sigmf(tmp_path / "a", files.noise(1, 100)))
    source.set_center(868e6)
    assert files.Playback(source).wait().tags()[0]["rx_freq"] == 868e6
