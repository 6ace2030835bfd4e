"""Has a release write one small file of each format that it stores.

Run it with that release's gr_csl, package and GRC blocks on the paths:
    python make_fixtures.py NEW_FOLDER THAT_RELEASES_APPS_FOLDER
"""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pmt
import yaml
from gnuradio import blocks, csl, gr
from gnuradio.grc.core.platform import Platform

SIZES = "--channels 8 --segment-length 32 --segments 32"
COMMANDS = f"""
gr_csl simulate scene.sigmf-meta {SIZES} --antennas 2 --users 1 --snr 15 --periods 2 --rate 1M
gr_csl sense scene.sigmf-meta {SIZES} --json --csv power.csv --sigmf copy.sigmf-meta >sense.jsonl
cp scene.sigmf-meta annotated.sigmf-meta && cp scene.sigmf-data annotated.sigmf-data
gr_csl sense annotated.sigmf-meta {SIZES} --annotate >/dev/null && rm annotated.sigmf-data
gr_csl batch . --pattern scene.sigmf-meta {SIZES} --workers 1 --json >batch.jsonl
gr_csl live --simulate --antennas 2 --rate 1M --duration 0.002048 {SIZES} --json \
    --record live.sigmf-meta >live.jsonl
gr_csl design --antennas 6 --subarray 1:2 --rho 0.7 --json >design.json
gr_csl evaluate snr --values=-8,0 --method array,mcslsacc --trials 25 {SIZES} --users 1 \
    --workers 1 --output study >/dev/null && rm study/*.png
"""
SINKS = dict(json="reports.jsonl", rtl_power="out.csv", summary="summary.txt", plot="plot.png")
SINKS["annotation"] = "out.sigmf-meta"


def store_subsamples():
    """What a remote sensor sends: sub-samples and their tags, with the chips that made them."""
    options = dict(antennas=2, channels=8, segment_length=32, segments=32, seed=7)
    settings = csl.settings(**options)
    graph, source = gr.top_block(), csl.recording_source("scene.sigmf-meta")
    demodulator, sinks = csl.random_demodulator(settings), [blocks.vector_sink_c() for _ in "01"]
    for port, sink in enumerate(sinks):
        graph.connect((source, port), (demodulator, port), sink)
    graph.run()
    np.save("subsamples.npy", np.array([sink.data() for sink in sinks], np.complex64))
    tags = [[t.offset, str(t.key), pmt.serialize_str(t.value).hex()] for t in sinks[0].tags()]
    chips = {
        compression: "".join(
            "+" if chip > 0 else "-"
            for chip in csl.settings(**options, compression=compression).chips
        )
        for compression in (1, 2, 3)
    }
    facts = {"settings": options, "tags": tags, "chips": chips}
    Path("subsamples.json").write_text(json.dumps(facts, indent=1) + "\n")


def replay_flowgraph():
    sizes = dict(antennas="2", channels="8", segments="32")
    parts = {
        "plan": ("settings", dict(sizes, segment_length="32", rate="1e6")),
        "source": ("recording_source", dict(file="scene.sigmf-meta", antennas="2")),
        "sensor": ("spectrum_sensor", dict(sizes, verbose="False")),
        "demodulator": ("random_demodulator", dict(settings="plan")),
        "detector": ("array_detector", dict(settings="plan")),
        "second": ("json_sink", dict(path="detector.jsonl")),
    } | {f"{kind}_out": (f"{kind}_sink", dict(path=path)) for kind, path in SINKS.items()}
    wires = [("source", "sensor"), ("source", "demodulator"), ("demodulator", "detector")]
    options = dict(id="replay", generate_options="no_gui", run_options="run")
    return {
        "options": {"parameters": options, "states": {"coordinate": [8, 8]}},
        "blocks": [
            dict(name=name, id=f"csl_{kind}", parameters=given, states={"coordinate": [8, 99 * n]})
            for n, (name, (kind, given)) in enumerate(parts.items(), 1)
        ],
        "connections": [[a, port, b, port] for a, b in wires for port in "01"]
        + [["sensor", "reports", f"{kind}_out", "reports"] for kind in SINKS]
        + [["detector", "reports", "second", "reports"]],
        "metadata": {"file_format": 1},
    }


def store_flowgraphs(examples):
    """Saved by GRC itself, which writes out every parameter."""
    platform = Platform(version=gr.version(), prefs=gr.prefs())
    platform.build_library()
    Path("replay.grc").write_text(yaml.safe_dump(replay_flowgraph()))
    for name in ("four_blocks.grc", "sweep_simulated.grc"):
        shutil.copy(examples / name, name)
    for path in Path().glob("*.grc"):
        flowgraph = platform.make_flow_graph(str(path))
        flowgraph.rewrite()
        platform.save_flow_graph(str(path), flowgraph)
    subprocess.run(["grcc", "-o", ".", "replay.grc"], check=True)
    Path("replay.py").rename("replay.py.txt")
    Path("replay.py.txt").chmod(0o644)


if __name__ == "__main__":
    folder, examples = (Path(name).resolve() for name in sys.argv[1:])
    folder.mkdir()
    os.chdir(folder)
    subprocess.run(["sh", "-ec", COMMANDS], check=True)
    store_subsamples()
    store_flowgraphs(examples)
