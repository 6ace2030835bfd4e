"""Bearings from `gr_csl sense`, on recordings made in NumPy and on a real array's responses."""

import json

import numpy as np
import pytest
from gnuradio.csl.study import bearing_bound
from plane_waves import HERTZ, circle, gaussian, miss, steering

RATE, LENGTH = 2e6, 400_000
OFFSETS = np.fft.fftfreq(LENGTH, 1 / RATE)
THREE = [(-520e3, 37), (140e3, 165), (610e3, 288)]
FLAGS = ["--rate", "2M", "--center", "868M"]
CIRCLE = [*FLAGS, "--geometry", "circle:0.12"]


def air(emitters, snr_db=0, seed=1):
    """Spectra of emitters of 60 kHz, each at (offset, bearing), and of the antennas' noise."""
    random = np.random.default_rng(seed)
    spectra = gaussian(random, 5, LENGTH)
    for offset, bearing in emitters:
        inside = np.abs(OFFSETS - offset) < 30e3
        wave = 10 ** (snr_db / 20) * gaussian(random, inside.sum())
        spectra[:, inside] += wave * steering(circle(), bearing, HERTZ + OFFSETS[inside])
    return spectra


def save(path, spectra):
    np.save(path, (0.01 * np.fft.ifft(spectra, norm="ortho")).astype(np.complex64))
    return path


def sense(gr_csl, recording, *flags):
    """The signals that are not the receiver's own, and the finished process."""
    listing = recording.with_suffix(".jsonl")
    done = gr_csl("sense", recording, "--signals", listing, *flags)
    signals = [json.loads(line) for line in listing.read_text().splitlines()]
    return [each for each in signals if each["kind"] != "artefact"], done


def worst_miss(signals, emitters):
    lasting = [each for each in signals if each["duration_s"] > 0.1]
    lasting.sort(key=lambda each: (round(each["frequency_hz"], -5), each["bearing_deg"]))
    assert [each["frequency_hz"] - HERTZ for each in lasting] == pytest.approx(
        [offset for offset, _ in emitters], abs=20e3
    )
    worst = max(abs(miss(each, truth)) for each, (_, truth) in zip(lasting, emitters, strict=True))
    print(f"worst error {worst:.2f} degrees")
    return worst


@pytest.mark.parametrize(("compression", "most_deg"), [(1, 1), (3, 2.5)])
def test_three_weak_emitters_at_once(gr_csl, tmp_path, compression, most_deg):
    recording = save(tmp_path / "three.npy", air(THREE))
    signals, _ = sense(gr_csl, recording, *CIRCLE, "--compression", compression)
    assert worst_miss(signals, THREE) < most_deg


def test_calibration_undoes_random_cables(gr_csl, tmp_path):
    random = np.random.default_rng(4)
    phases, delays = random.uniform(0, 1, (5, 1)), random.uniform(0, 100e-9, (5, 1))
    cables = random.uniform(0.7, 1.4, (5, 1)) * np.exp(2j * np.pi * (phases - delays * OFFSETS))
    source = 5 * gaussian(random, LENGTH)
    splitter = save(tmp_path / "splitter.npy", cables * (source + air([], seed=2)))
    recording = save(tmp_path / "three.npy", cables * air(THREE))

    signals, _ = sense(gr_csl, recording, *CIRCLE)
    assert [each["bearing_deg"] for each in signals if each["duration_s"] > 0.1] == [None] * 3

    gr_csl("calibrate", splitter, *FLAGS, "--output", tmp_path / "array.json")
    calibrated = [*CIRCLE, "--calibration", tmp_path / "array.json"]
    signals, done = sense(gr_csl, recording, *calibrated)
    assert worst_miss(signals, THREE) < 1.5
    assert "calibrat" not in done.stderr
    elsewhere = gr_csl("sense", recording, *calibrated, "--center", "433M")
    assert elsewhere.stderr.count("does not fit this tuning") == 1


def test_two_emitters_on_one_frequency_are_listed_as_two(gr_csl, tmp_path):
    two = [(300e3, 60), (300e3, 110)]
    signals, _ = sense(gr_csl, save(tmp_path / "two.npy", air(two, 10)), *CIRCLE)
    assert worst_miss(signals, two) < 1
    assert len({each["id"] for each in signals}) == len(signals)


def test_a_recordings_own_geometry_is_used(gr_csl, tmp_path):
    flags = "--geometry line:0.15 --emitter noise,offset=300k,bearing=-40"
    gr_csl("simulate", tmp_path / "a", *flags.split())
    signals, done = sense(gr_csl, tmp_path / "a.sigmf-meta")
    found = max(signals, key=lambda each: each["duration_s"])
    assert [found["bearing_deg"], *found["bearing_aliases_deg"]] == pytest.approx(
        [-40, -140], abs=0.5
    )
    assert "front from back" in done.stdout

    wrong = gr_csl("sense", tmp_path / "a.sigmf-meta", "--geometry", "0,0;0,1", check=False)
    assert "2 antennas, but there are 4: write line:SPACING" in wrong.stderr.splitlines()[-1]


def test_the_study_finds_the_sensor_near_the_bound():
    job = bearing_bound._Job(snr_db=-5, compression=1, seed=1, trials=range(12))
    row = bearing_bound._row(-5, 1, bearing_bound._run_job(job))
    assert row["with_bearing"] == 1
    assert row["rms_error_deg"] < 1.5 * row["bound_deg"]


def test_a_real_bluetooth_array(gr_csl, recordings, tmp_path):
    """Each response becomes a tone packet. The hops are scaled down to fit a narrow band."""
    path = recordings.parent / "air" / "bluetooth-array.json"
    if not path.exists():
        pytest.skip(f"no {path}")
    runs = json.loads(path.read_text())
    rate, center, slot, length, lead = 250e3, 2441e6, 4096, 1024, 8
    packets = [(run, row) for run, each in enumerate(runs) for row in each["responses"]]
    samples = 0.05 * gaussian(np.random.default_rng(1), 4, (len(packets) + 2 * lead) * slot)
    for index, (_, (hertz, *parts)) in enumerate(packets):
        tone = np.exp(2j * np.pi * (hertz - center) / 100e6 * np.arange(length))
        start = (index + lead) * slot
        samples[:, start : start + length] += np.outer(np.array(parts).view(complex), tone)
    np.save(tmp_path / "packets.npy", (0.1 * samples).astype(np.complex64))
    flags = ["--rate", rate, "--center", center, "--geometry", "line:0.05"]
    signals, _ = sense(gr_csl, tmp_path / "packets.npy", *flags)

    located = [each for each in signals if each["bearing_deg"] is not None]
    run = np.array([packets[round(each["sample"] / slot) - lead][0] for each in located])
    errors = np.array([each["bearing_deg"] for each in located])
    errors -= np.array([each["bearing_deg"] for each in runs])[run]
    by_run = np.abs([np.median(errors[run == each]) for each in set(run)])
    covered = np.mean(np.abs(errors) < [2 * each["bearing_sigma_deg"] for each in located])
    print(
        f"{len(located)} bearings from {len(packets)} packets, {covered:.0%} within two sigma; "
        f"runs: median {np.median(by_run):.1f}, worst {by_run.max():.1f} degrees"
    )
    assert len(located) > 0.4 * len(packets)  # they come in pairs, which are listed as one
    assert len(by_run) >= len(runs) - 1  # in one, echoes leave no direction
    assert np.median(by_run) <= 3
    assert by_run.max() <= 9
    assert covered >= 0.92
