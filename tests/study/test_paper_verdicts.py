"""The verdicts on the paper's claims, from made-up scores whose ordering is known."""

from types import SimpleNamespace

import numpy as np
import pytest
from gnuradio.csl.study import paper_figures, paper_verdicts
from gnuradio.csl.study.cases import Case, Detector
from gnuradio.csl.study.checkpoint import Checkpoint
from gnuradio.csl.study.experiment import Experiment
from gnuradio.csl.study.workers import Workers

TRIALS = 40


def verdicts(strength):
    """Each claim's verdicts on the compression figure, if users stand out by strength(cell)."""
    figure = paper_figures.figures(seed=1, quick=True)[0]
    truth = np.tile(np.arange(20) < 3, (TRIALS, 1))
    noise = np.random.default_rng(1).normal(size=truth.shape)

    def records(cell):
        return dict.fromkeys(("score", "energy"), noise + strength(*cell) * truth)

    experiment = SimpleNamespace(records=records, truth=lambda cell: truth, pf=0.05, trials=TRIALS)
    experiment.brief = lambda: experiment
    ways = {}
    for row in paper_verdicts.comparisons(figure, experiment):
        ways.setdefault(row["claim"], {}).setdefault((row["reading"], row["rule"]), []).append(row)
    return {claim: set(map(paper_verdicts.verdict, rows.values())) for claim, rows in ways.items()}


def test_verdicts_follow_the_true_ordering_under_every_reading_and_rule():
    def strength(case, detector):
        by_method = {"tsacsl": 0.0, "tmacsl": 2.0}.get(detector.method, 1.0)
        return by_method + 6 / case.compression

    found = verdicts(strength)
    assert found["Pd falls with compression"] == {"yes"}
    assert found["Every proposed method beats tsaCSL"] == {"yes"}
    assert found["Every proposed method beats tmaCSL"] == {"no"}
    assert found["mCSLSACC beats mCSLACC r=1"] == {"unresolved"}


@pytest.mark.parametrize(("trials", "brief"), [(1, 1), (110, 100), (1000, 100), (5100, 500)])
def test_side_questions_get_a_tenth_of_the_trials(trials, brief):
    assert Experiment(None, trials, 0.01).brief().trials == brief


def test_side_questions_run_only_their_own_trials(tmp_path):
    case = Case(antennas=1, channels=8, segment_length=32, segments=4, compression=2, users=1)
    main = (case, Detector("energy"))
    sides = [(case, Detector("tsacsl")), (case.with_options({"snr_db": 0}), Detector("tsacsl"))]
    checkpoint, steps = Checkpoint(tmp_path / "checkpoint.sqlite"), []
    experiment = Experiment(checkpoint, 130, 0.01)
    experiment.run([main], Workers(1), lambda *step: steps.append(step), brief_cells=sides)
    assert (steps[0], steps[-1]) == ((0, 230), (230, 230))
    assert len(experiment.records(main)) == 130
    for side in sides:
        assert len(experiment.brief().records(side)) == 100
        assert not checkpoint.has(*side, range(100, 125), 0.01)
    checkpoint.close()


def test_the_figures_have_the_papers_settings():
    compression, users, snr = (figure.sweep for figure in paper_figures.figures(1, quick=False))

    def sizes(sweep, curve, value):
        settings = sweep.cell(curve, value)[0].settings()
        return settings.antennas, settings.segment_length, settings.subsamples, settings.segments

    assert sizes(compression, paper_figures.SUM, 10) == (6, 300, 30, 100)
    assert sizes(users, paper_figures.SUM, 32) == (6, 500, 100, 100)
    assert sizes(snr, paper_figures.SUM, 0) == (6, 200, 100, 100)
    assert sizes(snr, paper_figures.LONG_SUM, 0) == (6, 400, 200, 100)
    assert (compression.case.snr_db, users.case.snr_db) == (-16, -18)
    assert snr.cell(paper_figures.TMA, 0)[0].rho == 0


@pytest.mark.parametrize(("name", "noise_share"), [("SNR per user", 1), ("SNR in band", 1 / 50)])
def test_other_readings_of_snr_give_each_user_that_snr(name, noise_share):
    (reading,) = (each for each in paper_figures.READINGS if each.name == name)
    sweep = paper_figures.figures(1, quick=True)[1].sweep
    user = reading.cell(sweep, paper_figures.SUM, 16)[0].scene().users(0)[0]
    assert user["snr_db"] == pytest.approx(-18 + 10 * np.log10(50 * noise_share))
