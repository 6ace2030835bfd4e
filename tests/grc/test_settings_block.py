"""Sensing Settings in GRC's editor, and sliders in the programs that it generates."""

import json
import subprocess
import sys

import pytest
from companion import edit, empty, errors, place, program, reopened, update
from gnuradio import csl

SIZES = ("channels", "segment_length", "segments", "subsamples", "channel_width", "channel_start")


def chain(source="blocks_null_source", **fields):
    """Three antennas, wired from a source through the demodulator to the detector."""
    graph = empty()
    place(graph, "variable", "center", value="100e6")
    place(graph, "variable", "count", value="64")
    place(graph, "csl_settings", "settings", antennas="3", **fields)
    blocks = [
        place(graph, source, "source", **({"num_outputs": "3"} if "null" in source else {})),
        place(graph, "csl_random_demodulator", "demodulator"),
        place(graph, "csl_array_detector", "detector"),
    ]
    for port in range(3):
        graph.connect(blocks[0].sources[port], blocks[1].sinks[port])
        graph.connect(blocks[1].sources[port], blocks[2].sinks[port])
    return update(graph)


@pytest.mark.parametrize(
    ("field", "typed", "cure"),
    [
        ("channels", "6400", "use a segment length of at least 6400"),
        ("antennas", "0", "Antennas must be from 1 to 64."),
        ("antennas", "m", "'m' is not defined"),
        ("compression", "0.5", "Compression must be from 1 to"),
        ("channel_width", "25e3", "set Sizes From"),
        ("center", "", "Centre (Hz) is empty"),
        ("center", "868M", "type 868000000"),
        ("id", "renamed", None),
    ],
)
def test_a_passing_mistake_is_explained_and_keeps_the_wires(field, typed, cure):
    graph = chain()
    settings = graph.get_block("settings")
    before = settings.params[field].value
    edit(settings, **{field: typed})
    assert cure is None or cure in errors(settings)[0]
    assert not graph.is_valid()
    assert len(graph.connections) == len(reopened(graph).connections) == 6
    edit(settings, **{field: before})
    assert graph.is_valid()


def test_a_deliberate_change_of_antennas_changes_the_ports():
    graph = chain()
    edit(graph.get_block("settings"), antennas="2")
    assert len(graph.get_block("detector").sinks) == 2


def run(graph, folder, script):
    """Run `script` with the generated flowgraph as `graph`."""
    opening = f"import json, runpy\ngraph = runpy.run_path({program(graph, folder)!r})['made']()\n"
    done = subprocess.run(
        [sys.executable, "-c", opening + script], capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0, done.stderr
    return done.stdout + done.stderr


def test_a_period_and_a_width_come_to_what_the_command_line_plans(tmp_path):
    graph = chain(sizes="plan", channel_width="12.5e3", period="0.02", center="center")
    fields = graph.get_block("settings").params
    assert fields["shown_channels"].name == "80 × 12.5 kHz"
    assert fields["shown_period"].name == "19.84 ms (Q 320, L 62)"
    made = run(graph, tmp_path, f"print(json.dumps([getattr(graph.settings, n) for n in {SIZES}]))")
    planned = csl.plan_settings(rate=1e6, channel_width=12.5e3, period=0.02)
    assert json.loads(made.splitlines()[0]) == [getattr(planned, name) for name in SIZES]


def test_a_block_saved_without_the_newer_fields_keeps_its_sizes():
    made = chain().namespace["settings"]
    assert [getattr(made, name) for name in SIZES] == [64, 256, 128, 128, 15625, -500e3]


SLIDE = """
from gnuradio import csl
queue = csl.report_queue()
graph.detector.set_report_queue(queue)
graph.start()
assert queue.pop(timeout=120)["center_hz"] == 100e6
graph.set_center(200e6)
graph.set_samp_rate(2e6)
graph.set_count(32)
graph.set_count(16)
reports = (queue.pop(timeout=120) for _ in range(2000))
assert any((r["center_hz"], r["rate_hz"], len(r["score"])) == (200e6, 2e6, 64) for r in reports)
queue.close()
graph.stop()
graph.wait()
"""


@pytest.mark.parametrize("source", ["blocks_null_source", "csl_scene_source"])
def test_the_tuning_follows_a_slider_and_the_channels_say_that_they_cannot(source, tmp_path):
    told = run(chain(source, center="center", channels="count"), tmp_path, SLIDE)
    assert told.count("Channels cannot change while the flowgraph runs") == 1
