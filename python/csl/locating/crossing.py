"""Finds where lines of bearing meet: the crossing that most agree with, then least squares."""

import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..bearings.earth import Floats, turn
from .lines import Line

_GATE = 3.5  # sigmas, beyond which a line is an outlier
_RIVAL = 6.0  # in chi-squared: a place that fits so little worse cannot be ruled out
_TOGETHER = 12.0  # likewise: what it counts that stations heard it at the same times
_LEAST_ANGLE_DEG = 5.0
_LEAST_SHARE = 0.25  # of the sites, that must agree
_NEAREST_M, _FARTHEST_M = 5.0, 300e3
_MOST_PAIRS, _MOST_LINES, _MOST_RIVALS, _MOST_EMITTERS = 1500, 1000, 64, 8
_ENOUGH_FOR_SCATTER, _SCATTER_DEG = 8, 20.0

_PARALLEL = "the lines are nearly parallel: add a station to one side, or drive past it"


class Crossing(NamedTuple):
    lines: list[Line]
    point: Floats | None = None
    covariance: Floats | None = None
    bearings_deg: Floats | None = None  # of each line, the one that was taken
    note: str | None = None
    outliers: tuple[Line, ...] = ()


def crossings(lines: list[Line], heading_error_deg: float) -> Iterator[Crossing]:
    """Yield each emitter, or else one crossing with the reason why there is none."""
    lines = lines[:: len(lines) // _MOST_LINES + 1]
    sites = len({line.site for line in lines})
    if sites < 2:
        yield Crossing(lines, note="it was heard from one place only")
        return
    found: list[Crossing] = []
    while len(found) < _MOST_EMITTERS and len({line.site for line in lines}) >= 2:
        crossing = _Search(lines, heading_error_deg).best(sites, is_first=not found)
        if crossing.point is None and found:
            break
        found.append(crossing)
        taken = set(map(id, crossing.lines))
        lines = [line for line in lines if id(line) not in taken]
    yield found[0]._replace(outliers=tuple(lines))
    yield from found[1:]


class _Search:
    def __init__(self, lines: list[Line], heading_error_deg: float) -> None:
        self._lines, self._bias = lines, heading_error_deg
        self._origins = np.array([line.origin for line in lines])
        most = max(len(line.bearings_deg) for line in lines)
        self._options = np.array([np.resize(line.bearings_deg, most) for line in lines])
        self._own = np.array([line.sigma_deg for line in lines])
        self._sigmas = np.hypot(self._own, heading_error_deg)
        self._sites = np.array([line.site for line in lines])
        self._sources = np.array([line.sightings[0].source for line in lines])

    def best(self, sites: int, is_first: bool) -> Crossing:
        candidates = self._candidates()
        if not len(candidates):
            is_parallel = _spread(self._options[:, 0]) < _LEAST_ANGLE_DEG
            return self._none(
                _PARALLEL if is_parallel else "the lines do not meet: check the headings"
            )
        self._allow_for_scatter(candidates[np.argmax(self._scores(candidates))])
        leading = candidates[np.argsort(-self._scores(candidates), kind="stable")[:_MOST_RIVALS]]
        points = np.array([self._refined(point) for point in leading])
        members = [self._members(point) for point in points]
        together = np.array([self._coincidence(it) for it in members])
        scores = self._scores(points) + _TOGETHER * together
        best = int(np.argmax(scores))
        point, inside = points[best], members[best]
        agreeing = len(set(self._sites[inside]))
        least = 2 if is_first or together[best] > 0.5 else 3
        if agreeing < max(least, _LEAST_SHARE * sites):
            return self._none(
                "too few of the lines meet in one place: echoes, or an emitter that moves"
            )
        covariance = self._covariance(point, inside)
        offsets = point - self._origins[inside]
        reach = np.linalg.norm(offsets, axis=1).max()
        if (
            _spread(_bearings(offsets)) < _LEAST_ANGLE_DEG
            or not 6 * np.trace(covariance) < reach**2
        ):
            return self._none(_PARALLEL)
        apart = np.einsum("ij,jk,ik->i", points - point, np.linalg.inv(covariance), points - point)
        for rival in np.flatnonzero((scores > scores[best] - _RIVAL) & (apart > 4 * _GATE**2)):
            shared = np.intersect1d(members[rival], inside).size
            # One station may see two emitters in one direction, if enough others tell them apart.
            if shared > (min(agreeing, len(members[rival])) >= 3):
                return self._none("several places fit as well: add a station, or turn a line array")
        taken = _bearings(offsets) + self._misses(point)[inside]
        return Crossing([self._lines[at] for at in inside], point, covariance, taken)

    def _none(self, note: str) -> Crossing:
        return Crossing(self._lines, note=note)

    def _candidates(self) -> Floats:
        """Where two lines cross, ahead of both."""
        count, options = self._options.shape
        rays = count * options
        if rays**2 <= 2 * _MOST_PAIRS:
            first, second = np.triu_indices(rays, 1)
        else:
            first, second = np.random.default_rng(0).integers(rays, size=(2, _MOST_PAIRS))
        angles = np.radians(self._options.ravel())
        ahead = np.c_[np.sin(angles), np.cos(angles)]
        one, other = first // options, second // options
        between = self._origins[other] - self._origins[one]
        with np.errstate(all="ignore"):
            sine = _cross(ahead[first], ahead[second])
            ranges = (
                np.array([_cross(between, ahead[second]), _cross(between, ahead[first])]) / sine
            )
        is_good = ((ranges > _NEAREST_M) & (ranges < _FARTHEST_M)).all(axis=0)
        is_good &= self._sites[one] != self._sites[other]
        return np.asarray(
            self._origins[one[is_good]] + ranges[0, is_good, None] * ahead[first[is_good]]
        )

    def _misses(self, point: Floats) -> Floats:
        """Degrees by which each line, or its nearest alias, passes a point."""
        misses = turn(self._options - _bearings(point - self._origins)[:, None])
        return np.asarray(misses[np.arange(len(misses)), np.abs(misses).argmin(axis=1)])

    def _scores(self, points: Floats) -> Floats:
        """Each site counts once, by its best line."""
        starts = np.unique(self._sites, return_index=True)[1]
        fits = (np.maximum(0, _GATE**2 - (self._misses(it) / self._sigmas) ** 2) for it in points)
        return np.array([np.maximum.reduceat(fit, starts).sum() for fit in fits])

    def _members(self, point: Floats) -> Any:
        return np.flatnonzero(np.abs(self._misses(point)) < _GATE * self._sigmas)

    def _allow_for_scatter(self, point: Floats) -> None:
        """Real bearings scatter more than their sigmas say, and many sites show by how much."""
        starts = np.unique(self._sites, return_index=True)[1]
        for _ in range(3):
            misses = np.minimum.reduceat(np.abs(self._misses(point)), starts)
            near = misses[misses < _SCATTER_DEG]
            if len(near) < _ENOUGH_FOR_SCATTER:
                return
            self._sigmas = np.maximum(np.hypot(self._own, self._bias), 1.48 * np.median(near))
            point = self._refined(point)

    def _slopes(self, point: Floats, inside: Any) -> Floats:
        """Degrees of each bearing for a metre east and north."""
        east, north = (point - self._origins[inside]).T
        return np.asarray(
            np.degrees(np.c_[north, -east] / np.maximum(east**2 + north**2, _NEAREST_M**2)[:, None])
        )

    def _refined(self, point: Floats) -> Floats:
        for _ in range(6):
            inside = self._members(point)
            slopes = self._slopes(point, inside) / self._sigmas[inside, None]
            misses = (self._misses(point) / self._sigmas)[inside]
            step = np.linalg.lstsq(slopes, misses, rcond=1e-4)[0]
            if not np.linalg.norm(step) < np.linalg.norm(point - self._origins, axis=1).max():
                break
            point = point + step
        return point

    def _coincidence(self, inside: Any) -> float:
        """The share of their times that the lists have in common."""
        heard = [
            frozenset[int]().union(
                *(self._lines[at].slots for at in inside[self._sources[inside] == source])
            )
            for source in set(self._sources[inside])
        ]
        shares = [len(a & b) / len(a | b) for a, b in itertools.combinations(heard, 2)]
        return float(np.mean(shares)) if shares else 0.0

    def _covariance(self, point: Floats, inside: Any) -> Floats:
        """A list's error of heading is the same in all its lines, so it does not average out."""
        slopes, sigmas = self._slopes(point, inside), self._sigmas[inside]
        gains = np.linalg.pinv(slopes / sigmas[:, None], 1e-9) / sigmas
        own, sources = self._own[inside] ** 2, self._sources[inside]
        if (spare := len(inside) - 2) > 0:
            excess = np.mean(self._misses(point)[inside] ** 2) * len(inside) / spare - own.mean()
            alone = np.mean(np.bincount(sources)[sources] == 1)  # their bias shows as scatter
            own = own + max(0.0, excess - alone * self._bias**2) * (1 + 4 / spare)
        shifts = np.array([gains[:, sources == source].sum(axis=1) for source in set(sources)])
        return np.asarray(
            (gains * own) @ gains.T + self._bias**2 * shifts.T @ shifts + 1e-6 * np.eye(2)
        )


def _cross(one: Floats, other: Floats) -> Floats:
    return np.asarray(one[:, 0] * other[:, 1] - one[:, 1] * other[:, 0])


def _bearings(offsets: Floats) -> Floats:
    return np.asarray(np.degrees(np.arctan2(offsets[:, 0], offsets[:, 1])))


def _spread(bearings_deg: Floats) -> float:
    """The widest angle at which two lines cross. Those that face each other are parallel too."""
    aside = turn(2 * (bearings_deg - bearings_deg[0])) / 2
    return float(np.ptp(aside))
