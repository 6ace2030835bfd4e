"""The SigMF writer, checked with the official library and by reading back."""

import resource
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
import recording_files as files
import sigmf
from gnuradio.csl import CslError
from gnuradio.csl.recordings.writer import SigmfWriter
from recording_files import CENTER, RATE, load

X = files.noise(3, 100_000)
START = Fraction("1735732800.123456789")


def test_the_official_library_reads_and_accepts_it(tmp_path):
    with SigmfWriter(tmp_path / "x", antennas=3, rate=RATE, center=CENTER, start_time=START) as out:
        out.write(X[:, :7])
        out.annotate(start=500, count=10, edges=(1e8, 2e8), label="later")
        out.annotate(start=0, count=5, label="earlier")
        out.write(list(X[:, 7:]))
    recording = sigmf.fromfile(str(out.meta_path))
    recording.validate()
    assert np.array_equal(recording.read_samples().T, X)
    assert recording.get_captures()[0]["core:datetime"] == "2025-01-01T12:00:00.123456789Z"
    assert [each["core:label"] for each in recording.get_annotations()] == ["earlier", "later"]
    assert sorted(tmp_path.iterdir()) == [out.data_path, out.meta_path]


def test_gaps_and_retunes_are_replayed(tmp_path):
    with SigmfWriter(tmp_path / "x", antennas=3, rate=RATE, center=CENTER, start_time=START) as out:
        out.write(X[:, :100])
        out.capture(center=CENTER, lost=40)
        out.capture(center=CENTER, lost=2)
        out.write(X[:, 100:200])
        out.capture(center=9e8)
        out.write(X[:, 200:])
        out.capture(center=1e9)
    recording, samples = load(out.meta_path)
    assert np.array_equal(samples, X) and not recording.warnings
    found = [(each.start, (each.time - START) * RATE, each.center) for each in recording.captures]
    assert found == [(0, 0, CENTER), (100, 142, CENTER), (200, 242, 9e8)]


def test_an_existing_recording_is_left_alone(tmp_path):
    meta = files.sigmf(tmp_path / "x", X)
    with pytest.raises(CslError, match="already exists"):
        SigmfWriter(meta, antennas=1, rate=RATE)
    assert np.array_equal(load(meta)[1], X)


def write_in_another_process(base, ending, **options):
    program = (
        "import os, sys, numpy\n"
        "from gnuradio.csl.recordings.writer import SigmfWriter\n"
        "with SigmfWriter(sys.argv[1], antennas=2, rate=1e6) as out:\n"
        "    out.write(numpy.arange(20000).reshape(2, -1))\n"
        f"    {ending}\n"
    )
    command = [sys.executable, "-B", "-c", program, base]
    return subprocess.run(command, capture_output=True, text=True, timeout=120, **options)


def test_a_killed_writer_leaves_a_recording_that_opens(tmp_path):
    assert write_in_another_process(tmp_path / "x", "os.kill(os.getpid(), 9)").returncode == -9
    assert np.array_equal(load(tmp_path / "x")[1], np.arange(20000).reshape(2, -1))


def test_a_failed_write_keeps_the_whole_samples(tmp_path):
    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (16_005, 16_005))

    done = write_in_another_process(tmp_path / "x", "pass", preexec_fn=limit_file_size)
    assert "x.sigmf-data" in done.stderr.splitlines()[-1]
    recording, samples = load(tmp_path / "x")
    assert np.array_equal(samples, np.arange(20000).reshape(2, -1)[:, :1000])
    assert not recording.warnings
