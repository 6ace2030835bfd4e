"""`gr_csl live --simulate`, run as a user would."""

import contextlib
import json
import os
import re
import resource
import signal
import subprocess

import pytest
import sigmf

STATUS = r"\d+ s: rate [\d.]+ MS/s, load \d+%, overflows \d+, dropped \d+, occupied \d+ of 64"
SLOW = ["--rate", "500k"]
# The demonstration's steady emitters that stand well above the noise.
STEADY = {11, 12, 13, 14, 26}


def parse(text):
    return [json.loads(line) for line in text.splitlines()]


@contextlib.contextmanager
def started(*flags, **options):
    command = ["gr_csl", "live", "--simulate", *map(str, flags)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes | options) as process:
        try:
            yield process
        finally:
            process.kill()


def read_until(pipe, pattern):
    assert any(re.search(pattern, line) for line in iter(pipe.readline, ""))


def assert_replay_agrees(gr_csl, live, meta, *flags):
    replayed = parse(gr_csl("sense", meta, "--json", *flags).stdout)
    assert len(replayed) == len(live) > 0
    for key in ("sample", "occupied", "score", "center_hz", "channel_start_hz", "gaps"):
        assert [report[key] for report in replayed] == [report[key] for report in live]


def test_simulate_needs_no_other_flag_and_prints_a_status_line():
    with started() as process:
        read_until(process.stderr, STATUS)
        process.send_signal(signal.SIGINT)
        summary, _ = process.communicate(timeout=60)
    assert process.returncode == 0
    assert "simulated USRP" in summary
    assert "Widest free bands" in summary


def test_the_duration_is_in_the_radios_time_and_every_output_is_written(gr_csl, tmp_path):
    done = gr_csl(
        *("live", "--simulate", "--json", "--duration", "0.512", "--segments", "100", *SLOW),
        *("--center", "433M", "--record", "run", "--annotate", "--csv", "run.csv"),
        *("--summary", "run.txt"),
        cwd=tmp_path,
    )
    reports = parse(done.stdout)
    if not reports[-1]["gaps"]:
        assert [report["sample"] for report in reports] == list(range(0, 256_000, 25_600))
    assert {(report["rate_hz"], report["center_hz"]) for report in reports} == {(5e5, 433e6)}
    assert all(set(report["occupied"]) >= STEADY for report in reports)
    assert len((tmp_path / "run.csv").read_text().splitlines()) == len(reports)
    assert "Signals" in (tmp_path / "run.txt").read_text()
    recording = sigmf.sigmffile.fromfile(str(tmp_path / "run.sigmf-meta"))
    recording.validate()
    assert recording.get_global_field("core:num_channels") == 4
    assert recording.get_annotations()
    assert_replay_agrees(gr_csl, reports, tmp_path / "run.sigmf-meta", "--segments", "100")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_it_with_whole_files(gr_csl, tmp_path, number):
    meta, lines = tmp_path / "run.sigmf-meta", tmp_path / "lines"
    flags = ["--json", "--record", meta, "--period", "50ms", *SLOW]
    with lines.open("w") as file, started(*flags, stdout=file) as process:
        read_until(process.stderr, STATUS)
        process.send_signal(number)
        assert process.wait(60) == 0
    assert_replay_agrees(gr_csl, parse(lines.read_text()), meta, "--period", "50ms")


def test_a_reader_that_stops_reading_costs_periods_but_not_the_status_or_the_exit():
    with started("--json", "--antennas", "1", "--rate", "4M", "--period", "2ms") as process:
        read_until(process.stderr, "no new result")
        read_until(process.stderr, "no new result")
        for line in process.stdout:
            if json.loads(line)["dropped"]:
                break
        read_until(process.stderr, "dropped [1-9]")
        process.terminate()
        assert process.wait(60) == 0


def test_a_sweep_gives_one_map_on_the_raster_and_replays(gr_csl, tmp_path):
    meta, lines = tmp_path / "run.sigmf-meta", tmp_path / "summary"
    raster = ["--channel-width", "25k", "--raster-offset", "0"]
    flags = ["--sweep", "914.51M:915.5M", "--json", "--record", meta, "--summary", lines]
    with started(*flags, *raster, *SLOW) as process:
        reports = [json.loads(process.stdout.readline()) for _ in range(16)]
        process.terminate()
        reports += parse(process.stdout.read())
        hint = re.search(r"give `sense` (.*)", process.stderr.read())[1]
    starts = sorted({report["channel_start_hz"] for report in reports})
    assert starts == [914_487_500 + hop * 15 * 25_000 for hop in range(3)]
    assert "in 3 hops" in lines.read_text()
    assert_replay_agrees(gr_csl, reports, meta, *hint.split())


def test_the_other_features_flags_work_live(gr_csl, tmp_path):
    flags = ["--signals", "signals", "--extract", "cuts", "--store", "survey.sqlite"]
    flags += ["--geometry", "circle:0.12", "--passband", "400k", "--level-offset", "-10"]
    done = gr_csl("live", "--simulate", "--json", "--duration", "0.4", *SLOW, *flags, cwd=tmp_path)
    assert {(r["level_unit"], 0 in r["unknown"]) for r in parse(done.stdout)} == {("dBm", True)}
    signals = parse((tmp_path / "signals").read_text())
    assert any(signal["bearing_deg"] is not None for signal in signals)
    assert any(signal["file"] and (tmp_path / signal["file"]).exists() for signal in signals)
    survey = json.loads(gr_csl("report", tmp_path / "survey.sqlite", "--json").stdout)
    assert survey["seconds"] > 0
    assert "--calibration" not in done.stderr


def test_a_slow_stream_ends_at_its_duration_without_being_called_stalled(gr_csl):
    done = gr_csl("live", "--simulate", "--rate", "4k", "--channels", "8", "--duration", "1")
    assert "STALLED" not in done.stderr


def test_a_full_disk_ends_it_and_keeps_a_recording_that_opens(gr_csl, tmp_path):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (5_000_001, 5_000_001))

    meta = tmp_path / "run.sigmf-meta"
    done = gr_csl(
        "live", "--simulate", "--record", meta, *SLOW, preexec_fn=limit_files, check=False
    )
    assert done.returncode == 1
    assert re.search("cannot write.*run.sigmf-data", done.stderr.splitlines()[-1])
    assert parse(gr_csl("sense", meta, "--json").stdout)


def test_the_window_runs_beside_the_other_outputs_and_ends_on_a_signal():
    offscreen = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    with started("--gui", *SLOW, env=offscreen) as process:
        read_until(process.stderr, STATUS)
        process.terminate()
        summary, log = process.communicate(timeout=60)
    assert (process.returncode, "Traceback" in log) == (0, False)
    assert "Widest free bands" in summary


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--sweep", "2M:1M"], "START:STOP"),
        (["--sweep", "1M:2M", "--center", "1M"], "leave out --center"),
        (["--settle", "1ms"], "--sweep"),
        (["--rx-channels", "0,0"], "twice"),
        (["--gain", "1,2,3"], "3 values for 4"),
        (["--lo-export", "7"], "--rx-channels"),
        (["--soapy", "rtlsdr"], "give one of them"),
        (["--ppm", "3"], "--ppm does not apply"),
        (["--gain", "LNA=3"], "no gains by name"),
        (["--annotate"], "--record"),
        (["--duration", "1ms"], "raise --duration"),
        (["--record", "old"], "already exists"),
        (["--record", "new", "--csv", "new.sigmf-data"], "overwritten"),
        (["--gui"], "cannot open a window"),
    ],
)
def test_mistakes_are_named_and_damage_nothing(gr_csl, tmp_path, flags, words):
    (tmp_path / "old.sigmf-data").write_text("precious")
    no_screen = os.environ | {"QT_QPA_PLATFORM": "no such platform"}
    done = gr_csl("live", "--simulate", *flags, cwd=tmp_path, env=no_screen, check=False)
    assert done.returncode in (1, 2)
    assert words in done.stderr.splitlines()[-1]
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {
        "old.sigmf-data": "precious"
    }
