"""The signal list, and the summary beside it, as the command gives them."""

import json

import numpy as np
import pytest
from made_files import json_lines
from pytest import approx


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def noise(count, seed=1):
    return np.random.default_rng(seed).standard_normal(2 * count, np.float32).view("c8")


def tone(count, cycles, start, stop):
    time = np.arange(count)
    return np.exp(2j * np.pi * cycles * time) * ((start <= time) & (time < stop))


def test_the_demonstration_lists_exactly_its_transmissions(gr_csl, tmp_path):
    gr_csl("simulate", "demo.sigmf-meta")
    notes = json.loads((tmp_path / "demo.sigmf-meta").read_text())["annotations"]
    sent = [(it["core:freq_lower_edge"] + it["core:freq_upper_edge"]) / 2 for it in notes]
    signals = json_lines(gr_csl("sense", "demo.sigmf-meta", "--signals=-").stdout)
    assert sorted(it["frequency_hz"] for it in signals) == approx(sorted(sent), abs=2e3)


def test_a_burst_under_the_noise_is_listed_if_it_is_long_enough(gr_csl):
    count = 1_000_000
    is_inside = np.abs(np.fft.fftfreq(count) - 0.2) < 0.025
    sent = np.fft.ifft(np.fft.fft(noise(count, 2)) * is_inside) * 10 ** (-1 / 20)
    is_on = np.arange(count) % 200_000 >= 180_000
    (noise(count) + sent * np.roll(is_on, -90_000)).astype("c8").tofile("a.cf32")
    signals = json_lines(gr_csl("sense", "a.cf32", "--rate=1M", "--signals=-").stdout)
    assert [it["sample"] for it in signals] == approx(range(90_000, count, 200_000), abs=2000)


def test_the_hang_is_a_flag(gr_csl):
    keyed = tone(500_000, 0.2, 100_000, 200_000) + tone(500_000, 0.2, 300_000, 400_000)
    (noise(500_000) + keyed).astype("c8").tofile("a.cf32")
    command = ["sense", "a.cf32", "--rate=1M", "--signals=-"]
    assert len(json_lines(gr_csl(*command).stdout)) == 2
    assert len(json_lines(gr_csl(*command, "--hang=150ms").stdout)) == 1
    refused = gr_csl(*command, "--hang=100s", check=False)
    assert refused.returncode != 0 and "--hang must be from 0 to 60 seconds" in refused.stderr


def test_files_read_in_place_give_what_copies_do(gr_csl):
    """Long periods of cf32 are lent and transformed ahead, but for a spike or a step in DC."""
    count = 9 * 2**16 + 5000
    rows = np.array([noise(count, seed) + tone(count, -0.3, 200_000, 410_000) for seed in (1, 2)])
    rows[:, 330_000] = 300
    rows[:, 470_000:] += 0.2
    for antenna, row in enumerate(rows):
        row.astype("c8").tofile(f"{antenna}.cf32")
    rows.T.astype("c8").tofile("both.cf32")
    flags = ["--rate=10M", "--segments=256", "--json"]
    lent = gr_csl("sense", "0.cf32", "1.cf32", *flags, "--signals=lent").stdout
    copied = gr_csl("sense", "both.cf32", "--antennas=2", *flags, "--signals=copied").stdout
    assert lent == copied == gr_csl("sense", "0.cf32", "1.cf32", *flags).stdout
    assert [it["impulses"] for it in json_lines(lent)] == [0, 0, 0, 0, 0, 1, 0, 0, 0, 0]
    with open("lent") as first, open("copied") as second:
        text = first.read()
        assert text == second.read()
    (burst,) = (it for it in json_lines(text) if it["kind"] != "artefact")
    assert (burst["sample"], burst["samples"]) == approx((200_000, 210_000), abs=100)


@pytest.mark.parametrize(("kind", "dtype", "peak"), [("ci16", "<i2", 32768), ("ci8", "i1", 128)])
def test_integer_files_give_what_their_values_do_as_floats(gr_csl, kind, dtype, peak):
    count = 5 * 2**16 + 5000
    samples = (noise(count) + tone(count, -0.3, 100_000, 210_000)).astype("c8").view("f4")
    whole = np.rint(samples * peak / 10).astype(dtype)
    whole.tofile(f"a.{kind}")
    (whole / peak).astype("f4").tofile("a.cf32")
    flags = ["--rate=10M", "--segments=256", "--json"]
    printed = gr_csl("sense", f"a.{kind}", *flags).stdout
    assert printed == gr_csl("sense", "a.cf32", *flags).stdout
    assert json_lines(printed)[2]["occupied"] == [12]


def test_an_image_is_no_use_of_its_channel(gr_csl, tmp_path):
    samples = noise(400_000) + 30 * tone(400_000, 0.2, 100_000, 300_000)
    (tmp_path / "in").mkdir()
    (samples + 0.03 * samples.conj()).astype("c8").tofile("in/a.cf32")
    reports = json_lines(gr_csl("sense", "in/a.cf32", "--rate=1M", "--json").stdout)
    assert np.mean([19 in it["occupied"] for it in reports]) == approx(0.5, abs=0.05)
    (result,) = json_lines(gr_csl("batch", "in", "--rate=1M", "--json").stdout)
    assert (result["duty"][19], result["duty"][44]) == (0, approx(0.5, abs=0.05))
    summary = gr_csl("sense", "in/a.cf32", "--rate=1M").stdout
    row = next(line for line in summary.splitlines() if line.split()[:1] == ["16-23"])
    assert row.split()[-5] == "." and "image 1" in summary
