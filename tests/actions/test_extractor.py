"""What the extractor gives for a known list, against closed forms."""

import json

import numpy as np
import pmt
import pytest
from extraction_rig import CENTER, RATE, Rig, extract, honest_tracks, noise, signal, tone, tracks
from gnuradio import blocks, csl, gr, pdu
from gnuradio.csl.recordings import open_recording


def decibels(ratio):
    return 10 * np.log10(ratio)


@pytest.mark.parametrize(
    ("rate", "bandwidth"),
    [(None, 20e3), (48e3, 20e3), (250e3, 500), (1.92e6, 600e3), (None, 700e3), (44100, 28e3)],
)
def test_a_tone_comes_out_at_its_offset_phase_and_time_across_pieces(rate, bandwidth):
    beside = 0.49 * bandwidth
    listed = signal(7, 100_000, 150_000, 123_456, bandwidth)
    run = extract(tone(123_456 + beside, 350_000), [listed], rate=rate, piece=0.04)
    keys = run.pdus[0][0]
    seconds = np.arange(len(run.joined())) / keys["sample_rate"]
    assert keys["start_time"] == pytest.approx(0.09)
    assert seconds[-1] == pytest.approx(0.17, abs=1.01 / keys["sample_rate"])
    expected = np.exp(2j * np.pi * ((123_456 + beside) * 0.09 + beside * seconds))
    assert np.abs(run.joined() - expected).max() < 2e-3
    assert [(k["piece"], k["last_piece"]) for k, _ in run.pdus] == [(n, n == 4) for n in range(5)]
    assert keys["sample_rate"] == rate or 2 <= keys["sample_rate"] / min(bandwidth, RATE / 2) < 4


@pytest.mark.parametrize("rate", [None, 25e3, 250e3])
@pytest.mark.parametrize("away", [19e3, -40e3, 83e3, 250e3, -499e3])
def test_what_lies_beside_a_signal_is_65_db_down(rate, away):
    run = extract(tone(200e3 + away, 60_000), [signal(1, 20_000, 20_000)], rate=rate)
    assert decibels(np.mean(np.abs(run.joined()) ** 2)) < -65


def test_a_signal_in_a_crowd_is_cut_as_it_is_alone():
    samples = noise(2, 400_000)
    crowd = [signal(n, 20_000 + 999 * n, 330_000, 23e3 * (n - 20), 4e3) for n in range(1, 40)]
    together = extract(samples, crowd, piece=0.1).pdus
    for listed in crowd[::19]:
        shared = np.concatenate([cut for keys, cut in together if keys["burst_id"] == listed.id])
        alone = extract(samples, [listed], piece=0.1).joined()
        np.testing.assert_allclose(shared, alone, atol=1e-3 * np.std(alone))


def test_the_keys_are_those_of_gr_fhss_utils():
    run = extract(noise(1, 60_000), [signal(9, 20_000, 12_000, -50e3, bearing_deg=40.0)])
    ((keys, samples),) = run.pdus
    assert keys == pytest.approx(
        {
            "burst_id": 9,
            "center_frequency": CENTER - 50e3,
            "relative_frequency": -50e3,
            "sample_rate": 62500,
            "input_rate": RATE,
            "bandwidth": 20e3,
            "start_time": 0.01,
            "duration": 0.032,
            "start_offset": 10_000,
            "end_offset": 42_000,
            "pwr_db": -10,
            "snr_db": 20,
            "magnitude": 20,
            "noise_density": -30 - decibels(20e3),
            "array_gain_db": 0,
            "bearing_deg": 40,
            "kind": "burst",
            "piece": 0,
            "last_piece": True,
        }
    )
    assert len(samples) == 2000


def snr_db(samples):
    """Of a tone that has been shifted to zero."""
    return decibels(abs(samples.mean()) ** 2 / samples.var())


@pytest.mark.parametrize(
    ("response", "gains", "best"),
    [
        ([1, 1j, -1, 0.6 + 0.8j], [1, 1, 1, 1], 4),
        ([1, 1j, -1, 0.6 + 0.8j], [1, 10, 0.1, 3], 4),
        ([1, 0.1j, -2, 0], [1, 1, 1, 1], 5.01),
        ([1, 1j, -1, 1], [1, 1, 1, 0], 3),
    ],
)
def test_the_antennas_snrs_add_up(response, gains, best):
    count = 200_000
    samples = 0.3 * np.outer(response, tone(200e3, count)) + noise(4, count)
    samples *= np.array(gains)[:, None]
    listed = [signal(1, 0, count, bandwidth=50e3)]
    one, four = (snr_db(extract(part, listed).joined()) for part in (samples[0], samples))
    assert four - one == pytest.approx(decibels(best), abs=0.2)


def test_the_weights_follow_drifting_phases_without_a_jump():
    count = 400_000
    drift = np.exp(2j * np.pi * np.outer([0.5, -0.5], np.arange(count) / count))
    samples = drift * tone(200e3, count) + 0.01 * noise(2, count)
    run = extract(samples, [signal(1, 0, count)], piece=0.01)
    joined = run.joined()[50:-50]
    assert np.abs(np.abs(joined) - 1).max() < 0.02
    assert np.abs(np.diff(joined)).max() < 0.03
    assert run.pdus[5][0]["array_gain_db"] == pytest.approx(3, abs=0.3)


def test_samples_that_are_not_numbers_stay_out():
    samples = np.outer([1, 1j], tone(200e3, 60_000)) + 0.01 * noise(2, 60_000)
    samples[1, 30_000], samples[0, 31_000] = np.nan, np.inf
    joined = extract(samples, [signal(1, 20_000, 20_000)]).joined()
    assert np.abs(np.abs(joined) - 1).max() < 0.05


SEVERAL = [
    signal(1, 10_000, 1000, -300e3),
    signal(2, 20_000, 50_000, 100e3, snr_db=5.0),
    signal(3, 30_000, 8000, 300e3),
    signal(4, 0, 100_000, 0, kind="artefact", cause="dc"),
]


@pytest.mark.parametrize(
    ("filters", "taken"),
    [
        ({}, {1, 2, 3}),
        ({"artefacts": True}, {1, 2, 3, 4}),
        ({"low": CENTER, "high": CENTER + 200e3}, {2}),
        ({"min_duration": 0.04}, {2}),
        ({"max_duration": 0.04}, {1, 3}),
        ({"min_snr_db": 10}, {1, 3}),
    ],
)
def test_filters_choose_what_is_taken_and_the_whole_list_passes_on(filters, taken, tmp_path):
    run = extract(noise(1, 100_000), SEVERAL, piece=0.005, directory=tmp_path, **filters)
    assert {keys["burst_id"] for keys, _ in run.pdus} == taken
    assert not any("cut_short" in keys for keys, _ in run.pdus)
    assert {each.id: bool(each.file) for each in run.signals} == {
        n: n in taken for n in range(1, 5)
    }
    assert (run.extractor.extracted(), run.extractor.dropped()) == (len(taken), 0)


def test_a_margin_stops_at_a_retune_and_at_the_ends_of_the_stream():
    tunings = [(0, CENTER), (40_000, 2 * CENTER)]
    tags = [
        gr.python_to_tag((at, pmt.intern("rx_freq"), pmt.from_double(hz), pmt.PMT_F))
        for at, hz in tunings
    ]
    listed = [signal(1, 3200, 32_000), signal(2, 43_200, 16_000)]
    run = extract(noise(1, 64_000), listed, tags=tags)
    spans = [(keys["start_offset"], keys["end_offset"]) for keys, _ in run.pdus]
    assert spans == [(0, 40_000), (40_000, 64_000)]


def test_a_long_signal_and_a_burst_listed_late_both_fit_in_little_memory():
    count = 1_500_000
    listed = [signal(1, 0, count, kind="steady"), signal(2, 20_000, 10_000, -200e3)]
    run = extract(tone(200e3, count), listed, delay=count, memory_mb=2)
    lengths = [sum(len(x) for keys, x in run.pdus if keys["burst_id"] == n) for n in (1, 2)]
    assert lengths == [count / 16, 30_000 / 16]
    assert (run.extractor.error(), run.extractor.dropped(), len(run.signals)) == ("", 0, 2)


def test_the_plain_list_will_do_while_memory_lasts():
    def late(**options):
        messages = [(500_000, signal(1, 20_000, 10_000).to_pmt())]
        return Rig(noise(1, 500_000), messages, **options).run()

    assert len(late().pdus) == 1
    assert "more memory, or connect the sensor's `tracks`" in late(memory_mb=1).extractor.error()
    live = late(memory_mb=1, live=True)
    assert (live.extractor.error(), live.extractor.dropped(), live.pdus) == ("", 1, [])
    assert [each.id for each in live.signals] == [1]


def test_a_track_that_vanishes_gets_its_last_piece():
    messages = [(50_000, tracks(50_000, [signal(1, 0, 50_000)])), (90_000, tracks(90_000))]
    run = Rig(noise(1, 100_000), messages, piece=0.02).run()
    assert ([keys["last_piece"] for keys, _ in run.pdus][-2:], run.signals) == ([False, True], [])


def test_a_recording_holds_every_piece_and_no_run_overwrites_another(tmp_path):
    listed = signal(5, 20_000, 50_000)
    first, second = (
        extract(
            noise(2, 100_000, seed), [listed], rate=62500, piece=0.02, directory=tmp_path / "new"
        )
        for seed in (1, 2)
    )
    for copy, run in (("", first), ("-2", second)):
        path = tmp_path / "new" / f"00000000.020000s_100.200000MHz_signal_5{copy}.sigmf-meta"
        assert run.signals[0].file == str(path)
        stored = np.fromfile(path.with_suffix(".sigmf-data"), "<c8")
        scale = json.loads(path.read_text())["global"]["csl_extract:scale"]
        assert stored == pytest.approx(scale * run.joined())
        assert np.abs(stored[625:1250]).max() == pytest.approx(0.99)
    recording = open_recording(path)
    assert (recording.rate, recording.center, recording.samples) == (62500, CENTER + 200e3, 4375)
    (annotation,) = json.loads(path.read_text())["annotations"]
    assert (annotation["core:sample_start"], annotation["core:sample_count"]) == (625, 3125)
    assert len(list(path.parent.iterdir())) == 4


@pytest.mark.parametrize("live", [False, True])
def test_the_disk_limit_stops_a_replay_and_is_counted_live(live, tmp_path):
    listed = [signal(n, 30_000 * n, 5000) for n in range(1, 6)]
    run = extract(
        noise(1, 200_000), listed, rate=62500, directory=tmp_path, disk_mb=0.05, live=live
    )
    assert sum(path.stat().st_size for path in tmp_path.iterdir()) < 50_000
    assert len(list(tmp_path.glob("*.sigmf-meta"))) == 2
    if live:
        assert (run.extractor.extracted(), run.extractor.dropped()) == (2, 3)
        assert [bool(each.file) for each in run.signals] == [True, True, False, False, False]
    else:
        assert "limit of 0.05 MB" in run.extractor.error()


def test_it_starts_afresh_with_the_flowgraph():
    run = extract(noise(2, 60_000), [signal(1, 20_000, 20_000)])
    for source in run.sources:
        source.rewind()
    run.script.messages = list(honest_tracks([signal(1, 20_000, 20_000)], 60_000))
    first, second = run.run().pdus
    assert first[0] == second[0]
    assert np.array_equal(first[1], second[1])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"antennas": 0}, "antennas"),
        ({"rate": -1}, "rate"),
        ({"rate": 1e3, "bandwidth": 2e3}, "exceeds the rate"),
        ({"margin": float("nan")}, "margin"),
        ({"low": 2, "high": 1}, "must rise"),
        ({"memory_mb": 0}, "memory"),
        ({"directory": __file__}, "another directory"),
    ],
)
def test_impossible_options_are_refused(options, cause):
    with pytest.raises(csl.CslError, match=cause):
        csl.signal_extractor(**options)


@pytest.mark.parametrize(
    ("message", "cause"),
    [(pmt.intern("hello"), "`tracks` port"), (tracks(10_000), "cannot extract at 2 S/s")],
)
def test_a_foreign_message_or_an_absurd_rate_ends_the_run_with_its_cause(message, cause):
    assert cause in Rig(noise(1, 50_000), [(0, message)], rate=2).run().extractor.error()


def test_pdu_to_tagged_stream_gets_every_piece():
    rig = Rig(noise(1, 400_000), honest_tracks([signal(1, 0, 400_000)], 400_000), piece=0.1)
    stream, sink = pdu.pdu_to_tagged_stream(gr.types.complex_t, "length"), blocks.vector_sink_c()
    stream.set_min_output_buffer(0, 2 * 6250)
    rig.top.msg_connect(rig.extractor, "pdus", stream, "pdus")
    rig.top.connect(stream, blocks.throttle(gr.sizeof_gr_complex, 200e3), sink)
    assert np.array_equal(rig.run().joined(), sink.data())
    assert len(sink.data()) == 400_000 / 16


def test_a_recording_is_marked_short_until_its_last_piece(tmp_path):
    listed = signal(1, 20_000, 300_000)
    rig = Rig(
        noise(1, 400_000),
        honest_tracks([listed], 400_000),
        directory=tmp_path,
        piece=0.05,
        disk_mb=0.07,
    )
    rig.run()
    (meta,) = tmp_path.glob("*.sigmf-meta")
    assert json.loads(meta.read_text())["global"]["csl_extract:cut_short"]


def test_a_path_is_no_symbol_between_our_own_blocks(tmp_path):
    """PMT never frees a symbol, so a long run would grow."""

    class Listener(gr.basic_block):
        def __init__(self, name):
            super().__init__(name, None, None)
            self.message_port_register_in(pmt.intern("in"))
            self.set_msg_handler(pmt.intern("in"), self.take)

        def take(self, message):
            heard.append(message)

    for name, is_symbol in (("csl_listener", False), ("theirs", True)):
        heard, listener = [], Listener(name)
        rig = Rig(
            noise(1, 60_000), honest_tracks([signal(1, 20_000, 9000)], 60_000), directory=tmp_path
        )
        rig.top.msg_disconnect(rig.extractor, "signals", rig._signals, "store")
        rig.top.msg_connect(rig.extractor, "signals", listener, "in")
        rig.run()
        assert pmt.is_symbol(pmt.dict_ref(heard[0], pmt.intern("file"), pmt.PMT_NIL)) == is_symbol
        assert open_recording(csl.Signal.from_pmt(heard[0]).file).samples
