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
ARRAY = "--antennas 3 --rate 100k --center 433.9M --channels 8 --segment-length 32 --segments 64"
# What 1.1 added. Its other files have the form of 1.0's.
COMMANDS_1_1 = f"""
gr_csl calibrate splitter.cf32 --antennas 3 --rate 100k --center 433.9M --output calibration.json
gr_csl sense quiet.cf32 {ARRAY} --store baseline.sqlite >/dev/null
gr_csl sense array.cf32 {ARRAY} --geometry circle:0.2 --calibration calibration.json \
    --store survey.sqlite --baseline baseline.sqlite --alerts alerts.jsonl \
    --signals signals.jsonl --extract cuts >/dev/null
gr_csl report survey.sqlite --json >report.json
rm splitter.cf32 quiet.cf32
"""
EXAMPLES_1_1 = ["bearings_simulated", "live_2ch", "live_kraken", "live_soapy", "move_link"]
EXAMPLES_1_1 += ["record_bursts"]
SINKS = dict(json="reports.jsonl", rtl_power="out.csv", summary="summary.txt", plot="plot.png")
SINKS["annotation"] = "out.sigmf-meta"


def store_array_recordings():
    """Three antennas with phases of their own, and a burst from 40 degrees."""
    random, count = np.random.default_rng(1), 12 * 2048

    def noise(*shape):
        return random.standard_normal((*shape, 2)) @ [1, 1j] / 200

    phases = np.exp(1j * np.array([0, 1, -2]))
    in_band = np.abs(np.fft.fftfreq(count, 1e-5) - 20e3) < 4e3
    burst = 10 * np.fft.ifft(np.fft.fft(noise(count)) * in_band)
    burst *= np.abs(np.arange(count) - count / 2) < count / 4
    angles = np.radians(np.array([0, 120, 240]) - 40)
    steering = np.exp(2j * np.pi * 0.2 * 433.92e6 / 299792458 * np.cos(angles))
    for name, samples in {
        "splitter": np.outer(10 * noise(count), phases),
        "quiet": 0,
        "array": np.outer(burst, steering * phases),
    }.items():
        (samples + noise(count, 3)).astype(np.complex64).tofile(f"{name}.cf32")
        os.utime(f"{name}.cf32", (1.75e9, 1.75e9))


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
    connections = [[a, port, b, port] for a, b in wires for port in "01"]
    connections += [["sensor", "reports", f"{kind}_out", "reports"] for kind in SINKS]
    return flowgraph("replay", parts, [*connections, ["detector", "reports", "second", "reports"]])


def survey_flowgraph():
    sizes = dict(antennas="3", channels="8", segments="64", rate="1e5", center="433.9e6")
    parts = {
        "source": ("recording_source", dict(sizes, file="array.cf32")),
        "sensor": ("spectrum_sensor", dict(sizes, verbose="False")),
        "store": ("survey_sink", dict(path="new.sqlite")),
        "listing": ("signal_sink", dict(path="new.jsonl")),
        "watch": ("trigger", dict(low="433.91e6", high="433.93e6")),
    }
    ports = [("reports", "store"), ("signals", "store"), ("signals", "listing")]
    connections = [["source", port, "sensor", port] for port in "012"]
    connections += [["sensor", port, name, port] for port, name in [*ports, ("reports", "watch")]]
    return flowgraph("survey", parts, connections)


def flowgraph(name, parts, connections):
    options = dict(id=name, generate_options="no_gui", run_options="run")
    return {
        "options": {"parameters": options, "states": {"coordinate": [8, 8]}},
        "blocks": [
            dict(name=name, id=f"csl_{kind}", parameters=given, states={"coordinate": [8, 99 * n]})
            for n, (name, (kind, given)) in enumerate(parts.items(), 1)
        ],
        "connections": connections,
        "metadata": {"file_format": 1},
    }


def store_flowgraphs(examples, names):
    """Saved by GRC itself, which writes out every parameter."""
    platform = Platform(version=gr.version(), prefs=gr.prefs())
    platform.build_library()
    for name in names:
        shutil.copy(examples / f"{name}.grc", ".")
    for path in Path().glob("*.grc"):
        flowgraph = platform.make_flow_graph(str(path))
        flowgraph.rewrite()
        platform.save_flow_graph(str(path), flowgraph)


def compile_flowgraph(name):
    subprocess.run(["grcc", "-o", ".", f"{name}.grc"], check=True)
    Path(f"{name}.py").rename(f"{name}.py.txt")
    Path(f"{name}.py.txt").chmod(0o644)


if __name__ == "__main__":
    folder, examples = (Path(name).resolve() for name in sys.argv[1:])
    folder.mkdir()
    os.chdir(folder)
    if csl.__version__.startswith("1.0"):
        subprocess.run(["sh", "-ec", COMMANDS], check=True)
        store_subsamples()
        Path("replay.grc").write_text(yaml.safe_dump(replay_flowgraph()))
        store_flowgraphs(examples, ["four_blocks", "sweep_simulated"])
        compile_flowgraph("replay")
    else:
        store_array_recordings()
        subprocess.run(["sh", "-ec", COMMANDS_1_1], check=True)
        Path("survey.grc").write_text(yaml.safe_dump(survey_flowgraph()))
        store_flowgraphs(examples, EXAMPLES_1_1)
        compile_flowgraph("survey")
        compile_flowgraph("record_bursts")
