"""Joins the sightings from one place, in one direction, into a line of bearing."""

import dataclasses
import itertools
import math
from collections.abc import Iterator

import numpy as np

from ..bearings.earth import Floats, Plane, turn
from .sightings import Sighting

_SITE_M = 25.0  # an array that has moved less than this is at the same site
_SAME_DEG = 3.0  # besides their own errors, between the sightings of a line
_SLOT_S = 0.5  # stations' clocks should agree to this
_MOST_SLOTS = 1000  # of one sighting


@dataclasses.dataclass(frozen=True)
class Line:
    site: int
    origin: Floats  # on the plane
    bearings_deg: Floats  # likewise: the likeliest, then any that fit as well
    sigma_deg: float
    sightings: list[Sighting]
    slots: frozenset[int]  # of time, in which it was heard


def lines_of(sightings: list[Sighting], plane: Plane) -> list[Line]:
    sightings = sorted(sightings, key=lambda it: (it.source, it.start_s))
    positions = np.array([it.position for it in sightings])
    points, norths = plane.points(positions), plane.convergence(positions)
    starts = [0]
    places = points.tolist()
    for at, sighting in enumerate(sightings):
        if (
            sighting.source != sightings[starts[-1]].source
            or math.dist(places[at], places[starts[-1]]) > _SITE_M
        ):
            starts.append(at)
    lines = []
    for site, (first, stop) in enumerate(itertools.pairwise([*starts, len(sightings)])):
        for members in _directions(sightings[first:stop]):
            own = first + members
            lines.append(
                _line(site, points[own].mean(axis=0), norths[first], [sightings[it] for it in own])
            )
    return lines


def _directions(sightings: list[Sighting]) -> Iterator[np.ndarray[tuple[int], np.dtype[np.intp]]]:
    """The most usual bearing gathers those near it, and so on."""
    bearings, sigmas = np.array([(it.bearings_deg[0] % 360, it.sigma_deg) for it in sightings]).T
    left = np.arange(len(sightings))
    while len(left):
        whole = bearings[left].astype(int)
        seed = left[np.argmax(np.bincount(whole)[whole] - sigmas[left] / 100)]
        is_near = np.abs(turn(bearings[left] - bearings[seed])) <= _SAME_DEG + 3 * np.hypot(
            sigmas[left], sigmas[seed]
        )
        yield left[is_near]
        left = left[~is_near]


def _line(site: int, origin: Floats, north_deg: float, sightings: list[Sighting]) -> Line:
    best = np.array(min(sightings, key=lambda it: it.sigma_deg).bearings_deg)
    aside = turn(np.array([it.bearings_deg[0] for it in sightings]) - best[0])
    weights = 1 / (np.array([it.sigma_deg for it in sightings]) ** 2 + 1e-4)
    mean = np.average(aside, weights=weights)
    scatter = np.average((aside - mean) ** 2, weights=weights) / max(1, len(aside) - 1)
    best[0] += mean
    best[1:] -= mean
    spans = {(int(it.start_s // _SLOT_S), int(it.end_s // _SLOT_S)) for it in sightings}
    slots = frozenset(
        slot for first, last in spans for slot in range(first, min(last, first + _MOST_SLOTS) + 1)
    )
    return Line(
        site, origin, best + north_deg, math.sqrt(max(1 / weights.sum(), scatter)), sightings, slots
    )
