"""Surveys through `sense`, `live`, `batch`, `report` and a flowgraph."""

import json
import shutil
import subprocess
import sys

import numpy as np
import pmt
import pytest
import yaml
from gnuradio import blocks, csl, gr
from gnuradio.csl.cli.main import main
from made_surveys import LOW, WIDTH, query, reports, store

TUNING = ("--rate", "1M", "--center", "100M", "--channels", "16")
TUNING += ("--segment-length", "80", "--segments", "125")  # periods of exactly 10 ms


def record(path, seed=1):
    """One second of noise, with a tone in channel 12 for 30 ms in every 100."""
    rng, n = np.random.default_rng(seed), np.arange(1000000)
    tone = np.exp(2j * np.pi * 0.281 * n) * ((n + 60000) % 100000 < 30000)
    (0.01 * (rng.normal(size=(len(n), 2)) @ [1, 1j] + tone)).astype(np.complex64).tofile(path)
    return path


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    return record(tmp_path_factory.mktemp("recording") / "air.cf32")


def duty_of(lines):
    shares = [np.mean([channel in line["occupied"] for line in lines]) for channel in range(16)]
    return pytest.approx(shares, abs=1e-5)


def test_sense_stores_what_it_prints_and_only_once(gr_csl, recording, path):
    sense = ("sense", recording, *TUNING, "--store", path, "--json")
    second_half, done = gr_csl(*sense, "--start", "0.5"), gr_csl(*sense)
    assert "already" in done.stderr
    lines, later = (list(map(json.loads, it.stdout.splitlines())) for it in (done, second_half))
    outputs = [path.with_suffix(suffix) for suffix in (".png", ".html", ".csv")]
    flags = [
        word for pair in zip(("--plot", "--html", "--csv"), outputs, strict=True) for word in pair
    ]
    found = json.loads(gr_csl("report", path, "--json", *flags).stdout)
    assert found["seconds"] == pytest.approx(1)
    assert found["duty"] == duty_of(lines[:50] + later)
    emitter = found["emitters"][0]
    assert (emitter["count"], emitter["interval_s"]) == (10, pytest.approx(0.1, abs=0.01))
    assert [it.read_bytes()[:4] for it in outputs] == [b"\x89PNG", b"<!DO", b"layo"]
    (path.parent / "old.jsonl").write_text(done.stdout)
    assert csl.survey_report(path.parent / "old.jsonl")["duty"] == duty_of(lines)


def test_parallel_workers_store_each_recording_once(gr_csl, recording, path, tmp_path):
    for folder in "abc":
        (tmp_path / "in" / folder).mkdir(parents=True)
        shutil.copy(recording, tmp_path / "in" / folder)
    record(tmp_path / "in" / "c" / recording.name, seed=2)
    gr_csl("batch", tmp_path / "in", "--recursive", *TUNING, "--workers", "2", "--store", path)
    found = csl.survey_report(path)
    assert found["seconds"] == pytest.approx(2, abs=0.03)
    assert found["emitters"][0]["count"] == 20


def test_live_stores_and_alerts(gr_csl, path, tmp_path):
    store(path, reports(["." * 40] * 100, low=913e6))
    flags = ("--store", path, "--baseline", path, "--alerts", tmp_path / "alerts.jsonl")
    done = gr_csl("live", "--simulate", "--duration", "1", "--json", *flags)
    lines = [json.loads(line) for line in done.stdout.splitlines()]
    (live,) = csl.survey_report(path)["other_layouts"]
    assert live["seconds"] == pytest.approx(sum(it["samples"] / it["rate_hz"] for it in lines))
    alerts = [json.loads(line) for line in (tmp_path / "alerts.jsonl").read_text().splitlines()]
    assert {alert["change"] for alert in alerts} == {"new"}
    assert done.stderr.count("gr_csl: alert: ") == len(alerts)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("report S --html S", "is an input"),
        ("report S --csv R", "looks like a recording"),
        ("report S --csv - --json", "same place"),
        ("report S --csv - --csv-table changes", "give --baseline"),
        ("report S --plot x.gif", ".png"),
        ("report R", "first run gr_csl sense"),
        ("sense R --rate 1M --store R", "not a gr-csl survey"),
        ("sense R --rate 1M --store S --csv S", "overwritten"),
        ("sense R --rate 1M --store S --store-interval 2h", "from 1 ms to 1 h"),
        ("sense R --rate 1M --alerts -", "give --baseline"),
        ("sense R --rate 1M --baseline S --alerts S", "is an input"),
    ],
)
def test_mistakes_harm_nothing(recording, path, capsys, monkeypatch, words, message):
    monkeypatch.setattr("gnuradio.csl.cli.interrupts.interrupt_on_signals", lambda: None)
    store(path, reports(["#."]))
    before = [it.read_bytes() for it in (path, recording)]
    assert main([str({"S": path, "R": recording}.get(it, it)) for it in words.split()]) == 1
    assert message in capsys.readouterr().err.splitlines()[-1]
    assert [it.read_bytes() for it in (path, recording)] == before


def test_the_sink_appends_after_a_restart_and_publishes_alerts(path):
    store(path, reports(["...."] * 20))
    top, sink, alerts = gr.top_block(), csl.survey_sink(path, baseline=path), blocks.message_debug()
    idle = blocks.message_strobe(pmt.PMT_NIL, 100)
    top.msg_connect(idle, "strobe", blocks.message_debug(), "store")
    top.msg_connect(sink, "alerts", alerts, "store")
    for at in (100, 200):
        top.start()
        for each in reports([".#.."] * 20, at):
            sink.to_basic_block()._post(pmt.intern("reports"), each.to_message())
        while sink.nmsgs(pmt.intern("reports")) or not alerts.num_messages():
            assert not sink.error()
        top.stop()
        top.wait()
    assert csl.survey_report(path)["seconds"] == 60
    alert = pmt.to_python(alerts.get_message(0))
    assert (alert["change"], alert["frequency_hz"]) == ("new", LOW + 1.5 * WIDTH)
    assert alerts.num_messages() == 1


def test_a_flowgraph_stores_an_undated_recording_once(grcc, recording, path, tmp_path):
    def block(name, kind, **parameters):
        return {"name": name, "id": kind, "parameters": parameters, "states": {"state": "enabled"}}

    options = {"id": "survey", "generate_options": "no_gui", "run_options": "run"}
    flowgraph = {
        "options": {"parameters": options, "states": {"state": "enabled"}},
        "blocks": [
            block("settings", "csl_settings", antennas="1", rate="1e6", compression="1"),
            block("source", "csl_recording_source", file=str(recording), rate="1e6"),
            block("sensor", "csl_spectrum_sensor", settings="settings"),
            block("sink", "csl_survey_sink", path=str(path), recording=str(recording)),
        ],
        "connections": [
            ["source", "0", "sensor", "0"],
            ["sensor", "reports", "sink", "reports"],
            ["sensor", "signals", "sink", "signals"],
        ],
        "metadata": {"file_format": 1},
    }
    (tmp_path / "survey.grc").write_text(yaml.safe_dump(flowgraph))
    program = grcc(tmp_path / "survey.grc")
    for _ in range(2):
        subprocess.run([sys.executable, program], check=True, timeout=120)
    found = csl.survey_report(path)
    assert found["seconds"] == pytest.approx(1, abs=0.03)
    assert (found["emitters"][0]["count"], query(path, "SELECT clock FROM runs")) == (
        10,
        [("file",)],
    )
