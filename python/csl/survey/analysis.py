"""A report on a survey, as plain data from which every form of it is made."""

import dataclasses
import math
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import CslError
from ..results.signal_array import ARTEFACT, KIND, is_faint
from ..results.tally import ratio
from ..units import format_frequency
from . import changes, reading
from .layout import Layout, Range
from .picture import Picture
from .times import Moment, Zone, resolve_range
from .usage import Usage, busiest_hour

VERSION = 1
FileName = str | os.PathLike[str]
Document = dict[str, Any]

_CLOCK_NOTES = {
    "file": "Recordings without a date are dated by when their files were last written.",
    "computer": "Streams without a date are dated by the computer's clock.",
    "none": "Reports without a date count from the start of 1970.",
}
_DECIMALS = {"db": 2, "deg": 1, "hz": 3, "s": 6}


@dataclasses.dataclass(frozen=True, kw_only=True)
class Question:
    """The arguments of `survey_report`."""

    start: Moment = None
    end: Moment = None
    low: float | None = None
    high: float | None = None
    timezone: str = "UTC"
    free_limit: float | None = None
    baseline: FileName | None = None
    baseline_start: Moment = None
    baseline_end: Moment = None
    stronger_db: float = changes.DEFAULT_STRONGER_DB


def survey_report(
    path: FileName,
    *,
    start: Moment = None,
    end: Moment = None,
    low: float | None = None,
    high: float | None = None,
    timezone: str = "UTC",
    free_limit: float | None = None,
    baseline: FileName | None = None,
    baseline_start: Moment = None,
    baseline_end: Moment = None,
    stronger_db: float = changes.DEFAULT_STRONGER_DB,
) -> Document:
    """Return what `gr_csl report --json` prints, for a store or for JSON Lines of reports.

    start, end: Unix seconds, a datetime, or text as for --from. low, high: in Hz.
    timezone: of the results, and of times that name none; "local" is the computer's.
    free_limit: call free what is occupied or unknown at most this share of the time.
    baseline: another survey; with only baseline_start or baseline_end, a range of this one.
    stronger_db: the rise that counts as stronger.
    """
    arguments = {key: value for key, value in locals().items() if key != "path"}
    return answer(Path(path).expanduser(), Question(**arguments))[0]


def answer(path: Path, asked: Question, pictured: bool = False) -> tuple[Document, list[Picture]]:
    """Return the report and, if `pictured`, a picture for each of its layouts."""
    zone = Zone(asked.timezone)
    low = -math.inf if asked.low is None else asked.low
    high = math.inf if asked.high is None else asked.high
    if not low < high:
        raise CslError("the range of frequency is empty: put the lower one first")
    if asked.free_limit is not None and not 0 < asked.free_limit < 1:
        raise CslError(f"free_limit must lie between 0 and 1, not {asked.free_limit:g}")
    changes.check_rise(asked.stronger_db)
    notes: list[str] = []
    with reading.opened(path, notes.append) as survey:
        span = survey.span()
        within = Range(*resolve_range(asked.start, asked.end, span, zone), low, high)
        earlier, within = _baseline(survey, asked, within, zone, notes.append)
        layouts = _layouts(survey, within, zone, pictured)
        runs = survey.runs(within)
    described = [_describe(Usage(it), earlier, asked, zone) for it in layouts]
    notes += [_CLOCK_NOTES[it] for it in _CLOCK_NOTES if any(it == run["clock"] for run in runs)]
    if len(layouts) > 1:
        notes.append(f"Runs with other channels or units are kept apart: {len(layouts)} layouts.")
    document = {
        "version": VERSION,
        "survey": os.fspath(path),
        "timezone": zone.name,
        **described[0],
        "other_layouts": described[1:],
        "runs": runs,
        "notes": notes,
    }
    return plain(document), [it.picture for it in layouts if it.picture is not None]


def layouts_of(document: Document) -> list[Document]:
    return [document, *document["other_layouts"]]


def _layouts(survey: reading.Survey, within: Range, zone: Zone, pictured: bool) -> list[Layout]:
    layouts = survey.layouts(within, pictured)
    if not layouts:
        low, high = map(format_frequency, survey.edges_hz())
        raise CslError(
            f"{survey.path} holds nothing in that range: choose within "
            f"{zone.span(*survey.span())} and {low} to {high}"
        )
    return layouts


def _baseline(
    survey: reading.Survey, asked: Question, within: Range, zone: Zone, warn: Callable[[str], None]
) -> tuple[list[Usage] | None, Range]:
    """Return it, and the range to report: by default what follows a baseline from this survey."""

    def read(source: reading.Survey) -> tuple[list[Usage], Range]:
        start_s, end_s = resolve_range(
            asked.baseline_start, asked.baseline_end, source.span(), zone
        )
        if source is survey and asked.baseline_end is None and start_s < within.start_s:
            end_s = within.start_s
        its_range = dataclasses.replace(within, start_s=start_s, end_s=end_s)
        return [Usage(layout) for layout in _layouts(source, its_range, zone, False)], its_range

    if asked.baseline is not None:
        with reading.opened(Path(asked.baseline).expanduser(), warn) as other:
            return read(other)[0], within
    if asked.baseline_start is None and asked.baseline_end is None:
        return None, within
    usages, its_range = read(survey)
    if asked.start is None and its_range.end_s < within.end_s:
        within = dataclasses.replace(within, start_s=its_range.end_s)
    elif asked.start is None and asked.end is None:
        within = dataclasses.replace(within, end_s=its_range.start_s)
    return usages, within


def _describe(usage: Usage, earlier: list[Usage] | None, asked: Question, zone: Zone) -> Document:
    layout = usage.layout
    hour = busiest_hour(layout)
    is_artefact = layout.signals[:, KIND] == ARTEFACT
    baseline = changes.counterpart(layout, earlier or [])
    found = [] if baseline is None else changes.changes(usage, baseline, asked.stronger_db)
    return {
        "start_s": layout.start_s,
        "end_s": layout.end_s,
        "seconds": layout.seconds,
        "tuned": layout.band.tuned,
        "level_unit": layout.band.level_unit,
        "channel_width_hz": layout.band.width_hz,
        "band_airtime": layout.airtime_s.sum() / layout.sensed_s.sum(),
        "band_occupancy": float(ratio(layout.occupied_s.sum(), layout.known_s.sum())),
        "band_unknown": layout.unknown_s.sum() / layout.sensed_s.sum(),
        "busiest_hour": hour and hour._asdict(),
        "low_hz": layout.low_hz,
        "sensed_s": layout.sensed_s,
        "airtime": layout.airtime,
        "duty": layout.duty,
        "unknown": layout.unknown,
        "occupancy": layout.occupancy,
        "mean_db": layout.mean_db,
        "peak_db": layout.peak_db,
        "floor_db": layout.floor_db,
        "free_limit": asked.free_limit or layout.free_limit,
        "free_bands": [band._asdict() for band in layout.free_bands(asked.free_limit)],
        "signals": len(layout.signals),
        "artefacts": is_artefact.sum(),
        "faint_signals": (is_faint(layout.signals) & ~is_artefact).sum(),
        "emitters": [vars(it) for it in (*usage.emitters, *usage.unlisted())],
        "baseline": None if earlier is None else _describe_baseline(baseline),
        "changes": None if baseline is None else [change.to_dict() for change in found],
        **_by_hour(layout, zone),
    }


def _describe_baseline(baseline: Usage | None) -> Document:
    keys = ("start_s", "end_s", "seconds")
    fields = {key: baseline and getattr(baseline.layout, key) for key in keys}
    return fields | {"level_unit": baseline and baseline.layout.band.level_unit}


def _by_hour(layout: Layout, zone: Zone) -> Document:
    # Every zone's hours begin on a quarter of one of UTC's.
    quarters, quarter_of = np.unique(layout.minutes[:, 0] // 900 * 900, return_inverse=True)
    moments = [zone.moment(quarter) for quarter in quarters.tolist()]
    starts = quarters - np.array([60 * moment.minute for moment in moments])
    hours, hour_of = np.unique(starts[quarter_of], return_inverse=True)

    def sums(index: Any, least: int = 0) -> list[Any]:
        return [np.bincount(index, column, least) for column in layout.minutes.T[1:]]

    seconds, occupied, known, in_all = sums(hour_of)
    rows = np.array([hours, seconds, ratio(occupied, known), 1 - known / in_all]).T.tolist()
    _, occupied, known, _ = sums(np.array([moment.hour for moment in moments])[quarter_of], 24)
    keys = ("start_s", "seconds", "occupancy", "unknown")
    return {
        "hour_of_day": ratio(occupied, known),
        "hours": [dict(zip(keys, row, strict=True)) for row in rows],
    }


def plain(value: Any, key: str = "") -> Any:
    """Return lists and rounded numbers, ready for strict JSON. NaN becomes None."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        decimals = _DECIMALS.get(key.rpartition("_")[2])
        if not math.isfinite(value):
            return None
        return float(f"{value:.10g}") if decimals is None else round(value, decimals)
    if isinstance(value, dict):
        return {name: plain(each, name) for name, each in value.items()}
    return [plain(each, key) for each in value] if isinstance(value, list) else value
