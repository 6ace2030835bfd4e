"""Shows how the detection figures move when a constant of the array detector's tuning.h does.

With labelled captures it also leaves out each receiver in turn: the values are chosen on the other
receivers, and scored on the one left out.
"""

import argparse
import json
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import tunable
from measuring import print_table

FACTORS = (0.7, 1.4)
TARGETS = {  # a figure's sign of merit, and the shortfall that counts as one
    "hit": 0.03,
    "false": -0.004,
    "flagged": -0.08,
    "tone": 0.1,
    "wide_hit": 0.4,
    "wide_free": -0.1,
}
Scores = dict[str, dict[str, float]]  # each capture's figures


def simulated(environment: dict[str, str]) -> list[str]:
    """Pd and Pf on the benchmark scene at -20 dB."""
    command = [sys.executable, str(Path(__file__).with_name("detection.py")), "--one-row"]
    return subprocess.check_output(command, env=environment, text=True).split()[:2]


def on_air(folder: Path, environment: dict[str, str]) -> Scores:
    lines = subprocess.check_output([folder / "score.py"], env=environment, text=True).splitlines()
    rows = (line.split() for line in lines if ":" not in line)
    return {row[0]: dict(zip(row[1::2], map(float, row[2::2]), strict=True)) for row in rows}


def means(scores: Scores) -> dict[str, float]:
    values = {name: [row[name] for row in scores.values() if name in row] for name in TARGETS}
    return {name: float(np.mean(column)) for name, column in values.items() if column}


def receivers(folder: Path) -> dict[str, str]:
    captures = json.loads((folder / "labels.json").read_text())
    return {Path(c["file"]).stem: re.split("[ ,]", c["receiver"] or "unnamed")[0] for c in captures}


def leave_one_out(runs: dict[str, Scores], made_by: dict[str, str]) -> Iterator[tuple[object, ...]]:
    def part(run: str, receiver: str, inside: bool) -> Scores:
        return {
            name: row for name, row in runs[run].items() if (made_by[name] == receiver) == inside
        }

    def merit(scores: Scores) -> float:
        return sum(value / TARGETS[name] for name, value in means(scores).items())

    held_out: Scores = {}
    for receiver in sorted(set(made_by.values())):
        merits = {run: merit(part(run, receiver, False)) for run in runs}
        best = max(merits, key=merits.__getitem__)
        held_out |= part(best, receiver, True)
        figures = means(part(best, receiver, True))
        yield receiver, best, *(figures.get(name, "") for name in TARGETS)
    yield "All, each left out", "", *means(held_out).values()


def main() -> None:
    values = tunable.constants()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="+", choices=values, metavar="CONSTANT")
    parser.add_argument("--build", type=Path, default=tunable.ROOT / "build")
    parser.add_argument("--air", type=Path, help="captures, with labels.json and score.py")
    args = parser.parse_args()
    library = tunable.build(args.build.resolve())
    changes = {"as built": {}} | {
        f"{name} {values[name] * factor:.3g}": {name: values[name] * factor}
        for name in args.names
        for factor in FACTORS
    }
    runs: dict[str, Scores] = {}

    def rows() -> Iterator[tuple[object, ...]]:
        for title, change in changes.items():
            environment = tunable.environment(library, change)
            runs[title] = on_air(args.air, environment) if args.air else {}
            yield title, *simulated(environment), *means(runs[title]).values()

    print_table("Constants", ("Change", "Pd", "Pf", *(TARGETS if args.air else ())), rows())
    if args.air:
        header = ("Left out", "Best on the others", *TARGETS)
        print_table("Receivers", header, leave_one_out(runs, receivers(args.air)))


if __name__ == "__main__":
    main()
