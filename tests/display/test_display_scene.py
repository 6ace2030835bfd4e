"""What the display keeps of the reports."""

import numpy as np
import pytest
from display_rig import report
from gnuradio.csl.display.scene import Scene
from gnuradio.csl.display.spectrogram import ROWS, STEPS_PER_DB, UNSEEN
from gnuradio.csl.display.vitals import State, Vitals
from scipy import stats


def scene_of(reports, span=None, history=ROWS * 0.02):
    scene = Scene(reports[0], span, history)
    for each in reports:
        assert scene.panorama.accepts(each)
        scene.add(each)
    return scene


def panorama_of(reports, span=None):
    return scene_of(reports, span, 6.0).panorama


def history_of(scene, rows):
    """Each channel's level, oldest row first."""
    across = scene.spectrogram.columns // scene.panorama.size
    steps = scene.spectrogram.picture(slice(rows), slice(None), 1, across)[0][::-1]
    return np.where(steps == UNSEEN, np.nan, steps / STEPS_PER_DB)


def test_free_bands_survive_a_false_alarm_but_not_a_burst():
    busy = {300: (1,), **dict.fromkeys(range(300, 320, 2), (12,)), 301: (1,)}
    panorama = panorama_of([report(n / 100, (4, *busy.get(n, ()))) for n in range(400)])
    assert panorama.free_bands() == [(100.5e6, 101.2e6), (100e6, 100.4e6), (101.3e6, 101.6e6)]


@pytest.mark.parametrize("fault", [{"overloaded": True}, {"valid": False}, {"unknown": range(16)}])
def test_nothing_is_called_free_that_could_not_be_seen(fault):
    assert panorama_of([report(0), report(0.01, **fault)]).free_bands() == []


def test_history_keeps_a_short_burst_and_leaves_a_gap_blank():
    times = [0, 0.01, 0.02, 0.03, 0.1, 0.11]
    rows = history_of(scene_of([report(t, (2,) * (n == 2)) for n, t in enumerate(times)]), 6)
    np.testing.assert_array_equal(rows[:, 2], [-70, -55, np.nan, np.nan, np.nan, -70])


def test_a_hop_stays_on_the_waterfall_until_it_is_next_visited():
    hops = [report(n / 25, (3,) * (n == 2), 100e6 + n % 2 * 1.6e6) for n in range(6)]
    rows = history_of(scene_of(hops, span=(100e6, 103.2e6)), 7)
    assert rows[:, 3].tolist() == [-55] * 4 + [-70] * 3


def test_noise_passes_the_threshold_at_the_false_alarm_rate():
    snapshots = 100
    levels = np.random.default_rng(1).gamma(snapshots, 1 / snapshots, (300, 16))
    reports = [report(n / 100, power_db=10 * np.log10(row) - 70) for n, row in enumerate(levels)]
    exact = 10 * np.log10(stats.gamma.isf(1e-3, snapshots) / snapshots) - 70
    assert panorama_of(reports).threshold_db() == pytest.approx(exact, abs=0.06)


@pytest.mark.parametrize(
    "change", [{"start": 200e6}, {"channel_width_hz": 50e3}, {"channels": 8}, {"time": 0}]
)
def test_a_retune_or_a_clock_set_back_starts_afresh(change):
    assert not panorama_of([report(5)]).accepts(report(**{"time": 6} | change))


def test_overlapping_hops_make_one_map_in_which_edges_give_way():
    # Channel 14 of the first hop lies in its roll-off, and is channel 2 of the second.
    hops = [((3, 14), 100e6), ((9,), 101.2e6)] * 3
    reports = [report(n / 10, *hop) for n, hop in enumerate(hops)]
    panorama = panorama_of(reports[:-1], span=(100.2e6, 102.6e6))
    assert (panorama.low, panorama.size, panorama.unknown().any()) == (100.2e6, 24, False)
    assert (np.flatnonzero(panorama.occupied) + 2).tolist() == [3, 21]
    assert panorama.pass_seconds == pytest.approx(0.2)


def test_a_hop_that_is_no_longer_visited_is_forgotten():
    starts = [100e6, 101.6e6, 103.2e6] * 2 + [100e6, 101.6e6] * 5
    reports = [report(n / 10, start=start) for n, start in enumerate(starts)]
    assert panorama_of(reports, span=(100e6, 104.8e6)).free_bands() == [(100e6, 103.2e6)]


def test_the_state_follows_the_stream():
    vitals = Vitals()
    assert vitals.state(0, False) is State.WAITING
    for now, fields, state in [
        (1, {}, State.LIVE),
        (2, {"dropped": 1}, State.LOSING),
        (6, {"dropped": 1}, State.LIVE),
        (7, {"dropped": 1, "overloaded": True}, State.OVERLOADED),
        (8, {"dropped": 1, "valid": False}, State.INVALID),
    ]:
        vitals.add(report(now, **fields), now)
        assert vitals.state(now + 0.5, False) is state
    assert vitals.state(12, False) is State.STALLED
    assert vitals.state(12, True) is State.ENDED


def test_long_periods_are_no_stall():
    vitals = Vitals()
    vitals.add(report(0, samples=16_000_000), 0)
    assert vitals.state(11, False) is State.LIVE
