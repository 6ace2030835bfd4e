"""Emitters that move or echo, and arrays that know where they are."""

import contextlib
import functools
import json
import operator
import socket
import threading
from xml.etree import ElementTree

import numpy as np
import pmt
import pytest
from gnuradio import blocks, csl, gr
from plane_waves import HERTZ, circle, finder, gaussian, hear, miss, steering
from pytest import approx

RATE, START = 100e3, 1_772_618_400  # 2026-03-04 10:00 UTC
OPTIONS = {"rate": RATE, "center": HERTZ, "geometry": "circle:0.12"}
NORTH, EAST = 1 / 111_177, 1 / 75_630  # degrees a metre, at 47.3 north


def turn(degrees):
    return (np.asarray(degrees) + 180) % 360 - 180


def air(seconds, *courses):
    """Independent emitters on one frequency, each with a function from time to its bearing."""
    random, time = np.random.default_rng(3), np.arange(round(seconds * RATE)) / RATE
    samples = gaussian(random, 5, len(time))
    for course in courses:
        inside = np.abs(np.fft.fftfreq(len(time), 1 / RATE) - 20e3) < 4e3
        wave = 6 * np.fft.ifft(gaussian(random, len(time)) * inside, norm="ortho")
        samples += wave * steering(circle(), course(time) + 0 * time)
    return (0.01 * samples).astype(np.complex64)


def lasting(samples, **options):
    return [it for it in csl.sense(samples, **options).signals if it.duration_s > 0.5]


def save(folder, samples, header=(), capture=()):
    samples.T.tofile(folder / "a.sigmf-data")
    about = {"core:version": "1.2.0", "core:datatype": "cf32_le", "core:sample_rate": RATE}
    first = {
        "core:sample_start": 0,
        "core:frequency": HERTZ,
        "core:datetime": "2026-03-04T10:00:00Z",
    }
    document = {
        "global": about | {"core:num_channels": 5} | dict(header),
        "captures": [first | dict(capture)],
    }
    (folder / "a.sigmf-meta").write_text(json.dumps(document))
    return folder / "a.sigmf-meta"


@pytest.mark.parametrize(("speed", "compression"), [(3, 1), (-25, 1), (25, 2), (90, 1)])
def test_an_emitter_that_moves_is_one_entry_with_a_track(speed, compression):
    (found,) = lasting(air(3, lambda t: 350 + speed * t), **OPTIONS, compression=compression)
    time, bearing, _ = np.transpose(found.bearing_track)
    assert len(time) >= 12 and np.abs(turn(bearing - 350 - speed * time)).max() < 1
    assert np.abs(turn(bearing - found.bearing_deg)).max() <= 2 * found.bearing_sigma_deg
    assert csl.Signal.from_pmt(found.to_pmt()).to_dict() == found.to_dict()


def test_one_that_moves_beside_one_that_stands_is_two():
    found = lasting(air(3, lambda t: 200, lambda t: 40 + 20 * t), **OPTIONS)
    moving, still = sorted(found, key=lambda it: it.bearing_deg)
    assert (moving.bearing_deg, still.bearing_deg) == approx((70, 200), abs=1)
    assert still.bearing_sigma_deg < 1 < 15 < moving.bearing_sigma_deg


def test_the_present_bearing_is_fresh():
    top, heard = gr.top_block(), blocks.message_debug()
    settings = csl.settings(antennas=5, rate=RATE, center=HERTZ, compression=1, segments=16)
    sensor = csl.spectrum_sensor(settings, geometry="circle:0.12")
    for port, row in enumerate(air(4, lambda t: 20 + 20 * t)):
        top.connect(blocks.vector_source_c(row), (sensor, port))
    top.msg_connect(sensor, "tracks", heard, "store")
    top.run()
    tracks = [pmt.to_python(heard.get_message(k)) for k in range(heard.num_messages())]
    ages = [
        it["time_s"] - (it["on"][0]["bearing_deg"] - 20) / 20
        for it in tracks
        if it["time_s"] > 1.5 and it["on"]
    ]
    assert len(ages) > 40 and np.abs(ages).max() < 0.25


def test_an_echo_is_noted_and_the_stronger_path_reported():
    random, covered = np.random.default_rng(5), []
    for _ in range(40):
        direct, aside = random.uniform(0, 360), random.uniform(70, 290)
        echo = 0.5 * np.exp(2j * np.pi * random.random()) * steering(circle(), direct + aside)
        (found,) = hear(finder(circle()), random, [10 * (steering(circle(), direct) + echo)])
        assert abs(miss(found, direct)) < 1 and "echo" in found["bearing_note"]
        assert abs(turn(found["bearing_echo_deg"] - direct - aside)) < 2
        covered.append(abs(miss(found, direct)) < 2 * found["bearing_sigma_deg"])
    assert np.mean(covered) >= 0.9


def test_a_position_comes_from_the_flag_or_else_from_the_recording(tmp_path):
    place = {"core:geolocation": {"type": "Point", "coordinates": [8.5, 47.3, 400]}}
    meta = save(tmp_path, air(1, lambda t: 100), place, {"spatial:aperture_azimuth": 300})
    for position, where, true in (
        (None, (47.3, 8.5), 40),
        ("-1,2", (-1, 2), 40),
        ((1, 2, 10), (1, 2), 110),
    ):
        (found,) = lasting(meta, geometry="circle:0.12", position=position)
        assert (*found.position, found.true_bearing_deg) == approx((*where, true), abs=0.3)


def gpx(speed):
    points = (
        f'<trkpt lat="47.3" lon="{8.5 + speed * k * EAST}">'
        f"<time>2026-03-04T11:00:0{k}+01:00</time></trkpt>"
        for k in range(6)
    )
    return f'<gpx xmlns="http://www.topografix.com/GPX/1/1"><trk><trkseg>{"".join(points)}</trkseg></trk></gpx>'


def nmea(speed):
    bodies = (
        f"GNRMC,10000{k}.00,A,4718.0000,N,008{30 + 60 * speed * k * EAST:.5f},E,"
        f"{speed / 0.5144:.2f},90.0,040326,,"
        for k in range(6)
    )
    lines = (f"${it}*{functools.reduce(operator.xor, it.encode()):02X}\r\n" for it in bodies)
    return "".join(lines) + "$GPRMC,100002.50,A,1000.0,N,01000.0,E,9,9,040326,,*00\r\n$GPRMC,1000"


@pytest.mark.parametrize("form", [gpx, nmea])
def test_a_drive_places_a_steady_emitter_and_a_walk_has_no_heading(form, tmp_path):
    meta = save(tmp_path, air(5, lambda t: np.degrees(np.arctan2(75 - 30 * t, 100)) - 90))
    (tmp_path / "track").write_text(form(30))
    (found,) = lasting(meta, geometry="circle:0.12", track=tmp_path / "track")
    assert found.heading_deg == approx(90, abs=0.1) and len(found.position_track) > 20
    (emitter,) = csl.locate([[found]])
    assert np.subtract(emitter["position"], (47.3, 8.5)) / (NORTH, EAST) == approx((100, 75), abs=4)
    (tmp_path / "track").write_text(form(1.2))
    (found,) = lasting(meta, geometry="circle:0.12", track=tmp_path / "track")
    assert found.position is not None and found.true_bearing_deg is None


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"position": "47.3"}, "LAT,LON"),
        ({"position": "147.3,8"}, "LAT,LON"),
        ({"position": "47,8,nan"}, "LAT,LON"),
        ({"position": "47,8", "track": gpx(9)}, "give one of them"),
        ({"track": gpx(9)[:-9]}, "damaged GPX"),
        ({"track": gpx(9).replace("03-04", "03-05")}, "time zone"),
        ({"track": "no fix here"}, "no point with a time"),
        ({"doa": "doa"}, "known place"),
        ({"doa": "doa", "position": "1,2,3", "station": "=a,b"}, "would not survive"),
    ],
)
def test_a_mistake_is_named(options, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if "track" in options:
        (tmp_path / "track").write_text(options["track"])
        options = options | {"track": "track"}
    with pytest.raises(csl.CslError, match=cause):
        csl.sense(save(tmp_path, air(0.2)), geometry="circle:0.12", **options)
    assert not (tmp_path / "doa").exists()


def test_a_krakens_files_give_the_true_bearing(tmp_path):
    options = {"position": "47.3,8.5,300", "doa": tmp_path / "doa", "doa_frequency": HERTZ + 20e3}
    csl.sense(
        save(tmp_path, air(2, lambda t: 100)), geometry="circle:0.12", station="roof", **options
    )
    data = ElementTree.parse(tmp_path / "doa" / "doa.xml")
    heading, doa, power = (float(data.findtext(it)) for it in ("LOCATION/HEADING", "DOA", "PWR"))
    assert (heading + 360 - doa) % 360 == approx(40, abs=0.5)  # as DF Aggregator has it
    assert power >= 10 and int(data.findtext("CONF")) >= 10
    assert int(data.findtext("TIME")) == approx(1000 * (START + 2), abs=300)
    assert (data.findtext("STATION_ID"), data.findtext("FREQUENCY")) == ("roof", "868.02")
    fields = (tmp_path / "doa" / "DOA_value.html").read_text().split(", ")
    assert len(fields) == 377 and float(fields[1]) == approx(100, abs=0.5)
    assert np.argmax(np.array(fields[17:], float)) == 260
    assert len((tmp_path / "doa" / "doa.csv").read_text().splitlines()) >= 1


def test_a_live_run_follows_gpsd_and_its_recording_keeps_that(gr_csl, tmp_path):
    server, done = socket.create_server(("127.0.0.1", 0)), threading.Event()

    def serve():
        with server, server.accept()[0] as client:
            assert client.recv(99).startswith(b"?WATCH=")
            client.sendall(b'{"class":"TPV","mode":1}\nnoise\n[]\n')
            for step in range(600):
                fix = {"class": "TPV", "mode": 3, "lat": 47.3 + step * NORTH, "lon": 8.5}
                if client.send(
                    json.dumps(fix | {"track": 30, "speed": 10}).encode() + b"\n",
                    socket.MSG_NOSIGNAL,
                ) and done.wait(0.1):
                    return

    threading.Thread(target=functools.partial(quietly, serve), daemon=True).start()
    flags = [
        "--simulate",
        "--rate=250k",
        "--duration=2.5",
        "--antennas=5",
        "--geometry=circle:0.12",
    ]
    flags += [
        f"--gpsd=127.0.0.1:{server.getsockname()[1]}",
        "--record",
        tmp_path / "a",
        "--signals=-",
    ]
    live = [*map(json.loads, gr_csl("live", *flags).stdout.splitlines())]
    done.set()
    replayed = [it.to_dict() for it in csl.sense(tmp_path / "a.sigmf-meta").signals]
    for entries in (live, replayed):
        placed = [it for it in entries if it["position"]]
        assert placed and {it["heading_deg"] for it in placed} == {30}
        assert all(47.3 < it["position"][0] < 47.31 for it in placed)
    assert len(json.loads((tmp_path / "a.sigmf-meta").read_text())["captures"]) >= 3


def quietly(serve):
    """The client hangs up when its run ends."""
    with contextlib.suppress(ConnectionError):
        serve()
