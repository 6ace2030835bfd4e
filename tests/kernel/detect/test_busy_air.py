"""Transmissions that a plain detector would split, join or take for the receiver's."""

import numpy as np
import pytest
from gnuradio import csl
from pytest import approx
from signal_scenes import RATE, Air, listed, messages


def real(signals):
    return [signal for signal in signals if signal.kind != "artefact"]


def boxes(signals):
    return [(it.time_s, it.duration_s, it.frequency_hz / 1e6) for it in real(signals)]


@pytest.mark.parametrize("sweep", [1e-3, 8e-3, 33e-3])
def test_a_chirp_is_one_entry_however_slow(sweep):
    air = Air(seconds=0.8)
    symbols = air.rng.random(1000)[(air.time / sweep).astype(int)] * (air.time > 0.1 + 6 * sweep)
    air.add(air.tone(200e3 + 125e3 * ((air.time / sweep + symbols) % 1 - 0.5), 28), 0.1, 0.7)
    (chirp,) = real(listed(air))
    assert (chirp.time_s, chirp.duration_s) == approx((0.1, 0.6), abs=2e-3)
    assert (chirp.frequency_hz, chirp.bandwidth_hz) == approx((200e3, 125e3), abs=12e3)


@pytest.mark.parametrize("compression", [1, 2])
@pytest.mark.parametrize(("hang", "entries"), [(None, 4), (0.04, 4), (0.1, 1)])
def test_the_hang_decides_which_pauses_end_a_signal(compression, hang, entries):
    air = Air(seconds=0.6)
    air.add(air.block(-240e3, 12e3, 20) * (air.time % 0.12 < 0.05), 0.12, 0.58)
    assert len(real(listed(air, hang=hang, compression=compression))) == entries


@pytest.mark.parametrize("hang", [-1, 61, np.nan])
def test_an_impossible_hang_is_refused(hang):
    with pytest.raises(ValueError, match="hang must be from 0 to 60 seconds"):
        csl.spectrum_sensor(hang=hang)


def test_a_raster_parts_adjacent_calls_and_not_a_wide_signal():
    air = Air(seconds=0.5)
    for channel, start in enumerate((0.05, 0.2, 0.12)):
        air.add(air.block(100e3 + 12.5e3 * channel, 11e3, 20), start, 0.3 + start)
    air.add(air.block(-200e3, 100e3, 20), 0.1, 0.4)
    signals = real(listed(air, plan={"channel_width": 12.5e3, "raster_offset": 0}))
    assert sorted((it.frequency_hz, it.bandwidth_hz) for it in signals) == [
        approx(sent, abs=2e3)
        for sent in ((-200e3, 100e3), (100e3, 11e3), (112.5e3, 11e3), (125e3, 11e3))
    ]


def test_a_signal_far_narrower_than_a_bin_is_measured():
    air = Air(seconds=2)
    (narrow,) = real(listed(air.add(air.block(150_300, 300, 25), 0.2, 1.8)))
    assert narrow.frequency_hz == approx(150_300, abs=40)
    assert narrow.bandwidth_hz == approx(300, abs=100)


def test_a_steady_signal_over_most_of_the_band_is_listed():
    air = Air()
    (steady,) = real(listed(air.add(air.block(20e3, 700e3, 12))))
    assert (steady.kind, steady.bandwidth_hz) == ("steady", approx(700e3, rel=0.03))
    assert steady.snr_db == approx(12, abs=1)


def test_measurements_hold_in_a_crowd():
    air, places = Air(seconds=0.4), 5e3 * (np.arange(200) - 99.5) * 0.9
    distances = abs(np.fft.fftfreq(len(air.time), 1 / RATE) % 4.5e3 - 2.25e3)
    inside = (distances < 560) & (abs(np.fft.fftfreq(len(air.time))) < 0.45)
    air.samples += 10 * np.fft.ifft(np.fft.fft(air.noise()) * inside)
    signals = real(listed(air))
    assert sorted(it.frequency_hz for it in signals) == approx(places, abs=300)
    assert np.median([it.bandwidth_hz for it in signals]) == approx(1120, rel=0.15)
    assert np.median([it.snr_db for it in signals]) == approx(20, abs=1)


def test_narrow_signals_in_every_channel_are_no_floor():
    air = Air()
    inside = np.fft.fftfreq(len(air.time), 1 / RATE) % (RATE / 64) < 2e3
    air.samples += 10 * np.fft.ifft(np.fft.fft(air.noise()) * inside)
    for report in map(csl.Report.from_message, messages(air, "reports", plan={"segments": 256})):
        assert len(report.occupied) == 64


def test_a_real_signal_at_a_stronger_ones_mirror_is_no_image():
    air = Air()
    air.add(air.block(200e3, 20e3, 35), 0.05, 0.2).add(air.block(-200e3, 20e3, 15), 0.05, 0.2)
    assert [signal.kind for signal in listed(air)] == ["burst", "burst"]


def test_a_real_signal_during_a_clipped_burst_is_no_harmonic():
    air = Air(seconds=0.4)
    air.add(air.tone(-83e3, 52), 0.1, 0.3).add(air.block(330e3, 20e3, 32), 0.15, 0.22)
    air.samples = np.clip(air.samples.view(float), -35, 35).view(complex)
    assert approx((0.15, 0.07, 0.33), abs=3e-3) in boxes(listed(air))


def test_flutter_crashes_and_a_gain_step_leave_only_the_signal():
    air = Air(seconds=1)
    air.samples *= 10 ** (np.interp(air.time, np.arange(401) / 400, air.rng.normal(0, 1, 401)) / 20)
    for start in air.rng.integers(len(air.time) - 30, size=40):
        air.samples[0, start : start + 30] *= 1 + 15 * np.exp(-np.arange(30) / 7)
    air.add(air.block(120e3, 30e3, 15), 0.3, 0.8)
    air.samples *= np.where(air.time < 0.6, 1, 3)
    assert boxes(listed(air)) == [approx((0.3, 0.5, 0.12), abs=3e-3)]


@pytest.mark.parametrize(("carrier_db", "most_occupied"), [(-99, 1), (40, 16)])
def test_a_static_crash_leaves_the_band_free(carrier_db, most_occupied):
    """Under a strong carrier it cannot be blanked, and its spectrum's peaks show."""
    air = Air()
    for start in range(7_000, 240_000, 20_011):
        air.samples[0, start : start + 36] *= 1 + 20 * np.exp(-np.arange(36) / 9)
    reports = messages(air.add(air.tone(200e3, carrier_db)), "reports")
    for report in map(csl.Report.from_message, reports):
        assert not report.overloaded and len(report.occupied) <= most_occupied


def test_a_transponders_reply_is_no_static_crash():
    air = Air()
    for start in range(7_000, len(air.time), 9_001):
        air.samples[0, start : start + 50 : 3] += 20 * air.rng.choice([-1, 1], 17)
    for report in map(csl.Report.from_message, messages(air, "reports")):
        assert report.overloaded or len(report.occupied) == 64


def test_zeros_are_a_gap():
    air = Air(seconds=0.5)
    air.add(air.tone(-300e3, 25)).add(air.block(100e3, 30e3, 15), 0.35, 0.4)
    air.samples[:, 150_000:250_000] = 0
    assert boxes(listed(air)) == [
        approx(it, abs=1e-3) for it in ((0, 0.5, -0.3), (0.35, 0.05, 0.1))
    ]
    for report in map(csl.Report.from_message, messages(air, "reports")):
        touches_gap = report.sample + report.samples > 150_000 and report.sample < 250_000
        assert report.overloaded == touches_gap and len(report.occupied) <= 6 + 58 * touches_gap


def test_the_list_follows_the_false_alarm_rate():
    air = Air(seconds=0.5).add(Air(seconds=0.5, seed=2).block(0, 40e3, 3), 0.1, 0.103)
    assert [len(real(listed(air, pfa=pfa))) for pfa in (1e-3, 1e-100)] == [1, 0]


def test_the_list_leaves_out_an_antenna_that_the_decisions_do():
    air = Air(antennas=3)
    air.add(air.block(210e3, 40e3, 12), 0.05, 0.15)
    air.samples[1] = 0
    (burst,) = listed(air)
    assert burst.snr_db == approx(12, abs=0.5)
    assert not burst.covariance[1].any() and burst.covariance[0, 2] != 0


def test_the_list_takes_a_terminated_receivers_spur_for_floor(tmp_path):
    terminated, air = Air(seed=2), Air()
    np.save(tmp_path / "floor.npy", 0.01 * terminated.add(air.tone(300e3, 15)).samples.astype("c8"))
    air.add(air.tone(300e3, 15)).add(air.block(-100e3, 30e3, 15), 0.1, 0.2)
    assert len(real(listed(air))) == 2
    assert boxes(listed(air, floor_from=tmp_path / "floor.npy")) == [
        approx((0.1, 0.1, -0.1), abs=1e-3)
    ]


def test_long_periods_give_the_same_list_as_short_ones():
    air = Air(seconds=1.2, antennas=2)
    air.add(air.block(100e3, 30e3, 15), 0.2, 0.9).add(air.tone(-200e3, 20), 0.26, 0.2635)
    sent = [approx(it, abs=3e-4) for it in ((0.2, 0.7, 0.1), (0.26, 0.0035, -0.2))]
    for segments in (39, 1023, 4500):
        assert boxes(listed(air, plan={"segments": segments})) == sent


@pytest.mark.parametrize("compression", [1, 2, 3.2])
def test_two_empty_channels_show_that_the_rest_are_no_floor(compression):
    air = Air()
    channels = np.floor((np.fft.fftfreq(len(air.time)) + 0.5) * 32)
    air.samples += 10 * np.fft.ifft(np.fft.fft(air.noise()) * ~np.isin(channels, [0, 7, 20, 31]))
    plan = {"channels": 32, "period": 0.08}
    reports = messages(air, "reports", compression=compression, plan=plan)
    assert all(csl.Report.from_message(report).overloaded for report in reports[:3])


def test_a_cell_that_is_mostly_idle_is_one_signal_and_no_floor():
    air = Air(seconds=1)
    pilots = air.block(0, 700e3, 8) * (air.time % 7e-3 < 2e-3)
    air.add(pilots).add(air.block(430e3, 20e3, 15))
    assert [(round(it.bandwidth_hz, -5), it.kind) for it in real(listed(air, hang=0.01))] == [
        (7e5, "steady"),
        (0, "steady"),
    ]
