"""What `gr_csl sense` says about its inputs, real ones included."""

import json
import os
import signal
import subprocess

import pytest
import recording_files as files
from recording_files import encode, put

X = files.noise(1, 20_000)
PIPED = ("sense", "-", "--format", "cu8", "--rate", "1M", "--segments", 20)

# The flags that the file cannot state, then its rate and centre.
RADIO = {
    "usrp-2ant-ofdm.npy": (["--rate", "11.52M"], 11.52e6, None),
    "usrp-2ant-noise.npy": (["--rate", "288k"], 288e3, None),
    "usrp-2ant-tone.npy": (["--rate", "288k"], 288e3, None),
    "f1852.5_s19.2_bw20_0.08s_hackrf_home.bin": (["--format", "ci8"], 19.2e6, 1852.5e6),
    "rtlsdr_868.625M_2M4_issue48.cu8": ([], 2.4e6, 868.625e6),
    "V16-beacon-NB-IoT-uplink.sigmf-meta": ([], 640e3, 832_344_126),
    "V16-beacon-NB-IoT-uplink.sigmf-data": ([], 640e3, 832_344_126),
    "fsk-example.sr21M.fc32": ([], 21e6, None),
    "meteor_small.wav": ([], 222_222, None),
    "20250825T063002Z_100000_QTR_iq.wav": ([], 11_999, 100e3),
}
REFUSED = {
    "usrp-2ant-ofdm.npy": "--rate",
    "f1852.5_s19.2_bw20_0.08s_hackrf_home.bin": "--format",
    "20260304_180052.wav": "mono audio, not IQ",
    "test_file_02273.sc16.hdr": "test_file_02273.sc16 is missing",
    "sigmf_logo.sigmf-meta": "real-valued",
    "sigmf_logo.sigmf-data": "real-valued",
    "sigmf-schema.json": "not a recording",
    "collection-schema.json": "not a recording",
}


def refusal(done):
    stderr = os.fsdecode(done.stderr)
    assert done.returncode in (1, 2) and not done.stdout and "Traceback" not in stderr
    return stderr.splitlines()[-1]


@pytest.mark.parametrize("name", RADIO)
def test_every_real_radio_recording_runs(name, recordings, gr_csl):
    flags, rate, center = RADIO[name]
    lines = gr_csl("sense", recordings / name, *flags, "--json").stdout.splitlines()
    assert {(r["rate_hz"], r["center_hz"]) for r in map(json.loads, lines)} == {(rate, center)}


@pytest.mark.parametrize("name", REFUSED)
def test_the_other_real_files_get_a_fitting_message(name, recordings, gr_csl):
    assert REFUSED[name] in refusal(gr_csl("sense", recordings / name, check=False))


def test_the_summary_says_where_each_fact_came_from(gr_csl, tmp_path):
    path = put(tmp_path / "gqrx_20240301_123045_145500000_1800000_fc.raw", encode(X) + b"abc")
    done = gr_csl("sense", path, "--center", "146M")
    assert "1.8 MS/s (from the gqrx file name)" in done.stdout
    assert "146 MHz (from --center)" in done.stdout
    assert "2024-03-01 12:30:45 UTC" in done.stdout
    assert "ragged tail of 3 byte" in done.stderr


def test_a_name_that_is_not_utf8(gr_csl, tmp_path):
    path = put(tmp_path / os.fsdecode(b"r\xe9ception_1000k.cf32"), encode(X))
    assert "unknown" in gr_csl("sense", path, errors="replace").stdout


def test_no_period_spans_a_gap_or_a_retune(gr_csl, tmp_path):
    captures = [
        {"sample_start": 0, "frequency": 1e8},
        {"sample_start": 6000, "frequency": 1e8, "global_index": 106_000},
        {"sample_start": 12_000, "frequency": 2e8},
    ]
    meta = files.sigmf(tmp_path / "x", X, captures)
    reports = map(json.loads, gr_csl("sense", meta, "--segments", 20, "--json").stdout.splitlines())
    found = [(r["sample"], round(r["time_s"], 6), r["center_hz"], r["gaps"]) for r in reports]
    assert found[:3] == [(0, 0, 1e8, 0), (6000, 0.106, 1e8, 1), (12_000, 0.112, 2e8, 1)]
    assert found[3:] == [(17_120, 0.11712, 2e8, 1)]  # the short last period
    assert "--segments" in refusal(gr_csl("sense", meta, "--segments", 40, check=False))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "empty"),
        (bytes(2000), "--segments"),
        (files.wav(files.fmt_chunk(), files.chunk(b"data", bytes(40_000))), "WAV header"),
        (b"0.25,-0.5\n" * 9000, "starts with text"),
    ],
    ids=["empty", "short", "wav", "text"],
)
def test_a_pipe_without_a_period_of_raw_samples_is_refused(data, message, gr_csl):
    assert message in refusal(gr_csl(*PIPED, input=data, text=False, check=False))


def test_a_signal_ends_a_run_whose_pipe_has_gone_silent():
    command = ["gr_csl", *map(str, PIPED), "--json"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        try:
            process.stdin.write(encode(X[0, :5120], "cu8"))
            process.stdin.flush()
            assert json.loads(process.stdout.readline())["sample"] == 0
            process.send_signal(signal.SIGTERM)
            assert process.wait(60) in (0, 128 + signal.SIGTERM)
        finally:
            process.kill()
