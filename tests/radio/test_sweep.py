"""The Sweep block, driving the stand-in through its command port."""

import itertools

import numpy as np
import pmt
import pytest
from gnuradio import blocks, csl, gr
from hypothesis import given, settings
from hypothesis import strategies as st
from radio_helpers import (
    CENTER,
    PERIOD,
    RATE,
    WIDTH,
    band,
    chain,
    emitter,
    occupied_hz,
    radio,
    sweeping,
    wait_until,
)

START = CENTER - RATE / 2
THREE_HOPS = {"start": START, "stop": START + 72 * WIDTH}
CENTERS = [START + n * WIDTH for n in (12, 36, 60)]
# Two of them lie beside the seams between hops.
EMITTERS = [emitter(channel) for channel in (3, 23, 48, 65)]


def inner_band(rate=RATE):
    width = rate / 32
    return band(channels=24, rate=rate, channel_width=width, channel_start=-12 * width)


def assert_true(reports):
    """Each report holds the emitters of its own hop, and no other's."""
    for report in reports:
        inside = [e[0] for e in EMITTERS if abs(e[0] - report.center_hz) < 12 * WIDTH]
        assert occupied_hz(report) == inside


@pytest.mark.parametrize("timed", [False, True])
def test_hops_take_turns_and_tile_the_range(timed):
    source = radio(emitters=EMITTERS, start_time=1.7e9)
    with sweeping(inner_band(), source, hop_periods=2, timed=timed, **THREE_HOPS) as run:
        reports = run.take(18)
    assert [report.center_hz for report in reports] == list(np.repeat(CENTERS, 2)) * 3
    assert [report.channel_start_hz for report in reports[:6:2]] == [
        START + n * WIDTH for n in (0, 24, 48)
    ]
    assert reports[-1].gaps == 0
    assert_true(reports)


def test_samples_that_pile_up_during_a_slow_retune_are_discarded_by_device_time():
    # The tag then marks a sample 0.2 s older than the retune, far more than the settle time.
    source = radio(emitters=EMITTERS, paced=True, latency=0.002, tune_time=0.2)
    with sweeping(inner_band(), source, hop_periods=1, settle_time=0.05, **THREE_HOPS) as run:
        assert_true(run.take(5))


def test_too_short_a_settle_time_does_let_old_samples_through():
    source = radio(emitters=EMITTERS, latency=5)
    with sweeping(inner_band(), source, settle_time=0, **THREE_HOPS) as run:
        reports = run.take(12)
    with pytest.raises(AssertionError):
        assert_true(reports)


def test_reports_carry_the_devices_time():
    bursts = emitter(3, 20, bursts=(0, 0.05, 0.1))
    with sweeping(inner_band(), radio(emitters=[bursts], start_time=50), **THREE_HOPS) as run:
        reports = [report for report in run.take(120) if report.center_hz == CENTERS[0]]
    phases = {3 in r.occupied: [] for r in reports}
    for report in reports:
        phases[3 in report.occupied].append((report.time_s - 50) % 0.1)
    length = PERIOD / RATE
    assert all(phase < 0.05 or phase > 0.1 - length for phase in phases[True])
    assert all(0.049 < phase < 0.101 - length for phase in phases[False])


def test_an_overflow_costs_a_hop_no_period_and_is_counted():
    outages = [(0.013 + n * 0.037, 0.001) for n in range(1000)]
    with sweeping(inner_band(), radio(emitters=EMITTERS, outages=outages), **THREE_HOPS) as run:
        reports = run.take(24)
    assert [report.center_hz for report in reports] == list(np.repeat(CENTERS, 4)) * 2
    assert reports[-1].gaps > 0
    for report, (start, length) in itertools.product(reports, outages):
        assert not start - PERIOD / RATE + 1e-6 < report.time_s < start + length - 1e-6
    assert_true(reports)


def test_a_range_within_one_band_is_sensed_without_a_break():
    with sweeping(inner_band(), radio(), start=START, stop=START + WIDTH) as run:
        times = [report.time_s for report in run.take(10)]
    assert np.diff(times) == pytest.approx(PERIOD / RATE)


def test_hops_follow_the_tagged_rate():
    with sweeping(inner_band(2 * RATE), radio(), hop_periods=1, **THREE_HOPS) as run:
        assert [report.center_hz for report in run.take(3)] == CENTERS


def test_a_hop_beyond_the_radios_range_is_left_out():
    source = radio(emitters=EMITTERS, tuning_range=(0, CENTERS[1] + 5 * WIDTH))
    with sweeping(inner_band(), source, hop_periods=1, **THREE_HOPS) as run:
        assert [report.center_hz for report in run.take(6)] == CENTERS[:2] * 3


def test_commands_use_gr_uhds_keys_and_an_unconnected_radio_ends_the_run_with_the_cure():
    sweep = csl.sweep(inner_band(), lo_offset=1e6, timed=True, **THREE_HOPS)
    top, sent = gr.top_block(), blocks.message_debug()
    source = radio(center=1e9)
    chain(top, 2, source, sweep, blocks.null_sink(gr.sizeof_gr_complex))
    top.msg_connect(sweep, "command", sent, "store")
    top.start()
    wait_until(sweep.error)
    top.wait()
    assert "connect the Sweep's command port" in sweep.error()
    tune, clear = (sent.get_message(n) for n in range(2))

    def value(message, key):
        return pmt.dict_ref(message, pmt.intern(key), pmt.PMT_F)

    assert pmt.to_double(value(tune, "freq")) == CENTERS[0]
    assert pmt.to_double(value(tune, "lo_offset")) == 1e6
    assert pmt.eq(value(tune, "direction"), pmt.intern("RX"))
    assert pmt.to_bool(value(tune, "tag"))
    time = value(tune, "time")
    assert pmt.is_uint64(pmt.car(time))
    assert pmt.is_real(pmt.cdr(time))
    assert pmt.is_null(value(clear, "time"))


@settings(max_examples=50, deadline=None, derandomize=True)
@given(st.floats(1e3, 3e7), st.floats(0, 0.9), st.integers(4, 32))
def test_any_range_is_covered_on_one_raster_with_the_overlap_asked_for(extent, overlap, channels):
    plan = band(channels=channels, channel_width=WIDTH, channel_start=-channels * WIDTH / 2)
    centers = np.array(csl.sweep(plan, start=START, stop=START + extent, overlap=overlap).centers())
    lows = (centers + plan.channel_start - START) / WIDTH
    assert lows == pytest.approx(lows.round(), abs=1e-6)
    assert lows[0] < 1e-6
    assert lows[-1] + channels > extent / WIDTH - 1e-3
    assert (np.diff(lows) < min(channels, (1 - overlap) * 32) + 1e-3).all()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"stop": START}, "above its start"),
        ({"stop": 1e18}, "hops"),
        ({"overlap": 1}, "overlap"),
        ({"hop_periods": 0}, "hop_periods"),
        ({"settle_time": -1}, "settle_time"),
    ],
)
def test_impossible_sweeps_are_refused_with_the_cause(options, cause):
    with pytest.raises(ValueError, match=cause):
        csl.sweep(band(), **THREE_HOPS | options)


def test_every_run_of_a_restarted_flowgraph_is_true_from_its_first_report():
    run = sweeping(inner_band(), radio(emitters=EMITTERS), hop_periods=1, **THREE_HOPS)
    for _ in range(3):
        with run:
            reports = run.take(10)
        assert [report.center_hz for report in reports] == (CENTERS * 4)[:10]
        assert [report.sample for report in reports] == list(range(0, 10 * PERIOD, PERIOD))
        assert_true(reports)


def test_it_sweeps_on_through_lock_and_unlock():
    reports = []
    with sweeping(inner_band(), radio(emitters=EMITTERS), hop_periods=1, **THREE_HOPS) as run:
        for _ in range(3):
            reports += run.relock() + run.take(10)
            assert {report.center_hz for report in reports[-6:]} == set(CENTERS)
    assert_true(reports)
