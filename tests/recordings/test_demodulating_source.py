"""`sense` has its source demodulate. That must give what the two blocks give."""

import json
import os
import subprocess

import pytest
import recording_files as files
from gnuradio import blocks, csl, gr
from gnuradio.csl.csl_python import recording_player
from gnuradio.csl.recordings import open_recording
from gnuradio.csl.recordings.reader import player_arguments
from hypothesis import given, strategies
from recording_files import CENTER, PROPERTY


def played(*chain, antennas):
    graph, sinks = gr.top_block(), [blocks.vector_sink_c() for _ in range(antennas)]
    for port, sink in enumerate(sinks):
        graph.connect(*((block, port) for block in chain), sink)
    graph.run()
    return [
        (sink.data(), sorted((tag.offset, str(tag.key), str(tag.value)) for tag in sink.tags()))
        for sink in sinks
    ]


def assert_same_as_two_blocks(meta, settings):
    joined = recording_player(**player_arguments(open_recording(meta)), demodulate=settings)
    apart = csl.recording_source(meta), csl.random_demodulator(settings)
    expected = played(*apart, antennas=settings.antennas)
    assert expected[0][0] and played(joined, antennas=settings.antennas) == expected


@PROPERTY
@given(data=strategies.data())
def test_any_captures(tmp_path, data):
    antennas = data.draw(strategies.integers(1, 2))
    captures, lost, frequency = [{"sample_start": 0, "frequency": CENTER}], 0, CENTER
    for start in sorted(data.draw(strategies.sets(strategies.integers(1, 599), max_size=5))):
        lost += data.draw(strategies.sampled_from([0, 0, 7]))
        frequency += data.draw(strategies.sampled_from([0, 0, 10**6]))
        captures += [{"sample_start": start, "global_index": start + lost, "frequency": frequency}]
    datatype = data.draw(strategies.sampled_from(["cf32_le", "ci16_le"]))
    meta = files.sigmf(tmp_path / "x", files.noise(antennas, 600), captures, datatype=datatype)
    length = data.draw(strategies.integers(8, 40))
    assert_same_as_two_blocks(
        meta, csl.settings(antennas=antennas, channels=2, segment_length=length, segments=3)
    )


@pytest.mark.parametrize("datatype", ["cf32_le", "cu8"])
def test_a_file_longer_than_one_mapping(tmp_path, datatype):
    meta = files.sigmf(tmp_path / "x", files.noise(1, 1_500_000), datatype=datatype)
    assert_same_as_two_blocks(meta, csl.settings(channels=2, segment_length=300, compression=30))


def test_a_file_cut_during_sense_gives_the_cause_and_no_false_report(tmp_path):
    path = files.put(tmp_path / "x.cf32", files.encode(files.noise(1, 100_000)) * 60)
    command = ["gr_csl", "sense", path, "--rate=1M", "--segments=16", "--compression=1", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()  # the source waits for this reader, long before the file's end
        os.truncate(path, 1000)
        reports = [json.loads(line) for line in process.stdout]
        assert process.wait() == 1
        assert b"shrank" in process.stderr.read()
    assert all(min(report["power_db"]) > -60 for report in reports)
