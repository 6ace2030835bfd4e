"""`gr_csl sense` as scripts and people call it."""

import inspect
import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from gnuradio import csl
from gnuradio.csl.cli.main import build_parser
from gnuradio.csl.run.job import Job
from made_files import PERIOD, SENSING, TONE_CHANNEL, burst, json_lines, write_sigmf

DOCS = Path(__file__).parents[2] / "docs"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    burst().tofile("a.cf32")
    write_sigmf(tmp_path / "a.sigmf-meta", burst())
    return tmp_path


def test_json_lines(gr_csl):
    done = gr_csl("sense", "a.cf32", "--rate", "1MHz", *SENSING, "--json")
    lines = json_lines(done.stdout)
    assert [line["sample"] for line in lines] == [n * PERIOD for n in range(10)]
    assert [line["occupied"] for line in lines] == [[]] * 4 + [[TONE_CHANNEL]] * 3 + [[]] * 3
    assert {(line["rate_hz"], line["center_hz"], len(line["score"])) for line in lines} == {
        (1e6, None, 8)
    }
    assert done.stderr == ""


def test_the_summary_and_every_file_in_one_run(gr_csl, folder):
    text = gr_csl("sense", "a.sigmf-meta", *SENSING, "--csv", "a.csv", "--plot", "a.png").stdout
    assert re.search(r"Rate +1 MS/s \(from the SigMF metadata\)", text)
    signal = re.search(
        r"100\.312\d* MHz +\S+ kHz +8\.[12]\d* ms +6\.1\d* ms +(\S+) dB +(\S+) dBFS", text
    )
    # The tone has -30 dBFS in about 3 kHz, and the noise -40 dBFS in 1 MHz.
    assert float(signal[1]) == pytest.approx(35, abs=2)
    assert float(signal[2]) == pytest.approx(-30, abs=1)
    rows = [line.split(", ") for line in (folder / "a.csv").read_text().splitlines()]
    assert rows[5][:6] == ["1970-01-01", "00:00:00", "99562500", "100562500", "125000.00", "2048"]
    assert np.argmax([float(level) for level in rows[5][6:]]) == TONE_CHANNEL
    assert (folder / "a.png").read_bytes().startswith(b"\x89PNG")


def test_a_bare_short_file_gets_a_period_that_fits(gr_csl, folder):
    write_sigmf(folder / "short.sigmf-meta", burst(3, on=(0, 3)))
    assert "24 segments of 256" in gr_csl("sense", "short.sigmf-meta").stdout


def test_the_default_period_fits_each_hop_of_a_recorded_sweep(gr_csl, folder):
    starts = [0, 4096, 8192, 12288]
    captures = [{"sample_start": n, "frequency": 100e6 + 1e3 * n} for n in starts]
    write_sigmf(folder / "hops.sigmf-meta", burst(8), captures)
    lines = json_lines(gr_csl("sense", "hops.sigmf-meta", "--json").stdout)
    assert [(line["sample"], line["center_hz"]) for line in lines] == [
        (n, 100e6 + 1e3 * n) for n in starts
    ]


def test_a_raster_with_negative_numbers_and_units(gr_csl):
    flags = "--rate 1e6 --center -2.5M --channel-width 150k --raster-offset -2187.5kHz"
    done = gr_csl("sense", "a.cf32", *flags.split(), "--period", "2ms", "--json")
    line = json_lines(done.stdout)[5]
    middles = line["channel_start_hz"] + 150e3 * (np.arange(len(line["score"])) + 0.5)
    assert middles[np.argmax(line["score"])] == pytest.approx(-2187.5e3)
    assert line["samples"] == pytest.approx(2000, abs=40)


def test_a_late_start_keeps_the_files_own_indices_and_times(gr_csl, folder):
    late = ["--start", "6.144ms", "--json", "--summary", "a.txt"]
    lines = json_lines(gr_csl("sense", "a.sigmf-meta", *SENSING, *late).stdout)
    assert [line["sample"] // PERIOD for line in lines if line["occupied"]] == [4, 5, 6]
    assert re.search(r"8\.[12]\d* ms +6\.1\d* ms", (folder / "a.txt").read_text())


def test_each_warning_is_shown_once_on_standard_error(gr_csl):
    samples = burst()[: 100 - PERIOD]
    samples[[10, 5000, 9000]] = np.nan
    samples.tofile("nan.cf32")
    done = gr_csl("sense", "nan.cf32", "--rate", "1M", *SENSING, "--json")
    assert [line["valid"] for line in json_lines(done.stdout)].count(False) == 3
    assert done.stderr.count("NaN") == 1
    assert "100 samples (100 us) at the end" in done.stderr


def test_the_progress_bar_stays_off_the_results(gr_csl):
    done = gr_csl("sense", "a.sigmf-meta", *SENSING, "--json", "--progress")
    assert "%|" in done.stderr
    assert len(json_lines(done.stdout)) == 10


def test_the_papers_flags_reach_its_methods(gr_csl):
    for antenna in range(3):
        burst(seed=antenna).tofile(f"{antenna}.cf32")
    flags = (
        "--rate 1M --channels 8 --segments 64 --method VCSLACC --subarray 0:1 --shift 1 --rank 1"
    )
    done = gr_csl("sense", "0.cf32", "1.cf32", "2.cf32", *flags.split(), "--json")
    line = json_lines(done.stdout)[2]
    assert (line["method"], np.argmax(line["score"])) == ("vcslacc", TONE_CHANNEL)


@pytest.mark.parametrize(
    ("arguments", "status", "cure"),
    [
        ("", 2, "name a command"),
        ("sense a.cf32 --rate fast", 2, "write 2400000"),
        ("sense a.sigmf-meta --chanels 8", 2, "did you mean --channels"),
        ("sense a.sigmf-meta --pfa 1", 2, "between 0 and 1"),
        ("sense a.cf32", 1, "give --rate"),
        ("sense a.sigmf-meta --segment-length 4096", 1, "too short"),
        ("sense a.sigmf-meta --json out.json", 2, "standard output"),
        ("sense a.sigmf-meta --compression 0.5", 1, "--compression must be from 1"),
        ("sense a.sigmf-meta --channel-width 2M", 1, "smaller --channel-width"),
        ("sense a.sigmf-meta --rank 2", 1, "--rank applies only to"),
        ("sense a.sigmf-meta --json --csv -", 1, "same place"),
        ("sense a.sigmf-meta --csv a.sigmf-data", 1, "is an input"),
        ("sense --rate 1M --csv a.cf32 a.sigmf-meta", 1, "looks like a recording"),
    ],
)
def test_a_mistake_ends_with_its_cure(gr_csl, folder, arguments, status, cure):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    done = gr_csl(*arguments.split(), check=False)
    assert (done.returncode, done.stdout) == (status, "")
    assert cure in done.stderr.splitlines()[-1]
    assert "Traceback" not in done.stderr
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_a_job_too_large_for_memory_is_refused_with_the_figure(gr_csl, folder):
    with (folder / "wide.cf32").open("wb") as file:
        file.truncate(1 << 27)
    flags = ["--rate=1M", "--antennas=64", "--channels=4096"]
    done = gr_csl("sense", "wide.cf32", *flags, check=False)
    assert done.returncode == 1 and "would take about 4.2 GB" in done.stderr


def test_gnu_radios_log_goes_to_standard_error_and_heavy_packages_stay_unloaded():
    program = """
import json, sys
from gnuradio.csl.cli.main import main
main(["sense", "a.sigmf-meta", "--summary", "/dev/null"])
from gnuradio import gr
gr.logger("block").warn("a log line")
print(json.dumps(list(sys.modules)))
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert "a log line" in done.stderr
    assert not {"matplotlib", "scipy", "tqdm", "PyQt5"} & set(json.loads(done.stdout))


def test_every_option_of_the_sensor_has_a_flag():
    args = build_parser("sense").parse_args(["sense", "a.cf32"])
    parameters = dict(inspect.signature(csl.spectrum_sensor.__init__).parameters)
    args.sampler_offset = args.sampler_offset or 0  # unset, it depends on the source
    for name in ("self", "settings", "live", "settle_time", "gpsd", "verbose"):
        del parameters[name]
    defaults = {name: parameter.default for name, parameter in parameters.items()}
    assert {name: vars(args)[name] for name in parameters} == defaults


def test_every_flag_is_an_option_of_the_one_call_with_the_same_default():
    args = vars(build_parser("sense").parse_args(["sense", "a.cf32"])) | {"json": None}
    for name in ("command", "inputs", "progress", "gui"):
        del args[name]
    assert args == vars(Job())


def test_the_manual_explains_every_flag(gr_csl):
    flags = set(re.findall(r"--[a-z][a-z-]+", gr_csl("sense", "--help").stdout)) - {"--help"}
    pages = "".join(page.read_text() for page in DOCS.glob("*.md"))
    assert flags <= set(re.findall(r"--[a-z][a-z-]+", pages))
