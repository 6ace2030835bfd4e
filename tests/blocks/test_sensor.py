"""The Spectrum Sensor and the Array Detector as blocks."""

import json

import numpy as np
import pytest
from core_flowgraphs import feed, noise, run, sense, tag, tone
from gnuradio import blocks, csl, gr

SETTINGS = csl.settings(antennas=2, segments=40, rate=1e6)
PERIOD = SETTINGS.period_samples


def scene(periods, channel=41):
    count = int(periods * PERIOD)
    return noise(1, 2, count) + tone(channel, 64, count)


def test_defaults_work_and_print(capsys):
    graph, sensor = gr.top_block(), csl.spectrum_sensor(verbose=True)
    feed(graph, [tone(41, 64, 65_536)], sensor)
    assert [report.occupied for report in run(graph, sensor)] == [(41,), (41,)]
    assert capsys.readouterr().out == "from 0.000 s, in use: channel 41\n"


@pytest.mark.parametrize("most_items", [129, 100_000])
def test_blocks_agree_with_the_kernels_and_report_every_period(most_items):
    samples = scene(3.7)
    graph, sensor = gr.top_block(), csl.spectrum_sensor(SETTINGS)
    feed(graph, samples, sensor)
    sinks = [blocks.vector_sink_f(64) for _ in range(3)]
    for port, sink in enumerate(sinks):
        graph.connect((sensor, port), sink)
    reports = run(graph, sensor, max_noutput_items=most_items)
    assert [report.sample for report in reports] == [0, PERIOD, 2 * PERIOD, 3 * PERIOD]

    demodulator = csl.kernel.random_demodulator(SETTINGS)
    kernel = csl.kernel.array_detector(SETTINGS)
    scores, powers, flags = (np.reshape(sink.data(), (-1, 64)) for sink in sinks)
    for index, report in enumerate(reports[:3]):
        expected = kernel.detect(demodulator.demodulate(samples[:, report.sample :][:, :PERIOD]))
        assert report.occupied == expected["occupied"] == tuple(np.flatnonzero(flags[index]))
        for ours, key in (
            (report.score, "score"),
            (scores[index], "score"),
            (powers[index], "power_db"),
        ):
            np.testing.assert_allclose(ours, expected[key], rtol=1e-4, atol=1e-4)


def test_untagged_sub_samples_can_enter_after_the_demodulator():
    graph, detector = gr.top_block(), csl.array_detector(SETTINGS, pfa=1e-6)
    feed(graph, csl.kernel.random_demodulator(SETTINGS).demodulate(scene(2)), detector)
    reports = run(graph, detector)
    assert [(r.sample, r.occupied) for r in reports] == [(0, (41,)), (PERIOD, (41,))]
    assert "put a Random Demodulator before" in reports[0].warnings[-1]


def test_a_gap_restarts_the_period_and_a_retune_is_no_gap():
    gap, retune = PERIOD + 1001, 2 * PERIOD + 5003
    tags = [tag(0, "rx_time", 100.0), tag(0, "rx_rate", 1e6), tag(0, "rx_freq", 1e9)]
    tags += [
        tag(gap, "rx_time", 200.25),
        tag(retune, "rx_time", 300.5),
        tag(retune, "rx_freq", 2e9),
    ]
    assert [
        (r.sample, r.time_s, r.center_hz, r.gaps) for r in sense(SETTINGS, scene(3.6), tags)
    ] == [
        (0, 100.0, 1e9, 0),
        (gap, 200.25, 1e9, 1),
        (retune, 300.5, 2e9, 1),
    ]


def test_what_one_band_taught_does_not_reach_the_next():
    first, second = 30 * scene(1, channel=10), scene(1)
    tags = [tag(0, "rx_freq", 1e9), tag(PERIOD, "rx_freq", 2e9)]
    first += 300 * tone(41, 64, PERIOD)
    after_retune = sense(SETTINGS, np.hstack([first, second]), tags)[1]
    np.testing.assert_allclose(after_retune.score, sense(SETTINGS, second)[0].score, atol=1e-4)


@pytest.mark.parametrize("others_clip", [False, True])
def test_a_clipped_antenna_is_named(others_clip):
    samples = scene(1).astype(np.complex64)
    parts = samples.view(np.float32)[0 if others_clip else 1 :]
    np.clip(parts, -0.8, 0.8, out=parts)
    (report,) = sense(SETTINGS, samples)
    assert 41 in report.occupied
    assert report.warnings[-1].startswith("antenna 1 is clipped")
    assert ("left out" in report.warnings[-1]) != others_clip


def test_the_rule_can_change_while_running():
    graph, sensor, queue = gr.top_block(), csl.spectrum_sensor(SETTINGS), csl.report_queue(2)
    for port, row in enumerate(scene(1)):
        graph.connect(blocks.vector_source_c(row, repeat=True), (sensor, port))
    sensor.set_report_queue(queue)
    graph.start()

    def settled():
        return [queue.pop(timeout=60) for _ in range(5)][-1]

    try:
        assert 41 in settled()["occupied"]
        sensor.set_threshold(1e6)
        assert settled()["occupied"] == ()
        sensor.set_threshold(None)
        sensor.set_pfa(1e-7)
        assert settled()["threshold"] == pytest.approx(7)
        sensor.set_min_snr_db(60)
        assert settled()["occupied"] == ()
    finally:
        graph.stop()
        graph.wait()


@pytest.mark.parametrize("bad", [tag(5, "rx_rate", "fast"), tag(5, "rx_rate", -1.0)])
def test_a_fault_in_a_block_ends_the_flowgraph_with_its_cause(bad):
    graph, sensor = gr.top_block(), csl.spectrum_sensor(SETTINGS)
    feed(graph, scene(2), sensor, [bad])
    assert run(graph, sensor) == []
    assert "rx_rate" in sensor.error()


def test_stages_with_different_chips_stop_rather_than_misread():
    graph, demodulator = gr.top_block(), csl.random_demodulator(csl.settings(seed=5))
    detector = csl.array_detector(csl.settings())
    feed(graph, noise(1, 1, 100_000), demodulator)
    graph.connect(demodulator, detector)
    assert run(graph, detector) == []
    assert "same settings" in detector.error()


@pytest.mark.parametrize(
    "sizes",
    [
        dict(channels=1000, segment_length=65536, segments=3, compression=1),
        dict(channels=7, segment_length=1021, segments=5, compression=3.3),
        dict(antennas=16, segments=30),
    ],
)
def test_large_and_odd_sizes_need_no_buffer_settings(sizes):
    settings = csl.settings(**sizes)
    count = 2 * settings.period_samples
    samples = noise(1, settings.antennas, count) + tone(2, settings.channels, count)
    assert [2 in report.occupied for report in sense(settings, samples)] == [True, True]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (dict(method="music"), "choose from"),
        (dict(rank=2), "rank applies only"),
        (dict(method="tmacsl", min_snr_db=3), "min_snr_db applies only"),
        (dict(settle_time=-1), "settle time"),
    ],
)
def test_options_that_do_not_apply_are_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        csl.spectrum_sensor(SETTINGS, **options)


def test_a_report_survives_a_message_and_strict_json():
    (report,) = sense(SETTINGS, scene(1))
    again = csl.Report.from_message(report.to_message())
    assert json.loads(json.dumps(again.to_dict(), allow_nan=False)) == report.to_dict()
    assert (report.center_hz, report.channel_start_hz, report.channel_width_hz) == (
        None,
        -5e5,
        15625,
    )
