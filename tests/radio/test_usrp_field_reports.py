"""What goes wrong for users of gr-uhd, as its public bug reports tell it."""

import math

import numpy as np
import pmt
import pytest
from gnuradio import blocks, csl, gr
from radio_helpers import (
    CENTER,
    PERIOD,
    RATE,
    Sensing,
    band,
    capture,
    command,
    emitter,
    occupied_hz,
    radio,
    sense,
    sweeping,
    wait_until,
)

ELSEWHERE = CENTER + 5 * RATE


def decisions(reports):
    return {report.occupied for report in reports}


def test_a_retune_by_message_is_tagged_only_on_request_and_a_sweep_still_advances():
    """gnuradio/gnuradio #1357, #4204"""
    emitters = [emitter(5), emitter(20, center=ELSEWHERE)]
    source = radio(emitters=emitters)
    with Sensing(band(), source) as run:
        assert run.next().occupied == (5,)
        command(source, freq=ELSEWHERE)
        assert run.skip_until(lambda report: report.occupied == (20,)).center_hz == CENTER
        command(source, tag=True)
        assert run.skip_until(lambda report: report.center_hz == ELSEWHERE).occupied == (20,)

    edges = {"start": CENTER - RATE / 2, "stop": ELSEWHERE + RATE / 2}
    with sweeping(band(), radio(emitters=emitters), hop_periods=1, **edges) as run:
        reports = run.take(8)
    assert np.diff([report.center_hz for report in reports]).tolist() == [0.75 * RATE] * 7
    assert {hz for report in reports for hz in occupied_hz(report)} == {e[0] for e in emitters}


@pytest.mark.parametrize(("settle_time", "leaks"), [(0.0, True), (0.05, False)])
def test_the_old_bands_tone_is_not_reported_in_the_new_band(settle_time, leaks):
    """gnuradio/gnuradio #2031, EttusResearch/uhd #513"""
    source = radio(emitters=[(emitter(9)[0], 0, -45)], latency=0.04)
    with Sensing(band(), source, settle_time=settle_time) as run:
        assert 9 in run.next().occupied
        command(source, freq=ELSEWHERE, tag=True)
        reports = [run.skip_until(lambda report: report.center_hz == ELSEWHERE), *run.take(8)]
    assert any(report.occupied for report in reports) == leaks


@pytest.mark.parametrize("method", ["array", "mcslsacc"])
def test_quarter_turns_between_channels_change_no_decision(method):
    """EttusResearch/uhd #670, #524, #769"""
    x, _ = capture(radio(4, emitters=[emitter(5, 3), emitter(22, 3)]), 12 * PERIOD, 4)
    # They change with every period, so that no phase learned earlier can be trusted.
    turns = 1j ** np.random.default_rng(1).integers(4, size=(4, 12)).repeat(PERIOD, axis=1)
    found = []
    for samples in (x, x * turns):
        source = blocks.vector_source_c(samples.T.ravel(), vlen=4)
        ports = blocks.vector_to_streams(gr.sizeof_gr_complex, 4)
        run = Sensing(band(4), ports, method=method)
        run.top.connect(source, ports)
        with run:
            found.append([report.occupied for report in run.take(12)])
    assert found == [[(5, 22)] * 12] * 2


def test_mirrored_channels_show_each_signal_on_both_sides_of_the_centre():
    """EttusResearch/uhd #271, gnuradio/gnuradio #2402; the manual tells of this symptom."""
    reports = sense(radio(4, emitters=[emitter(5)], mirrored=[1, 3]), 10, 4)
    assert decisions(reports) == {(5, 31 - 5)}


def test_a_stalled_radio_gives_no_more_reports_and_still_shuts_down():
    """EttusResearch/uhd #475. The tests of the command and the display check that it shows."""
    source = radio(outages=[(2.5 * PERIOD / RATE, math.inf)])
    with Sensing(band(), source, live=True) as run:
        assert [report.sample for report in run.take(2)] == [0, PERIOD]
        assert run.poll(0.3) is None


@pytest.mark.parametrize("method", ["array", "mcslsacc"])
@pytest.mark.parametrize(("dead", "occupied"), [([0, 1, 2, 3], ()), ([1], (5,))])
def test_channels_of_zeros_give_no_nan_and_no_false_detection(method, dead, occupied):
    """EttusResearch/uhd #642, #325"""
    reports = sense(radio(4, emitters=[emitter(5)], dead=dead), 10, 4, method=method)
    assert decisions(reports) == {occupied}
    assert np.isfinite([[report.score, report.power_db] for report in reports]).all()
    assert all(report.warnings for report in reports)


def test_repeated_tags_are_no_gap():
    """skysafe/gr-sigmf #27"""
    source = radio(start_time=1.7e9 + 0.123, rate=RATE / 3)
    with Sensing(band(rate=RATE / 3), source) as run:
        reports = []
        for _ in range(100):
            command(source, tag=True)
            reports.append(run.next())
    assert [report.sample for report in reports] == list(range(0, 100 * PERIOD, PERIOD))
    assert reports[-1].gaps == 0


def test_times_stay_true_after_lost_samples_and_no_period_spans_the_gap():
    """MITHaystack/digital_rf #33, SuperDARNCanada/borealis PR #33"""
    period, cut, lost = PERIOD / RATE, 20_000, 0.1234
    resumed = cut / RATE + lost
    burst = emitter(5, bursts=(resumed + 2 * period, period, 100))
    reports = sense(radio(emitters=[burst], outages=[(cut / RATE, lost)], start_time=1.7e9), 6)
    assert [r.sample for r in reports] == [0, PERIOD, *range(cut, cut + 4 * PERIOD, PERIOD)]
    times = [0, period, *(resumed + n * period for n in range(4))]
    assert [r.time_s - 1.7e9 for r in reports] == pytest.approx(times, abs=5e-7)
    assert [r.gaps for r in reports] == [0, 0, 1, 1, 1, 1]
    assert [r.occupied for r in reports] == [(), (), (), (), (5,), ()]


def test_the_tagged_rate_and_centre_win_over_those_asked_for_with_a_warning():
    """EttusResearch/uhd #252, #121, #486"""
    tone = 70e6 + 50e3
    source = radio(
        rate=10e3,
        master_clock=200e6,
        center=1e6,
        tuning_range=(70e6, 6e9),
        emitters=[(tone, 0, -55)],
    )
    with Sensing(band(rate=10e3, center=1e6), source) as run:
        report = run.next()
    assert (report.rate_hz, report.center_hz) == (195_312.5, 70e6)
    assert np.abs(np.subtract(occupied_hz(report), tone)).min() < report.channel_width_hz / 2
    assert "195312.5" in " ".join(report.warnings)


@pytest.mark.parametrize("method", ["array", "mcslsacc"])
@pytest.mark.parametrize("compression", [1, 2])
def test_a_dc_spike_is_no_emitter(method, compression):
    """EttusResearch/uhd #211"""
    source = radio(4, dc_db=-30, emitters=[emitter(5)])
    with Sensing(band(4, compression=compression), source, method=method) as run:
        assert decisions(run.take(20)) == {(5,)}


@pytest.mark.parametrize("method", ["array", "mcslsacc"])
def test_detection_survives_phase_drift(method):
    """EttusResearch/uhd #772, here a whole turn in half a second."""
    reports = sense(radio(4, emitters=[emitter(5, 3)], phase_drift=720), 64, 4, method=method)
    assert decisions(reports) == {(5,)}


def test_what_was_learned_in_one_band_does_not_reach_the_next():
    """The same samples give the same scores after a retune as in a sensor that is new."""
    loud = [emitter(channel, 30) for channel in (3, 4, 5, 17)]
    before, _ = capture(radio(emitters=loud, dc_db=-20), 10 * PERIOD)
    after, _ = capture(radio(emitters=[emitter(20, 0)], seed=2), 5 * PERIOD)
    scores = []
    for parts in ([30 * before, after], [after]):
        starts = np.cumsum([0] + [part.shape[1] for part in parts[:-1]])
        tags = [
            gr.python_to_tag(
                {
                    "offset": int(start),
                    "key": pmt.intern("rx_freq"),
                    "value": pmt.from_double(1e6 * n),
                }
            )
            for n, start in enumerate(starts)
        ]
        source = blocks.vector_source_c(np.hstack(parts).T.ravel(), vlen=2, tags=tags)
        ports = blocks.vector_to_streams(gr.sizeof_gr_complex, 2)
        run = Sensing(band(), ports)
        run.top.connect(source, ports)
        with run:
            scores.append([r.score for r in run.take(starts[-1] // PERIOD + 5)[-5:]])
    assert np.allclose(*scores, rtol=1e-3, atol=1e-3)


@pytest.mark.parametrize("live", [True, False])
def test_a_slow_host_drops_whole_periods_and_counts_them_but_a_replay_waits(live):
    source = radio(emitters=[emitter(5)])
    with Sensing(band(), source, live=live) as run:
        # Nobody reads the reports, so the detector stands still while the radio goes on.
        wait_until(lambda: source.nitems_written(0) > (400 if live else 10) * PERIOD)
        reports = run.take(200)
    assert [r.sample for r in reports] == [(n + r.dropped) * PERIOD for n, r in enumerate(reports)]
    assert (reports[-1].dropped > 0) == live
    assert all(5 in report.occupied for report in reports)


def test_a_detector_that_joins_inside_a_segment_locks_on_to_the_next_period():
    source, demodulator = radio(emitters=[emitter(5)]), csl.random_demodulator(band())
    top, detector, queue = gr.top_block(), csl.array_detector(band(), pfa=1e-6), csl.report_queue()
    detector.set_report_queue(queue)
    for port in range(2):
        head, late = (
            blocks.head(gr.sizeof_gr_complex, 5 * PERIOD),
            blocks.skiphead(gr.sizeof_gr_complex, 5001),
        )
        top.connect((source, port), head, (demodulator, port), late, (detector, port))
    top.run()
    found = [(fields["sample"], fields["occupied"]) for fields in iter(lambda: queue.pop(0), None)]
    assert found == [(n * PERIOD, (5,)) for n in (2, 3, 4)]
