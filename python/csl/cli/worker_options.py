"""The flags that say where jobs run, and their progress, shared by `evaluate` and `batch`."""

import argparse
import contextlib
import sys
from collections.abc import Callable, Iterator
from typing import Any

from ..study.workers import Workers
from . import argument_types as types
from . import messages

_LINES = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    where = parser.add_argument_group("workers").add_mutually_exclusive_group()
    where.add_argument(
        "--workers", type=types.positive_int, metavar="N", help="processes (default: one per core)"
    )
    where.add_argument(
        "--scheduler", metavar="ADDRESS", help="run on this Dask cluster, such as tcp://HOST:8786"
    )


def workers(args: argparse.Namespace) -> Workers:
    return Workers(args.workers, args.scheduler, messages.note)


@contextlib.contextmanager
def progress(unit: str) -> Iterator[Callable[[int, int], None]]:
    """Yield show(done, total): a bar on a terminal, and a few plain lines in a log."""
    bar: Any = None
    shown = -1

    def draw(done: int, total: int) -> None:
        nonlocal bar
        if bar is None:
            bar = tqdm(total=total, initial=done, unit=f" {unit}", leave=False, smoothing=0)
        bar.update(done - bar.n)

    def log(done: int, total: int) -> None:
        nonlocal shown
        if (step := _LINES * done // total) > shown:
            shown = step
            messages.note(f"{done:,} of {total:,} {unit} done")

    show = log
    if sys.stderr is not None and sys.stderr.isatty():
        with contextlib.suppress(ImportError):
            from tqdm import tqdm

            show = draw
    try:
        yield show
    finally:
        if bar is not None:
            bar.close()
