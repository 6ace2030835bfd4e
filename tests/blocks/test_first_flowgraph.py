"""The Spectrum Sensor as GRC makes it."""

import subprocess
import sys
from pathlib import Path

import pytest
import yaml

FIRST = Path(__file__).parents[2] / "apps" / "first.grc"


def first_line(program):
    with subprocess.Popen([sys.executable, program], stdout=subprocess.PIPE, text=True) as process:
        try:
            return next(line for line in process.stdout if "in use" in line)
        finally:
            process.kill()


def test_untouched_blocks_print_the_tone(grcc):
    # 1 kHz at 32 kS/s is the very edge between two channels.
    line = first_line(grcc(FIRST))
    assert line == "from 0.000 s, in use: channels 33-34 (1 kHz)\n"
    assert line in (FIRST.parents[1] / "docs" / "first-flowgraph.md").read_text()


@pytest.mark.parametrize("method", ["array", "tmacsl"])
def test_its_own_parameters_reach_the_sensor(grcc, tmp_path, method):
    flowgraph = yaml.safe_load(FIRST.read_text())
    parameters = {block["name"]: block["parameters"] for block in flowgraph["blocks"]}
    parameters["source"].update(freq="2500")
    parameters["sensor"].update(
        method=method, channels="32", segments="32", rate="samp_rate", center="1e6", pfa="1e-9"
    )
    changed = tmp_path / "first.grc"
    changed.write_text(yaml.safe_dump(flowgraph))
    assert "channel 18 (1.0025 MHz)" in first_line(grcc(changed))
