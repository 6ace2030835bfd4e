"""The three blocks in flowgraphs."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, csl, gr
from gnuradio.csl import paper_chain
from paper_scenes import METHODS, SMALL, accumulate, demodulate, noise, sense, tone

PERIOD = SMALL.period_samples


def run(streams, stages, tags=(), taps=(), most_items=None):
    """Connect the stages in a row, and each (stage, port, sink) tap. Returns the reports."""
    graph = gr.top_block()
    for port, stream in enumerate(streams):
        source = blocks.vector_source_c(stream, tags=tags)
        wide = [stage for stage in stages if isinstance(stage, csl.random_demodulator)]
        graph.connect(source, *[(stage, port) for stage in stages[: len(wide) + 1]])
    graph.connect(*stages[len(wide) :])
    for stage, port, sink in taps:
        graph.connect((stage, port), sink)
    queue = csl.report_queue(1000)
    stages[-1].set_report_queue(queue)
    graph.run(*([most_items] if most_items else []))
    return list(iter(lambda: queue.pop(0), None))


def full_chain(settings, **options):
    return [csl.random_demodulator(settings), *paper_chain.build(settings, **options)]


def tag(offset, key, value):
    return gr.python_to_tag((offset, pmt.intern(key), pmt.to_pmt(value), pmt.PMT_F))


@pytest.mark.parametrize("most_items", [None, 100])
@pytest.mark.parametrize("name", METHODS)
def test_the_blocks_equal_the_kernels(name, most_items):
    periods = noise(SMALL, 3) + tone(SMALL, 9, 0.4)
    ragged = np.hstack([*periods, periods[0][:, :1001]])
    options = {"forgetting": 0.5, **METHODS[name]}
    reports = run(ragged, paper_chain.build(SMALL, **options), most_items=most_items)

    assert [report["sample"] for report in reports] == [0, PERIOD, 2 * PERIOD]
    for report, expected in zip(reports, sense(SMALL, periods, **options), strict=True):
        assert report["method"] == options["method"]
        assert report["occupied"] == expected["occupied"]
        np.testing.assert_allclose(report["score"], expected["score"], atol=1e-3)
        np.testing.assert_allclose(report["power_db"], expected["power_db"], atol=1e-3)


@pytest.mark.parametrize("most_items", [None, 100])
def test_every_output(most_items):
    periods = noise(SMALL, 2)
    periods[1] += tone(SMALL, 9)
    accumulator, subspace, detector = stages = paper_chain.build(SMALL)
    scms, values, cleaned = blocks.vector_sink_c(), blocks.vector_sink_f(48), blocks.vector_sink_c()
    vectors = [blocks.vector_sink_f(SMALL.channels) for _ in range(3)]
    taps = [(accumulator, 0, scms), (subspace, 1, values), (subspace, 2, cleaned)]
    taps += [(detector, port, sink) for port, sink in enumerate(vectors)]
    reports = run(np.hstack(periods), stages, taps=taps, most_items=most_items)

    def last(sink):
        return np.reshape(sink.data(), (2, -1))[1]

    scm = accumulate(SMALL, periods[1])
    learner = csl.kernel.subspace(SMALL)
    np.testing.assert_allclose(last(scms), scm.matrix.ravel("F"), atol=1e-4)
    np.testing.assert_allclose(last(values), learner.singular_values(scm), atol=1e-3)
    np.testing.assert_allclose(last(cleaned), learner.clean(scm).matrix.ravel("F"), atol=1e-4)
    assert [(each.offset, pmt.to_long(each.value)) for each in values.tags()] == [(0, 0), (1, 1)]
    np.testing.assert_array_equal(last(vectors[0]), reports[1]["score"])
    np.testing.assert_array_equal(last(vectors[1]), reports[1]["power_db"])
    assert tuple(np.flatnonzero(last(vectors[2]))) == reports[1]["occupied"] == (9,)


def full_rate_noise(samples, seed=0):
    parts = np.random.default_rng(seed).standard_normal((4, 2 * samples), np.float32)
    return parts.view(np.complex64)


@pytest.mark.parametrize("forgetting", [0, 0.99])
def test_nothing_crosses_a_retune(forgetting):
    retune = 2 * PERIOD + PERIOD // 2
    x = full_rate_noise(retune + PERIOD)
    x[:, :retune] += 3 * np.exp(0.9j * np.arange(retune))
    tags = [tag(0, "rx_freq", 1e9), tag(retune, "rx_freq", 2e9)]
    reports = run(x, full_chain(SMALL, forgetting=forgetting), tags)

    assert [(report["sample"], report["center_hz"]) for report in reports] == [
        (0, 1e9),
        (PERIOD, 1e9),
        (retune, 2e9),
    ]
    assert 20 in reports[1]["occupied"]
    [fresh] = sense(SMALL, [demodulate(SMALL, x[:, retune:])])
    np.testing.assert_allclose(reports[2]["score"], fresh["score"], atol=1e-3)


def test_a_second_run_owes_nothing_to_the_first():
    stages, queue, graph = full_chain(SMALL, forgetting=0.9), csl.report_queue(100), gr.top_block()
    sources = [blocks.vector_source_c([]) for _ in range(4)]
    for port, source in enumerate(sources):
        graph.connect(source, (stages[0], port), (stages[1], port))
    graph.connect(*stages[1:])
    stages[-1].set_report_queue(queue)
    first = full_rate_noise(2 * PERIOD + 100) + np.exp(0.9j * np.arange(2 * PERIOD + 100))
    second = 10 * full_rate_noise(PERIOD, seed=1)
    for samples in (first, second):
        for source, stream in zip(sources, samples, strict=True):
            source.set_data(stream)
        graph.run()
    *_, report = reports = list(iter(lambda: queue.pop(0), None))
    [fresh] = sense(SMALL, [demodulate(SMALL, second)])
    assert (len(reports), report["overloaded"]) == (3, False)
    np.testing.assert_allclose(report["score"], fresh["score"], atol=1e-3)


def test_it_carries_on_after_the_flowgraph_is_locked():
    x = full_rate_noise(PERIOD) + np.exp(0.9j * np.arange(PERIOD))
    stages, queue, graph = full_chain(SMALL, pfa=1e-9), csl.report_queue(10**6), gr.top_block()
    for port, stream in enumerate(x):
        source = blocks.vector_source_c(stream, repeat=True)
        graph.connect(source, (stages[0], port), (stages[1], port))
    graph.connect(*stages[1:])
    stages[-1].set_report_queue(queue)
    graph.start()
    try:
        for _ in range(4):
            assert [queue.pop(60)["occupied"] for _ in range(3)] == [(20,)] * 3
            graph.lock()
            while queue.pop(0):
                pass
            graph.unlock()
    finally:
        queue.close()
        graph.stop()
        graph.wait()
    assert not any(stage.error() for stage in stages[1:])


def test_a_period_cut_by_a_gap_leaves_no_trace():
    settings = csl.settings(antennas=4, channels=16, segment_length=32, segments=600)
    gap = 400 * 32
    x = full_rate_noise(gap + settings.period_samples)
    x[:, :gap] *= 100
    times = [(0, 0), (gap, 10**6)]
    tags = [
        gr.python_to_tag(
            (
                at,
                pmt.intern("rx_time"),
                pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(0)),
                pmt.PMT_F,
            )
        )
        for at, seconds in times
    ]
    [report] = run(x, full_chain(settings, forgetting=0.9), tags)
    assert (report["sample"], report["gaps"]) == (gap, 1)
    [fresh] = sense(settings, [demodulate(settings, x[:, gap:])])
    np.testing.assert_allclose(report["score"], fresh["score"], atol=1e-3)


def test_a_clipped_antenna_is_named():
    x = full_rate_noise(PERIOD)
    x[3] = np.clip(x[3].view(np.float32), -1, 1).view(np.complex64)
    [report] = run(x, full_chain(SMALL))
    assert [warning.split(",")[0] for warning in report["warnings"]] == ["antenna 3 is clipped"]


def test_the_threshold_changes_while_running():
    stages = paper_chain.build(SMALL)
    graph = gr.top_block()
    for port, stream in enumerate(noise(SMALL, 1)[0]):
        graph.connect(blocks.vector_source_c(stream, repeat=True), (stages[0], port))
    graph.connect(*stages)
    queue = csl.report_queue(1)
    stages[-1].set_report_queue(queue)
    graph.start()
    try:
        assert len(queue.pop(60)["occupied"]) < 3
        stages[-1].set_threshold(-20)
        assert len([queue.pop(60) for _ in range(4)][-1]["occupied"]) == SMALL.channels
    finally:
        queue.close()
        graph.stop()
        graph.wait()


@pytest.mark.parametrize(
    ("stages", "cure"),
    [
        (lambda: paper_chain.build(SMALL)[::2], "CSL Subspace"),
        (
            lambda: [*paper_chain.build(SMALL)[:2], csl.somp_detector(csl.settings(antennas=4))],
            "same settings",
        ),
    ],
)
def test_a_wrong_connection_ends_the_run_with_the_cure(stages, cure):
    stages = stages()
    assert run(np.hstack(noise(SMALL, 40)), stages) == []
    assert cure in stages[-1].error()


@pytest.mark.parametrize("method", ["mcslsacc", "vcslacc"])
def test_16_antennas_and_4096_samples_need_no_buffer_settings(method):
    settings = csl.settings(
        antennas=16, channels=512, segment_length=4096, compression=4, segments=8
    )
    y = noise(settings, 1)[0] + tone(settings, 100, 0.5)
    [report] = run(y, paper_chain.build(settings, method=method, pfa=1e-6))
    assert report["occupied"] == (100,)
