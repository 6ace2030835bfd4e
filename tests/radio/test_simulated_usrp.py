"""The stand-in against what gr-uhd's USRP Source is known to do."""

import contextlib
import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, csl, gr
from radio_helpers import CENTER, RATE, capture, command, radio, tags_of, wait_until
from scipy import signal


def level_db(x):
    return 10 * np.log10(np.mean(np.abs(x) ** 2))


def tone_in(x, offset):
    return np.mean(x * np.exp(-2j * np.pi * offset / RATE * np.arange(x.shape[-1])), axis=-1)


@contextlib.contextmanager
def running(source):
    """Yield a sink for each of two ports, and a function that waits for more samples."""
    top = gr.top_block()
    sinks = [blocks.vector_sink_c() for _ in range(2)]
    for port, sink in enumerate(sinks):
        top.connect((source, port), blocks.throttle(gr.sizeof_gr_complex, RATE), sink)

    def read_on(count):
        wait_until(lambda: source.nmsgs(pmt.intern("command")) == 0)
        target = source.nitems_written(0) + count
        wait_until(lambda: min(sink.nitems_read(0) for sink in sinks) > target)

    top.start()
    try:
        read_on(1)
        yield sinks, read_on
    finally:
        top.stop()
        top.wait()


def test_every_port_starts_with_the_three_tags():
    _, tags = capture(radio(3, start_time=1.7e9 + 0.25), 1000, 3)
    first = {"rx_time": (1_700_000_000, 0.25), "rx_rate": RATE, "rx_freq": CENTER}
    assert tags == [{0: first}] * 3


def test_noise_and_emitters_have_the_stated_levels_and_places():
    x, _ = capture(radio(emitters=[(CENTER + 200e3, 100e3, -30), (CENTER + 2e6, 0, 0)]), 200_000)
    frequency, density = signal.welch(x[0], RATE, nperseg=500, return_onesided=False, detrend=False)
    inside = np.abs(frequency - 200e3) < 55e3
    assert 10 * np.log10(density[inside].sum() * RATE / 500) == pytest.approx(-30, abs=0.2)
    assert 10 * np.log10(density[~inside].mean() * RATE) == pytest.approx(-50, abs=0.2)
    assert abs(np.corrcoef(x)[0, 1]) > 0.98


def test_noise_is_independent_between_antennas_and_set_by_the_seed():
    x, _ = capture(radio(), 100_000)
    assert abs(np.corrcoef(x)[0, 1]) < 0.02
    assert np.allclose(x, capture(radio(), 100_000)[0])
    assert not np.allclose(x, capture(radio(seed=2), 100_000)[0])


def test_signals_fade_at_the_edge_of_the_band():
    x, _ = capture(radio(emitters=[(CENTER + 0.475 * RATE, 0, -10)]), 10_000)
    assert level_db(x) == pytest.approx(-25, abs=0.2)


def test_bursts_keep_their_times():
    x, _ = capture(radio(emitters=[(CENTER, 0, 0, 0.003, 0.001, 0.004)]), 12_000)
    on = np.abs(x[0]) > 0.5
    assert (np.flatnonzero(np.diff(on)) + 1).tolist() == [3000, 4000, 7000, 8000, 11_000]


def test_an_outage_loses_the_same_samples_on_every_port_and_is_tagged():
    whole, _ = capture(radio(), 30_000)
    x, tags = capture(radio(outages=[(0.01, 0.005)]), 25_000)
    assert np.allclose(x, np.delete(whole, np.s_[10_000:15_000], axis=1))
    assert tags[0] == tags[1]
    assert tags[0][10_000]["rx_time"] == (0, pytest.approx(0.015))


def test_overflow_notices_come_at_most_every_750_ms_and_carry_the_count():
    source, notices = (
        radio(outages=[(t, 0.01) for t in (0.1, 0.2, 0.3, 1.0)]),
        blocks.message_debug(),
    )
    top = gr.top_block()
    top.msg_connect(source, "async_msgs", notices, "store")
    sink = blocks.null_sink(gr.sizeof_gr_complex)
    for port in range(2):
        top.connect((source, port), (sink, port))
    top.start()
    wait_until(lambda: notices.num_messages() == 2)
    top.stop()
    top.wait()
    messages = [notices.get_message(n) for n in range(2)]
    assert {str(pmt.car(message)) for message in messages} == {"uhd_async_msg"}
    assert [pmt.to_python(pmt.cdr(message))["overflows"] for message in messages] == [1, 3]


def test_old_samples_follow_the_tag_of_a_retune():
    source = radio(emitters=[(CENTER + 125e3, 0, 0)], latency=0.03)
    with running(source) as (sinks, read_on):
        command(source, freq=2 * CENTER, tag=True)
        read_on(200_000)
    (tagged,) = set(tags_of(sinks[0])) - {0}
    assert tags_of(sinks[1])[tagged]["rx_freq"] == 2 * CENTER
    last_old = np.flatnonzero(np.abs(sinks[0].data()) > 0.5)[-1]
    assert last_old - tagged == pytest.approx(30_000, abs=256)


def test_a_timed_command_waits_for_its_time_and_stays_set_until_cleared():
    source = radio(emitters=[(CENTER + 125e3, 0, 0)], start_time=100, latency=0)
    at = pmt.cons(pmt.from_uint64(100), pmt.from_double(0.2))
    command(source, time=at)
    command(source, freq=2 * CENTER, chan=0)
    command(source, time=pmt.PMT_NIL)
    command(source, freq=2 * CENTER, chan=1)
    x, _ = capture(source, 250_000)
    heard = (np.abs(x) > 0.5).sum(axis=1)
    assert heard == pytest.approx([200_000, 0], abs=256)


def test_a_pair_is_a_command_and_a_bad_one_is_ignored():
    source = radio()
    port = pmt.intern("command")
    for message in (pmt.intern("nonsense"), pmt.cons(pmt.intern("freq"), pmt.intern("high"))):
        source.to_basic_block()._post(port, message)
    command(source, freq=5.0, chan=7)
    source.to_basic_block()._post(port, pmt.cons(pmt.intern("gain"), pmt.from_double(10)))
    x, tags = capture(source, 20_000)
    assert level_db(x) == pytest.approx(-40, abs=0.2)
    assert tags[0][0]["rx_freq"] == CENTER


def test_rate_and_centre_are_coerced_to_what_the_device_can_do():
    source = radio(rate=10e3, master_clock=200e6, center=1e6, tuning_range=(70e6, 6e9))
    assert source.get_samp_rate() == 195_312.5
    assert capture(source, 10)[1][0][0] == {
        "rx_time": (0, 0),
        "rx_rate": 195_312.5,
        "rx_freq": 70e6,
    }


def test_a_change_of_rate_is_tagged_and_keeps_the_clock():
    source = radio()
    with running(source) as (sinks, read_on):
        command(source, rate=2 * RATE)
        read_on(100_000)
    offset, tags = max(tags_of(sinks[0]).items())
    assert tags["rx_rate"] == 2 * RATE
    assert sum(tags["rx_time"]) == pytest.approx(offset / RATE)


def test_faults_touch_only_their_own_antenna():
    x, _ = capture(radio(3, emitters=[(CENTER + 125e3, 0, 0)], dead=[1], mirrored=[2]), 8000, 3)
    assert np.abs(tone_in(x, 125e3)) == pytest.approx([1, 0, 0], abs=0.01)
    assert np.abs(tone_in(x, -125e3)) == pytest.approx([0, 0, 1], abs=0.01)
    assert not x[1].any()


def test_dc_and_phase_drift_have_the_stated_size():
    x, _ = capture(radio(emitters=[(CENTER + 125e3, 0, 0)], dc_db=-20, phase_drift=900), 108_000)
    early, late = (tone_in(x[:, start : start + 8000], 125e3) for start in (0, 100_000))
    assert np.angle(late / early, deg=True) == pytest.approx([0, 90], abs=0.5)
    assert np.abs(x.mean(axis=1)) == pytest.approx([0.1, 0.1], rel=0.01)


def test_a_paced_radio_is_never_ahead_of_the_clock():
    began = time.monotonic()
    capture(radio(rate=100e3, paced=True), 30_000)
    assert time.monotonic() - began >= 0.3


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"antennas": 0}, "antennas"),
        ({"rate": 0}, "rate"),
        ({"center": float("nan")}, "center"),
        ({"emitters": [(1, 2)]}, "each emitter"),
        ({"emitters": [(1, -2, 0)]}, "bandwidth"),
        ({"emitters": [(1, 2, 0, 0, 2, 1)]}, "length"),
        ({"outages": [(1, 0)]}, "outage"),
        ({"dead": [2]}, "antenna"),
        ({"tuning_range": (2, 1)}, "tuning_range"),
    ],
)
def test_impossible_radios_are_refused_with_the_cause(options, cause):
    with pytest.raises(ValueError, match=cause):
        csl.simulated_usrp(**options)
