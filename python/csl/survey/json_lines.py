"""Reads the reports that `--json` and the JSON Lines Sink write, into a passing store."""

import itertools
import json
import math
import sqlite3
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import CslError
from ..outputs.json_lines import VERSION
from ..results.from_reports import ReportLister
from ..results.report import Report
from ..results.tally import tallies_of
from .origin import Dating, Origin, is_dated
from .run import Run, interval_for

_LONGEST_LINE = 1 << 24
_CHUNK_CELLS = 1 << 16
_NUMBERS = ("samples", "time_s", "rate_hz", "channel_start_hz", "channel_width_hz")


def load(path: Path, db: sqlite3.Connection, warn: Callable[[str], None]) -> None:
    reports = _reports(path, warn)
    first = next(reports, None)
    if first is None:
        raise _neither(path)
    with path.open("rb") as file:
        lines = path.stat().st_size / len(file.readline(_LONGEST_LINE))
    interval_s = interval_for(lines * first.samples / first.rate_hz)
    origin = Origin(path.name)
    run = Run(origin, _dating(first, 0.0), first.method, interval_s)
    lister = ReportLister()
    chunk = [first]

    def add_chunk(is_last: bool) -> None:
        try:
            signals = [signal for report in chunk for signal in lister.add(report)]
        except (ValueError, TypeError, RuntimeError):
            raise _neither(path) from None
        run.add(db, tallies_of(chunk), signals + (lister.finish() if is_last else []), is_last)
        chunk.clear()

    db.execute("BEGIN")
    for last, report in itertools.pairwise(itertools.chain([first], reports)):
        is_continued = run.is_continued_by(report, last)
        if not is_continued or len(chunk) * len(last.score) > _CHUNK_CELLS:
            add_chunk(not is_continued)
        if not is_continued:
            end_s = run.dating.epoch_s + last.time_s + last.samples / last.rate_hz
            run = Run(origin, _dating(report, end_s - report.time_s), report.method, interval_s)
        chunk.append(report)
    add_chunk(True)
    db.execute("COMMIT")


def _dating(first: Report, epoch_s: float) -> Dating:
    """Runs without a date follow each other from the start of 1970."""
    if is_dated(first):
        return Dating("stream", "utc", 0.0)
    return Dating("none", f"from {epoch_s + first.time_s}", epoch_s)


def _neither(path: Path) -> CslError:
    return CslError(
        f"{path} is neither a gr-csl survey nor JSON Lines of reports: "
        f"if it is a recording, first run gr_csl sense {path} --store survey.sqlite"
    )


def _reports(path: Path, warn: Callable[[str], None]) -> Iterator[Report]:
    is_first = True
    with path.open("rb") as file:
        for number, line in enumerate(iter(lambda: file.readline(_LONGEST_LINE), b""), 1):
            if line.isspace():
                continue
            try:
                report = _report(json.loads(line), path)
            except CslError:
                raise
            except (ValueError, TypeError, LookupError, OverflowError, RecursionError):
                if is_first:
                    raise _neither(path) from None
                if line.endswith(b"\n") or len(line) == _LONGEST_LINE:
                    raise CslError(f"line {number} of {path} is not a report: delete it") from None
                warn(f"the last line of {path} is cut short, and is left out")
                return
            is_first = False
            yield report


def _report(fields: Any, path: Path) -> Report:
    if fields["version"] > VERSION:
        raise CslError(
            f"{path} has lines of version {fields['version']}, and this gr-csl knows only "
            f"version {VERSION}: upgrade gr-csl"
        )
    known = {key: fields[key] for key in Report.__dataclass_fields__ if key in fields}
    channels = len(known["score"])
    for key in ("score", "power_db", "snr_db", "floor_db"):
        if key in ("score", "power_db") or known.get(key) is not None:
            known[key] = np.array(known[key], np.float32).reshape(channels)
    listed = (*known["occupied"], *known.get("unknown", ()))
    is_sound = all(type(channel) is int and 0 <= channel < channels for channel in listed)
    is_sound &= all(math.isfinite(known[key]) for key in _NUMBERS)
    is_sound &= min(channels, known["samples"], known["rate_hz"], known["channel_width_hz"]) > 0
    is_sound &= all(isinstance(known.get(key, ""), str) for key in ("method", "level_unit"))
    if not is_sound:
        raise ValueError("a field is out of range")
    for key in ("occupied", "unknown", "warnings"):
        known[key] = tuple(known.get(key, ()))
    return Report(**known)
