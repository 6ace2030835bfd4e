"""gr_csl evaluate as a user runs it."""

import csv
import signal
import sqlite3
import subprocess

import numpy as np
import pytest
from gnuradio import csl
from scipy import integrate, stats

SMALL = ["--channels", 8, "--segment-length", 32, "--segments", 20, "--compression", 2]
PNG = b"\x89PNG"


def rows_of(path):
    with path.open() as file:
        return list(csv.DictReader(file))


@pytest.fixture
def evaluate(gr_csl, tmp_path):
    def run(study, *flags, output=tmp_path, **options):
        return gr_csl("evaluate", study, *SMALL, *flags, "--output", output, **options)

    return run


def test_the_energy_yardstick_meets_its_closed_form(evaluate, tmp_path):
    """A grid tone in Rayleigh fading: a noncentral chi-square, averaged over the fading."""
    flags = ["--method", "energy", "--kind", "grid_tone", "--users", 1, "--snr", -10]
    evaluate("roc", *flags, "--trials", 2000, "--antennas", 1)
    rows = [row for row in rows_of(tmp_path / "roc.csv") if 0.01 <= float(row["pf"]) < 1]
    assert len(rows) == 8
    for row in rows:
        threshold = stats.chi2.isf(float(row["pf"]), 160)
        fading = np.linspace(0, 20, 2001)
        pd = integrate.trapezoid(
            stats.ncx2.sf(threshold, 160, 128 * fading) / np.exp(fading), fading
        )
        assert float(row["pd"]) == pytest.approx(pd, abs=0.03)
        assert float(row["pd_low"]) < float(row["pd"]) < float(row["pd_high"])
    assert (tmp_path / "roc.png").read_bytes().startswith(PNG)


def test_an_uneven_floor_turns_the_order_of_the_methods_over(evaluate, tmp_path):
    sizes = ["--channels", 24, "--segment-length", 48, "--segments", 400, "--users", 2]
    methods = ["--method", "mcslsacc,tmacsl", "--recovery", "basis"]
    evaluate("floor", *sizes, *methods, "--values", "0,6", "--snr", -15, "--trials", 100)
    rows = rows_of(tmp_path / "floor.csv")
    pd = {(row["method"], float(row["floor_ripple_db"])): float(row["pd"]) for row in rows}
    assert pd["tmacsl", 0] > pd["mcslsacc", 0]
    assert pd["tmacsl", 6] < pd["mcslsacc", 6] - 0.2


def test_own_rates_are_those_of_the_products_kernel(evaluate, tmp_path):
    evaluate("snr", "--values", -14, "--method", "array", "--trials", 25, "--pfa", 0.1, "--seed", 4)
    settings = csl.settings(antennas=6, channels=8, segment_length=32, segments=20, seed=4)
    scene = csl.kernel.scene(settings, snr_db=-14, hop=True, seed=4)
    demodulator = csl.kernel.random_demodulator(settings)
    detector = csl.kernel.array_detector(settings, pfa=0.1)
    hits = alarms = 0
    for period in range(25):
        found = set(detector.detect(demodulator.demodulate(scene.period(period)))["occupied"])
        hits += len(found & set(scene.occupied(period)))
        alarms += len(found - set(scene.occupied(period)))
    (row,) = rows_of(tmp_path / "snr.csv")
    assert float(row["own_pd"]) == pytest.approx(hits / 75, abs=1e-4)
    assert float(row["own_pf"]) == pytest.approx(alarms / 125, abs=1e-4)


def test_every_method_and_recovery_improves_with_snr(evaluate, tmp_path):
    done = evaluate("snr", "--values", "-25,10", "--users", 1, "--trials", 50, "--pfa", 0.05)
    rows = rows_of(tmp_path / "snr.csv")
    low, high = rows[:13], rows[13:]
    assert len({(row["method"], row["recovery"]) for row in high}) == 13
    assert all(float(a["pd"]) + 0.3 < float(b["pd"]) for a, b in zip(low, high, strict=True))
    assert "full-rate eigenvalue" in done.stdout
    assert "100 of 100 trials done" in done.stderr


@pytest.mark.parametrize(
    ("study", "values", "method"),
    [("users", "6,1", "energy"), ("antennas", "1,8", "eigenvalue"), ("rho", "0,1", "mcslsacc")],
)
def test_each_sweep_moves_pd_as_it_should(evaluate, tmp_path, study, values, method):
    recovery = ["--recovery", "basis", "--exact-paper", "--users", 1] if study == "rho" else []
    evaluate(study, "--values", values, "--method", method, "--snr", -8, "--trials", 150, *recovery)
    worse, better = rows_of(tmp_path / f"{study}.csv")
    assert float(worse["pd_high"]) < float(better["pd_low"])


def test_the_default_numbers_of_users_leave_an_idle_channel(evaluate, tmp_path):
    evaluate("users", "--method", "energy", "--trials", 2)
    assert [row["users"] for row in rows_of(tmp_path / "users.csv")] == ["1", "2", "4"]


def test_compression_costs_sensitivity(gr_csl, tmp_path):
    flags = ["--values", "4,1", "--method", "array", "--snr", -14, "--users", 1, "--trials", 150]
    gr_csl("evaluate", "compression", *SMALL[:-2], *flags, "--output", tmp_path)
    worse, better = rows_of(tmp_path / "compression.csv")
    assert float(worse["pd_high"]) < float(better["pd_low"])


def test_a_point_that_a_method_cannot_do_is_left_out_with_a_warning(evaluate, tmp_path):
    flags = ["--method", "mcslacc", "--recovery", "basis", "--trials", 5]
    done = evaluate("antennas", "--values", "1:2", *flags)
    assert "mcslacc is left out at antennas 1" in done.stderr
    assert [row["antennas"] for row in rows_of(tmp_path / "antennas.csv")] == ["2"]


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_study_resumes_to_the_same_result(evaluate, tmp_path, stop):
    flags = ["--values", -12, "--method", "eigenvalue", "--workers", 1]
    command = ["gr_csl", "evaluate", *SMALL, *flags, "--trials", 10_000, "--output", tmp_path]
    with subprocess.Popen(list(map(str, command)), stderr=subprocess.PIPE, text=True) as study:
        next(line for line in study.stderr if "1,000 of" in line)
        study.send_signal(stop)
        # The pipe ends only when the workers have gone too.
        assert "Traceback" not in study.stderr.read()
    resumed = evaluate("snr", *flags, "--trials", 1000)
    assert resumed.stderr.startswith("gr_csl: 1,000 of 1,000 trials done")
    extended = evaluate("snr", *flags, "--trials", 1100)
    assert (
        extended.stdout == evaluate("snr", *flags, "--trials", 1100, output=tmp_path / "b").stdout
    )


def test_a_changed_study_reuses_nothing_stale(evaluate):
    flags = ["--values", -12, "--method", "energy", "--trials", 25, "--pfa", 0.1]
    first = evaluate("snr", *flags)
    changed = evaluate("snr", *flags, "--dc", 10)
    assert changed.stderr.startswith("gr_csl: 0 of 25")
    assert changed.stdout != first.stdout


def test_a_checkpoint_that_cannot_be_read_is_refused_and_kept(evaluate, tmp_path):
    flags = ["--values", 0, "--method", "energy", "--trials", 1]
    evaluate("snr", *flags)
    path = tmp_path / "checkpoint.sqlite"
    database = sqlite3.connect(path)
    database.execute("PRAGMA user_version = 2")
    database.close()
    assert "version 2" in evaluate("snr", *flags, check=False).stderr
    path.write_text("my notes\n" * 100)
    assert "not a sound checkpoint" in evaluate("snr", *flags, check=False).stderr
    assert path.read_text() == "my notes\n" * 100


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("users --values 1.5", "whole numbers"),
        ("users --values 51", "--users must be from 0 to 50"),
        ("snr --values 0:-9", "FIRST:LAST:STEP"),
        ("snr --method fft", "no method 'fft'"),
        ("snr --method array --rank 3", "--rank applies only"),
        ("roc --method vcslacc --shift 5", "shift"),
        ("paper --snr 3", "its own scenes"),
        ("roc --segments 100000000", "lower --segments"),
    ],
)
def test_mistakes_are_refused_before_anything_is_written(gr_csl, tmp_path, flags, cause):
    done = gr_csl("evaluate", *flags.split(), cwd=tmp_path, check=False)
    assert done.returncode in (1, 2)
    assert cause in done.stderr.splitlines()[-1]
    assert not list(tmp_path.iterdir())


def test_one_command_makes_the_papers_five_figures(gr_csl, tmp_path):
    done = gr_csl("evaluate", "paper", "--quick", "--trials", 1, "--output", tmp_path)
    figures = sorted(tmp_path.glob("figure*.png"))
    assert [path.name[6] for path in figures] == list("12345")
    assert all(path.read_bytes().startswith(PNG) for path in figures)
    for path in figures[:2]:
        for row in rows_of(path.with_suffix(".csv")):
            assert float(row["simulated"]) == pytest.approx(float(row["exact"]), abs=0.3, rel=0.1)
    assert len({row["curve"] for row in rows_of(tmp_path / "figure5-snr.csv")}) == 14
    assert len({(row["reading"], row["rule"]) for row in rows_of(tmp_path / "claims.csv")}) == 15
    assert done.stdout == (tmp_path / "claims.md").read_text()
    assert "too few trials" in done.stdout
