"""Merging detections into signals."""

import numpy as np
import pytest
from gnuradio.csl.reports.signals import SignalTracker
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from made_reports import PERIOD, RATE, report, reports
from scipy import ndimage


def track(made, keep=1000, across_retunes=True):
    tracker = SignalTracker(keep, across_retunes)
    for each in made:
        tracker.add(each, each.time_s)
    return tracker


def boxes(tracker):
    """Each signal as (first period, end period, low MHz, high MHz)."""
    return sorted(
        (s.sample // PERIOD, s.end_sample // PERIOD, s.low_hz / 1e6, s.high_hz / 1e6)
        for s in tracker.signals()
    )


@settings(max_examples=150, deadline=None, derandomize=True)
@given(arrays(bool, array_shapes(min_dims=2, max_dims=2, min_side=1, max_side=12)))
def test_signals_are_the_connected_components(grid):
    labels, count = ndimage.label(grid)
    width = RATE / grid.shape[1]
    expected = [
        (rows.start, rows.stop, *((99.5e6 + c * width) / 1e6 for c in (cols.start, cols.stop)))
        for rows, cols in ndimage.find_objects(labels)
    ]
    tracker = track(reports(*("".join(row) for row in np.where(grid, "#", "."))))
    assert tracker.count() == count
    np.testing.assert_allclose(boxes(tracker), sorted(expected), atol=1e-9, rtol=0)
    assert sum(signal.detections for signal in tracker.signals()) == grid.sum()


def test_levels_are_means_of_power():
    (signal,) = track([report("#.", 0, level_db=-10), report("#.", 1, level_db=-40)]).signals()
    assert signal.power_db == pytest.approx(10 * np.log10((0.1 + 1e-4) / 2))
    assert signal.snr_db == pytest.approx(signal.power_db + 50)


def test_a_false_alarm_beside_a_long_signal_does_not_widen_it():
    assert boxes(track(reports(*[".#.."] * 50, ".#+.", ".#.."))) == [(0, 52, 99.75, 100.0)]


def test_a_faint_carrier_does_not_chain_bursts_together():
    rows = [*["...+"] * 3, "####", "####", *["...+"] * 5, "####", "...+", "####"]
    assert boxes(track(reports(*rows))) == [
        (0, 3, 100.25, 100.5),
        (3, 5, 99.5, 100.5),
        (5, 10, 100.25, 100.5),
        (10, 12, 99.5, 100.5),
        (12, 13, 99.5, 100.5),
    ]


@pytest.mark.parametrize("after", [[], ["...."]])
def test_the_faint_start_and_end_of_a_burst_belong_to_it(after):
    tracker = track(reports(".+..", "####", "####", "+.+.", *after))
    assert (boxes(tracker), tracker.count()) == ([(0, 4, 99.5, 100.5)], 1)


@settings(max_examples=200, deadline=None, derandomize=True)
@given(st.lists(st.text(".+#", min_size=8, max_size=8) | st.just("#" * 8), max_size=15))
def test_every_detection_is_in_exactly_one_signal(rows):
    tracker = track(reports(*rows))
    assert sum(s.detections for s in tracker.signals()) == len("".join(rows).replace(".", ""))
    assert tracker.count() == len(tracker.signals())


def test_a_gap_ends_a_signal():
    made = [*reports("#.", "#."), report("#.", 2, time_s=5.0, gaps=1)]
    assert boxes(track(made)) == [(0, 2, 99.5, 100.0), (2, 3, 99.5, 100.0)]


@pytest.mark.parametrize("state", [{"valid": False}, {"overloaded": True}])
def test_a_period_that_shows_nothing_free_does_not_end_a_signal(state):
    made = [report("#.", 0), report("..", 1, **state), report("#.", 2)]
    assert boxes(track(made)) == [(0, 3, 99.5, 100.0)]


def test_a_sweep_joins_a_signal_across_hops_and_passes():
    made = [
        report(*(("...#", n), ("#...", n))[n % 2], center=100e6 + n % 2 * RATE) for n in range(6)
    ]
    assert boxes(track(made)) == [(0, 6, 100.25, 100.75)]
    assert track(made, across_retunes=False).count() == 6


def test_only_the_largest_are_remembered():
    tracker = track(reports("#...", "#...", *["...#", "...."] * 100), keep=1)
    assert tracker.count() == 101
    assert boxes(tracker) == [(0, 2, 99.5, 99.75)]
