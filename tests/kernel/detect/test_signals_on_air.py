"""The list of real captures. They are other people's, so the tests skip without them."""

import json
import os
import subprocess
from pathlib import Path

import pytest

SHARED = Path(__file__).parents[4] / "shared"
AIR = Path(os.environ.get("CSL_RECORDINGS", SHARED / "recordings")).with_name("air")


def bursts(name):
    if not AIR.exists():
        pytest.skip("the captures are not here")
    capture = next(it for it in json.loads((AIR / "labels.json").read_text()) if name in it["file"])
    command = ["gr_csl", "sense", AIR / capture["file"], f"--rate={capture['rate']}", "--signals=-"]
    output = subprocess.run(command, capture_output=True, check=True).stdout
    signals = [json.loads(line) for line in output.splitlines()]
    return [signal for signal in signals if signal["kind"] == "burst"], capture["occupied"]


def holds(signal, box):
    start, stop, low, high = box
    is_during = signal["time_s"] < stop and start < signal["time_s"] + signal["duration_s"]
    return is_during and abs(signal["frequency_hz"] - (low + high) / 2) < signal["bandwidth_hz"] / 2


@pytest.mark.parametrize("name", ["calibeur", "ec3k", "homematic"])
def test_keyed_clipped_and_fsk_packets_are_listed_once(name):
    found, boxes = bursts(name)
    assert len(found) == len(boxes)
    assert all(map(holds, found, boxes))


def test_ads_b_is_listed():
    found, boxes = bursts("adsb")
    assert sum(any(holds(signal, box) for signal in found) for box in boxes) >= len(boxes) - 1
