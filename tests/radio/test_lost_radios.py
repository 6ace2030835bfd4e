"""A radio that stalls or is unplugged ends the run, and every output is whole."""

import json

import pytest
from sealed import live_soapy, live_usrp

OUTPUTS = ["--record", "run", "--annotate", "--summary", "summary", "--signals", "signals"]


@pytest.mark.parametrize(
    ("live", "device", "flags", "cause"),
    [
        (live_usrp, "stall_at=0.2,hangs=1", ["--duration", "1"], ""),
        (live_usrp, "unplug_at=0.2", [], "LIBUSB_TRANSFER_NO_DEVICE"),
        (live_soapy, "rtlsdr,unplug_at=0.25", [], ""),
        (live_soapy, "rtlsdr,unplug_at=0.25,throws=1", [], "LIBUSB_ERROR_NO_DEVICE"),
    ],
)
def test_the_run_fails_with_the_cure_and_keeps_all_that_came(
    tmp_path, gr_csl, live, device, flags, cause
):
    run = live(tmp_path, device, "--rate", "1M", *OUTPUTS, *flags)
    assert run.status == 1
    assert "the radio stalled after 2" in run.last_line
    assert cause in run.last_line
    assert "check its cable" in run.last_line
    assert cause or "STALLED: no samples" in run.stderr
    meta = tmp_path / "run.sigmf-meta"
    assert json.loads(meta.read_text())["annotations"]
    assert len(gr_csl("sense", meta, "--json").stdout.splitlines()) == len(run.reports) > 10
    assert "Widest free bands" in (tmp_path / "summary").read_text()
    signals = [json.loads(line) for line in (tmp_path / "signals").read_text().splitlines()]
    assert any(abs(signal["frequency_hz"] - 915.3e6) < 16e3 for signal in signals)
