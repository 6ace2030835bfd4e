"""`gr_csl evaluate`: measures detection and false alarms by Monte Carlo."""

import argparse
import contextlib
import math
from collections.abc import Iterator
from pathlib import Path

from ..errors import CslError
from ..files import check_replaceable, explaining_write_errors
from ..run.job import Job
from ..study import plots
from ..study.cases import Case
from ..study.checkpoint import Checkpoint
from ..study.experiment import Experiment
from ..study.sweep import AXES, Row, Sweep, measure, measure_roc
from ..study.text import table, write_csv
from . import argument_types as types
from . import messages, scene_options, sensing_options, sweep_options, worker_options

_QUICK_TRIALS, _USUAL_TRIALS, _PAPER_TRIALS = 25, 200, 5000
_MOST_TRIALS = 100_000
_FEWEST_FALSE_ALARMS = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "study",
        nargs="?",
        default="snr",
        choices=(*AXES, "roc", "paper", "bearings", "samplers"),
        help="the setting to sweep, ROC curves, the paper's five figures, the error of bearings "
        "against the Cramér-Rao bound, or front ends at an equal rate (default: snr)",
    )
    parser.add_argument(
        "--output",
        type=Path,
        default=Path("evaluation"),
        metavar="FOLDER",
        help="for the CSV files, plots and checkpoint; a study found there is resumed "
        "(default: evaluation)",
    )
    parser.add_argument(
        "--trials",
        type=types.positive_int,
        metavar="N",
        help=f"at each point (default: {_USUAL_TRIALS}; for the paper, its {_PAPER_TRIALS})",
    )
    parser.add_argument(
        "--quick",
        action="store_true",
        help=f"{_QUICK_TRIALS} trials, and three points in each of the paper's figures",
    )
    parser.add_argument(
        "--pfa",
        type=types.probability,
        default=0.01,
        help="the measured Pf at which methods are compared, and the one that they are asked for "
        "(default: 0.01)",
    )
    parser.add_argument(
        "--seed", type=types.non_negative_int, default=1, help="of scenes and chips (default: 1)"
    )
    sensing_options.add_sampler(parser, "a front end to set against the others")
    worker_options.add_arguments(parser)
    sweep_options.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    plots.new_figure(1, 1)  # a missing Matplotlib must show now, not after hours of trials
    if args.sampler is not None and args.study != "samplers":
        raise CslError("--sampler applies to one study: run 'gr_csl evaluate samplers'")
    studies = {"paper": _paper, "bearings": _bearings, "samplers": _samplers}
    try:
        print(studies.get(args.study, _sweep)(args))
    except KeyboardInterrupt:
        if args.study not in ("bearings", "samplers"):  # they keep no checkpoint
            messages.note("the finished trials are saved: run the same command to resume")
        raise
    messages.note(f"the CSV files and plots are in {args.output}")
    return 0


def _prepare(args: argparse.Namespace, usual_trials: int) -> int:
    """Make the output folder, and return the number of trials."""
    trials = args.trials or (_QUICK_TRIALS if args.quick else usual_trials)
    if trials > _MOST_TRIALS:
        raise CslError(f"--trials can be at most {_MOST_TRIALS}: for more, run other seeds")
    with explaining_write_errors(args.output):
        args.output.mkdir(parents=True, exist_ok=True)
    return int(trials)


@contextlib.contextmanager
def _experiment(args: argparse.Namespace, usual_trials: int) -> Iterator[Experiment]:
    trials, path = _prepare(args, usual_trials), args.output / "checkpoint.sqlite"
    check_replaceable(path)
    with contextlib.closing(Checkpoint(path)) as checkpoint:
        yield Experiment(checkpoint, trials, args.pfa)


def _refuse_sweep_flags(args: argparse.Namespace) -> None:
    if sweep_options.any_given(args):
        raise CslError(
            f"'{args.study}' has its own scenes and methods: leave their flags out, "
            "or name another study"
        )


def _bearings(args: argparse.Namespace) -> str:
    from ..study import bearing_bound

    _refuse_sweep_flags(args)
    trials = _prepare(args, _USUAL_TRIALS)
    with worker_options.progress("trials") as show:
        return bearing_bound.run(args.output, trials, args.seed, worker_options.workers(args), show)


def _samplers(args: argparse.Namespace) -> str:
    from ..study import front_ends

    _refuse_sweep_flags(args)
    own, workers = Job(sampler=args.sampler).named_sampler(), worker_options.workers(args)
    trials = _prepare(args, _USUAL_TRIALS)
    with worker_options.progress("trials") as show:
        return front_ends.run(args.output, own, trials, args.pfa, args.seed, workers, show)


def _paper(args: argparse.Namespace) -> str:
    from ..study.paper import regenerate

    _refuse_sweep_flags(args)
    with _experiment(args, _PAPER_TRIALS) as experiment, worker_options.progress("trials") as show:
        workers = worker_options.workers(args)
        text = regenerate(args.output, experiment, workers, show, seed=args.seed, quick=args.quick)
    return text.rstrip()


def _sweep(args: argparse.Namespace) -> str:
    try:
        sweep = sweep_options.make_sweep(args).possible(args.pfa, messages.warn)
    except ValueError as error:
        raise CslError(scene_options.naming_flags(error)) from None
    stem = args.output / args.study
    with _experiment(args, _USUAL_TRIALS) as experiment:
        _warn_of_few_trials(sweep, experiment)
        with worker_options.progress("trials") as show:
            experiment.run(sweep.cells(), worker_options.workers(args), show)
        rows = measure(sweep, experiment)
        drawn = measure_roc(sweep, experiment) if args.study == "roc" else rows
    write_csv(stem.with_suffix(".csv"), drawn)
    if args.study == "roc":
        plots.draw_curves(stem.with_suffix(".png"), drawn, "pf", "Pf", _title(sweep.case))
    else:
        axis, title = sweep.axis, _title(sweep.case, without=sweep.axis.field)
        plots.draw_curves(stem.with_suffix(".png"), rows, axis.field, axis.label, title, True)
    return _table(rows, sweep.axis.field, experiment)


def _warn_of_few_trials(sweep: Sweep, experiment: Experiment) -> None:
    idle = min(case.channels - case.users for case, _ in sweep.cells())
    if 0 < idle * experiment.trials * experiment.pf < _FEWEST_FALSE_ALARMS:
        enough = math.ceil(_FEWEST_FALSE_ALARMS / (idle * experiment.pf))
        messages.warn(
            f"these trials hold too few false alarms to measure a Pf of {experiment.pf:g}: "
            f"give --trials {enough} or more"
        )


def _title(case: Case, without: str = "") -> str:
    facts = {
        "antennas": f"M = {case.antennas}",
        "sizes": f"Q = {case.segment_length}, L = {case.segments}",
        "compression": f"compression {case.compression:g}",
        "users": f"{case.users} users in {case.channels} channels",
        "snr_db": f"SNR {case.snr_db:g} dB",
        "rho": f"|ρ| = {abs(case.rho):g}",
    }
    return ", ".join(text for field, text in facts.items() if field != without)


def _table(rows: list[Row], field: str, experiment: Experiment) -> str:
    def rate(row: Row, name: str, digits: int) -> str:
        if math.isnan(row[name]):
            return "-"
        value, low, high = (f"{row[name + end]:.{digits}f}" for end in ("", "_low", "_high"))
        return f"{value} ({low}-{high})"

    digits = max(4, 2 + math.ceil(-math.log10(experiment.pf)))
    heading = [field, "method", "recovery", f"Pd at Pf {experiment.pf:g}", "own Pd", "own Pf"]
    lines = [
        [
            f"{row[field]:g}",
            row["curve"],
            row["recovery"] or "-",
            rate(row, "pd", 3),
            rate(row, "own_pd", 3),
            rate(row, "own_pf", digits),
        ]
        for row in rows
    ]
    return f"{table(heading, lines)}\n\n{experiment.trials:,} trials a point; 95% intervals."
