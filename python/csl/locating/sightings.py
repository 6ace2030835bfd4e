"""Reads signal lists as lines of bearing, and sorts those by frequency."""

import io
import json
import math
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..bearings.earth import is_position
from ..errors import CslError
from ..outputs.json_lines import SIGNAL_LIST_VERSION
from ..recordings.text_table import encoding_of
from ..results.signal import Signal

SignalList = str | os.PathLike[str] | Iterable[Signal | Mapping[str, Any]]

_LONGEST_LINE = 1 << 20
_MOST_SIGHTINGS = 1_000_000
_TOLERANCE = 2e-6  # by which receivers' frequencies may differ
_WIDTH_RATIO = 3.0
_POINT_S = 0.2  # that a point of a track stands for


class Sighting(NamedTuple):
    source: int  # the list
    start_s: float
    end_s: float
    frequency_hz: float
    bandwidth_hz: float
    name: str | None
    position: tuple[float, float]
    bearings_deg: tuple[float, ...]  # from true north: the likeliest, then any that fit as well
    sigma_deg: float


def read_sightings(signals: SignalList, source: int) -> list[Sighting]:
    is_file = isinstance(signals, str | os.PathLike)
    name = str(signals) if is_file else f"list {source + 1}"
    entries = (
        _entries(Path(signals).expanduser())
        if isinstance(signals, str | os.PathLike)
        else enumerate(signals, 1)
    )
    found: list[Sighting] = []
    has_bearings = False
    for number, entry in entries:
        try:
            fields = entry.to_dict() if isinstance(entry, Signal) else entry
            if fields.get("version", 1) > SIGNAL_LIST_VERSION:
                raise CslError(f"{name} is from a later release: upgrade gr-csl")
            if (
                fields["kind"] != "artefact"
                and fields["bearing_deg"] is not None
                and fields.get("event", "end") == "end"
            ):
                has_bearings = True
                found += _sightings(fields, source)
        except CslError:
            raise
        except (ValueError, LookupError, TypeError, AttributeError, OverflowError):
            raise CslError(
                f"{name}, line {number}, is not a signal: give what --signals wrote"
            ) from None
        if len(found) > _MOST_SIGHTINGS:
            raise CslError(f"{name} has over {_MOST_SIGHTINGS:,} bearings: give a part of it")
    if has_bearings and not found:
        raise CslError(
            f"{name} has bearings, but none from a known position and heading: sense again with "
            "--position LAT,LON,HEADING or --track"
        )
    return found


def _entries(path: Path) -> Iterator[tuple[int, Any]]:
    try:
        with path.open("rb") as file:
            text = io.TextIOWrapper(file, encoding_of(file.peek(4)[:4]), "replace")
            yield from _parsed(iter(lambda: text.readline(_LONGEST_LINE), ""))
    except OSError as error:
        raise CslError(f"cannot read {path}: {error.strerror}") from None


def _parsed(lines: Iterable[str]) -> Iterator[tuple[int, Any]]:
    for number, line in enumerate(lines, 1):
        try:
            if line.strip():
                yield number, json.loads(line.removeprefix("\ufeff"))
        except (ValueError, RecursionError):
            # A run that is still writing leaves its last line unfinished.
            if line.endswith("\n") or not line.startswith("{") or len(line) >= _LONGEST_LINE:
                yield number, None


def _sightings(entry: Mapping[str, Any], source: int) -> Iterator[Sighting]:
    start, own = float(entry["time_s"]), float(entry["bearing_deg"])
    # Time, span, bearing and sigma
    points = [
        (time_s - _POINT_S / 2, _POINT_S, *rest)
        for time_s, *rest in entry.get("bearing_track") or ()
    ]
    places = {
        round(time_s - _POINT_S / 2, 3): rest for time_s, *rest in entry.get("position_track") or ()
    }
    usual = (
        None
        if places or not entry.get("position")
        else (*entry["position"], entry.get("heading_deg"))
    )
    for time_s, span, bearing, sigma in points or [
        (start, entry["duration_s"], own, entry["bearing_sigma_deg"])
    ]:
        place = places.get(round(time_s, 3), usual)
        if place is None or place[2] is None:
            continue
        # As a line's back does, an alias turns the other way.
        aliases = (it - (bearing - own) for it in entry.get("bearing_aliases_deg") or ())
        bearings = tuple(float(it + place[2]) for it in (bearing, *aliases))
        numbers = [
            float(it)
            for it in (time_s, time_s + span, entry["frequency_hz"], entry["bandwidth_hz"])
        ]
        if (
            not is_position(*place[:2])
            or not all(abs(it) < 1e13 for it in (*numbers, *bearings, sigma))
            or numbers[3] <= 0
        ):
            raise ValueError("impossible numbers")
        name = entry.get("name") and str(entry["name"])
        yield Sighting(
            source,
            numbers[0],
            numbers[1],
            numbers[2],
            numbers[3],
            name,
            (place[0], place[1]),
            bearings[:8],
            abs(sigma),
        )


def by_frequency(sightings: list[Sighting]) -> list[list[Sighting]]:
    """Group those that may be one emitter's, round the most usual first."""
    sightings = sorted(sightings, key=lambda it: it.frequency_hz)
    hertz, widths = np.array([it[3:5] for it in sightings]).reshape(-1, 2).T
    slack = _TOLERANCE * np.abs(hertz)
    first, stop = (
        np.searchsorted(hertz, hertz + side * (widths / 4 + slack), "right" if side > 0 else "left")
        for side in (-1, 1)
    )
    is_left = np.ones(len(hertz), bool)
    groups = []
    for seed in np.argsort((first - stop) / (widths + slack), kind="stable"):
        if not is_left[seed]:
            continue
        reach = widths[seed] / 2 + slack[seed]
        near = np.arange(
            np.searchsorted(hertz, hertz[seed] - reach),
            np.searchsorted(hertz, hertz[seed] + reach, "right"),
        )
        ratios = np.log((widths[near] + slack[seed]) / (widths[seed] + slack[seed]))
        near = near[is_left[near] & (np.abs(ratios) < math.log(_WIDTH_RATIO))]
        is_left[near] = False
        groups.append([sightings[at] for at in near])
    return sorted(groups, key=lambda group: group[0].frequency_hz)
