"""The direction finder on covariances drawn in NumPy, against the Cramér-Rao bound."""

import numpy as np
import pytest
from gnuradio import csl
from gnuradio.csl.bearings.finder import make_finder
from gnuradio.csl.study.bearing_bound import bound_deg
from plane_waves import (
    HERTZ,
    WAVELENGTH,
    circle,
    cramer_rao_deg,
    finder,
    gaussian,
    hear,
    line,
    miss,
    steering,
)

SCATTERED = np.array([[0, 0], [0.13, 0.02], [-0.03, 0.11], [0.08, -0.12]])


@pytest.fixture
def random():
    return np.random.default_rng(3)


def trials(places, random, respond, sector=(-180, 180), count=300, **options):
    """The error and the stated deviation of each single bearing, and the share that had one."""
    array, found = finder(places), []
    for bearing in random.uniform(*sector, count):
        (each,) = hear(array, random, [respond(steering(places, bearing))], **options)
        if each["bearing_deg"] is not None:
            found.append((abs(miss(each, bearing)), each["bearing_sigma_deg"]))
    return *np.reshape(found, (-1, 2)).T, len(found) / count


@pytest.mark.parametrize(
    ("geometry", "places"),
    [("circle:0.12", circle()), ("Line: 0.15", line()), ([(0, 0), (0.1, 0), (0, 0.1)], None)],
)
def test_bearings_run_clockwise_from_ahead(geometry, places, random):
    places = np.array(geometry) if places is None else places
    array = make_finder(csl.settings(antennas=len(places)), geometry)
    for bearing in (-70, 0, 25):
        (found,) = hear(array, random, [30 * steering(places, bearing)])
        assert abs(miss(found, bearing)) < 0.1


@pytest.mark.parametrize("snr_db", [-5, 5, 20])
@pytest.mark.parametrize("noise", [1, np.array([1, 10, 0.3, 1, 30])])
def test_one_emitter_meets_the_cramer_rao_bound(snr_db, noise, random):
    power = 10 ** (snr_db / 10)
    errors, _, share = trials(circle(), random, lambda a: power**0.5 * a, (40, 40), noise=noise)
    bound = cramer_rao_deg(circle(), 40, power, noise, 2000)
    assert share == 1
    assert np.sqrt(np.mean(errors**2)) == pytest.approx(bound, rel=0.15)


def test_the_studys_closed_form_is_that_bound():
    assert bound_deg(-5, 900) == pytest.approx(cramer_rao_deg(circle(), 77, 10**-0.5, 1, 900))


@pytest.mark.parametrize(
    ("places", "sector", "amplitude", "snapshots", "phase_error_deg"),
    [
        (circle(), (-180, 180), 0.3, 2000, 0),
        (circle(), (-180, 180), 2, 12, 0),
        (SCATTERED, (-180, 180), 1, 500, 0),
        (line(2), (-80, 80), 2, 500, 0),
        (line(), (80, 90), 1, 2000, 0),
        (circle(), (-180, 180), 10, 2000, 5),
        (line(), (-60, 60), 10, 2000, 8),
    ],
)
def test_about_95_percent_of_errors_fall_within_two_sigma(
    places, sector, amplitude, snapshots, phase_error_deg, random
):
    def respond(response):
        errors = np.radians(phase_error_deg) * random.standard_normal(len(places))
        return amplitude * response * np.exp(1j * errors)

    errors, sigmas, share = trials(places, random, respond, sector, 500, snapshots=snapshots)
    assert share > 0.98
    assert 0.92 < np.mean(errors < 2 * sigmas) < 0.99


def test_the_wavelength_is_the_signals_own(random):
    for hertz in (400e6, 900e6):
        (found,) = hear(finder(line()), random, [30 * steering(line(), 50, hertz)], hertz=hertz)
        assert found["bearing_deg"] == pytest.approx(50, abs=0.1)


def test_a_line_names_its_back_and_a_circle_has_none(random):
    (found,) = hear(finder(line()), random, [10 * steering(line(), 150)])
    assert found["bearing_deg"] == pytest.approx(30, abs=0.1)
    assert found["bearing_aliases_deg"] == pytest.approx([150], abs=0.1)
    assert "front from back" in found["bearing_note"]
    (found,) = hear(finder(circle()), random, [10 * steering(circle(), 210)])
    assert found["bearing_deg"] == pytest.approx(210, abs=0.1)
    assert (found["bearing_aliases_deg"], found["bearing_note"]) == ([], "")


def test_a_line_given_as_points_is_a_line_whichever_way_it_runs(random):
    places = np.outer([0, 0.1, 0.25], [np.cos(np.radians(20)), -np.sin(np.radians(20))])
    (found,) = hear(finder(places), random, [10 * steering(places, 65)])
    assert sorted([found["bearing_deg"], *found["bearing_aliases_deg"]]) == pytest.approx(
        [-25, 65], abs=0.2
    )


def test_wide_spacing_is_named_with_the_bearings_that_fit_alike(random):
    places = line(4, WAVELENGTH)
    array = finder(places)
    (found,) = hear(array, random, [10 * steering(places, 50)])
    twin = np.degrees(np.arcsin(np.sin(np.radians(50)) - 1))
    assert [found["bearing_deg"], found["bearing_aliases_deg"][0]] == pytest.approx(
        [twin, 50], abs=0.1
    )
    assert "over half a wavelength" in found["bearing_note"]
    assert "above 434 MHz" in array.warnings(HERTZ, 2e6)[0]
    assert array.warnings(400e6, 2e6) == []

    (found,) = hear(finder(line(4, 2)), random, [10 * steering(line(4, 2), 50)])
    assert found["bearing_deg"] is None
    assert "many bearings fit" in found["bearing_note"]


@pytest.mark.parametrize(
    ("places", "bearings", "powers_db"),
    [
        (circle(), (100, 130), (3, 0)),
        (circle(), (350, 10), (20, 17)),
        (circle(), (20, 250), (25, 8)),
        (circle(), (20, 130, 250), (12, 9, 6)),
        (line(), (-20, 15), (10, 5)),
    ],
)
def test_emitters_on_one_frequency_come_out_apart(places, bearings, powers_db, random):
    powers = 10 ** (np.array(powers_db) / 10)
    responses = [p**0.5 * steering(places, b) for p, b in zip(powers, bearings, strict=True)]
    found = hear(finder(places), random, responses, snapshots=10_000)
    assert [each["bearing_deg"] for each in found] == pytest.approx(bearings, abs=1)
    shares = 10 * np.log10(powers / powers.sum())
    assert [each["share_db"] for each in found] == pytest.approx(shares, abs=0.5)


def test_correlated_or_misjudged_noise_is_no_second_emitter():
    response = steering(line(), 50)
    distance = np.abs(np.subtract.outer(np.arange(4), np.arange(4)))
    for noise in (0.35**distance, 1.5 * np.eye(4), 0.7 * np.eye(4)):
        covariance = 10 * np.outer(response, response.conj()) + noise - np.eye(4)
        (found,) = finder(line()).find(covariance, np.ones(4), 1e5, HERTZ)
        assert found["bearing_deg"] == pytest.approx(50, abs=0.5)


def test_a_response_that_wavers_is_seldom_taken_for_two_emitters(random):
    array, counts = finder(line()), []
    for bearing in random.uniform(-60, 60, 300):
        packets = [20 * steering(line(), bearing) * (1 + 0.15 * gaussian(random, 4)) for _ in "ab"]
        counts.append(len(hear(array, random, packets)))
    assert np.mean(np.array(counts) > 1) < 0.02


def test_a_response_that_fits_no_direction_seldom_gets_a_bearing(random):
    def uncalibrated(response):
        return 10 * response * np.exp(2j * np.pi * random.random(5))

    def two_paths(response):
        echo = np.exp(2j * np.pi * random.random()) * steering(circle(), random.uniform(50, 310))
        return 10 * (response + echo)

    assert trials(circle(), random, uncalibrated)[2] < 0.08
    assert trials(circle(), random, two_paths, (0, 0))[2] < 0.08
    (found,) = hear(finder(circle()), random, [10 * np.array([1, -1, 1, 1, -1j])])
    assert "multipath, or a missing calibration" in found["bearing_note"]


def test_unequal_gains_need_no_calibration(random):
    errors, _, share = trials(circle(), random, lambda a: 3 * a * [1, 1.5, 0.7, 1.2, 0.8])
    assert (share, errors.max() < 0.5) == (1, True)


def test_a_dead_antenna_is_left_out():
    alive = np.array([1, 1, 0, 1, 1])
    response = alive * steering(circle(), 200)
    (found,) = finder(circle()).find(np.outer(response, response.conj()), alive, 1000, HERTZ)
    assert found["bearing_deg"] == pytest.approx(200, abs=0.01)


def test_noise_and_nonsense_get_no_bearing(random):
    array = finder(circle())
    on_noise = [hear(array, random, [np.zeros(5)], snapshots=50)[0] for _ in range(200)]
    assert all(each["bearing_deg"] is None for each in on_noise)
    for covariance in (np.zeros((5, 5)), np.full((5, 5), np.nan), np.diag([9, 0, 0, 0, 0])):
        for noise in (np.zeros(5), np.ones(5)):
            (found,) = array.find(covariance, noise, 1000, HERTZ)
            assert (found["bearing_deg"], bool(found["bearing_note"])) == (None, True)


def test_any_covariance_gives_finite_numbers(random):
    for _ in range(100):
        antennas = random.integers(2, 8)
        places = random.uniform(-1, 1, (antennas, 2)) * 10 ** random.uniform(-3, 1)
        mixing = gaussian(random, antennas, random.integers(1, 9)) * 10 ** random.uniform(-2, 5)
        noise, snapshots = 10 ** random.uniform(-2, 2, antennas), 10 ** random.uniform(0, 9)
        for each in finder(places).find(mixing @ mixing.conj().T, noise, snapshots, HERTZ):
            numbers = [each["bearing_deg"] or 0, each["bearing_sigma_deg"] or 0, each["share_db"]]
            assert np.isfinite(numbers + each["bearing_aliases_deg"]).all()


@pytest.mark.parametrize(
    ("geometry", "cause"),
    [
        ("0,0;0,1", "places 2 antennas, but there are 3"),
        ("square:1", "no known shape"),
        ("line:5cm", "cannot be read"),
        ("line:", "cannot be read"),
        ("line:nan", "cannot be read"),
        ("circle:-1", "above zero"),
        ("0.05", "cannot be read"),
        ("0,0,0;0,1,0;0,2,0", "cannot be read"),
        ("1,1;1,1;1,1", "in one place"),
    ],
)
def test_a_wrong_geometry_is_shown_the_right_form(geometry, cause):
    with pytest.raises(csl.CslError, match=f"{cause}.*line:SPACING, circle:RADIUS"):
        make_finder(csl.settings(antennas=3), geometry)


def test_a_bearing_needs_two_antennas_and_a_centre():
    with pytest.raises(csl.CslError, match="two antennas or more"):
        make_finder(csl.settings(antennas=1), "line:0.1")
    assert "--center" in finder(circle()).warnings(None, 2e6)[0]
