"""What every detector does alike: the last part-period, the receiver, and wrong wiring."""

import numpy as np
import pytest
from core_flowgraphs import feed, noise, run, sense, tag, tone
from gnuradio import blocks, csl, gr
from gnuradio.csl import csl_python
from gnuradio.csl.sensor import METHODS

SETTINGS = csl.settings(antennas=4, channels=16, segments=64, rate=1.6e6)
Q, PERIOD = SETTINGS.segment_length, SETTINGS.period_samples


def burst_at_the_end(tail):
    samples = noise(1, 4, PERIOD + tail)
    samples[:, PERIOD:] += 5 * tone(11, 16, tail)
    return samples


@pytest.mark.parametrize("method", METHODS)
def test_the_last_part_period_is_sensed_with_its_true_length_and_level(method):
    whole, part = sense(SETTINGS, burst_at_the_end(20 * Q + 5), method=method, pfa=1e-5)
    assert (whole.sample, whole.samples, whole.occupied) == (0, PERIOD, ())
    assert (part.sample, part.samples) == (PERIOD, 20 * Q)
    assert 11 in part.occupied
    longer = sense(SETTINGS, burst_at_the_end(PERIOD), method=method)[1]
    assert part.power_db[11] == pytest.approx(longer.power_db[11], abs=1)


@pytest.mark.parametrize(("tail", "lengths"), [(0, []), (8 * Q - 1, []), (8 * Q, [8 * Q])])
def test_a_part_period_needs_eight_segments(tail, lengths):
    reports = sense(SETTINGS, burst_at_the_end(tail))
    assert [report.samples for report in reports] == [PERIOD, *lengths]


def test_a_part_period_tells_of_clipping():
    samples = burst_at_the_end(30 * Q)
    parts = samples[1, PERIOD:].view(np.float32)
    np.clip(parts, -2, 2, out=parts)
    assert any("antenna 1 is clipped" in text for text in sense(SETTINGS, samples)[1].warnings)


def occupancy(samples, receiver, method="array"):
    graph, sensor = gr.top_block(), csl.spectrum_sensor(SETTINGS, method=method, pfa=1e-6)
    sensor._detector.set_receiver(receiver)
    feed(graph, samples, sensor, [tag(0, "rx_freq", 100e6)])
    sink = blocks.vector_sink_f(16)
    graph.connect((sensor, 2), sink)
    (report,) = run(graph, sensor)
    return report, sink.data()


@pytest.mark.parametrize("method", ["array", "mcslsacc"])
def test_the_receiver_makes_channels_unknown_and_offsets_the_levels(method):
    samples = noise(1, 4, PERIOD) + tone(11, 16, PERIOD) + tone(5, 16, PERIOD)
    plain, _ = occupancy(samples, csl_python.receiver(), method)
    receiver = csl_python.receiver(passband=1.2e6, ignore=[(99.72e6, 99.78e6)], level_offset_db=-30)
    report, vector = occupancy(samples, receiver, method)
    assert plain.occupied == (5, 11)
    assert (report.occupied, report.unknown) == ((11,), (0, 1, 5, 14, 15))
    assert vector == [1 if c == 11 else 0.5 if c in report.unknown else 0 for c in range(16)]
    assert (plain.level_unit, report.level_unit) == ("dBFS", "dBm")
    assert report.power_db[11] == pytest.approx(plain.power_db[11] - 30, abs=0.1)


def test_a_spoiled_period_shows_no_channel_as_free():
    samples = noise(1, 4, PERIOD)
    samples[:, 100] = np.nan
    report, vector = occupancy(samples, csl_python.receiver())
    assert not report.valid
    assert vector == [0.5] * 16


def test_an_impossible_receiver_is_refused_at_once():
    with pytest.raises(ValueError, match="passband"):
        csl.array_detector(SETTINGS).set_receiver(csl_python.receiver(passband=-1))


@pytest.mark.parametrize("first", ["array_detector", "scm_accumulator"])
def test_a_radios_samples_without_the_demodulator_are_refused_with_the_cure(first):
    graph, block = gr.top_block(), getattr(csl, first)(SETTINGS)
    feed(graph, noise(1, 4, PERIOD + 3), block, [tag(0, "rx_freq", 100e6)])
    graph.connect(block, blocks.null_sink(block.output_signature().sizeof_stream_item(0)))
    graph.run()
    assert "put a Random Demodulator before this block" in block.error()


def test_sub_samples_that_end_inside_a_segment_end_the_flowgraph():
    graph, detector = gr.top_block(), csl.array_detector(SETTINGS)
    feed(graph, noise(1, 4, PERIOD // 2 + 3), detector)
    assert len(run(graph, detector)) == 1
