"""apps/four_blocks.grc, and the GRC definitions of its blocks."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

FLOWGRAPH = Path(__file__).parents[3] / "apps" / "four_blocks.grc"

RUN = """
import json
from PyQt5 import Qt
from gnuradio import csl
import four_blocks

application = Qt.QApplication([])
graph = four_blocks.four_blocks()
graph.set_pfa_exponent(-6)
queue = csl.report_queue()
graph.detector.set_report_queue(queue)
graph.start()
reports = [queue.pop(60) for _ in range(10)]
queue.close()
graph.stop()
graph.wait()
print(json.dumps([[each["occupied"], each["threshold"], each["unknown"]] for each in reports]))
"""


def edited(folder, block, **parameters):
    graph = yaml.safe_load(FLOWGRAPH.read_text())
    next(each for each in graph["blocks"] if each["name"] == block)["parameters"] |= parameters
    path = folder / "edited.grc"
    path.write_text(yaml.safe_dump(graph))
    return path


def test_it_finds_its_three_users_and_ignores_what_it_is_told_to(grcc, tmp_path):
    ignoring = edited(tmp_path, "detector", ignore="[(-samp_rate / 2, -480e3)]")
    done = subprocess.run(
        [sys.executable, "-c", RUN],
        cwd=grcc(ignoring).parent,
        env={**os.environ, "QT_QPA_PLATFORM": "offscreen"},
        capture_output=True,
        text=True,
        timeout=200,
    )
    assert done.returncode == 0, done.stderr
    reports = json.loads(done.stdout.splitlines()[-1])
    found = [channel for occupied, *_ in reports for channel in occupied]
    assert set(found) == {9, 23, 41}
    assert len(found) >= 27
    assert reports[0][1] == pytest.approx(4.753, abs=1e-3)
    assert all(0 in unknown for *_, unknown in reports)


@pytest.mark.parametrize(("method", "passed"), [("vcslacc", "shift=2"), ("tmacsl", "shift=None")])
def test_the_shift_is_passed_only_where_it_applies(grcc, tmp_path, method, passed):
    assert passed in grcc(edited(tmp_path, "accumulator", method=method, shift="2")).read_text()


@pytest.mark.parametrize(
    ("block", "parameters", "cure"),
    [
        ("accumulator", {"subarray": "(0, 5)"}, "use fewer antennas"),
        ("accumulator", {"method": "mcslacc", "shift": "4"}, "use a smaller one"),
        ("subspace", {"rank": "101"}, "Rank must be None"),
        ("detector", {"ignore": "[(2, 1)]"}, "rising pairs"),
    ],
)
def test_grc_refuses_what_the_blocks_would(grcc, tmp_path, block, parameters, cure):
    with pytest.raises(AssertionError, match=cure):
        grcc(edited(tmp_path, block, **parameters))
