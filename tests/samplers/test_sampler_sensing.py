"""Sensing from sub-samples that a full-rate NumPy model has made."""

import numpy as np
import pmt
import pytest
from front_ends import CHANNELS, FRONT_ENDS, PERIOD, PLAN, RATE, band, record, tally
from gnuradio import blocks, csl, gr
from pytest import approx

ALL = pytest.mark.parametrize("name", FRONT_ENDS)
FOUR = pytest.mark.parametrize("name", ["demodulator", "leaky", "cosets", "converter"])


def sense(name, samples, late=0, **options):
    subsamples = record(samples, *FRONT_ENDS[name])[:, late:]
    options = {"sampler": csl.sampler(*FRONT_ENDS[name])} | options
    return csl.sense(subsamples, **PLAN, **options)


@ALL
def test_the_emulation_is_the_filter_at_the_full_rate(name):
    samples = band(periods=3)[0]
    expected = record(samples, *FRONT_ENDS[name])
    assert csl.sampler(*FRONT_ENDS[name]).sample(samples) == approx(expected, abs=1e-5)


@ALL
def test_users_are_found_at_their_true_power(name):
    samples, truth = band(snr_db=10)
    reports = sense(name, samples).reports
    assert tally(reports, truth) == (1, approx(0, abs=0.02), 0)
    assert not any(report.overloaded for report in reports)
    levels = [it.power_db[c] for it in reports for c in truth[round(it.sample / PERIOD)]]
    assert np.mean(levels) == approx(10 * np.log10(11 / CHANNELS), abs=0.4)
    assert np.mean([it.floor_db for it in reports]) == approx(-10 * np.log10(CHANNELS), abs=0.3)


@FOUR
def test_noise_gives_no_more_false_alarms_than_asked(name):
    samples, truth = band(users=0, periods=40)
    reports = sense(name, samples, pfa=0.03).reports
    assert 0.003 < tally(reports, truth)[1] < 0.04
    assert not any(report.unknown for report in reports)


def test_a_measured_matrix_serves_every_method():
    rng = np.random.default_rng(2)
    matrix = rng.standard_normal((24, 128)).view(complex) * rng.uniform(0.1, 10, (24, 1))
    samples, truth = band(antennas=4, snr_db=10)
    subsamples = (samples.reshape(4, -1, 64) @ matrix.T).reshape(4, -1)
    for method in ("array", "vcslacc", "mcslsacc", "tmacsl"):
        found = csl.sense(subsamples, **PLAN, sampler=csl.sampler(matrix=matrix), method=method)
        assert tally(found.reports, truth) == (approx(1, abs=0.1), approx(0, abs=0.02), 0), method


@pytest.mark.parametrize("name", ["demodulator", "cosets", "unsorted cosets", "complex"])
def test_the_papers_methods_work_where_no_filter_remembers(name):
    samples, truth = band(antennas=4, snr_db=10)
    assert tally(sense(name, samples, method="vcslacc").reports, truth)[:2] == approx(
        (1, 0), abs=0.02
    )


@pytest.mark.parametrize("name", ["leaky", "converter"])
def test_and_refuse_where_one_does(name):
    with pytest.raises(ValueError, match=r"remembers .* use the array method"):
        sense(name, band(periods=1)[0], method="vcslacc")


def test_our_own_demodulator_is_one_such_sampler():
    samples = band(periods=2)[0]
    own = csl.plan_settings(antennas=2, compression=4, **PLAN)
    sampler = csl.sampler(own.chips, np.ones(4), 4)
    ours = csl.sense(samples, settings=own).reports
    theirs = csl.sense(sampler.sample(samples), sampler=sampler, **PLAN).reports
    assert [it.power_db for it in theirs] == [approx(it.power_db, abs=0.01) for it in ours]


@pytest.mark.parametrize("name", ["cosets", "converter", "few branches"])
@pytest.mark.parametrize(("users", "snr_db"), [(14, 6), (24, 6), (28, 20)])
def test_a_band_too_full_is_never_free(name, users, snr_db):
    chips, taps, decimation = FRONT_ENDS.get(name, FRONT_ENDS["converter"])
    parts = (chips if name in FRONT_ENDS else chips[:5], taps, decimation)
    samples, truth = band(1, users, snr_db, periods=4)
    reports = csl.sense(record(samples, *parts), sampler=csl.sampler(*parts), **PLAN).reports
    assert tally(reports, truth)[2] == 0
    assert all(report.overloaded or not report.unknown for report in reports)


def test_channels_that_a_filter_stops_are_unknown():
    parts = ([[1]], np.sinc(np.arange(-64, 65) / 5) * np.kaiser(129, 8), 4)
    samples = band(users=0, periods=2)[0]
    for report in csl.sense(record(samples, *parts), sampler=csl.sampler(*parts), **PLAN).reports:
        assert set(report.unknown) >= {*range(11), *range(21, CHANNELS)} and not report.occupied


@FOUR
def test_a_strong_user_does_not_spill_into_the_next_period(name):
    samples, truth = band(snr_db=17)
    assert tally(sense(name, samples).reports, truth) == (1, approx(0, abs=0.02), 0)


@FOUR
def test_signals_are_listed_with_their_bearings(name):
    settings = csl.plan_settings(antennas=4, center=868e6, compression=1, **PLAN)
    emitter = {"offset": 11e6, "bandwidth": 1.4e6, "snr_db": 15, "bearing_deg": 70}
    options = {"geometry": "circle:0.1"}
    scene = csl.kernel.scene(settings, users=0, emitters=[emitter], **options)
    (found,) = sense(name, scene.samples(0, 4 * PERIOD), center=868e6, **options).signals
    assert found.frequency_hz == approx(879e6, abs=0.3e6)
    assert found.bearing_deg == approx(70, abs=2)


# Offsets and misfits


@ALL
@pytest.mark.parametrize("offset", [7, "auto"])
def test_a_late_start_is_stated_or_found(name, offset):
    samples, truth = band()
    reports = sense(name, samples, late=7, sampler_offset=offset).reports
    assert len(reports) == len(truth)
    assert tally(reports, truth) == (1, approx(0, abs=0.02), 0)


def is_refused(report, cause):
    is_blank = report.overloaded and len(report.unknown) == CHANNELS and not report.occupied
    return is_blank and cause in report.warnings[0]


@ALL
def test_a_wrong_offset_is_named(name):
    found = sense(name, band(snr_db=12)[0], late=7)
    assert all(is_refused(report, "--sampler-offset auto") for report in found.reports)
    assert found.signals == []


@FOUR
@pytest.mark.parametrize("offset", [0, "auto"])
def test_wrong_chips_are_named(name, offset):
    chips, taps, decimation = FRONT_ENDS[name]
    wrong = csl.sampler(np.random.default_rng(3).permutation(chips, axis=1), taps, decimation)
    found = sense(name, band(snr_db=12)[0], sampler=wrong, sampler_offset=offset)
    assert all(is_refused(report, "check its chips") for report in found.reports)


def test_noise_cannot_show_the_offset():
    samples = np.hstack([band(users=0, periods=2)[0], band(periods=2)[0]])
    reports = sense("leaky", samples, late=5, sampler_offset="auto").reports
    assert [len(it.occupied) for it in reports] == [0, 0, 3, 3]
    assert all(is_refused(report, "where the sampler's chips start") for report in reports[:2])


def test_two_tones_in_step_with_the_chips_are_no_misfit():
    samples = band(antennas=1, users=0, periods=3)[0]
    for channel in (5, 22):
        samples += 2 * np.exp(
            2j * np.pi * ((channel + 0.5) / CHANNELS - 0.5) * np.arange(3 * PERIOD)
        )
    assert {it.occupied for it in sense("demodulator", samples).reports} == {(5, 22)}


def test_auto_recovers_from_a_loss_that_nothing_marks():
    samples, truth = band(periods=8, hop=False)
    subsamples = np.delete(record(samples, *FRONT_ENDS["leaky"]), np.s_[20_000:20_013], axis=1)
    sampler = csl.sampler(*FRONT_ENDS["leaky"])
    reports = csl.sense(subsamples, sampler=sampler, sampler_offset="auto", **PLAN).reports
    assert tally(reports, truth)[2] == 0
    assert [set(it.occupied) for it in reports[-4:]] == truth[-4:]


def stamp(offset, seconds):
    time = pmt.make_tuple(pmt.from_uint64(1000), pmt.from_double(seconds))
    return gr.tag_utils.python_to_tag((offset, pmt.intern("rx_time"), time, pmt.PMT_F))


@pytest.mark.parametrize("offset", [0, "auto"])
@pytest.mark.parametrize("is_emulated", [False, True])
def test_the_chips_run_on_through_a_gap(offset, is_emulated):
    samples, truth = band(antennas=1, periods=6, snr_db=10, hop=False)
    settings = csl.plan_settings(sampler=csl.sampler(*FRONT_ENDS["leaky"]), **PLAN)
    step = 1 if is_emulated else 4
    stream = samples[0] if is_emulated else record(samples, *FRONT_ENDS["leaky"])[0]
    cut, resumed = 70_000 // step, 71_052 // step
    tags = [stamp(0, 0), stamp(cut, 71_052 / RATE)]
    source = blocks.vector_source_c(np.delete(stream, np.s_[cut:resumed]), tags=tags)
    sensor, store = csl.spectrum_sensor(settings, sampler_offset=offset), blocks.message_debug()
    top = gr.top_block()
    top.connect(source, *[csl.sampler_emulator(settings)] * is_emulated, sensor)
    top.msg_connect(sensor, "reports", store, "store")
    top.run()
    reports = [csl.Report.from_message(store.get_message(n)) for n in range(store.num_messages())]
    assert [set(it.occupied) for it in reports] == truth
    assert [it.gaps for it in reports] == [0, 0, 1, 1, 1, 1]
    assert reports[2].time_s == approx(1000 + 71_168 / RATE, abs=1e-9)  # the chips' next start


def test_blocks_that_would_misread_the_subsamples_refuse():
    settings = csl.plan_settings(sampler=csl.sampler(*FRONT_ENDS["cosets"]), **PLAN)
    for make in (csl.random_demodulator, csl.kernel.array_detector):
        with pytest.raises(ValueError, match="sampler"):
            make(settings)
    top, detector = gr.top_block(), csl.array_detector(settings)
    top.connect(blocks.vector_source_c(band(1, periods=1)[0][0]), detector)
    top.run()
    assert "Sub-sample Input" in detector.error()
