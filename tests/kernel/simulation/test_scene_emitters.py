"""Emitters, bearings and the receiver's filters and gains, against closed forms."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, csl, gr
from scipy import signal

RATE, CENTER = 1e6, 868e6


def scene(antennas=1, center=CENTER, **options):
    sizes = csl.settings(antennas=antennas, rate=RATE, center=center, channels=50, segments=50)
    return csl.kernel.scene(sizes, **{"users": 0} | options)


def alone(count=200_000, **emitter):
    return scene(noise=False, emitters=[emitter]).samples(0, count)[0]


def spectrum_db(x, bins=200):
    hertz, density = signal.welch(x, RATE, nperseg=bins, detrend=False, return_onesided=False)
    return np.fft.fftshift(hertz), 10 * np.log10(np.fft.fftshift(density) * RATE)


@pytest.mark.parametrize("kind", ["noise", "bpsk", "ofdm", "fm"])
def test_an_emitter_has_its_snr_in_its_bandwidth(kind):
    x = alone(kind=kind, offset=-200e3, bandwidth=60e3, snr_db=13)
    power = np.abs(np.fft.fft(x)) ** 2
    inside = np.abs(np.fft.fftfreq(x.size, 1 / RATE) + 200e3) < 30.1e3
    assert np.mean(np.abs(x) ** 2) == pytest.approx(10**1.3 * 0.06, rel=0.03)
    assert power[inside].sum() > 0.98 * power.sum()


@pytest.mark.parametrize("bandwidth", [800e3, RATE])
def test_wide_noise_is_flat(bandwidth):
    hertz, level = spectrum_db(alone(bandwidth=bandwidth, snr_db=15))
    assert np.abs(level[np.abs(hertz) < 0.45 * bandwidth] - 15).max() < 0.5


def test_fm_carries_its_tone_with_the_deviation_of_carsons_rule():
    x = alone(20_000, kind="fm", bandwidth=12e3, modulation=500)
    hertz = np.angle(x[1:] * x[:-1].conj()) * RATE / (2 * np.pi)
    assert np.allclose(
        hertz, 5500 * np.cos(2 * np.pi * 500 * np.arange(0.5, 19_999) / RATE), atol=1
    )


def test_keying_is_on_for_half_of_each_bit():
    x = alone(kind="ook", offset=61e3, snr_db=20, modulation=2000)
    halves = np.abs(x[125::250].reshape(-1, 2)) ** 2
    assert np.allclose(np.sort(halves), [0, 100 / 50], atol=1e-4)
    assert 0.4 < np.mean(halves[:, 0] > 1) < 0.6


def test_bursts_and_impulses_come_when_the_truth_says():
    packets = {"kind": "tone", "offset": 50e3, "start": 0.012, "length": 0.003, "every": 0.03}
    impulses = {"kind": "impulse", "snr_db": 40, "start": 0.004, "every": 0.05}
    band = scene(noise=False, emitters=[packets, impulses])
    spans = [(each["sample"], each["samples"]) for each in band.bursts(0, 74_000)]
    assert spans == [(12_000, 3000), (42_000, 3000), (72_000, 2000), (4000, 1), (54_000, 1)]
    x = band.samples(0, 74_000)[0]
    assert set(np.flatnonzero(x)) == {
        n for first, size in spans for n in range(first, first + size)
    }
    assert abs(x[4000]) == pytest.approx(100)
    assert [band.occupied(n) for n in range(3)] == [(), (27,), ()]


def test_an_emitter_occupies_the_channels_that_it_overlaps():
    assert scene(emitters=[{"offset": 30e3, "bandwidth": 60e3}]).occupied(0) == (25, 26, 27)
    assert len(scene(emitters=[{"bandwidth": RATE}]).occupied(0)) == 50


@pytest.mark.parametrize(
    ("geometry", "places"),
    [
        ("line:0.1", [(0, 0), (0, -0.1), (0, -0.2), (0, -0.3)]),
        ("circle:0.1", [(0.1, 0), (0, -0.1), (-0.1, 0), (0, 0.1)]),
        ("0,0; 0.2,0; 0,0.1; -0.1,5e-2", [(0, 0), (0.2, 0), (0, 0.1), (-0.1, 0.05)]),
    ],
)
def test_a_plane_wave_reaches_the_nearer_antenna_first(geometry, places):
    def expected(offset):
        towards = np.cos(np.radians(40)), -np.sin(np.radians(40))
        return np.exp(2j * np.pi * (np.array(places) @ towards) * (CENTER + offset) / 299_792_458)

    tone = {"kind": "tone", "offset": 400e3, "bearing_deg": 40}
    x = scene(4, noise=False, geometry=geometry, emitters=[tone]).samples(0, 1)[:, 0]
    assert np.allclose(x / np.abs(x), expected(400e3), atol=1e-5)
    (user,) = scene(4, geometry=geometry, users=1, snr_db=0, user_bearings=[40]).users(3)
    assert np.allclose(user["gains"], expected(user["frequency"] * RATE), atol=1e-5)


def test_a_sloping_floor_is_linear_in_decibels_and_keeps_its_power():
    x = scene(floor_slope_db=11).samples(0, 300_000)[0]
    hertz, level = spectrum_db(x)
    assert np.ptp((level - 11 * hertz / RATE)[3:-3]) < 0.7
    assert np.mean(np.abs(x) ** 2) == pytest.approx(1, rel=0.01)


def test_a_rippling_floor_swings_either_way_and_stays_independent_between_antennas():
    x = scene(2, floor_ripple_db=6).samples(0, 300_000)
    first, second = (spectrum_db(row, 400)[1][4::8] for row in x)
    assert 10 < np.ptp(first) < 12.5
    assert np.abs(first - second).max() < 0.9
    assert np.abs(x @ x.conj().T / x.shape[1] - np.eye(2)).max() < 0.01


def test_the_if_filter_is_a_butterworth_with_a_stop_band():
    hertz, level = spectrum_db(scene(if_bandwidth=400e3).samples(0, 300_000)[0], 500)
    expected = 10 * np.log10(1 / (1 + (hertz / 200e3) ** 24) + 2e-3)
    assert np.abs(level - expected).max() < 0.6


def test_gain_steps_image_and_rails():
    plain = scene().samples(0, 9000)[0]
    stepped = scene(gain_steps=[(0.001, -20), (0.006, 6)]).samples(0, 9000)[0]
    assert np.allclose(stepped, plain * np.repeat([1, 0.1, 10**0.3], [1000, 5000, 3000]))
    assert np.allclose(scene(image_db=-20).samples(0, 9000)[0], plain + 0.1 * plain.conj())
    assert np.array_equal(scene(clip_db=0).samples(0, 9000)[0].real, plain.real.clip(-1, 1))


def test_samples_do_not_depend_on_where_the_stream_is_cut():
    kinds = ("noise", "bpsk", "ofdm", "fm", "ook", "impulse")
    band = scene(
        2,
        emitters=[{"kind": kind, "length": 0.003, "every": 0.0047} for kind in kinds],
        floor_slope_db=5,
        if_bandwidth=300e3,
        rolloff_db=3,
        gain_steps=[(0.008, 6)],
    )
    assert np.array_equal(band.samples(7001, 5000), band.samples(0, 12_001)[:, 7001:])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"emitters": [{"kind": "am"}]}, "noise, bpsk"),
        ({"emitters": [{"offset": 868e6}]}, "offset in Hz must be from -500000"),
        ({"emitters": [{"every": 1}]}, "give it a length"),
        ({"emitters": [{"every": 1, "length": 2}]}, "repeats must be from 2"),
        ({"emitters": [{"bearing_deg": 3}]}, "give a geometry"),
        ({"emitters": [{"snr": 3}]}, "an emitter has no option 'snr'"),
        ({"emitters": ["tone"]}, "list of dicts"),
        ({"geometry": "line:0.1", "center": None}, "centre frequency"),
        ({"gain_steps": [(2, 0), (1, 0)]}, "gain_steps"),
        ({"if_bandwidth": 10}, "if_bandwidth"),
    ],
)
def test_impossible_scenes_are_refused_with_the_cause(options, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        scene(2, **options)


def test_a_retuned_source_tags_and_plays_the_new_centre():
    def sizes(center):
        return csl.settings(antennas=2, rate=RATE, center=center, segments=8)

    options = {"geometry": "line:0.1", "user_bearings": [30]}
    source, top = csl.scene_source(sizes(CENTER), periods=1, **options), gr.top_block()
    sinks = [blocks.vector_sink_c() for _ in range(2)]
    for antenna, sink in enumerate(sinks):
        top.connect((source, antenna), sink)
    source.retune(sizes(433e6))
    top.run()
    tags = {str(tag.key): pmt.to_python(tag.value) for tag in sinks[0].tags()}
    assert tags["rx_freq"] == 433e6
    assert np.array_equal(sinks[1].data(), csl.kernel.scene(sizes(433e6), **options).period(0)[1])
    with pytest.raises(ValueError, match="only its rate and centre"):
        source.retune(csl.settings(antennas=3))
