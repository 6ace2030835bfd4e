"""JSON Lines, rtl_power CSV, and the files under them."""

import datetime
import json
import time

import numpy as np
import pytest
from gnuradio import csl
from gnuradio.csl.files import LineFile, replacing
from gnuradio.csl.outputs.json_lines import JsonLinesWriter
from gnuradio.csl.outputs.rtl_power import RtlPowerWriter
from made_reports import feed, report, reports

NOON = datetime.datetime(2024, 3, 1, 12, tzinfo=datetime.UTC).timestamp()


def csv_lines(tmp_path, made, **options):
    feed(RtlPowerWriter(LineFile(tmp_path / "out.csv"), **options), made)
    return (tmp_path / "out.csv").read_text().splitlines()


def test_json_has_a_version_and_every_field(tmp_path):
    feed(JsonLinesWriter(LineFile(tmp_path / "out")), reports("#.", "..", center=None))
    first, second = map(json.loads, (tmp_path / "out").read_text().splitlines())
    assert first == {"version": 1, **report("#.", center=None).to_dict()}
    assert (first["center_hz"], first["occupied"], first["score"]) == (None, [0], [50, 0])
    assert second["sample"] == 1000


def test_json_rounds_any_float_as_numpy_does_and_refuses_nan(tmp_path):
    values = np.random.default_rng(1).integers(0, 2**32, 5000, np.uint32).view(np.float32)
    made = report("#", score=values[np.isfinite(values)], power_db=np.float32([-0.001, 3, 2.675]))
    feed(JsonLinesWriter(LineFile(tmp_path / "out")), [made])
    assert json.loads((tmp_path / "out").read_text()) == {"version": 1, **made.to_dict()}
    with pytest.raises(ValueError, match="NaN"):
        feed(JsonLinesWriter(LineFile(tmp_path / "out")), [report("#", score=values)])


def test_csv_has_rtl_powers_layout(tmp_path):
    assert csv_lines(tmp_path, [report(".#.", center=100e6 + 0.4, time_s=NOON + 1.9)]) == [
        "2024-03-01, 12:00:01, 99666667, 100666667, 333333.33, 1000, -50.00, -20.00, -50.00"
    ]


def test_csv_leaves_out_invalid_periods(tmp_path):
    assert len(csv_lines(tmp_path, [report("..", 0, valid=False), report("..", 1)])) == 1


def test_csv_averages_power_for_each_hop_of_a_sweep(tmp_path):
    made = [
        report("#.", center=101e6, time_s=NOON + 0.1),
        report("..", center=100e6, time_s=NOON + 0.2),
        report("..", center=101e6, time_s=NOON + 0.3),
        report(".#", center=100e6, time_s=NOON + 1.1),
    ]
    assert [line[12:] for line in csv_lines(tmp_path, made, interval=1.0)] == [
        "12:00:00, 99750000, 100750000, 500000.00, 1000, -50.00, -50.00",
        "12:00:00, 100750000, 101750000, 500000.00, 2000, -23.01, -50.00",
        "12:00:01, 99750000, 100750000, 500000.00, 1000, -50.00, -20.00",
    ]


def test_csv_dates_a_device_clock_by_the_computers(tmp_path):
    before = time.time()
    (line,) = csv_lines(tmp_path, [report("..", time_s=86400.0)])
    stamp = datetime.datetime.strptime(line[:20] + "Z", "%Y-%m-%d, %H:%M:%S%z").timestamp()
    assert before - 2 <= stamp <= time.time()


def test_text_is_never_put_over_samples(tmp_path):
    path = tmp_path / "antenna.cf32"
    path.write_bytes(bytes(range(256)))
    with pytest.raises(csl.CslError, match="looks like a recording"):
        LineFile(path)
    assert path.read_bytes() == bytes(range(256))


def test_a_replacement_keeps_links_and_mode_and_is_all_or_nothing(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.write_text("old")
    target.chmod(0o640)
    link.symlink_to(target)
    with pytest.raises(KeyboardInterrupt), replacing(link) as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert target.read_text() == "old"
    with replacing(link) as file:
        file.write(b"new")
    assert (target.read_text(), target.stat().st_mode & 0o777) == ("new", 0o640)
    assert link.is_symlink()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["link", "target"]
