"""`locate`, on lists whose bearings come from the closed form for a plane at the equator."""

import json

import numpy as np
import pytest
from gnuradio import csl

METRES_PER_DEGREE = np.array([110_574.3, 111_319.5])  # of WGS 84, there
STATIONS = np.array([[2500, 300], [-1500, 2200], [-1200, -2400], [900, -2600]])
TARGET = np.array([200.0, -300.0])


def entry(place, target, error=0.0, *, heading=0.0, is_line=False, time=0.0, sigma=0.3, **more):
    north, east = np.subtract(target, place)
    bearing = (np.degrees(np.arctan2(east, north)) + error - heading + 180) % 360 - 180
    both = sorted([bearing, (360 - bearing) % 360 - 180], key=abs) if is_line else [bearing]
    return {
        "version": 1, "kind": "burst", "time_s": time, "duration_s": 0.2, "frequency_hz": 433.9e6,
        "bandwidth_hz": 8e3, "bearing_deg": both[0], "bearing_sigma_deg": sigma,
        "bearing_aliases_deg": both[1:], "heading_deg": heading,
        "position": (place / METRES_PER_DEGREE).tolist(),
    } | more  # fmt: skip


def miss(found, target=TARGET):
    return found["position"] * METRES_PER_DEGREE - target


def is_inside(found):
    north, east = miss(found)
    axis = np.radians(found["major_axis_deg"])
    along, across = (
        north * np.cos(axis) + east * np.sin(axis),
        east * np.cos(axis) - north * np.sin(axis),
    )
    return np.hypot(along / found["semi_major_m"], across / found["semi_minor_m"]) <= 1


def road(bend, count=30):
    course = np.linspace(0, bend, count)
    places = np.cumsum(30 * np.c_[np.cos(course), np.sin(course)], axis=0)
    return list(zip(places, np.degrees(course), strict=True))


def test_exact_bearings_give_the_place():
    (found,) = csl.locate([[entry(it, TARGET, heading=77)] for it in STATIONS])
    assert np.hypot(*miss(found)) < 0.2 and (found["lines"], found["outliers"]) == (4, 0)


@pytest.mark.parametrize("kind", ["stations", "drive", "rough drive"])
def test_the_ellipse_holds_the_emitter_as_often_as_it_says(kind):
    random, inside = np.random.default_rng(2), []
    for _ in range(150 if kind == "stations" else 60):
        if kind == "stations":
            lists = [[entry(it, TARGET, random.normal(0, np.hypot(1, 0.3)))] for it in STATIONS[:3]]
        else:
            bias, scatter = random.normal(), 0.3 if kind == "drive" else 4
            lists = [
                [
                    entry(at, TARGET, random.normal(bias, scatter), time=k)
                    for k, (at, _) in enumerate(road(0.5, 16))
                ]
            ]
        found = csl.locate(lists)[0]
        inside += [is_inside(found)] if found["position"] else []
    assert len(inside) > 55 and 0.9 <= np.mean(inside) <= 0.99


def test_outliers_are_rejected():
    (found,) = csl.locate([[entry(it, TARGET, 25 * (k == 1))] for k, it in enumerate(STATIONS)])
    assert np.hypot(*miss(found)) < 1 and found["outliers"] == 1
    errors = np.random.default_rng(1).uniform(30, 330, 30) * (np.arange(30) % 3 == 0)
    (found,) = csl.locate(
        [[entry(at, TARGET, errors[k], time=k) for k, (at, _) in enumerate(road(0.5))]]
    )
    assert np.hypot(*miss(found)) < 2 and found["outliers"] == 10


@pytest.mark.parametrize(("bend", "is_placed"), [(1.0, True), (0.0, False)])
def test_a_line_arrays_side_is_found_only_after_a_bend(bend, is_placed):
    drive = [
        entry(at, TARGET, heading=course + 90, is_line=True, time=k)
        for k, (at, course) in enumerate(road(bend))
    ]
    (found,) = csl.locate([drive])
    assert np.hypot(*miss(found)) < 3 if is_placed else "several places" in found["note"]


@pytest.mark.parametrize(("stations", "later"), [(3, 0), (2, 60)])
def test_two_emitters_on_one_frequency(stations, later):
    targets = [(TARGET, 0), ((-900, 200), later)]
    found = csl.locate(
        [[entry(it, at, time=time) for at, time in targets] for it in STATIONS[:stations]]
    )
    assert len(found) == 2
    assert max(min(np.hypot(*miss(it, at)) for it in found) for at, _ in targets) < 1


def test_two_emitters_that_one_station_sees_in_one_direction():
    targets = (TARGET, (TARGET + STATIONS[1]) / 2)
    found = csl.locate([[entry(it, at) for at in targets] for it in STATIONS[:3]])
    assert max(min(np.hypot(*miss(it, at)) for it in found) for at in targets) < 1


@pytest.mark.parametrize(
    ("lists", "reason"),
    [
        ([[entry(STATIONS[0], TARGET)]], "one place"),
        ([[entry(np.array([0, east]), (9000, 0))] for east in (-100, 100)], "nearly parallel"),
        ([[entry(np.array([north, 9]), (0, 0))] for north in (-900, 900)], "nearly parallel"),
        ([[entry(it, TARGET, 180)] for it in STATIONS[:2]], "do not meet"),
        (
            [[entry(it, at) for at in (TARGET, (-900, 200))] for it in STATIONS[:2]],
            "several places",
        ),
    ],
)
def test_no_position_comes_with_its_reason(lists, reason):
    (found,) = csl.locate(lists)
    assert found["position"] is None and reason in found["note"]


def test_the_command_writes_every_form(gr_csl, tmp_path):
    names = [tmp_path / f"{k}.jsonl" for k in range(3)]
    for name, at, encoding in zip(names, STATIONS, ("utf-8", "utf-8-sig", "utf-16"), strict=False):
        entries = [
            entry(at, TARGET, name="Beacon $\\x$"),
            entry(at, (0, 0), 180, frequency_hz=434e6),
        ]
        name.write_text(
            "".join(json.dumps(it) + "\r\n" for it in entries) + '{"unfinished', encoding
        )
    text = gr_csl(
        "locate", *names, "--geojson", tmp_path / "m", "--plot", tmp_path / "m.svg"
    ).stdout
    assert "0.001809" in text and "Beacon" in text and "do not meet" in text
    point, ring, nowhere, _ = json.loads((tmp_path / "m").read_text())["features"]
    assert point["geometry"]["coordinates"] == pytest.approx(
        (TARGET / METRES_PER_DEGREE)[::-1], abs=1e-5
    )
    (corners,) = ring["geometry"]["coordinates"]
    assert corners[0] == corners[-1] and nowhere["geometry"] is None
    assert "</svg>" in (tmp_path / "m.svg").read_text()
    printed = gr_csl("locate", *names, "--json").stdout
    assert [*map(json.loads, printed.splitlines())] == csl.locate(names)
    kept = names[0].read_bytes()
    assert "overwritten" in gr_csl("locate", "--geojson", *names, check=False).stderr
    assert names[0].read_bytes() == kept


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no bearing"),
        ("a,b\n", "line 1, is not a signal"),
        ("[1]\n", "line 1, is not a signal"),
        (json.dumps(entry(STATIONS[0], TARGET, position=[95, 0])), "not a signal"),
        (json.dumps(entry(STATIONS[0], TARGET, bearing_deg=float("nan"))), "not a signal"),
        (json.dumps(entry(STATIONS[0], TARGET, heading_deg=None)), "--position"),
        (json.dumps(entry(STATIONS[0], TARGET, version=2)), "later release"),
    ],
)
def test_a_bad_list_is_refused(text, cause, tmp_path):
    (tmp_path / "a").write_text(text)
    with pytest.raises(csl.CslError, match=cause):
        csl.locate(tmp_path / "a")
