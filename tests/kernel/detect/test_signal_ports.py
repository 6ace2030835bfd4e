"""How signals leave the sensor."""

import json
import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, csl, gr
from gnuradio.csl.results.signal import Tracks
from pytest import approx
from signal_scenes import RATE, Air, flowgraph, listed, messages


@pytest.fixture(scope="module")
def air():
    made = Air(antennas=2)
    return made.add(made.tone(-333e3, 20)).add(made.block(200e3, 30e3, 20), 0.1234, 0.18)


def lines(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def test_a_signal_survives_its_message(air):
    signal = listed(air)[-1]
    again = csl.Signal.from_pmt(signal.to_pmt())
    assert again.to_dict() == signal.to_dict()
    np.testing.assert_array_equal(again.covariance, signal.covariance)
    with pytest.raises(csl.CslError, match="`signals` port"):
        csl.Signal.from_pmt(pmt.intern("other"))


@pytest.mark.parametrize("compression", [1, 2])
def test_tracks_keep_their_promise(air, compression):
    states = list(map(Tracks.from_pmt, messages(air, "tracks", compression=compression)))
    assert [state.final for state in states] == [False] * (len(states) - 1) + [True]
    (burst,) = (s for state in states for s in state.ended if s.kind == "burst")
    told = set()
    for state in states:
        told |= {signal.id for signal in (*state.on, *state.ended)}
        assert state.complete <= burst.sample or burst.id in told
    assert any(signal.id == burst.id for state in states for signal in state.on)


def test_the_spectrum_is_in_the_unit_of_a_channel(air):
    spectrum = Tracks.from_pmt(messages(air, "tracks")[-3]).spectrum_db
    assert np.median(spectrum) == approx(-40 - 10 * np.log10(64), abs=0.3)
    assert (spectrum.argmax() / len(spectrum) - 0.5) * RATE == approx(-333e3, abs=1e3)


@pytest.mark.parametrize(("port", "error_s"), [("signals", 1e-4), ("reports", 0.01)])
def test_the_sink_writes_the_list_from_either_port(air, tmp_path, port, error_s):
    top, sensor = flowgraph(air.samples)
    sink = csl.signal_sink(tmp_path / "list")
    top.msg_connect(sensor, port, sink, port)
    top.run()
    burst, steady = lines(tmp_path / "list")
    assert (burst["version"], burst["kind"], steady["kind"]) == (1, "burst", "steady")
    assert burst["time_s"] == approx(0.1234, abs=error_s)


def test_a_stopped_flowgraph_lists_what_was_on(air, tmp_path):
    top = gr.top_block()
    sensor = csl.spectrum_sensor(csl.plan_settings(rate=RATE, compression=1))
    source = blocks.vector_source_c(air.samples[0, :100_000].astype("c8"), repeat=True)
    sink = csl.signal_sink(tmp_path / "list")
    top.connect(source, sensor)
    top.msg_connect(sensor, "signals", sink, "signals")
    top.start()
    while source.nitems_written(0) < 3_000_000:  # more than the buffers hold
        time.sleep(0.01)
    top.stop()
    top.wait()
    assert [
        round(it["frequency_hz"], -3) for it in lines(tmp_path / "list") if it["kind"] == "steady"
    ] == [-333e3]


@pytest.mark.parametrize("compression", [1, 2])
def test_a_sweep_lists_a_carrier_once(compression):
    air = Air(seconds=0.3)
    air.add(air.tone(250e3, 20) * (air.time // 0.05 % 2 == 0))
    tags = [
        gr.python_to_tag(
            {
                "offset": 50_000 * n,
                "key": pmt.intern("rx_freq"),
                "value": pmt.from_double(1e8 + n % 2 * 1e6),
            }
        )
        for n in range(6)
    ]
    (carrier,) = listed(air, compression=compression, tags=tags)
    assert (carrier.kind, carrier.frequency_hz) == ("steady", approx(100.25e6, abs=8e3))
    assert carrier.duration_s == approx(0.25, abs=0.01)
