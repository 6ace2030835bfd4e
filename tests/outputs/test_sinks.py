"""The sink blocks, in flowgraphs."""

import json
import os
import signal
import subprocess
import sys

import numpy as np
import pmt
import pytest
import sigmf
import yaml
from gnuradio import blocks, csl, gr

SETTINGS = {"channels": 8, "segments": 64, "compression": 1, "rate": 1e6, "center": 100e6}
PERIOD = 64 * 32


def ending_mid_burst(periods):
    """Noise, with a tone in channel 6 for the last two periods."""
    noise = np.random.default_rng(1).normal(size=(periods * PERIOD, 2)) @ [1, 1j]
    time = np.arange(len(noise))
    tone = 3 * np.exp(2j * np.pi * 0.3125 * time) * (time >= len(noise) - 2 * PERIOD)
    return (0.01 * (noise + tone)).astype(np.complex64)


def flowgraph(source, *sinks, top=None):
    top = top or gr.top_block()
    top.sensor = csl.spectrum_sensor(csl.settings(**SETTINGS), pfa=1e-6)
    top.connect(source, top.sensor)
    for sink in sinks:
        top.msg_connect(top.sensor, "reports", sink, "reports")
    return top


def test_every_sink_gets_the_last_period(tmp_path):
    samples = ending_mid_burst(600)
    samples.tofile(tmp_path / "a.sigmf-data")
    sinks = [
        csl.json_sink(tmp_path / "a.jsonl"),
        csl.rtl_power_sink(tmp_path / "a.csv"),
        csl.summary_sink(tmp_path / "a.txt"),
        csl.annotation_sink(tmp_path / "a.sigmf-meta"),
        csl.plot_sink(tmp_path / "a.png"),
    ]
    flowgraph(blocks.vector_source_c(samples), *sinks).run()

    assert [sink.error() for sink in sinks] == [""] * 5
    lines = [json.loads(line) for line in (tmp_path / "a.jsonl").read_text().splitlines()]
    assert [line["sample"] for line in lines] == list(range(0, len(samples), PERIOD))
    assert 6 in lines[-1]["occupied"]
    assert len((tmp_path / "a.csv").read_text().splitlines()) == 600
    assert "600 periods" in (tmp_path / "a.txt").read_text()
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    recording = sigmf.sigmffile.fromfile(str(tmp_path / "a.sigmf-meta"))
    recording.validate()
    assert recording.get_captures() == [{"core:sample_start": 0, "core:frequency": 100e6}]
    last = recording.get_annotations()[-1]
    assert (last["core:sample_start"], last["core:sample_count"]) == (598 * PERIOD, 2 * PERIOD)
    assert last["core:freq_lower_edge"] < 100.3125e6 < last["core:freq_upper_edge"]


def test_a_repeating_replay_is_annotated_once(tmp_path):
    meta = tmp_path / "a.sigmf-meta"
    ending_mid_burst(5).tofile(meta.with_suffix(".sigmf-data"))
    fields = {"core:datatype": "cf32_le", "core:version": "1.0.0", "core:sample_rate": 1e6}
    meta.write_text(json.dumps({"global": fields, "captures": [], "annotations": []}))
    source, head = csl.recording_source(meta, repeat=True), blocks.head(8, 20 * PERIOD)
    sink = csl.annotation_sink(meta)
    top = flowgraph(head, sink)
    top.connect(source, head)
    top.run()
    document = json.loads(meta.read_text())
    assert document["global"] == fields
    assert [each["core:sample_start"] for each in document["annotations"]] == [3 * PERIOD]


def test_a_full_disk_can_stop_an_endless_flowgraph():
    top = gr.top_block()
    sink = csl.json_sink("/dev/full", on_error=top.stop)
    flowgraph(blocks.vector_source_c(ending_mid_burst(3), repeat=True), sink, top=top).run()
    assert "No space left on device: free some space" in sink.error()


def test_a_failed_sink_leaves_the_others_running(tmp_path):
    failing, other = csl.json_sink("/dev/full"), csl.rtl_power_sink(tmp_path / "a.csv")
    flowgraph(blocks.vector_source_c(ending_mid_burst(400)), failing, other).run()
    assert failing.error()
    assert len((tmp_path / "a.csv").read_text().splitlines()) == 400


def test_a_message_that_is_no_report_is_an_error():
    top = gr.top_block()
    sink = csl.json_sink(os.devnull, on_error=top.stop)
    top.msg_connect(blocks.message_strobe(pmt.intern("hello"), 1), "strobe", sink, "reports")
    top.run()
    assert "not a detector's report" in sink.error()


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: csl.json_sink(""), "path is empty"),
        (lambda: csl.json_sink("none/a.jsonl"), "create its folder"),
        (lambda: csl.rtl_power_sink(interval=-1), "interval"),
        (lambda: csl.summary_sink(max_signals=0), "max_signals"),
        (lambda: csl.plot_sink("a.png", pfa=2), "pfa"),
        (lambda: csl.annotation_sink("a.sigmf-data"), r"\.sigmf-meta"),
    ],
)
def test_mistakes_are_refused_when_the_block_is_made(make, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(csl.CslError, match=cause):
        make()


def endless_grc_flowgraph(path):
    def block(name, kind, **parameters):
        states = {"coordinate": [0, 0], "rotation": 0, "state": "enabled"}
        return {"name": name, "id": kind, "parameters": parameters, "states": states}

    options = {"id": "sinks", "generate_options": "no_gui", "run_options": "run"}
    kinds = ["json", "summary", "rtl_power", "plot", "annotation"]
    names = {
        "json": {"path": "-"},
        "summary": {"path": "a.txt"},
        "rtl_power": {"path": "a.csv", "interval": "1000"},
    }
    document = {
        "options": {"parameters": options, "states": block("", "")["states"]},
        "blocks": [
            block(
                "settings", "variable", value="csl.plan_settings(rate=1e6, channels=8, period=2e-3)"
            ),
            block("source", "blocks_file_source", file="a.cf32", repeat="True"),
            block("sensor", "csl_spectrum_sensor", settings="settings", verbose="False"),
            *(block(f"{k}_out", f"csl_{k}_sink", **names.get(k, {})) for k in kinds),
        ],
        "connections": [
            ["source", "0", "sensor", "0"],
            *(["sensor", "reports", f"{kind}_out", "reports"] for kind in kinds),
        ],
        "metadata": {"file_format": 1},
    }
    path.write_text(yaml.safe_dump(document))
    return path


def test_a_grc_flowgraph_that_is_stopped_leaves_whole_files(tmp_path, grcc):
    program = grcc(endless_grc_flowgraph(tmp_path / "sinks.grc"))
    ending_mid_burst(10).tofile(tmp_path / "a.cf32")
    with subprocess.Popen([sys.executable, program], cwd=tmp_path, stdout=subprocess.PIPE) as run:
        first = [run.stdout.readline() for _ in range(200)]
        run.send_signal(signal.SIGTERM)  # what GRC's stop button sends
        rest = run.stdout.read()
    assert run.returncode == 0
    assert all(json.loads(line)["version"] == 1 for line in first + rest.splitlines())
    assert "Widest free bands" in (tmp_path / "a.txt").read_text()
    assert (tmp_path / "a.csv").read_text().endswith("\n")
    assert (tmp_path / "occupancy.png").read_bytes().startswith(b"\x89PNG")
    document = json.loads((tmp_path / "recording.sigmf-meta").read_text())
    assert document["global"]["core:metadata_only"]
    assert document["annotations"]
