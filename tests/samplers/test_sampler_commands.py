"""--sampler in each command, and the examples for GRC."""

import csv
import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from front_ends import FLAGS, FRONT_ENDS, PERIOD, RATE, band, describe, record
from pytest import approx

APPS = Path(__file__).parents[2] / "apps"


def lines(text):
    return [json.loads(line) for line in text.splitlines() if line.startswith("{")]


@pytest.fixture
def files(tmp_path):
    samples, truth = band()
    record(samples, *FRONT_ENDS["cosets"]).T.tofile(tmp_path / "sub.cf32")
    sampler = describe(tmp_path / "cosets.json", *FRONT_ENDS["cosets"])
    return [tmp_path / "sub.cf32", "--antennas", 2, *FLAGS, "--sampler", sampler], truth


def test_reports_count_at_the_full_rate(gr_csl, files):
    flags, truth = files
    done = gr_csl("sense", *flags, "--json")
    assert done.stderr == ""
    got = [(it["sample"], it["rate_hz"], set(it["occupied"])) for it in lines(done.stdout)]
    assert got == [(period * PERIOD, RATE, busy) for period, busy in enumerate(truth)]


def test_an_excerpt_keeps_its_place_in_the_chips(gr_csl, files):
    flags, truth = files
    done = gr_csl("sense", *flags, "--json", "--start", (2 * PERIOD - 20) / RATE)
    reports = lines(done.stdout)
    assert [it["sample"] for it in reports] == approx(PERIOD * np.arange(2, 6), abs=1)
    assert [set(it["occupied"]) for it in reports] == truth[2:]


def test_a_batch_and_a_pipe(gr_csl, files, tmp_path):
    flags, _ = files
    (result,) = lines(gr_csl("batch", tmp_path, *flags[1:], "--json").stdout)
    assert (result["periods"], result["rate_hz"], sum(result["duty"])) == (
        6,
        RATE,
        approx(3, abs=0.2),
    )
    with flags[0].open() as pipe:
        assert (
            len(
                lines(
                    gr_csl(
                        "sense", "-", *flags[1:], "--format", "cf32", "--json", stdin=pipe
                    ).stdout
                )
            )
            == 6
        )


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        (["--extract", "cuts"], "full-rate samples"),
        (["--compression", 2], "takes its place"),
        (["--segment-length", 100], "--segment-length must be a multiple"),
        (["--signals", "cosets.json"], "input"),
    ],
)
def test_mistakes(gr_csl, files, tmp_path, more, cause):
    done = gr_csl("sense", *files[0], *more, check=False, cwd=tmp_path)
    assert done.returncode == 1 and cause in done.stderr.splitlines()[-1]
    assert json.loads((tmp_path / "cosets.json").read_text())["version"] == 1


@pytest.mark.parametrize("name", ["demodulator", "leaky", "cosets", "converter"])
def test_a_simulation_states_its_sampler(gr_csl, tmp_path, name):
    sampler, meta = describe(tmp_path / "s.json", *FRONT_ENDS[name]), tmp_path / "a.sigmf-meta"
    gr_csl("simulate", meta, "--sampler", sampler, "--periods", 4)
    truth = json.loads(meta.read_text())["annotations"]
    busy = {round((it["core:freq_lower_edge"] - 913.72e6) / 40e3) for it in truth}
    reports = lines(gr_csl("sense", meta, "--json", "--annotate", "--pfa", 1e-6).stdout)
    assert [(it["rate_hz"], set(it["occupied"])) for it in reports] == [(2.56e6, busy)] * 4
    items = meta.with_suffix(".sigmf-data").stat().st_size / 32
    counts = [it["core:sample_count"] for it in json.loads(meta.read_text())["annotations"]]
    assert counts == approx([items] * 2 * len(truth), rel=0.01)
    assert "holds sub-samples" in gr_csl("design", meta, check=False).stderr


def test_live_emulates_it_behind_the_simulated_radio(gr_csl, tmp_path):
    sampler = describe(tmp_path / "s.json", *FRONT_ENDS["cosets"])
    flags = ["live", "--simulate", "--duration", 0.3, "--json", "--pfa", 1e-6, "--period", "50ms"]
    plain, sampled = (lines(gr_csl(*flags, *more).stdout) for more in ([], ["--sampler", sampler]))
    assert sampled[0]["occupied"] == plain[0]["occupied"] != []
    assert sampled[0]["rate_hz"] == plain[0]["rate_hz"]


def test_a_rating_agrees_with_closed_forms(gr_csl, tmp_path):
    def rate(*parts):
        flags = ["--sampler", describe(tmp_path / "s.json", *parts), "--channels", 32]
        return json.loads(gr_csl("design", *flags, "--json").stdout)

    cosets = rate(*FRONT_ENDS["cosets"])
    assert (cosets["share"], cosets["blind"]) == (10 / 32, [])
    assert cosets["loss_db"] == approx([10 * np.log10(3.2)] * 32, abs=0.02)
    assert 3 <= cosets["users"] < 10

    filtered = rate([[1]], np.sinc(np.arange(-64, 65) / 5) * np.kaiser(129, 8), 4)
    assert {*range(11), *range(21, 32)} <= set(filtered["blind"]) < set(range(32))
    assert filtered["loss_db"][14:18] == approx([0] * 4, abs=0.7)


@pytest.mark.parametrize("kind", ["cosets:4/13", "chips:32/128", "converter:12/32"])
def test_a_proposal_is_even_and_can_be_read(gr_csl, tmp_path, kind):
    flags = ["--channels", 16, "--json"]
    proposed = json.loads(
        gr_csl("design", "--propose", kind, "--output", tmp_path / "p.json", *flags).stdout
    )
    assert np.ptp(proposed["loss_db"]) < 1.5 and proposed["users"] >= 1
    chips = np.array(proposed.pop("sampler")["chips"])
    assert json.loads(gr_csl("design", "--sampler", tmp_path / "p.json", *flags).stdout) == proposed
    if kind.startswith("cosets"):  # a perfect difference set has each difference once
        cosets = chips.argmax(axis=1)
        assert len(set((np.subtract.outer(cosets, cosets) % 13).flat)) == 13


def test_front_ends_are_compared_at_one_rate(gr_csl, tmp_path):
    gr_csl("evaluate", "samplers", "--trials", 4, "--output", tmp_path)
    rows = list(csv.DictReader((tmp_path / "samplers.csv").read_text().splitlines()))
    assert {row["share"] for row in rows} == {"0.25"} and len({row["curve"] for row in rows}) == 4
    weak, strong = (
        np.mean([float(row["pd"]) for row in rows if row["snr_db"] == db]) for db in ("-12", "6")
    )
    assert weak + 0.3 < strong
    assert (tmp_path / "samplers.png").stat().st_size > 10_000


def run_example(grcc, name):
    command = [sys.executable, grcc(APPS / f"{name}.grc")]
    return subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout


def test_the_example_that_emulates(grcc):
    printed = run_example(grcc, "emulate_sampler")
    assert re.findall(r"channel (\d+)", printed) == ["5", "17", "26"]


def test_the_example_that_reads_subsamples(grcc):
    signals = lines(run_example(grcc, "own_front_end"))
    assert sorted(it["frequency_hz"] for it in signals) == approx([-103e3, 131e3], abs=6e3)
