"""Starts are told at once, and airtime is the share of the time."""

import json
import subprocess

import numpy as np
import pytest
from gnuradio import csl
from made_files import json_lines
from pytest import approx

RATE = 1_000_000


def noise(count, seed=1):
    return np.random.default_rng(seed).standard_normal(2 * count, np.float32).view("c8")


def test_a_start_is_told_while_the_signal_is_still_on():
    tone = (noise(RATE) + np.exp(0.4j * np.pi * np.arange(RATE))).astype("c8")
    command = ["gr_csl", "sense", "-", "--rate=1M", "--format=cf32", "--events=-"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as run:
        run.stdin.write(noise(RATE // 2, 2).tobytes() + tone.tobytes())
        run.stdin.flush()
        start = json.loads(run.stdout.readline())
        assert (start["version"], start["event"]) == (1, "start")
        assert (start["time_s"], start["frequency_hz"]) == (
            approx(0.5, abs=2e-3),
            approx(200e3, abs=500),
        )
        assert start["duration_s"] < 0.25
        (end,) = json_lines(run.communicate(noise(RATE // 2, 3).tobytes())[0].decode())
    assert (end["event"], end["id"], end["duration_s"]) == ("end", start["id"], approx(1, abs=2e-3))


def test_every_start_is_ended_or_cancelled(gr_csl, tmp_path):
    sweeps = np.exp(2j * np.pi * np.cumsum(np.arange(RATE) / 30_000 % 1 / 8 + 0.1))
    (noise(RATE) + 3 * sweeps * (np.arange(RATE) % 500_000 > 150_000)).astype("c8").tofile(
        tmp_path / "a.cf32"
    )
    events = json_lines(
        gr_csl("sense", "a.cf32", "--rate=1M", "--events=-", "--signals=list", cwd=tmp_path).stdout
    )
    listed = [
        it["id"] for it in json_lines((tmp_path / "list").read_text()) if it["kind"] != "artefact"
    ]
    assert len(listed) == 2
    for number in {it["id"] for it in events}:
        names = [it["event"] for it in events if it["id"] == number]
        assert names == ["start", "end" if number in listed else "cancel"]


@pytest.mark.parametrize("width", [0, 20e3, 100e3])
@pytest.mark.parametrize("on_ms", [1, 5, 11])
def test_airtime_is_the_share_of_the_time(width, on_ms, tmp_path):
    count, middle = 2 * RATE, 12.5 / 64
    sent = np.exp(2j * np.pi * middle * np.arange(count))
    if width:
        is_inside = np.abs(np.fft.fftfreq(count) - middle) < width / RATE / 2
        sent = np.fft.ifft(np.fft.fft(noise(count, 2)) * is_inside) * 10
    samples = noise(count) + 1.5 * sent * ((np.arange(count) + 5000) % 11_000 < 1000 * on_ms)
    csl.sense(samples, rate=RATE, store=tmp_path / "s", summary=tmp_path / "text")
    survey, text = csl.survey_report(tmp_path / "s"), (tmp_path / "text").read_text()
    assert survey["airtime"][44] == approx(on_ms / 11, abs=0.02)
    assert survey["duty"][44] > 0.8 and max(survey["airtime"][:32]) < 0.02
    row = next(line for line in text.splitlines() if "40-47" in line).split()
    assert text.index("Airtime") < text.index("Duty")
    assert float(row[7]) / 100 == approx(survey["airtime"][44], abs=0.01)
