"""Baselines, in a report and as alerts."""

import numpy as np
import pytest
from gnuradio import csl
from gnuradio.csl.survey.alerts import AlertWriter, read_baseline
from gnuradio.csl.survey.origin import Origin
from made_surveys import LOW, WIDTH, feed, report, reports, signal, store


def brief(changes):
    return [(it["change"], round((it["frequency_hz"] - LOW) / WIDTH - 0.5, 1)) for it in changes]


def beacon(channel, start, end, interval=10, **fields):
    return [
        signal(at, LOW + (channel + 0.5) * WIDTH, **fields) for at in range(start, end, interval)
    ]


@pytest.fixture
def compare(tmp_path):
    def changes(before, after):
        store(tmp_path / "before.sqlite", before)
        store(tmp_path / "after.sqlite", after)
        found = csl.survey_report(tmp_path / "after.sqlite", baseline=tmp_path / "before.sqlite")
        return found["changes"]

    return changes


def test_emitters_too_rare_to_show_in_the_duty(compare):
    quiet = reports(["....."] * 100)
    before = beacon(0, 0, 100) + beacon(1, 0, 100) + beacon(2, 0, 100)
    after = (
        beacon(0, 0, 100, power_db=-37.0) + beacon(2, 0, 100, power_db=-30.0) + beacon(3, 0, 100)
    )
    changes = compare(quiet + before, quiet + after)
    assert brief(changes) == [("new", 3), ("stronger", 2), ("gone", 1)]
    assert changes[1]["rise_db"] == 10


def test_one_lucky_burst_of_a_fading_emitter_is_not_stronger(compare):
    quiet = reports(["...."] * 100)
    before = beacon(1, 0, 90) + beacon(1, 90, 100, power_db=-30.0)
    assert compare(quiet + before, quiet + beacon(1, 0, 10, power_db=-32.0)) == []


def test_the_same_frequency_from_another_bearing_is_new(compare):
    quiet, known = reports(["...."] * 100), beacon(1, 0, 100, bearing_deg=10.0)
    (change,) = compare(quiet + known, quiet + known + beacon(1, 5, 100, bearing_deg=200.0))
    assert (change["change"], change["bearing_deg"]) == ("new", 200)


def test_channels_serve_where_no_signal_was_listed(compare):
    changes = compare(reports(["#..#..."] * 50), reports(["...##.#"] * 50, level_db=-22.0))
    assert brief(changes) == [("new", 4), ("new", 6), ("stronger", 3), ("gone", 0)]


def test_a_carrier_is_not_new_because_a_killed_baseline_never_listed_it(compare):
    made = reports([".#.."] * 50)
    assert compare(made, [*made, signal(0, LOW + 1.5 * WIDTH, 50, kind="steady")]) == []


def test_a_sidelobe_of_a_known_carrier_is_not_new(compare):
    made = [*reports([".#.."] * 50), signal(0, LOW + 150e3, 50, kind="steady", power_db=-30.0)]
    assert compare(made, [*made, signal(1, LOW + 180e3, power_db=-50.0)]) == []


def test_what_was_not_watched_is_only_maybe(compare):
    changes = compare(reports(["#.?."] * 50), reports(["?.#."] * 50))
    assert brief(changes) == [("maybe new", 2), ("maybe gone", 0)]


def test_a_short_look_does_not_show_a_rare_emitter_to_be_gone(compare):
    before = reports(["...."] * 1000) + beacon(0, 0, 1000, 100) + beacon(2, 0, 1000, 5)
    assert brief(compare(before, reports(["...."] * 60))) == [("gone", 2), ("maybe gone", 0)]


def test_levels_in_other_units_are_not_compared(compare):
    assert compare(reports(["#."] * 50), reports(["#."] * 50, level_db=0, level_unit="dBm")) == []


def test_a_baseline_may_have_other_channels(compare):
    before = reports(["##......"] * 50, channel_width_hz=WIDTH / 2)
    assert brief(compare(before, reports(["#..#"] * 50))) == [("new", 3)]


def test_a_baseline_of_another_band_gives_no_verdict(compare):
    assert compare(reports(["#."] * 50, low=2 * LOW), reports(["#."] * 50)) is None


def test_an_earlier_range_is_compared_with_what_follows(path):
    store(path, reports(["#.."] * 120 + ["..#"] * 60))
    for asked in ({"baseline_end": "+2min"}, {"start": "-1min", "baseline_start": "+0s"}):
        found = csl.survey_report(path, **asked)
        assert (found["seconds"], found["baseline"]["seconds"]) == (60, 120)
        assert brief(found["changes"]) == [("new", 2), ("gone", 0)]


def alerts_of(path, made):
    alerts = []
    baseline = read_baseline(path, pytest.fail)
    feed(AlertWriter(baseline, Origin("live"), alerts.append, pytest.fail), made)
    return alerts


def test_each_alert_comes_once_and_soon(path):
    store(path, reports(["#.#...."] * 100, length=0.1))
    rows = ["#.#...."] * 50 + ["..#.#.."] * 100
    made = reports(rows, 100, 0.1) + reports(["..#...."] * 50, 115, 0.1, level_db=-20.0)
    alerts = alerts_of(path, made)
    assert brief(alerts) == [("new", 4), ("gone", 0), ("stronger", 2)]
    delays = [it["time_s"] - made[n].time_s for it, n in zip(alerts, (50, 50, 150), strict=True)]
    assert all(0 < delay < 3 for delay in delays)


def test_a_beacon_is_gone_only_after_several_of_its_pauses(path):
    store(path, reports(["...."] * 200), beacon(1, 0, 200))
    made = reports(["...."] * 1500, 300, 0.1) + beacon(1, 300, 350) + beacon(3, 320, 450)
    made.sort(key=lambda each: each.time_s)
    new, gone = alerts_of(path, made)
    assert brief([new, gone]) == [("new", 3), ("gone", 1)]
    assert gone["time_s"] - made[0].time_s == pytest.approx(40 + 50, abs=2)


def test_false_alarms_and_unknown_time_raise_no_alert(path):
    marks = np.where(np.random.default_rng(1).random((6000, 64)) < 1e-3, "#", ".")
    marks[:3000, 5], marks[3000:, 5] = "#", "?"
    made = [report(row, n / 100, 0.01) for n, row in enumerate(marks)]
    store(path, made[:3000])
    assert alerts_of(path, made[3000:]) == []


def test_a_slow_sweep_alerts_too(path):
    def sweep(second_hop, at):
        hops = [("#...", LOW), (second_hop, LOW + 4 * WIDTH)] * 30
        return [report(row, at + n, 0.01, low=low) for n, (row, low) in enumerate(hops)]

    store(path, sweep(".#..", 0))
    assert brief(alerts_of(path, sweep("...#", 100))) == [("new", 7), ("gone", 5)]


def warming(start, end):
    """It drifts by a bandwidth in 100 s."""
    hertz = [LOW + 1.1 * WIDTH + 10 * at for at in range(end)]
    return [signal(at, hertz[at], bandwidth_hz=1e3, length=0.2) for at in range(start, end, 2)]


def test_an_emitter_that_drifts_stays_one(compare, tmp_path):
    before = reports(["...."] * 300) + warming(0, 300)
    assert compare(before, reports(["...."] * 500, 300) + warming(300, 800)) == []
    (emitter,) = csl.survey_report(tmp_path / "after.sqlite")["emitters"]
    assert emitter["highest_hz"] - emitter["lowest_hz"] == pytest.approx(5000, abs=100)


def test_an_emitter_that_drifts_raises_no_alert_but_a_neighbour_does(path):
    store(path, reports(["...."] * 100), warming(0, 100))
    neighbour = [signal(at, LOW + 1.2 * WIDTH, bandwidth_hz=1e3) for at in range(300, 500, 2)]
    made = sorted(
        reports(["...."] * 500, 100) + warming(100, 600) + neighbour, key=lambda it: it.time_s
    )
    assert brief(alerts_of(path, made)) == [("new", 0.7)]
