"""Ranges, free bands, the busiest hour and emitters, against answers that were planted."""

import json
from datetime import UTC, datetime

import numpy as np
import pytest
from gnuradio import csl
from made_surveys import LOW, NOON, WIDTH, free_channels, report, reports, signal, store


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    """From noon UTC, by the minute. Channel 1 is on from 17:23 to 18:23, and 2 from midnight."""
    path = tmp_path_factory.mktemp("day") / "day.sqlite"
    rows = [f"#{'.#'[323 <= n < 383]}{'.#'[720 <= n < 750]}." for n in range(1440)]
    store(path, reports(rows, length=60))
    return path


def test_the_busiest_hour_slides_by_the_minute(day):
    start_s = NOON + 323 * 60
    expected = {"start_s": start_s, "end_s": start_s + 3600, "occupancy": 0.5, "seconds": 3600}
    assert csl.survey_report(day)["busiest_hour"] == expected


def test_a_busy_minute_before_a_gap_is_not_the_busiest_hour(path):
    rows = [".."] * 100 + ["#."] * 60 + [".."] * 100
    store(path, reports(rows, length=60), [report("##", 86400, 60)])
    assert csl.survey_report(path)["busiest_hour"]["start_s"] == NOON + 6000


@pytest.mark.parametrize(
    ("start", "end", "zone"),
    [
        ("2026-03-01T17:23", "2026-03-01 18:23", "UTC"),
        ("2026-03-01T22:53", "2026-03-01T23:53", "Asia/Kolkata"),
        ("2026-03-01T17:23Z", "2026-03-01T19:23+01:00", "Asia/Kolkata"),
        ("+323min", "-1057min", "UTC"),
        (NOON + 323 * 60, str(NOON + 383 * 60), "local"),
        (datetime(2026, 3, 1, 17, 23, tzinfo=UTC), datetime(2026, 3, 1, 13, 23), "America/Toronto"),
    ],
)
def test_every_way_to_name_a_time(day, start, end, zone):
    found = csl.survey_report(day, start=start, end=end, timezone=zone)
    assert (found["seconds"], found["duty"]) == (3600, [1, 1, 0, 0])
    assert free_channels(found) == [2, 3]


def test_hours_are_those_of_the_time_zone(day):
    found = csl.survey_report(day, timezone="Asia/Kolkata")  # on from 22:53 to 23:53
    assert found["hour_of_day"][21:] == pytest.approx([1 / 4, (1 + 7 / 60) / 4, (1 + 53 / 60) / 4])
    assert [hour["seconds"] for hour in found["hours"]] == [1800, *[3600] * 23, 1800]


def test_the_hour_that_repeats_in_autumn_is_two_hours(path):
    midnight = datetime(2026, 10, 25, tzinfo=UTC).timestamp()
    store(path, reports(["#"] * 60 + ["."] * 60, length=60, epoch=midnight))
    found = csl.survey_report(path, timezone="Europe/Paris")
    assert [hour["occupancy"] for hour in found["hours"]] == [1, 0]
    assert found["hour_of_day"][1:4] == [None, 0.5, None]


def test_a_range_of_frequency(day):
    found = csl.survey_report(day, low=LOW + 1.5 * WIDTH, high=LOW + 3 * WIDTH)
    assert found["low_hz"] == [LOW + WIDTH, LOW + 2 * WIDTH]
    assert found["band_occupancy"] == pytest.approx(90 / 2880)


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"start": "2027-01-01"}, "choose within 2026-03-01 12:00:00 to 2026-03-02 12:00:00 UTC"),
        ({"low": 1e9}, "100 MHz to 100.4 MHz"),
        ({"start": "-1h", "end": "+1h"}, "earlier first"),
        ({"start": "yesterday"}, "not a time"),
        ({"start": "12"}, "not a time"),
        ({"timezone": "../Mars"}, "no time zone"),
    ],
)
def test_mistakes(day, asked, message):
    with pytest.raises(csl.CslError, match=message):
        csl.survey_report(day, **asked)


def test_a_cut_interval_counts_in_proportion_but_never_hides_use(path):
    store(path, reports(["#."] + [".."] * 199, length=0.3))
    assert free_channels(csl.survey_report(path)) == [0, 1]
    found = csl.survey_report(path, end="+3s")
    assert (found["seconds"], free_channels(found)) == (3, [1])


def test_false_alarms_are_free_but_unknown_time_and_rare_use_are_not(path):
    shares = np.array([0.001, 0.001, 0.008, 0.001, 0.001])
    marks = np.where(np.random.default_rng(1).random((8000, 5)) < shares, "#", ".")
    marks[:200, 1] = "?"
    made = [report(row, n) for n, row in enumerate(marks)]
    rare = signal(100, LOW + 3.5 * WIDTH)
    noise = signal(200, LOW + 4.5 * WIDTH, snr_db=-7.0)
    store(path, made, [rare, noise], interval=3600)
    found = csl.survey_report(path)
    assert (free_channels(found), found["faint_signals"]) == ([0, 4], 1)
    assert free_channels(csl.survey_report(path, free_limit=0.02)) == [0, 2, 3, 4]


def test_a_channel_that_was_never_known_has_no_occupancy(path):
    store(path, reports(["?.#"] * 3))
    found = csl.survey_report(path)
    assert (found["occupancy"], found["band_occupancy"]) == ([None, 0, 1], 0.5)
    assert free_channels(found) == [1]


@pytest.mark.parametrize("seed", range(3))
def test_emitters_are_told_apart_by_frequency_bandwidth_and_bearing(path, seed):
    rng = np.random.default_rng(seed)
    planted = [  # offset, bandwidth, interval, bearing
        (50e3, 10e3, 10, 359),
        (62.5e3, 10e3, 12, 359),
        (56e3, 100e3, 15, 359),
        (250e3, 20e3, 20, 40),
        (250e3, 20e3, 25, 130),
    ]
    signals = [
        signal(
            at + rng.normal(0, 0.02) + 1,
            LOW + offset + rng.normal(0, 0.03 * width),
            bandwidth_hz=width * rng.uniform(0.85, 1.15),
            bearing_deg=rng.normal(bearing, 2) % 360,
        )
        for offset, width, interval, bearing in planted
        for at in range(0, 600, interval)
    ]
    spur = signal(0, LOW + 350e3, 600, kind="artefact", cause="dc")
    store(path, reports(["...."] * 10, length=60), signals, [spur])
    found = csl.survey_report(path)
    assert (len(found["emitters"]), found["artefacts"]) == (5, 1)
    for emitter, (offset, width, interval, bearing) in zip(found["emitters"], planted, strict=True):
        assert emitter["count"] == 600 / interval
        assert emitter["frequency_hz"] == pytest.approx(LOW + offset, abs=0.05 * width)
        assert emitter["interval_s"] == pytest.approx(interval, abs=0.05)
        assert abs((emitter["bearing_deg"] - bearing + 180) % 360 - 180) < 2


def test_use_that_no_signal_accounts_for_is_listed_by_its_channels(path):
    pieces = [signal(at, LOW + 50e3, 30, kind="steady", snr_db=None) for at in (0, 30)]
    store(path, reports(["#.##"] * 60), pieces)
    steady, unlisted = csl.survey_report(path)["emitters"]
    assert (steady["kind"], steady["on_s"], steady["interval_s"]) == ("steady", 60, None)
    assert (unlisted["kind"], unlisted["frequency_hz"]) == ("channels", LOW + 3 * WIDTH)
    assert unlisted["power_db"] == pytest.approx(-27, abs=0.05)


def first_release_lines(made):
    later_keys = ("unknown", "level_unit", "impulses")
    fields = [{k: v for k, v in it.to_dict().items() if k not in later_keys} for it in made]
    return "".join(json.dumps({"version": 1, **each}) + "\n" for each in fields)


def test_json_lines_of_the_first_release(tmp_path):
    made = reports((["#..."] + ["...."] * 9) * 5, length=0.1, epoch=0)
    lines = first_release_lines([*made, report("....", 5, 0.1, epoch=0, overloaded=True)])
    (tmp_path / "old.jsonl").write_text(lines + "\n" + lines + lines[:50])
    found = csl.survey_report(tmp_path / "old.jsonl")
    assert found["seconds"] == pytest.approx(10.2)
    assert found["duty"] == pytest.approx([5 / 51, 0, 0, 0], abs=1e-6)
    assert found["unknown"] == pytest.approx([1 / 51] * 4, abs=1e-6)
    assert (found["emitters"][0]["count"], found["emitters"][0]["interval_s"]) == (10, 1)
    assert "cut short" in found["notes"][0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "version 2.*upgrade"),
        ('"occupied": [0]', '"occupied": [9]', "line 2 of"),
        ('"occupied": [0]', '"occupied": [-1]', "line 2 of"),
        ('"rate_hz": 1000000.0', '"rate_hz": 0', "line 2 of"),
        ('"power_db": [-30.0, ', '"power_db": [', "line 2 of"),
        ("{", "[" * 9999, "line 2 of"),
    ],
    ids=range(6),
)
def test_a_bad_line_is_named(tmp_path, old, new, message):
    first, second = (first_release_lines([each]) for each in reports(["#..."] * 2))
    (tmp_path / "old.jsonl").write_text(first + second.replace(old, new))
    with pytest.raises(csl.CslError, match=message):
        csl.survey_report(tmp_path / "old.jsonl")
