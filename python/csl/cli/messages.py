"""Lines for the person at the terminal. They go to standard error, never among the results."""

import contextlib
import sys

# Warnings can quote changing figures, and a long run must not remember or print them all.
_MOST_WARNINGS = 100
_warned: set[str] = set()


def note(text: str) -> None:
    # Losing a message is better than losing the run to a closed standard error.
    with contextlib.suppress(OSError):
        if sys.stderr is not None:
            erase_progress = "\r\x1b[K" if sys.stderr.isatty() else ""
            print(f"{erase_progress}gr_csl: {text}", file=sys.stderr, flush=True)


def warn(text: str) -> None:
    """Print a warning, unless it has been printed before."""
    if text in _warned or len(_warned) > _MOST_WARNINGS:
        return
    _warned.add(text)
    if len(_warned) > _MOST_WARNINGS:
        text = "further warnings are not shown here; --json lists those of every period"
    note(f"warning: {text}")
