"""What is stored, and what is stored only once."""

import contextlib
import os
import shutil
import sqlite3
import time
from pathlib import Path

import numpy as np
import pytest
from gnuradio import csl
from gnuradio.csl.survey import writer
from gnuradio.csl.survey.origin import Origin
from made_surveys import LOW, NOON, WIDTH, free_channels, query, report, reports, signal, store


def random_run(seed, periods=500, length=0.37):
    rng = np.random.default_rng(seed)
    marks = rng.choice(list("#?."), (periods, 5), p=[0.3, 0.1, 0.6])
    levels = rng.uniform(-70, -20, marks.shape).astype(np.float32)
    made = [report(row, n * length, length, power_db=levels[n]) for n, row in enumerate(marks)]
    return made, marks, levels


@pytest.mark.parametrize("most_cells", [1 << 19, 100], ids=["prompt", "behind"])
def test_the_view_and_the_report_agree_with_plain_sums(path, monkeypatch, most_cells):
    monkeypatch.setattr(writer, "_MOST_PERIOD_CELLS", most_cells)
    made, marks, levels = random_run(1)
    store(path, made)
    found = csl.survey_report(path)
    assert found["seconds"] == pytest.approx(185)
    assert found["duty"] == pytest.approx((marks == "#").mean(0), abs=1e-6)
    assert found["unknown"] == pytest.approx((marks == "?").mean(0), abs=1e-6)
    known = marks != "?"
    assert found["occupancy"] == pytest.approx((marks == "#").sum(0) / known.sum(0), abs=1e-5)
    assert found["band_occupancy"] == pytest.approx((marks == "#").sum() / known.sum(), abs=1e-5)
    assert found["mean_db"] == pytest.approx(10 * np.log10((10 ** (levels / 10)).mean(0)), abs=0.02)
    assert found["peak_db"] == pytest.approx(levels.max(0), abs=0.006)
    assert found["floor_db"] == [-60] * 5
    by_hand = "SELECT sum(occupied_s), sum(unknown_s), count(*) FROM channels GROUP BY channel"
    expected = [(0.37 * (it == "#").sum(), 0.37 * (it == "?").sum(), 4) for it in marks.T]
    assert np.array(query(path, by_hand)) == pytest.approx(np.array(expected), abs=1e-3)


def test_overloaded_and_invalid_periods_are_unknown(path):
    broken = np.full(3, np.nan, np.float32)
    made = [report("#..", 0, overloaded=True), report("...", 1, valid=False, power_db=broken)]
    store(path, made, reports(["..."] * 2, 2, floor_db=None))
    found = csl.survey_report(path)
    assert (found["duty"], found["unknown"]) == ([0.25, 0, 0], [0.25, 0.5, 0.5])
    assert found["mean_db"][1:] == [-60, -60]
    assert found["floor_db"] == [None] * 3
    assert found["free_bands"] == []


@pytest.mark.parametrize("seed", range(5))
def test_overlapping_parts_in_any_order_count_once(tmp_path, seed):
    made, _, _ = random_run(seed)
    store(tmp_path / "whole.sqlite", made)
    rng = np.random.default_rng(seed)
    parts = [made[slice(*sorted(rng.integers(0, 500, 2)))] for _ in range(6)]
    for part in [*parts, made]:
        warnings = store(tmp_path / "parts.sqlite", part)
    assert "already" in warnings[0]
    whole, parts = (csl.survey_report(tmp_path / f"{it}.sqlite") for it in ("whole", "parts"))
    for key in ("seconds", "duty", "unknown", "peak_db"):
        assert parts[key] == pytest.approx(whole[key], abs=2e-6)


def test_periods_that_overlap_in_part_add_only_their_new_time(path):
    store(path, reports(["#."] * 10))
    store(path, reports(["#."] * 10, at=4.25))
    assert csl.survey_report(path)["seconds"] == pytest.approx(14.25)


def test_a_run_that_adds_nothing_leaves_no_trace(path):
    for _ in range(2):
        store(path, reports(["#..."] * 5), [signal(1, LOW + 50e3)])
    assert query(path, "SELECT count(*) FROM runs UNION ALL SELECT count(*) FROM signals") == [
        (1,),
        (1,),
    ]


def test_a_signal_cut_by_the_end_of_a_part_is_stored_once_and_whole(path):
    store(path, reports(["#..."] * 5), [signal(4, LOW + 50e3, 1.0)])
    later = [signal(4, LOW + 51e3, 2.5), signal(4, LOW + 250e3), signal(7, LOW + 50e3)]
    store(path, later, reports(["#..."] * 5, at=3))
    rows = query(
        path, f"SELECT start_s - {NOON}, round(end_s - start_s, 3) FROM signals ORDER BY id"
    )
    assert rows == [(4, 2.5), (4, 0.01), (7, 0.01)]


def test_a_clock_that_is_set_back_does_not_count_time_twice(path):
    store(path, reports(["#."] * 10), reports([".."] * 10, at=5))
    found = csl.survey_report(path)
    assert (found["seconds"], len(found["runs"])) == (15, 2)


def test_undated_recordings_are_told_apart_by_content_not_by_name(path, tmp_path):
    first, copy = tmp_path / "a.cu8", tmp_path / "copy.cu8"

    def seconds_after_storing(file):
        store(path, reports(["#."] * 4, epoch=0), origin=Origin(file.name, None, (file,), 4000000))
        return csl.survey_report(path)["seconds"]

    first.write_bytes(bytes(200000))
    os.utime(first, (NOON, NOON))
    shutil.copy(first, copy)
    assert [seconds_after_storing(file) for file in (first, first, copy)] == [4, 4, 4]
    assert csl.survey_report(path)["end_s"] == NOON
    first.write_bytes(bytes(100000) + b"x" + bytes(99999))
    os.utime(first, (NOON, NOON))
    assert seconds_after_storing(first) == 8


def test_undated_streams_take_the_computers_clock_and_never_overlap(path):
    before = time.time()
    for _ in range(2):
        store(path, reports(["#."] * 30, epoch=0))
    found = csl.survey_report(path)
    assert found["seconds"] == 60
    assert before - 1 <= found["start_s"] <= time.time()
    assert "computer's clock" in found["notes"][0]


@pytest.mark.parametrize(
    "other",
    [
        report("####", channel_width_hz=WIDTH / 2),
        report("###"),
        report("####", low=LOW + WIDTH),
        report("####", level_unit="dBm"),
        report("####", center_hz=None),
    ],
    ids=["width", "count", "centre", "unit", "untuned"],
)
def test_a_run_whose_channels_differ_is_kept_apart(path, other):
    store(path, reports(["#..."] * 3))
    store(path, [other])
    found = csl.survey_report(path)
    assert (found["seconds"], found["duty"]) == (3, [1, 0, 0, 0])
    assert [(it["seconds"], set(it["duty"])) for it in found["other_layouts"]] == [(1, {1})]


def test_a_radio_that_tunes_a_hertz_off_joins_the_same_channels(path):
    store(path, [report("#.")])
    store(path, [report("..", 1, low=LOW + 1)])
    assert csl.survey_report(path)["duty"] == [0.5, 0]


def test_a_sweep_is_one_layout_whose_hops_share_channels(path):
    hops = [("#..?", LOW), ("?..#", LOW + 2 * WIDTH), ("....", LOW + 7 * WIDTH)]
    made = [report(row, n, low=low) for n, (row, low) in enumerate(hops * 50)]
    far = signal(2.5, LOW + 750e3, center_hz=LOW + 9 * WIDTH)
    for _ in range(2):
        store(path, [far], made)
    found = csl.survey_report(path)
    assert (found["seconds"], found["other_layouts"], found["signals"]) == (150, [], 1)
    assert found["low_hz"] == [LOW + n * WIDTH for n in (0, 1, 2, 3, 4, 5, 7, 8, 9, 10)]
    assert found["sensed_s"] == [50] * 10
    assert found["duty"] == [1, 0, 0, 0, 0, 1, 0, 0, 0, 0]
    assert free_channels(found) == [1, 2, 3, 4, 7, 8, 9]


def test_a_day_of_default_channels_is_far_below_50_mb(path):
    rng = np.random.default_rng(1)
    rows = rng.choice(list("#?."), (360, 64))
    store(path, [report(row, 10 * n, 9.7, level_db=-100.37) for n, row in enumerate(rows)])
    assert 24 * path.stat().st_size < 10e6


def test_a_version_1_store_opens_and_takes_more(path):
    with contextlib.closing(sqlite3.connect(path)) as db:
        db.executescript(Path(__file__).with_name("version_1.sql").read_text())
    found = csl.survey_report(path)
    assert (found["seconds"], found["start_s"], found["level_unit"]) == (120, NOON, "dBFS")
    assert (found["duty"], found["unknown"]) == ([1, 0.25, 0, 0], [0, 0, 0.5, 0])
    assert (found["peak_db"], found["floor_db"]) == ([-30, -30, -60, -60], [-60] * 4)
    beacon = found["emitters"][0]
    assert (beacon["count"], beacon["interval_s"], beacon["bearing_deg"]) == (3, 40, 30)
    (untuned,) = found["other_layouts"]
    assert (untuned["tuned"], untuned["level_unit"]) == (False, "dBm")
    assert untuned["floor_db"] == [None, None]
    store(path, reports(["...."] * 120, at=60))
    assert csl.survey_report(path)["seconds"] == 180
