"""Tests each claim under each reading and rule of decision, with paired bootstrap intervals."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .experiment import Cell, Experiment
from .paper_claims import CLAIMS, Claim
from .paper_figures import READINGS, Figure
from .statistics import Floats, Mask, Roc, decision_draws, interval
from .sweep import Curve, Row
from .text import markdown

Point = tuple[Curve, float]

# Resampling fewer trials gives intervals that are too narrow to trust.
_FEWEST_TRIALS = 20


class Estimate(NamedTuple):
    pd: float
    pf: float
    draws: Floats  # Pd in each resample


def _decided(decided: Mask, truth: Mask) -> Estimate:
    return Estimate(decided[truth].mean(), decided[~truth].mean(), decision_draws(decided, truth))


def _equal_pf(experiment: Experiment, cells: Sequence[Cell]) -> Iterator[Estimate]:
    for cell in cells:
        roc = Roc(experiment.records(cell)["score"], experiment.truth(cell))
        yield Estimate(float(roc.pd(experiment.pf)), experiment.pf, roc.draws(experiment.pf))


def _fixed_threshold(experiment: Experiment, cells: Sequence[Cell]) -> Iterator[Estimate]:
    """One level of recovered energy for the whole figure, at which the mean Pf is the one asked."""
    idle = [experiment.records(cell)["energy"][~experiment.truth(cell)] for cell in cells]
    threshold = np.quantile(np.concatenate(idle), 1 - experiment.pf, method="higher")
    for cell in cells:
        yield _decided(experiment.records(cell)["energy"] > threshold, experiment.truth(cell))


def _known_users(experiment: Experiment, cells: Sequence[Cell]) -> Iterator[Estimate]:
    """The K channels of highest score, as when support recovery is scored."""
    for cell in cells:
        score = experiment.records(cell)["score"]
        runner_up = np.sort(score, axis=1)[:, [-cell[0].users - 1]]
        yield _decided(score > runner_up, experiment.truth(cell))


RULES: dict[str, Callable[[Experiment, Sequence[Cell]], Iterator[Estimate]]] = {
    "equal Pf": _equal_pf,
    "fixed threshold": _fixed_threshold,
    "K largest": _known_users,
}


def _mean(estimates: Sequence[Estimate]) -> Estimate:
    return Estimate(*(np.mean(field, axis=0) for field in zip(*estimates, strict=True)))


def _compare(claim: Claim, values: Sequence[float], found: dict[Point, Estimate]) -> Iterator[Row]:
    inside = [value for value in values if claim.between[0] < value < claim.between[1]]
    spans = (inside[:1], inside[-1:]) if claim.is_trend else (inside, inside)
    for pair in claim.pairs:
        first, second = (
            _mean([found[curve, value] for value in span])
            for curve, span in zip(pair, spans, strict=True)
        )
        low, high = interval(first.draws - second.draws)
        yield {
            "first": pair[0].label,
            "second": pair[1].label,
            "first_pd": first.pd,
            "second_pd": second.pd,
            "first_pf": first.pf,
            "second_pf": second.pf,
            "difference_low": low,
            "difference_high": high,
        }


def comparisons(figure: Figure, experiment: Experiment) -> Iterator[Row]:
    """A row for each pair of each of the figure's claims, under each reading and rule."""
    for reading in READINGS:
        values = figure.values(reading)
        run = experiment if reading.is_plotted else experiment.brief()
        points = [(curve, value) for value in values for curve in figure.sweep.curves]
        cells = [reading.cell(figure.sweep, *point) for point in points]
        for name, rule in RULES.items():
            found = dict(zip(points, rule(run, cells), strict=True))
            for claim in CLAIMS[figure.number]:
                heading = {"figure": figure.number, "claim": claim.text, "trials": run.trials}
                for row in _compare(claim, values, found):
                    yield heading | {"reading": reading.name, "rule": name} | row


def verdict(rows: Sequence[Row]) -> str:
    """Yes if every pair's interval lies above zero, no if any lies below."""
    if rows[0]["trials"] < _FEWEST_TRIALS:
        return "too few trials"
    if all(row["difference_low"] > 0 for row in rows):
        return "yes"
    return "no" if any(row["difference_high"] < 0 for row in rows) else "unresolved"


def _numbers(rows: Sequence[Row]) -> str:
    row = min(rows, key=lambda row: row["first_pd"] - row["second_pd"])
    second = "" if row["first"] == row["second"] else f"{row['second']} "
    return (
        f"{verdict(rows)}: {row['first']} {row['first_pd']:.3f}, {second}{row['second_pd']:.3f} "
        f"({row['difference_low']:+.3f} to {row['difference_high']:+.3f})"
    )


def _holding(ways: dict[tuple[str, str], list[Row]]) -> str:
    rules_of: dict[str, list[str]] = {}
    for rule in RULES:
        names = [each.name for each in READINGS if verdict(ways[each.name, rule]) == "yes"]
        rules_of.setdefault(", ".join(names), []).append(rule)
    parts = [
        f"*{'every rule' if len(rules) == len(RULES) else ' or '.join(rules)}:* {names}"
        for names, rules in rules_of.items()
        if names
    ]
    return ". ".join(parts) or "none"


def claims_table(rows: Sequence[Row]) -> str:
    """Each claim's verdict and least favourable pair, and the other readings that bear it out."""
    grouped: dict[tuple[int, str], dict[tuple[str, str], list[Row]]] = {}
    for row in rows:
        ways = grouped.setdefault((row["figure"], row["claim"]), {})
        ways.setdefault((row["reading"], row["rule"]), []).append(row)
    plotted = [reading.name for reading in READINGS if reading.is_plotted]
    lines = []
    for (number, claim), ways in grouped.items():
        numbers = [_numbers(ways[name, "equal Pf"]) for name in plotted]
        lines.append([str(number), claim, *numbers, _holding(ways)])
    return markdown(["Figure", "Claim", *map(str.capitalize, plotted), "Holds under"], lines)
