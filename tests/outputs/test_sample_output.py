"""What docs/outputs.md shows is what its commands print."""

import re
import subprocess
from pathlib import Path

import pytest

PAGE = (Path(__file__).parents[2] / "docs" / "outputs.md").read_text()
NUMBER = r"(-?\d+\.\d+)"


def test_the_samples_are_the_real_thing(tmp_path):
    samples = re.findall(r"```sh\n([^`]*)```\n\n```text\n([^`]*)```", PAGE)
    assert len(samples) == PAGE.count("```text") == 2
    for commands, shown in samples:
        *before, last = commands.splitlines()
        for command in before:
            subprocess.run(command.split(), cwd=tmp_path, check=True, capture_output=True)
        printed = subprocess.check_output(last.split(), cwd=tmp_path, text=True)
        expected, got = (re.split(NUMBER, text) for text in (shown, printed))
        assert got[::2] == expected[::2], printed
        # Another processor may round the last digit the other way.
        for number, wanted in zip(got[1::2], expected[1::2], strict=True):
            digit = 10.0 ** -len(wanted.partition(".")[2])
            assert float(number) == pytest.approx(float(wanted), abs=1.5 * digit), printed
