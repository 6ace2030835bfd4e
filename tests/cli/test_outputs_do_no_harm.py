"""No output destroys a file, and none misleads about how a run went."""

import json
import os
import re
import signal
import subprocess
import time

import numpy as np
import pytest
from gnuradio import csl
from made_files import SENSING, burst, json_lines, write_sigmf
from pytest import approx


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_sigmf(tmp_path / "a.sigmf-meta", burst())
    return tmp_path


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def start(*arguments, **options):
    return subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True, **options)


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.fixture(scope="module")
def inputs(gr_csl, tmp_path_factory):
    made = tmp_path_factory.mktemp("inputs")
    pairs = burst().view("f4").reshape(-1, 2)
    np.savetxt(made / "bare.csv", pairs, delimiter=",")
    np.savetxt(made / "titled.csv", pairs, delimiter=",", header="I,Q", comments="")
    np.savetxt(made / "column.txt", pairs[:, 0])
    (made / "flat.cu8").write_bytes(b"\x7f" * 5000)
    np.array([burst(), burst() + burst(seed=2) / 30]).T.tofile(made / "two.cf32")
    gr_csl("sense", "bare.csv", "--rate=1M", "--store=store.png", cwd=made)
    two = ["two.cf32", "--antennas=2", "--rate=1M", "--center=100M"]
    gr_csl("calibrate", *two, "--output=calibration", cwd=made)
    (made / "reports").write_text(
        gr_csl("sense", "bare.csv", "--rate=1M", "--json", cwd=made).stdout
    )
    return made


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--csv bare.csv titled.csv", "looks like a recording"),
        ("--csv titled.csv bare.csv", "looks like a recording"),
        ("--summary column.txt bare.csv", "looks like a recording"),
        ("--signals flat.cu8 bare.csv", "looks like a recording"),
        ("two.cf32 --antennas 2 --center 100M --geometry line:1 --calibration calibration "
         "--signals calibration", "is an input"),
        ("bare.csv --baseline reports --signals reports", "is an input"),
        ("bare.csv --baseline reports --alerts ./reports", "is an input"),
        ("bare.csv --floor-from titled.csv --csv titled.csv", "is an input"),
        ("bare.csv --store new.png --plot new.png", "same place"),
        ("bare.csv --plot store.png", "looks like a recording"),
        ("bare.csv --store new --signals new-wal", "same place"),
        ("bare.csv --sigmf new.sigmf-meta --csv new.sigmf-data", "same place"),
        ("bare.csv --extract new --signals new", "same place"),
    ],
)  # fmt: skip
def test_an_output_names_no_input_output_or_recording(gr_csl, inputs, flags, cause):
    before = contents(inputs)
    done = gr_csl("sense", *flags.split(), "--rate=1M", cwd=inputs, check=False)
    assert done.returncode == 1 and cause in done.stderr
    assert contents(inputs) == before


EVERY_OUTPUT = ["--signals=keep", "--csv=new.csv", "--plot=new.png", "--store=new.sqlite"]
EVERY_OUTPUT += ["--extract=new/cuts", "--sigmf=new.sigmf-meta"]


def test_earlier_results_may_be_replaced(gr_csl, folder):
    for plot in ("new.png", "new.png", "new.svg", "new.svg"):
        gr_csl("sense", "a.sigmf-meta", "--signals=s", "--csv=c", "--summary=t", "--plot", plot)
    assert len(json_lines((folder / "s").read_text())) == 1


@pytest.mark.parametrize(
    ("flags", "given"),
    [
        (["a.sigmf-meta", "--summary=nowhere/x.txt"], ""),
        (["a.sigmf-meta", "--extract-memory=-1"], ""),
        (["-", "--rate=1M", "--format=ci8"], ""),
        (["-", "--rate=1M", "--format=ci8"], "too few samples"),
    ],
)
def test_a_run_that_cannot_start_changes_no_file(gr_csl, folder, flags, given):
    (folder / "keep").write_text("from before\n")
    before = contents(folder)
    assert gr_csl("sense", *flags, *EVERY_OUTPUT, input=given, check=False).returncode == 1
    assert contents(folder) == before


def test_a_list_with_no_signal_replaces_the_old_one(gr_csl, folder):
    (folder / "keep").write_text("from before\n")
    gr_csl("sense", write_sigmf(folder / "b.sigmf-meta", burst(on=(0, 0))), "--signals=keep")
    assert (folder / "keep").read_text() == ""


def test_an_interrupted_extraction_agrees_with_its_list(folder):
    rate, carriers = 1_024_000, 50
    hertz = np.fft.fftfreq(rate, 1 / rate)
    is_inside = (np.abs(hertz % 20e3 - 10e3) < 2300) & (np.abs(hertz) < 10e3 * carriers)
    spectrum = np.random.default_rng(1).standard_normal(2 * rate).view(complex)
    second = (np.fft.ifft(spectrum * (1 + 9 * is_inside))).astype("c8").tobytes()
    flags = ["--rate", str(rate), "--format=cf32", "--extract=cuts", "--signals=list"]
    with start("gr_csl", "sense", "-", *flags, stdin=subprocess.PIPE) as run:
        while len(list(folder.glob("cuts/*.sigmf-meta"))) < 10:
            run.stdin.buffer.write(second)
        run.send_signal(signal.SIGINT)
        assert f"signals extracted {carriers}, dropped 0" in run.stderr.read()
    listed = [it for it in json_lines((folder / "list").read_text()) if it["kind"] != "artefact"]
    assert sorted(folder / it["file"] for it in listed) == sorted(folder.glob("cuts/*-meta"))
    for entry in listed:
        stated = json.loads((folder / entry["file"]).read_text())["global"]
        samples = (folder / entry["file"]).with_suffix(".sigmf-data").stat().st_size / 8
        is_whole = samples / stated["core:sample_rate"] > entry["duration_s"] - 1e-3
        assert is_whole or stated["csl_extract:cut_short"]


def test_every_live_period_is_sensed_or_dropped(gr_csl):
    flags = ["--channels=1024", "--method=vcslacc", "--antennas=8", "--rate=5M", "--segments=32"]
    done = gr_csl("live", "--simulate", *flags, "--duration=2", "--json")
    (counts,) = re.findall(r"ended: .* periods (\d+), overflows (\d+), dropped (\d+)", done.stderr)
    periods, overflows, dropped = map(int, counts)
    reports = json_lines(done.stdout)
    whole = 2 * 5e6 // reports[0]["samples"]
    assert periods == len(reports) and dropped > 0
    assert overflows or periods + dropped == approx(whole, abs=1)
    assert done.stderr.index("too slow") < done.stderr.index("ended:")


@pytest.mark.parametrize("nohup", [False, True])
def test_a_hang_up_finishes_the_outputs_unless_under_nohup(folder, nohup):
    flags = ["--summary=summary", "--plot=a.png", "--store=store", "--csv=rows", "--duration=3"]
    with start(*["nohup"] * nohup, "gr_csl", "live", "--simulate", *flags) as run:
        wait_for(lambda: (folder / "rows").exists() and (folder / "rows").stat().st_size)
        run.send_signal(signal.SIGHUP)
        (periods,) = map(int, re.findall(r"ended: .* periods (\d+)", run.stderr.read()))
    assert run.returncode == 0 and (folder / "a.png").stat().st_size
    assert f"{periods} period" in (folder / "summary").read_text()
    seconds = csl.survey_report("store")["seconds"]
    assert seconds == approx(periods * 0.01, rel=0.25) and (seconds > 1.5) == nohup


def test_an_undated_file_that_has_grown_counts_once(gr_csl, folder):
    samples, command = burst(periods=30), ["sense", "b.cf32", "--rate=1M", *SENSING, "--store=s"]
    for periods in (10, 20, 20, 30):
        samples[: periods * 2048].tofile("b.cf32")
        os.utime("b.cf32", (1.7e9, 1.7e9 + periods - 10))
        gr_csl(*command)
        report = csl.survey_report("s")
        assert report["seconds"] == approx(periods * 2048e-6, abs=1e-5)
        assert (report["start_s"], report["signals"]) == (approx(1.7e9 - 0.02048, abs=1e-5), 1)
    np.concatenate([samples[:5000], burst(periods=40, seed=2)[5000:]]).tofile("b.cf32")
    gr_csl(*command)
    assert csl.survey_report("s")["seconds"] == approx(70 * 2048e-6, abs=1e-5)


def test_a_file_first_stored_at_a_wrong_rate_gets_its_right_date(gr_csl):
    burst().tofile("b.cf32")
    os.utime("b.cf32", (1.7e9, 1.7e9))
    for rate in ("2k", "1k"):
        gr_csl("sense", "b.cf32", "--rate", rate, *SENSING, "--store=s")
    report = csl.survey_report("s")
    assert (report["start_s"], report["end_s"]) == approx((1.7e9 - 20.48, 1.7e9), abs=1e-3)


def test_a_store_deleted_during_a_run_is_an_error(folder):
    with start("gr_csl", "live", "--simulate", "--store=store", "--duration=30") as run:
        assert any("2 s:" in line for line in run.stderr)
        (folder / "store").unlink()
        assert "was deleted, moved or replaced" in run.stderr.read().splitlines()[-1]
    assert run.returncode == 1


def test_a_damaged_store_takes_nothing(gr_csl, folder):
    gr_csl("sense", "a.sigmf-meta", "--store=store")
    sound = (folder / "store").read_bytes()
    for page in range(4096, len(sound), 3 * 4096):
        damaged = sound[:page] + b"\xff" * 4096 + sound[page + 4096 :]
        (folder / "store").write_bytes(damaged)
        done = gr_csl("sense", "a.sigmf-meta", "--center=1G", "--store=store", check=False)
        assert done.returncode == 1 and "restore it" in done.stderr
        assert (folder / "store").read_bytes() == damaged


def test_sample_indices_may_be_text(gr_csl, folder):
    captures = [{"sample_start": "0", "frequency": "100e6"}, {"sample_start": "10240"}]
    theirs = [{"sample_start": "300", "sample_count": "50", "label": "theirs"}]
    meta = write_sigmf(folder / "b.sigmf-meta", burst(), captures, theirs, offset="0")
    gr_csl("sense", meta, *SENSING, "--annotate", "--sigmf=copy.sigmf-meta")
    copied = json.loads((folder / "copy.sigmf-meta").read_text())["annotations"][0]
    assert copied == {"core:sample_start": 300, "core:sample_count": 50, "core:label": "theirs"}
    assert json.loads(meta.read_text())["annotations"][0]["core:label"] == "theirs"


@pytest.mark.parametrize(
    "command",
    [
        "sense NAME.cf32 --rate 1M",
        "sense NAME.none --rate 1M",
        "sense a.sigmf-meta --extract NAME.cf32/cuts",
        "sense a.sigmf-meta --extract NAME --extract-disk 0.001",
        "sense a.sigmf-meta --json NAME.json",
        "batch . --rate 1M --workers 1",
        "simulate NAME.sigmf-meta --periods 1",
    ],
)
def test_control_characters_in_a_name_are_escaped(gr_csl, folder, command):
    name = "a\x1b[2J\nb"
    (folder / f"{name}.cf32").write_bytes(burst().tobytes() + b"ragged")
    done = gr_csl(*(word.replace("NAME", name) for word in command.split()), check=False)
    printed = done.stdout + done.stderr
    assert "\x1b[2J" not in printed and "[2J\n" not in printed
    assert "a\\x1b[2J\\" in printed or "--extract-disk" in command
