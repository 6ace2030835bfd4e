"""What each signal is, and how it sounds."""

import json
import re
from pathlib import Path

import made_calls as made
import numpy as np
import pmt
import pytest
from gnuradio import blocks, csl, gr
from gnuradio.csl.recordings import open_recording, read_samples
from made_calls import CENTER, RATE, band, coherence, fm, keying, read_wav, times, voice
from pytest import approx
from scipy import signal as dsp

random = np.random.default_rng(1)
BITS = random.integers(2, size=2000)


def heard(samples, **options):
    signals = csl.sense(samples, rate=RATE, center=CENTER, **options).signals
    return [signal for signal in signals if signal.kind != "artefact"]


def lora(factor, width=62_500):
    place = times(24 * 2**factor / width) * width / 2**factor
    shifts = np.append(np.zeros(8), random.random(20))
    return fm(width * ((place + shifts[place.astype(int)]) % 1 - 0.5))


def ofdm():
    grid = np.zeros((300, 256), complex)
    grid[:, np.arange(-26, 27)] = 1j ** random.integers(4, size=(300, 53))
    bodies = np.fft.ifft(grid)
    return np.hstack([bodies[:, -64:], bodies]).ravel()


SENT = {
    "carrier": (lambda: np.ones(RATE), {}),
    "am": (lambda: 1 + 0.8 * voice(2).real, {}),
    "ssb": (lambda: voice(3).conj(), {"sideband": "lower"}),
    "fm": (lambda: fm(2500 * voice(2).real), {}),
    "ook": (
        lambda: keying(np.ravel([(1, bit, 0) for bit in BITS[:60]]), 2000),
        {"symbol_rate_hz": 2000},
    ),
    "fsk": (
        lambda: fm(keying(BITS - 0.5, 4800) * 6000),
        {"symbol_rate_hz": 4800, "deviation_hz": 3000},
    ),
    "psk": (
        lambda: dsp.resample_poly(1j ** random.integers(4, size=3000), 32, 1, window=("kaiser", 9)),
        {"symbol_rate_hz": 8000},
    ),
    "ofdm": (ofdm, {"symbol_rate_hz": 800}),
    "chirp": (lambda: lora(9), {"symbol_rate_hz": 62_500 / 512, "spreading_factor": 9}),
    "unknown": (lambda: dsp.resample(random.standard_normal(16_000).view(complex), 128_000), {}),
}


@pytest.mark.parametrize("name", SENT)
def test_each_class_is_named_and_measured(name):
    make, expected = SENT[name]
    samples = make()
    found = heard(
        band(len(samples) / RATE + 0.5, (samples, 0.25, 51e3, 28)), classify=True, hang=0.3
    )
    signal = max(found, key=lambda it: it.power_db)
    assert signal.modulation == name
    assert signal.symbol_rate_hz is None or "symbol_rate_hz" in expected
    for key, value in expected.items():
        slack = 0.1 if key == "deviation_hz" else 0.01
        assert getattr(signal, key) == (value if key == "sideband" else approx(value, rel=slack))


def test_nothing_is_classified_unless_asked():
    (signal,) = heard(band(1, (SENT["fsk"][0](), 0.25, 51e3, 28)))
    assert (signal.modulation, signal.symbol_rate_hz, signal.audio) == (None, None, None)


@pytest.mark.parametrize("name", ["am", "fm", "usb", "lsb"])
def test_a_call_is_heard_as_it_was_spoken(name, tmp_path):
    speech = voice(5)
    sent = {
        "am": 1 + 0.8 * speech.real,
        "fm": fm(2500 * speech.real),
        "usb": speech,
        "lsb": speech.conj(),
    }
    (signal,) = heard(band(6, (sent[name], 0.4, -40e3, 30)), audio=tmp_path, hang=0.5)
    audio, rate = read_wav(signal.audio)
    assert coherence(signal.audio, speech) >= 0.8
    assert (rate, len(audio) / rate) == (16_000, approx(5, abs=0.05))
    assert 0.5 < np.abs(audio).max() < 1
    assert re.fullmatch(
        r"00000000\.[34]\d{5}s_144\.9\d{5}MHz_(am|fm|ssb)_\d+\.wav", Path(signal.audio).name
    )


def test_a_broadcast_is_heard_without_its_pilot(tmp_path):
    speech = voice(2).real
    sent = fm(60e3 * speech + 6.75e3 * np.sin(2 * np.pi * 19e3 * times(2)))
    (signal,) = heard(band(2, (sent, 0, 10e3, 40)), audio=tmp_path)
    audio, rate = read_wav(signal.audio)
    hertz, spectrum = dsp.welch(audio, rate, nperseg=1024)
    assert rate == 48_000 and coherence(signal.audio, speech) >= 0.8
    assert spectrum[hertz > 17e3].max() < 1e-5 * spectrum.max()


def test_a_pause_within_the_hang_is_silent(tmp_path):
    sent = fm(2500 * voice(3).real) * (np.abs(times(3) - 1.5) > 0.3)
    (signal,) = heard(band(4, (sent, 0.5, 40e3, 25)), audio=tmp_path, hang=1)
    audio, rate = read_wav(signal.audio)
    assert not audio[round(1.22 * rate) : round(1.78 * rate)].any()
    assert audio[:rate].std() > 0.05 and audio[-rate:].std() > 0.05


def test_a_carrier_that_speaks_late_is_a_call_from_its_start(tmp_path):
    speech = np.append(np.zeros(13 * RATE), voice(3).real)
    (signal,) = heard(band(17, (fm(2500 * speech), 0.5, 40e3, 30)), audio=tmp_path)
    assert signal.modulation == "fm" and coherence(signal.audio, speech) >= 0.8


def test_a_listed_mode_chooses_the_demodulator_and_the_name(tmp_path):
    (tmp_path / "list.csv").write_text("Name,Frequency,Mode\n../Net: 1,145.040123,USB\n")
    speech = voice(2)
    options = {"channel_list": tmp_path / "list.csv", "extract": tmp_path, "hang": 0.5}
    (signal,) = heard(band(3, (speech, 0.4, 40_123, 30)), audio=tmp_path, **options)
    assert (signal.name, signal.mode, signal.channel_hz) == ("../Net: 1", "usb", 145_040_123)
    assert coherence(signal.audio, speech) >= 0.9
    assert Path(signal.audio).with_suffix(".sigmf-meta") == Path(signal.file)
    assert Path(signal.file).parent == tmp_path and "MHz_Net-1_" in signal.file


def powers_db(signal, start, seconds):
    """Of each quarter of a second of a cut."""
    recording = open_recording(signal.file)
    samples = read_samples(recording, recording.samples)[0]
    first, part = round((start - signal.time_s + 0.01) * recording.rate), round(recording.rate / 4)
    parts = samples[first : first + round(4 * seconds) * part].reshape(-1, part)
    return 10 * np.log10(np.mean(np.abs(parts) ** 2, axis=1))


@pytest.mark.parametrize("rate", [None, 48e3])
@pytest.mark.parametrize("kind", ["drifts", "widens"])
def test_a_cut_holds_all_of_a_signal_that_changes(kind, rate, tmp_path):
    if kind == "drifts":
        hertz = keying(np.resize(BITS, 2400 * 10 + 1) - 0.5, 2400)[
            : 10 * RATE
        ] * 2400 + 800 * times(10)
    else:
        hertz = 1.5e3 * np.maximum(times(10) - 2, 0) * np.sin(2 * np.pi * 700 * times(10))
    samples = band(11, (fm(hertz), 0.5, 50e3, 30))
    signal = max(
        heard(samples, extract=tmp_path, extract_rate=rate, extract_unscaled=True),
        key=lambda it: it.samples,
    )
    sent_db = 10 * np.log10(1000 * 10e3 / RATE) - 60
    assert powers_db(signal, 0.5, 10) == approx(sent_db, abs=0.7)


def test_a_neighbour_stays_out_of_a_roomy_cut(tmp_path):
    packet, tone = fm(keying(BITS[:600] - 0.5, 4800) * 4800), np.ones(RATE)
    found = heard(band(1, (packet, 0.3, 50e3, 25), (tone, 0, 62e3, 35)), extract=tmp_path)
    recording = open_recording(next(it for it in found if it.kind == "burst").file)
    hertz, spectrum = dsp.welch(
        read_samples(recording, recording.samples)[0], recording.rate, return_onesided=False
    )
    assert spectrum[np.abs(hertz - 12e3) < 1e3].max() < 1e-3 * spectrum.max()


def test_the_class_reaches_every_output(gr_csl, tmp_path):
    band(1, (SENT["fsk"][0](), 0.25, 51e3, 28)).tofile(tmp_path / "a.cf32")
    (tmp_path / "list.csv").write_text("Name,Frequency\n=Pager <b>,145.051M\n")
    flags = ["--rate", RATE, "--center", CENTER, "--classify", "--channel-list=list.csv"]
    flags += ["--extract=cuts", "--sigmf=b.sigmf-meta", "--store=s"]
    text = gr_csl("sense", "a.cf32", *flags, cwd=tmp_path).stdout
    assert re.search(r"fsk 4.8 kBd +=Pager <b>", text)
    for meta in (tmp_path / "b.sigmf-meta", *tmp_path.glob("cuts/*-meta")):
        document = json.loads(meta.read_text())
        assert "signal" in [it["name"] for it in document["global"]["core:extensions"]]
        assert document["annotations"][0]["signal:detail"] == {
            "type": "digital",
            "mod_class": "fsk",
        }
    (emitter,) = csl.survey_report(tmp_path / "s")["emitters"]
    assert (emitter["name"], emitter["modulation"]) == ("=Pager <b>", "fsk")
    assert emitter["symbol_rate_hz"] == approx(4800, rel=0.01)
    table = gr_csl("report", "s", "--csv=-", "--csv-table=emitters", "--html=p.html", cwd=tmp_path)
    assert ",'=Pager <b>,fsk," in table.stdout
    assert "=Pager &lt;b&gt;" in (tmp_path / "p.html").read_text()


def test_a_flowgraph_gets_classes_audio_and_events(tmp_path):
    samples = band(3, (fm(2500 * made.voice(2).real), 0.5, 40e3, 30))
    top, source, classes = gr.top_block(), blocks.vector_source_c(samples), blocks.message_debug()
    sensor = csl.spectrum_sensor(csl.settings(rate=RATE, center=CENTER, compression=1))
    extractor = csl.signal_extractor(audio=tmp_path / "calls")
    sinks = csl.signal_sink(tmp_path / "list"), csl.event_sink(tmp_path / "events")
    top.connect(source, sensor)
    top.connect(source, extractor)
    top.msg_connect(sensor, "tracks", extractor, "tracks")
    top.msg_connect(extractor, "signals", sinks[0], "signals")
    top.msg_connect(sensor, "events", sinks[1], "events")
    top.msg_connect(extractor, "classes", classes, "store")
    top.run()
    (entry,), events = (
        [*map(json.loads, (tmp_path / it).read_text().splitlines())] for it in ("list", "events")
    )
    assert entry["modulation"] == "fm" and Path(entry["audio"]).is_file()
    assert [it["event"] for it in events if it["id"] == entry["id"]] == ["start", "end"]
    assert pmt.to_python(classes.get_message(0))["modulation"] == "fm"


def test_a_live_run_classifies(gr_csl):
    printed = gr_csl(
        "live", "--simulate", "--rate=250k", "--duration=1", "--classify", "--signals=-"
    )
    entries = [json.loads(line) for line in printed.stdout.splitlines()]
    assert all(it["modulation"] for it in entries)
    assert "carrier" in {it["modulation"] for it in entries}
