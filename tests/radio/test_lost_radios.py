"""A radio that stalls or is unplugged ends the run, and every output is whole."""

import json

import pytest
from sealed import live_soapy, live_usrp, side_by_side

OUTPUTS = ["--record", "run", "--annotate", "--summary", "summary", "--signals", "signals"]
# The radio, how it fails, further flags, and what its driver says.
CASES = {
    "usrp hangs": (live_usrp, "stall_at=0.2,hangs=1", ["--duration", "1"], ""),
    "usrp throws": (live_usrp, "unplug_at=0.2", [], "LIBUSB_TRANSFER_NO_DEVICE"),
    "soapy fails": (live_soapy, "rtlsdr,unplug_at=0.25", [], ""),
    "soapy throws": (live_soapy, "rtlsdr,unplug_at=0.25,throws=1", [], "LIBUSB_ERROR_NO_DEVICE"),
}


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    def run_of(live, device, flags, _):
        folder = tmp_path_factory.mktemp("lost")
        return lambda: live(folder, device, "--rate", "1M", *OUTPUTS, *flags)

    return dict(zip(CASES, side_by_side([run_of(*c) for c in CASES.values()]), strict=True))


@pytest.mark.parametrize("case", CASES)
def test_the_run_fails_with_the_cure_and_keeps_all_that_came(gr_csl, runs, case):
    run, cause = runs[case], CASES[case][-1]
    assert run.status == 1
    assert "the radio stalled after" in run.last_line
    assert cause in run.last_line
    assert "check its cable" in run.last_line
    assert cause or "STALLED: no samples" in run.stderr
    meta = run.folder / "run.sigmf-meta"
    assert json.loads(meta.read_text())["annotations"]
    assert len(gr_csl("sense", meta, "--json").stdout.splitlines()) == len(run.reports) > 0
    assert "Widest free bands" in (run.folder / "summary").read_text()
    signals = [json.loads(line) for line in (run.folder / "signals").read_text().splitlines()]
    assert any(abs(signal["frequency_hz"] - 915.3e6) < 16e3 for signal in signals)
