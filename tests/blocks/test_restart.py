"""Every block survives stop and start, and lock and unlock."""

import time
from pathlib import Path

import numpy as np
import pytest
from core_flowgraphs import noise
from gnuradio import blocks, csl, gr
from restart_output_rigs import OUTPUT_RIGS
from restart_rigs import BANDS, PERIOD, RIGS, SETTINGS, Rig

EVERY_RIG = RIGS | OUTPUT_RIGS
# These make no block, or need a stand-in device and are restarted in tests/radio.
UNRIGGED = {"settings", "usrp_setup", "kraken_source", "soapy_source", "rtl_tcp_source"}

pytestmark = pytest.mark.timeout(120, method="thread")


def run_until(rig, sample):
    deadline = time.monotonic() + 60
    while rig.valve.passed < sample:
        assert time.monotonic() < deadline, "the samples stopped"
        time.sleep(0.002)


@pytest.fixture(scope="module", params=EVERY_RIG)
def make_rig(request, tmp_path_factory):
    return lambda: EVERY_RIG[request.param](tmp_path_factory.mktemp("rig"))


@pytest.fixture(scope="module")
def undisturbed(make_rig):
    rig = make_rig()
    rig.tune(*BANDS[1])
    rig.graph.run()
    outcome = rig.outcome()
    assert outcome
    return outcome


def test_every_block_has_a_rig():
    files = (Path(__file__).parents[2] / "grc").glob("*.block.yml")
    names = {path.name.removeprefix("csl_").removesuffix(".block.yml") for path in files}
    assert names - {name for key in EVERY_RIG for name in key.split()} == UNRIGGED


def test_runs_after_a_stop_and_after_the_end_are_as_a_first(make_rig, undisturbed, capfd):
    rig = make_rig()
    rig.tune(*BANDS[0])
    rig.valve.open_to = rig.length // 2 + 1001
    rig.graph.start()
    run_until(rig, rig.valve.open_to)
    rig.graph.stop()
    rig.graph.wait()
    rig.valve.open_to = rig.length
    for band in BANDS:
        rig.tune(*band)
        rig.graph.run()
        outcome = rig.outcome()
    assert outcome == undisturbed
    assert "max output buffer" not in capfd.readouterr().out


def run_with_locks(rig):
    """One lock falls inside a period. Both come before the burst."""
    rig.tune(*BANDS[1])
    rig.valve.open_to = PERIOD * 3 // 2
    rig.graph.start()
    for further in (2 * PERIOD, rig.length):
        run_until(rig, rig.valve.open_to)
        while not rig.new_reports():
            time.sleep(0.002)
        rig.graph.lock()
        rig.graph.unlock()
        rig.valve.open_to = further
    rig.graph.wait()


def test_a_block_goes_on_after_lock_and_unlock(make_rig, undisturbed):
    run_with_locks(rig := make_rig())
    assert set(rig.outcome()) == set(undisturbed)


def test_an_unlock_is_a_gap_after_which_the_clock_goes_on_and_samples_count_from_zero(tmp_path):
    run_with_locks(rig := Rig(tmp_path))
    later = rig.new_reports()[-6:]
    assert [it.sample for it in later] == [n * PERIOD for n in range(6)]
    assert [it.occupied for it in later] == [(), (11,), (11,), (), (), ()]
    assert later[-1].samples == PERIOD // 2
    assert later[0].gaps > 0
    assert 1 <= round((later[0].time_s - 200) * SETTINGS.rate / PERIOD, 3) <= 2


def test_a_recording_that_has_played_out_plays_again(tmp_path):
    samples = noise(1, 5000)
    samples.tofile(tmp_path / "x.cf32")
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(source := csl.recording_source(tmp_path / "x.cf32", rate=1e6), sink)
    graph.run()
    graph.run()
    np.testing.assert_array_equal(sink.data(), np.tile(samples, 2))
    assert source.played() == 5000
