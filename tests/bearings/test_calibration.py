"""Calibration, on recordings whose cables are made in NumPy."""

import json

import numpy as np
import pytest
from gnuradio import csl
from gnuradio.csl.bearings.calibration import Calibration
from gnuradio.csl.bearings.finder import make_finder
from gnuradio.csl.bearings.measuring import measure
from plane_waves import HERTZ, circle, finder, gaussian, hear, miss, steering

RATE, LENGTH = 2e6, 1 << 16
OFFSETS = np.fft.fftfreq(LENGTH, 1 / RATE)
GAINS_DB = np.array([0, 2.5, -3, 1, -1.5])
PHASES_DEG = np.array([0, 170, -95, 40, -150])
DELAYS = np.array([0, 40e-9, -150e-9, 700e-9, 2.2e-6])


def cables(offsets, delays=DELAYS):
    steady = 10 ** (GAINS_DB / 20) * np.exp(1j * np.radians(PHASES_DEG))
    return steady[:, None] * np.exp(-2j * np.pi * np.outer(delays, offsets))


def record(*sources, delays=DELAYS, noise=1.0):
    """Each source is (low, high, dB, bearing); without a bearing it comes through a splitter."""
    random = np.random.default_rng(8)
    spectra = np.zeros((5, LENGTH), complex)
    for low, high, db, bearing in sources:
        wave = 10 ** (db / 20) * gaussian(random, LENGTH) * ((low <= OFFSETS) & (high >= OFFSETS))
        spectra += wave if bearing is None else wave * steering(circle(), bearing, HERTZ + OFFSETS)
    spectra = spectra * cables(OFFSETS, delays) + noise * gaussian(random, 5, LENGTH)
    dc = 3 * np.exp(1j * np.arange(5))[:, None]
    return (np.fft.ifft(spectra, norm="ortho") + dc).astype(np.complex64)


def errors(calibration, delays=DELAYS, within=0.49):
    """The worst of the gains in dB, and of the phases in degrees."""
    stored = 10 ** (np.array(calibration.gain_db) / 20) * np.exp(
        1j * np.radians(calibration.phase_deg)
    )
    ratio = stored / cables(calibration.offset_hz, delays)
    ratio = ratio[:, np.abs(calibration.offset_hz) < within * RATE]
    return np.abs(20 * np.log10(np.abs(ratio))).max(), np.abs(np.angle(ratio, deg=True)).max()


@pytest.fixture(scope="module")
def splitter():
    noise = np.array([1, 3, 1, 0.5, 2])[:, None]
    return record((-RATE, RATE, 22, None), noise=noise)


@pytest.fixture(scope="module")
def calibration(splitter):
    return measure(splitter, RATE, HERTZ).calibration


def test_a_splitter_gives_each_cables_gain_phase_and_delay(splitter):
    found = measure(splitter, RATE, HERTZ)
    assert errors(found.calibration)[0] < 0.3
    assert errors(found.calibration)[1] < 1.5
    assert found.delays_s == pytest.approx(DELAYS, abs=2e-9)
    assert found.warnings == []


def test_calibrated_bearings_are_right_across_the_band(calibration):
    random, array = np.random.default_rng(1), finder(circle(), calibration)
    for offset in np.linspace(-0.9e6, 0.9e6, 7):
        response = cables([offset])[:, 0] * steering(circle(), 123, HERTZ + offset)
        (found,) = hear(array, random, [10 * response], hertz=HERTZ + offset)
        assert abs(miss(found, 123)) < 0.4


def test_an_emitter_at_a_known_bearing_is_told_from_weaker_ones():
    samples = record((-300e3, 200e3, 25, 70), (500e3, 600e3, 15, 200))
    found = measure(samples, RATE, HERTZ, geometry="circle:0.12", bearing_deg=70)
    assert errors(found.calibration)[1] < 3
    assert ["--band" in each for each in found.warnings] == [True, False]
    assert "extrapolated" in found.warnings[1]


def test_a_narrow_source_gives_one_phase_for_the_band_and_says_so():
    equal = np.zeros(5)
    samples = record((-300e3, 200e3, 25, 70), (500e3, 500.1e3, 50, 200), delays=equal)
    band = (HERTZ + 490e3, HERTZ + 510e3)
    found = measure(samples, RATE, HERTZ, geometry="circle:0.12", bearing_deg=200, band=band)
    assert errors(found.calibration, equal)[1] < 1
    assert found.delays_s is None
    assert "not corrected" in found.warnings[0]


def test_emitters_on_the_air_are_not_silently_taken_for_a_splitter():
    samples = record((-7e5, -6e5, 20, 10), (1e5, 2e5, 20, 130), (5e5, 6e5, 20, 260))
    assert "one source alone" in measure(samples, RATE, HERTZ).warnings[0]


def test_a_recording_that_cannot_calibrate_is_refused(splitter):
    unplugged = splitter.copy()
    unplugged[3] = record()[3]
    drifting = splitter.copy()
    drifting[2] *= np.exp(1j * np.linspace(0, 1.5, LENGTH))
    for samples, options, cause in [
        (drifting, {}, "change by 4. degrees"),
        (record(), {}, "no common source"),
        (np.zeros_like(splitter), {}, "no common source"),
        (unplugged, {}, "antenna 3 does not hear"),
        (splitter[:1], {}, "there is one"),
        (splitter[:, :5000], {}, "record for longer"),
        (splitter * np.float32("nan"), {}, "NaN"),
        (splitter, {"bearing_deg": 10}, "--geometry"),
        (splitter, {"band": (1e6, 2e6)}, "outside the recording"),
    ]:
        with pytest.raises(csl.CslError, match=cause):
            measure(samples, RATE, HERTZ, **options)


def test_another_tuning_and_a_retune_are_warned_of(calibration):
    array = finder(circle(), calibration)
    assert array.warnings(HERTZ + 3, RATE) == []
    assert "made at 868 MHz with a rate of 2 MS/s" in array.warnings(HERTZ + 5e5, RATE)[0]
    assert "does not fit this tuning" in array.warnings(HERTZ, 2.4e6)[0]
    assert "retuned" in array.warnings(HERTZ, RATE, retuned=True)[0]
    (found,) = array.find(np.ones((5, 5)), np.ones(5), 1000, HERTZ + 1.1e6)
    assert (found["bearing_deg"], found["bearing_note"]) == (
        None,
        "the calibration does not cover its frequency",
    )


def test_the_command_writes_a_file_that_reads_back(gr_csl, splitter, calibration, tmp_path):
    np.save(tmp_path / "in.npy", splitter)
    flags = ["calibrate", tmp_path / "in.npy", "--rate", "2M", "--center", "868M", "--output"]
    table = gr_csl(*flags, tmp_path / "array.json").stdout.splitlines()
    assert Calibration.load(tmp_path / "array.json") == calibration
    assert [float(each) for each in table[4].split()] == pytest.approx([2, -3, -95, -150], abs=1)

    (tmp_path / "notes.txt").write_text("keep")
    for name, cause in (("notes.txt", "not a calibration"), ("in.npy", "is an input")):
        assert cause in gr_csl(*flags, tmp_path / name, check=False).stderr
    assert (tmp_path / "notes.txt").read_text() == "keep"


VERSION_1 = {
    "format": "gr-csl calibration",
    "version": 1,
    "center_hz": 868e6,
    "offset_hz": [-1e6, 1e6],
    "gain_db": [[0, 0], [1, 1]],
    "phase_deg": [[0, 0], [10, 170]],
}


def two_antennas(tmp_path, fields):
    (tmp_path / "array.json").write_text(json.dumps(fields))
    return make_finder(csl.settings(antennas=2), "line:0.1", tmp_path / "array.json")


def test_version_1_opens_and_is_interpolated_in_phase(tmp_path):
    response = np.exp(1j * np.radians([0, 130]))
    covariance = 100 * np.outer(response, response.conj())
    (found,) = two_antennas(tmp_path, VERSION_1).find(covariance, [1, 1], 1000, 868.5e6)
    assert found["bearing_deg"] == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"version": 2}, "version 2.*upgrade"),
        ({"version": None}, "damaged"),
        ({"format": "other"}, "not a calibration"),
        ({"gain_db": [[0, 0]] * 3}, "for 3 antennas, but there are 2"),
        ({"gain_db": "flat"}, "damaged"),
        ({"phase_deg": [[0, 0], [10]]}, "finite gain and phase"),
        ({"phase_deg": [[0, 0], [10, float("nan")]]}, "finite gain and phase"),
        ({"offset_hz": [1e6, 1e6]}, "rising"),
    ],
)
def test_a_file_that_does_not_serve_is_refused(changes, cause, tmp_path):
    with pytest.raises(csl.CslError, match=cause):
        two_antennas(tmp_path, VERSION_1 | changes)


def test_a_calibration_needs_its_file_and_a_geometry(tmp_path):
    with pytest.raises(csl.CslError, match="No such file"):
        make_finder(csl.settings(antennas=2), "line:0.1", tmp_path / "gone.json")
    with pytest.raises(csl.CslError, match="need a geometry"):
        make_finder(csl.settings(antennas=2), "", tmp_path / "gone.json")
