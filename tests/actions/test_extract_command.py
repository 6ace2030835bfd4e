"""`--extract`, judged by a decoder that is not ours."""

import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from extraction_rig import noise
from scipy import signal as dsp

RATE, CENTER = 2e6, 433.92e6
AIR = Path(__file__).parents[3] / "shared" / "air"
BAND = ("--rate", RATE, "--center", CENTER, "--format", "cf32", "--antennas", 4)
NOISE_RMS = 0.02
needs_rtl_433 = pytest.mark.skipif(not shutil.which("rtl_433"), reason="rtl_433 is not installed")


def write_band(path, transmissions, seconds):
    """transmissions: (samples, start s, offset Hz). Each has phases of its own at the antennas."""
    band = NOISE_RMS * noise(4, round(seconds * RATE))
    random = np.random.default_rng(2)
    for samples, start, offset in transmissions:
        shifted = samples * np.exp(2j * np.pi * offset / RATE * np.arange(len(samples)))
        first = round(start * RATE)
        band[:, first : first + len(samples)] += np.outer(np.exp(7j * random.random(4)), shifted)
    band.T.astype("<c8").tofile(path)
    return path


def extracted(gr_csl, band, *flags):
    folder, listing = band.parent / "cut", band.parent / "signals.jsonl"
    gr_csl("sense", band, *BAND, "--extract", folder, "--signals", listing, *flags)
    return [json.loads(line) for line in listing.read_text().splitlines()]


def rtl_433(name, *flags, rate=250_000):
    command = ["rtl_433", "-c", "0", "-F", "json", *flags, "-s", str(round(rate)), "-r", name]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True)
    return [json.loads(line) for line in done.stdout.splitlines()]


def decoded(entries, *flags):
    messages = []
    for meta in (Path(entry["file"]) for entry in entries if entry["file"]):
        rate = json.loads(meta.read_text())["global"]["core:sample_rate"]
        messages += rtl_433(f"cf32:{meta.with_suffix('.sigmf-data')}", *flags, rate=rate)
    return messages


def bits_of(code):
    return [int(bit) for bit in f"{int(code, 16):0{4 * len(code)}b}"]


def keyed(code):
    """On-off keying by pulse width: 500 us for a one, 1000 us for a zero."""
    pulses = [[1, 0, 0] if bit else [1, 1, 0] for bit in bits_of(code)]
    return np.repeat(np.ravel(pulses), round(500e-6 * RATE)).astype(complex)


def shift_keyed(code):
    """20 kHz either way, 200 us a bit."""
    hertz = np.repeat(np.where(bits_of(code), 20e3, -20e3), round(200e-6 * RATE))
    return np.exp(2j * np.pi * np.cumsum(hertz) / RATE)


@pytest.fixture
def packets(tmp_path):
    """Two that overlap in time, each weaker than the band's noise."""
    both = [(keyed("a5c3e1"), 0.1, -400e3), (shift_keyed("aaaaaaaa2dd4c0ffee55"), 0.11, 555e3)]
    scaled = [(0.7 * NOISE_RMS * samples, start, offset) for samples, start, offset in both]
    return write_band(tmp_path / "band.cf32", scaled, 0.25)


@needs_rtl_433
@pytest.mark.parametrize("sensing", [(), ("--compression", 2), ("--method", "mcslsacc")])
def test_rtl_433_decodes_synthetic_packets(gr_csl, packets, sensing):
    entries = extracted(gr_csl, packets, "--extract-rate", "250k", *sensing)
    decoders = (
        "n=ook,m=OOK_PWM,s=500,l=1000,r=3000",
        "n=fsk,m=FSK_PCM,s=200,l=200,r=3000,preamble=aa2dd4",
    )
    messages = decoded(entries, "-R", "0", "-X", decoders[0], "-X", decoders[1])
    codes = {(each["model"], row["data"][:6]) for each in messages for row in each["rows"]}
    assert codes >= {("ook", "a5c3e1"), ("fsk", "c0ffee")}


@needs_rtl_433
@pytest.mark.skipif(not AIR.is_dir(), reason="no real captures")
def test_rtl_433_decodes_real_captures_mixed_into_one_band(gr_csl, tmp_path):
    names = ("acurite", "calibeur", "danfoss", "dsc", "fineoffset", "generic", "xco348")
    transmissions, sent = [], set()
    for place, name in enumerate(names):
        path = AIR / f"ism-{name}.cu8"
        samples = (np.fromfile(path, np.uint8) - np.float32(127.5)).view(np.complex64)
        samples = dsp.resample_poly(samples / np.percentile(np.abs(samples), 99), 8, 1)
        transmissions.append((NOISE_RMS * samples, 0.01 * place, 260e3 * (place - 3) + 40e3))
        sent |= readings(rtl_433(f"cu8:{path}"))
    band = write_band(tmp_path / "band.cf32", transmissions, 0.6)
    received = readings(decoded(extracted(gr_csl, band, "--extract-rate", "250k")))
    assert len({dict(reading)["model"] for reading in sent}) >= len(names)
    assert received >= sent


@needs_rtl_433
@pytest.mark.skipif(not AIR.is_dir(), reason="no real captures")
@pytest.mark.parametrize("flags", [(), ("--classify",)])
@pytest.mark.parametrize("path", sorted(AIR.glob("[it][sp]m*.cu8")), ids=lambda path: path.stem)
def test_rtl_433_decodes_default_cuts_as_it_does_the_original(gr_csl, tmp_path, path, flags):
    tuning = ("--rate", "250k", "--center", CENTER, "--extract", tmp_path, "--signals", "-")
    entries = map(json.loads, gr_csl("sense", path, *tuning, *flags).stdout.splitlines())
    assert readings(decoded(entries)) >= readings(rtl_433(f"cu8:{path}"))


def readings(messages):
    return {
        tuple((key, str(value)) for key, value in each.items() if key != "time")
        for each in messages
    }


def test_the_list_names_only_the_files_that_the_filters_let_through(gr_csl, packets):
    entries = extracted(
        gr_csl, packets, "--extract-band", "434M:", "--extract-length", "5ms:1s", "--start", "20ms"
    )
    (taken,) = (entry for entry in entries if entry["file"])
    assert taken["frequency_hz"] == pytest.approx(CENTER + 555e3, abs=10e3)
    assert len(entries) > 1
    meta = json.loads(Path(taken["file"]).read_text())
    assert meta["captures"][0]["core:frequency"] == pytest.approx(taken["frequency_hz"], abs=1)
    assert len(list((packets.parent / "cut").iterdir())) == 2


def test_live_writes_every_signal_that_it_lists(gr_csl, tmp_path):
    listing = tmp_path / "signals.jsonl"
    flags = (
        "--rate",
        "500k",
        "--duration",
        0.5,
        "--extract",
        tmp_path / "cut",
        "--signals",
        listing,
    )
    done = gr_csl("live", "--simulate", *flags)
    entries = [json.loads(line) for line in listing.read_text().splitlines()]
    files = [entry["file"] for entry in entries if entry["kind"] != "artefact"]
    assert files
    assert all(Path(name).is_file() for name in files)
    assert f"signals extracted {len(files)}, dropped 0" in done.stderr


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--extract-rate", "250k"), "give --extract DIR"),
        (("--extract", "cut", "--extract-band", "2M:1M"), "must rise"),
        (("--extract", "cut", "--extract-disk", "0.001"), "raise the limit"),
    ],
)
def test_mistakes_and_limits_are_explained(gr_csl, packets, flags, cause):
    done = gr_csl("sense", packets, *BAND, *flags, check=False, cwd=packets.parent)
    assert done.returncode in (1, 2)
    assert cause in done.stderr.splitlines()[-1]
