"""Regenerates the paper's five figures, and the verdict on each of its claims."""

from collections.abc import Callable
from pathlib import Path

from . import paper_gains, paper_verdicts
from .experiment import Experiment
from .paper_figures import figures
from .plots import draw_curves
from .sweep import Row, measure
from .text import write_csv, write_text
from .workers import Workers


def regenerate(
    folder: Path,
    experiment: Experiment,
    workers: Workers,
    progress: Callable[[int, int], None],
    *,
    seed: int,
    quick: bool,
) -> str:
    """Write the plots, their CSV files and claims.md, and return the text of that."""
    detection = figures(seed, quick)
    plotted = [cell for each in detection for cell in each.plotted().cells()]
    unplotted = [cell for each in detection for cell in each.unplotted_cells()]
    experiment.run(plotted, workers, progress, brief_cells=unplotted)
    gain_claims = paper_gains.regenerate(folder, seed, quick)
    comparisons: list[Row] = []
    for figure in detection:
        rows = measure(figure.plotted(), experiment)
        stem, axis = folder / f"figure{figure.number}-{figure.name}", figure.sweep.axis
        write_csv(stem.with_suffix(".csv"), rows)
        draw_curves(stem.with_suffix(".png"), rows, axis.field, axis.label, figure.title)
        comparisons += paper_verdicts.comparisons(figure, experiment)
    write_csv(folder / "claims.csv", comparisons)
    text = (
        f"## Gains\n\n{gain_claims}\n\n## Detection\n\n"
        f"{experiment.trials:,} trials a point, seed {seed}, Pf {experiment.pf:g}. "
        f"Readings that are not plotted have {experiment.brief().trials:,}.\n\n"
        f"{paper_verdicts.claims_table(comparisons)}\n"
    )
    write_text(folder / "claims.md", text)
    return text
