"""Signals, full disks and closed pipes."""

import contextlib
import fcntl
import json
import resource
import signal
import subprocess
import termios

import pytest
from made_files import PERIOD, SENSING, TONE_CHANNEL, burst, json_lines

ENDLESS = ["gr_csl", "sense", "-", "--format", "cf32", "--rate", "1M", *SENSING, "--json"]
SIZE_LIMIT = 64 << 20  # above GNU Radio's buffers, which count as files
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@contextlib.contextmanager
def running(*flags, **options):
    with subprocess.Popen([*ENDLESS, *flags], **PIPES, **options) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture
def zeros():
    with open("/dev/zero", "rb") as file:
        yield file


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_in_mid_burst_leaves_whole_files(folder, number):
    files = ["--summary", "a.txt", "--csv", "a.csv", "--sigmf", "a.sigmf-meta"]
    with running(*files, stdin=subprocess.PIPE) as process:
        # The pipe stays open, so the source is left waiting for more.
        process.stdin.write(burst(8, on=(5, 8)).tobytes())
        process.stdin.flush()
        lines = [json.loads(process.stdout.readline()) for _ in range(8)]
        process.send_signal(number)
        assert process.wait(60) == 128 + number
        assert b"interrupted" in process.stderr.read().splitlines()[-1]
    assert lines[-1]["occupied"] == [TONE_CHANNEL]
    assert "Signals: 1" in (folder / "a.txt").read_text()
    assert len((folder / "a.csv").read_text().splitlines()) == 8
    (found,) = json.loads((folder / "a.sigmf-meta").read_text())["annotations"]
    span = (found["core:sample_start"], found["core:sample_count"])
    assert span == pytest.approx((5 * PERIOD, 3 * PERIOD), abs=32)


def test_a_signal_ends_a_run_whose_reader_has_stalled(zeros):
    with running(stdin=zeros) as process:
        size = fcntl.fcntl(process.stdout, fcntl.F_GETPIPE_SZ)
        waiting = bytearray(4)
        while int.from_bytes(waiting, "little") < size // 2:
            with pytest.raises(subprocess.TimeoutExpired):
                process.wait(0.05)
            fcntl.ioctl(process.stdout, termios.FIONREAD, waiting)
        process.terminate()
        assert process.wait(60) == 128 + signal.SIGTERM
        assert json_lines(process.stdout.read().decode())


def test_a_closed_pipe_ends_the_run_quietly(zeros):
    with running(stdin=zeros) as process:
        process.stdout.readline()
        process.stdout.close()
        assert process.wait(60) == 0
        assert b"error" not in process.stderr.read().lower()


def test_a_closed_pipe_is_an_error_when_it_cuts_other_outputs_short(folder, zeros):
    with running("--summary", "a.txt", stdin=zeros) as process:
        process.stdout.readline()
        process.stdout.close()
        assert process.wait(60) == 1
        assert b"pipe was closed" in process.stderr.read().splitlines()[-1]
    assert "Sensed" in (folder / "a.txt").read_text()


def test_a_full_disk_ends_the_run_with_its_cure(zeros):
    with open("/dev/full", "w") as full:
        done = subprocess.run(ENDLESS, stdin=zeros, stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 1
    assert done.stderr.splitlines()[-1].endswith("free some space or write elsewhere")


def limit_file_size():
    resource.setrlimit(resource.RLIMIT_FSIZE, (SIZE_LIMIT, SIZE_LIMIT))


def test_a_disk_that_fills_leaves_whole_lines(folder, zeros):
    with open("out", "wb") as out:
        out.seek(SIZE_LIMIT - 5000)
        done = subprocess.run(ENDLESS, stdin=zeros, stdout=out, preexec_fn=limit_file_size)
    assert done.returncode == 1
    text = (folder / "out").read_bytes()[SIZE_LIMIT - 5000 :].decode()
    assert text.endswith("\n")
    assert json_lines(text)
