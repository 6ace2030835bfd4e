"""Lines for the person at the terminal. They go to standard error, never among the results."""

import contextlib
import re
import sys

from ..errors import CslError, SettingError
from ..tables import printable

# Warnings can quote changing figures, and a long run must not remember or print them all.
_MOST_WARNINGS = 100
_warned: set[str] = set()
_FLAGS = {
    "channel_width": "--channel-width",
    "raster_offset": "--raster-offset",
    "segment_length": "--segment-length",
    "segment length": "--segment-length",
    "min_snr_db": "--min-snr",
    "ripple_db": "--ripple",
    "exact_paper": "--exact-paper",
    "floor_from": "--floor-from",
    "sampler_offset": "--sampler-offset",
    "level_offset_db": "--level-offset",
}
# These are also plain words, so they name an argument only where a message starts with them.
_WORD_FLAGS = (
    "rate|center|channels|segments|period|compression|seed|method|pfa|threshold|hang"
    "|subarray|shift|rank|recovery|forgetting|passband|ignore"
)


def note(text: str) -> None:
    # Losing a message is better than losing the run to a closed standard error.
    with contextlib.suppress(OSError):
        if sys.stderr is not None:
            erase_progress = "\r\x1b[K" if sys.stderr.isatty() else ""
            print(f"{erase_progress}gr_csl: {printable(text)}", file=sys.stderr, flush=True)


def warn(text: str) -> None:
    """Print a warning, unless it has been printed before."""
    if text in _warned or len(_warned) > _MOST_WARNINGS:
        return
    _warned.add(text)
    if len(_warned) > _MOST_WARNINGS:
        text = "further warnings are not shown here; --json lists those of every period"
    note(f"warning: {text}")


def describe(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "out of memory: use fewer antennas or channels, or a shorter --segment-length"
    if isinstance(error, ImportError):
        from ..diagnosis import explain

        return explain(error)
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    if isinstance(error, SettingError):
        text = re.sub("|".join(_FLAGS), lambda match: _FLAGS[match[0]], str(error))
        return re.sub(rf"(^|\b(?:lower|raise) )({_WORD_FLAGS})\b", r"\1--\2", text)
    if isinstance(error, CslError):
        return str(error)
    return " ".join(str(error).splitlines()) or type(error).__name__
