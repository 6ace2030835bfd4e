"""The examples that act on a detection end by themselves, with the right result."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.io import wavfile

APPS = Path(__file__).parents[2] / "apps"


@pytest.fixture
def run(grcc, tmp_path):
    def run_example(name, *flags):
        command = [sys.executable, grcc(APPS / f"{name}.grc"), *flags]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run_example


def strongest(samples, rate):
    return np.fft.fftfreq(len(samples), 1 / rate)[np.abs(np.fft.fft(samples)).argmax()]


def test_every_burst_is_recorded(run, tmp_path):
    entries = [json.loads(line) for line in run("record_bursts").splitlines() if line[:1] == "{"]
    taken = sorted((e for e in entries if e["file"] and e["snr_db"] > 6), key=lambda e: e["time_s"])
    assert [e["time_s"] for e in taken] == pytest.approx([0.1, 0.5, 1.0, 1.7, 1.9], abs=0.003)
    assert [e["file"] for e in entries if e["kind"] == "steady"] == [None]
    for entry in taken:
        power = (
            np.abs(np.fromfile((tmp_path / entry["file"]).with_suffix(".sigmf-data"), "<c8")) ** 2
        )
        assert power.mean() > 5 * power[: len(power) // 10].mean()


@pytest.mark.parametrize("modulation", [None, 700])
def test_the_fm_signal_is_found_and_gives_its_tone(run, gr_csl, tmp_path, modulation):
    flags = []
    if modulation:
        flags = ["--file", tmp_path / "own.sigmf-meta"]
        emitter = f"fm,offset=-201k,bandwidth=12k,snr=20,length=1.5s,modulation={modulation}"
        sizes = ("--antennas", 1, "--rate", "512k", "--duration", 1.8)
        gr_csl("simulate", flags[1], *sizes, "--users", 0, "--emitter", emitter)
    run("demodulate_fm", *flags)
    rate, audio = wavfile.read(tmp_path / "audio.wav")
    assert len(audio) / rate == pytest.approx(1.5, abs=0.02)
    power = np.abs(np.fft.rfft(audio[rate // 4 :][:rate])) ** 2  # a second: the bins are hertz
    assert power[modulation or 1000] > 0.99 * power[1:].sum()


def test_the_link_moves_when_the_owner_returns(run, tmp_path):
    run("move_link")
    air, rate = np.fromfile(tmp_path / "air.cf32", "<c8"), 400_000
    assert len(air) == 3 * rate
    # The link's carrier is the one line in each spectrum. The channel between is always busy.
    assert strongest(air[int(0.9 * rate) : rate], rate) == pytest.approx(-175e3, abs=10)
    assert strongest(air[-rate // 10 :], rate) == pytest.approx(-75e3, abs=10)
