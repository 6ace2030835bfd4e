"""The Random Demodulator against the paper's definition."""

import numpy as np
import pytest
from core_flowgraphs import feed, noise
from demodulator_reference import integrate_and_dump
from gnuradio import blocks, csl, gr
from hypothesis import given, settings, strategies


@settings(derandomize=True, deadline=None, database=None)
@given(strategies.data())
def test_kernel_integrates_and_dumps(data):
    length = data.draw(strategies.integers(1, 70))
    sizes = csl.settings(
        antennas=data.draw(strategies.integers(1, 17)),
        channels=1,
        segment_length=length,
        subsamples=data.draw(strategies.integers(1, length)),
        seed=data.draw(strategies.integers(0, 2**64 - 1)),
    )
    samples = noise(1, sizes.antennas, 3 * length)
    kernel = csl.kernel.random_demodulator(sizes)
    expected = integrate_and_dump(samples, sizes.chips, sizes.subsamples)
    np.testing.assert_allclose(kernel.demodulate(samples), expected, atol=1e-5)
    omega = kernel.matrix()
    np.testing.assert_allclose(omega @ omega.T, np.eye(sizes.subsamples), atol=1e-6)


@pytest.mark.parametrize("most_items", [77, 1000, 100_000])
def test_block_is_the_kernel_however_the_stream_is_cut(most_items):
    chips = np.random.default_rng(1).choice([-1.0, 1.0], 300)
    sizes = csl.settings(antennas=3, channels=50, segment_length=300, subsamples=77, chips=chips)
    samples = noise(2, 3, 300 * 301)
    graph, block = gr.top_block(), csl.random_demodulator(sizes)
    feed(graph, samples, block)
    sinks = [blocks.vector_sink_c() for _ in samples]
    for port, sink in enumerate(sinks):
        graph.connect((block, port), sink)
    graph.run(max_noutput_items=most_items)
    produced = np.array([sink.data() for sink in sinks], np.complex64)
    np.testing.assert_array_equal(
        produced, csl.kernel.random_demodulator(sizes).demodulate(samples)
    )
    np.testing.assert_allclose(produced, integrate_and_dump(samples, chips, 77), atol=1e-5)


def test_another_seed_gives_other_chips():
    assert csl.settings(seed=2).chips != csl.settings(seed=1).chips


@pytest.mark.parametrize("compression", [2, 3, 10])
def test_drawn_chips_pass_every_frequency_alike(compression):
    omega = csl.kernel.random_demodulator(csl.settings(compression=compression)).matrix()
    gains = (abs(np.fft.fft(omega)) ** 2).mean(axis=0)
    assert abs(10 * np.log10(gains)).max() < 1


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (dict(antennas=0), "antennas"),
        (dict(antennas=65), "antennas"),
        (dict(channels=0), "channels"),
        (dict(segments=0), "segments"),
        (dict(compression=0.5), "compression"),
        (dict(compression=np.nan), "compression"),
        (dict(subsamples=257), "subsamples"),
        (dict(segment_length=32), "cannot resolve"),
        (dict(segment_length=10**6), "segment length"),
        (dict(chips=[1, -1]), "one value for each"),
        (dict(chips=[0.5] * 256), r"\+1 or -1"),
        (dict(rate=0), "rate"),
        (dict(center=np.inf), "center"),
        (dict(rate=1e6, channel_width=1e5), "do not fit"),
    ],
)
def test_impossible_settings_are_refused_with_the_cause(options, cause):
    with pytest.raises(ValueError, match=cause):
        csl.settings(**options)
