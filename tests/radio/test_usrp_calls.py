"""`gr_csl live` on a mock whose calls are checked against the installed gr-uhd's signatures."""

import json
import re
import subprocess
import sys
import time
from pathlib import Path

import mock_uhd
import pytest
from gnuradio import uhd
from gnuradio.csl.radio import usrp

BRIEFLY = ["--json", "--duration", "0.1"]
TWINRX = [
    *("--args", "type=x300", "--subdev", "A:0 A:1 B:0 B:1", "--rx-channels", "3,2,1,0"),
    *("--antenna", "RX2,RX1,RX2,RX1", "--gain", "50", "--rate", "1M", "--center", "2.4G"),
    *("--lo-offset", "3M", "--lo-source", "external,external,companion,internal"),
    *("--lo-export", "0", "--clock-source", "gpsdo", "--time-source", "gpsdo"),
    *("--wire-format", "sc8"),
]


class Run:
    def __init__(self, folder, flags, **device):
        log = folder / "calls"
        program = [sys.executable, mock_uhd.__file__, json.dumps(device), log, "live", *flags]
        done = subprocess.run(list(map(str, program)), capture_output=True, text=True, timeout=300)
        assert "Traceback" not in done.stderr, done.stderr
        self.status, self.stderr = done.returncode, done.stderr
        self.reports = [json.loads(line) for line in done.stdout.splitlines()]
        self.calls = [json.loads(line) for line in log.read_text().splitlines()]
        self.names = [call[0] for call in self.calls]

    def arguments(self, method):
        return [call[1:] for call in self.calls if call[0] == method]


@pytest.fixture(scope="module")
def twinrx(tmp_path_factory):
    return Run(tmp_path_factory.mktemp("twinrx"), [*TWINRX, *BRIEFLY])


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    flags = ["--sweep", "100M:103M", "--no-timed-tuning", "--json", "--duration", "1"]
    return Run(tmp_path_factory.mktemp("swept"), flags)


@pytest.mark.parametrize(
    ("method", "args"),
    [("set_gain", ("high", 0)), ("set_samp_rate", ()), ("set_antenna", ("RX2", 0, 0))],
)
def test_the_mock_refuses_what_gr_uhd_would(method, args):
    with pytest.raises(AssertionError, match="gr-uhd has no"):
        mock_uhd.result_type(method, args, {})


def test_every_call_in_the_source_code_has_been_checked(twinrx, swept):
    package = Path(usrp.__file__).parent.parent
    code = "".join(path.read_text() for path in (Path(usrp.__file__), package / "cli" / "live.py"))
    written = set(re.findall(r"\.source\.(\w+)\(", code))
    assert (twinrx.status, swept.status) == (0, 0)
    assert {*twinrx.names, *swept.names} == {"__init__", *written}


def test_the_flags_reach_the_radio(twinrx):
    stream = {"cpu": "fc32", "wire": "sc8", "channels": [3, 2, 1, 0]}
    assert twinrx.arguments("__init__") == [["type=x300", stream, False]]
    assert twinrx.arguments("set_subdev_spec") == [["A:0 A:1 B:0 B:1", 0]]
    assert twinrx.arguments("set_antenna") == [["RX2", 0], ["RX1", 1], ["RX2", 2], ["RX1", 3]]
    assert twinrx.arguments("set_gain") == [[50, port] for port in range(4)]
    assert twinrx.arguments("set_clock_source") == twinrx.arguments("set_time_source")
    assert twinrx.arguments("set_time_next_pps") == [[1_700_000_001]]
    assert {(r["rate_hz"], r["center_hz"]) for r in twinrx.reports} == {(1e6, 2.4e9)}


def test_channels_on_a_shared_lo_copy_the_exporters_tuning(twinrx):
    assert twinrx.arguments("set_lo_export_enabled") == [[True, uhd.ALL_LOS, 3]]
    assert twinrx.arguments("set_lo_source")[2:] == [
        ["companion", "all", 2],
        ["internal", "all", 3],
    ]
    leader = {"target": 2.4e9, "rf": 2.403e9, "dsp": None}
    once = [[leader, 3], *([leader | {"dsp": 12.5}, port] for port in range(3))]
    assert twinrx.arguments("set_center_freq") == 2 * once


def test_tuning_and_the_start_are_timed_after_the_clock_is_set(twinrx):
    timed = twinrx.names.index("set_command_time")
    assert twinrx.names[timed + 1 : timed + 6] == [*["set_center_freq"] * 4, "clear_command_time"]
    assert twinrx.arguments("set_command_time") == [[pytest.approx(1000.1), uhd.ALL_MBOARDS]]
    assert twinrx.names.index("set_time_next_pps") < twinrx.names.index("set_center_freq")
    assert twinrx.calls[-1] == ["issue_stream_cmd", {"now": False, "at": pytest.approx(1000.3)}]


def test_by_default_the_clock_is_unix_time_and_the_gain_is_half_way(swept):
    assert swept.arguments("set_time_now")[0][0] == pytest.approx(time.time(), abs=3600)
    assert swept.arguments("set_gain") == [[38, 0], [38, 1]]
    assert "set_command_time" not in swept.names


def test_what_the_radio_makes_of_a_request_wins_with_a_warning(tmp_path):
    flags = ["--rate", "10k", "--center", "1M", "--json", "--duration", "0.3"]
    run = Run(tmp_path, flags, stream={"master_clock": 200e6}, boards=2, lo_locked=False)
    assert {(r["rate_hz"], r["center_hz"]) for r in run.reports} == {(195_312.5, 70e6)}
    for warning in ("not the 10 kHz", "not the 1 MHz", "share no PPS", "has not locked"):
        assert warning in run.stderr


def test_overflows_are_counted_and_replay_gives_the_same_decisions(tmp_path, gr_csl):
    meta = tmp_path / "run.sigmf-meta"
    stream = {"paced": False, "outages": [(0.0333, 0.05), (0.2, 0.000_002)]}
    run = Run(tmp_path, ["--json", "--duration", "0.3", "--record", meta], stream=stream)
    assert "overflows 2" in run.stderr
    captures = json.loads(meta.read_text())["captures"]
    assert [c["core:global_index"] - c["core:sample_start"] for c in captures] == [0, 1e5, 1e5 + 4]
    replayed = [json.loads(line) for line in gr_csl("sense", meta, "--json").stdout.splitlines()]
    for key in ("sample", "occupied", "gaps"):
        assert [r[key] for r in replayed] == [r[key] for r in run.reports]
    times = [r["time_s"] for r in run.reports]
    assert [r["time_s"] for r in replayed] == pytest.approx(times, rel=0, abs=1e-6)


def test_a_stall_shows_in_the_status_line_and_fails_a_timed_run(tmp_path):
    stream = {"paced": False, "outages": [(0.1, float("inf"))]}
    run = Run(tmp_path, ["--json", "--duration", "1", "--record", tmp_path / "run"], stream=stream)
    assert (tmp_path / "run.sigmf-data").stat().st_size == 200_000 * 2 * 8
    stalled = [line for line in run.stderr.splitlines() if "STALLED" in line]
    assert "rate 0.000 MS/s" in stalled[0]
    assert "occupied" not in stalled[0]
    assert run.status == 1
    assert "stalled after 100 ms" in run.stderr.splitlines()[-1]
    assert len(run.reports) == 200_000 // run.reports[0]["samples"]


NO_DEVICE = "LookupError: KeyError: No devices found for ----->\nEmpty Device Address"


@pytest.mark.parametrize(
    ("flags", "device", "words"),
    [
        ([], {"refuses": {"__init__": NO_DEVICE}}, "no USRP.*uhd_find_devices.*--simulate"),
        ([], {"refuses": {"__init__": "in use"}}, "in use.*other programs"),
        ([], {"refuses": {"get_usrp_info": "RX channel 1 out of range"}}, "--rx-channels"),
        ([], {"refuses": {"start": "clock rate exceeds maximum"}}, "exceeds.*lower --rate"),
        ([], {"refuses": {"set_command_time": "unsupported"}}, "--no-timed-tuning"),
        (["--antenna", "X"], {"refuses": {"set_antenna": "invalid"}}, "one of RX1, RX2"),
        (["--gain", "90"], {}, "0 to 76 dB"),
        (["--clock-source", "external"], {"ref_locked": False}, "10 MHz"),
        (["--time-source", "external"], {"pps": False}, "PPS cable"),
        (["--sweep", "10M:100M"], {}, "tunes from 70 MHz to 6 GHz"),
    ],
)
def test_a_radio_that_cannot_do_it_says_why_and_leaves_no_file(tmp_path, flags, device, words):
    run = Run(tmp_path, [*flags, *BRIEFLY, "--record", tmp_path / "run"], **device)
    assert run.status == 1
    assert re.search(words, run.stderr.splitlines()[-1])
    assert not list(tmp_path.glob("run*"))
