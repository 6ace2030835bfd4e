"""What the user knows of the receiver, on the simulator's receivers, through the command line."""

import json

import numpy as np
import pytest

SCENE = "--antennas 1 --users 0 --channels 64 --segments 39 --periods 12 --rate 1M --center 433M"


@pytest.fixture
def record(gr_csl, tmp_path):
    def simulate(flags, name="scene"):
        path = tmp_path / f"{name}.sigmf-meta"
        gr_csl("simulate", path, *SCENE.split(), *flags.split())
        return path

    return simulate


@pytest.fixture
def sense(gr_csl):
    def run(path, *flags):
        done = gr_csl("sense", path, "--json", "--pfa", "1e-6", *flags)
        return [json.loads(line) for line in done.stdout.splitlines()], done.stderr

    return run


def test_a_filter_is_unknown_until_its_passband_or_its_noise_is_given(record, sense):
    scene = record("--if-bandwidth 440k --emitter tone,offset=-101k,snr=8")
    reports, said = sense(scene)
    assert all(report["overloaded"] for report in reports) and "--passband" in said

    reports, _ = sense(scene, "--passband", "375k")
    assert {tuple(report["occupied"]) for report in reports} == {(25,)}
    assert reports[0]["unknown"] == [*range(20), *range(44, 64)]

    reports, _ = sense(scene, "--floor-from", record("--if-bandwidth 440k --seed 2", "floor"))
    assert {(*report["occupied"], report["overloaded"]) for report in reports} == {(25, False)}


def test_ignored_frequencies_are_unknown_and_an_offset_gives_dbm(record, sense):
    scene = record("--emitter tone,offset=-101k,snr=20 --emitter tone,offset=210k,snr=20")
    (plain, *_), _ = sense(scene)
    flags = "--ignore 433.205M:433.215M --ignore 1k:2k --level-offset -30dB"
    (report, *_), said = sense(scene, *flags.split())
    assert (plain["occupied"], report["occupied"], report["unknown"]) == ([25, 45], [25], [45])
    assert (plain["level_unit"], report["level_unit"]) == ("dBFS", "dBm")
    assert np.allclose(np.subtract(report["power_db"], plain["power_db"]), -30, atol=0.02)
    assert said.count("lies outside the band") == 1


def test_a_quiet_start_a_pulse_and_a_gain_step_in_one_recording(record, sense):
    pulse = "--emitter noise,bandwidth=1M,snr=15,start=33ms,length=120us"
    reports, _ = sense(record(f"--gain-steps 0:-20,7ms:0,51ms:10 {pulse}"))
    free = [not report["occupied"] and not report["overloaded"] for report in reports]
    assert free == [True, True, True, False, True, *[False] * 6, True]
    assert len(reports[3]["occupied"]) == 64


def test_array_senses_at_the_full_rate_and_the_papers_methods_at_half(record, sense):
    scene = record("")
    for method, compression in ("array", 1), ("tsacsl", 2):
        given = sense(scene, "--method", method, "--compression", compression)
        assert sense(scene, "--method", method)[0] == given[0]
