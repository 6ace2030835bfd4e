"""Where the array is and how it points: from a position, a track, gpsd or a recording."""

import contextlib
import math
import os
import weakref
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from ..csl_python import array_path
from ..errors import CslError
from . import earth
from .track_files import Point, read_track

Position = str | Sequence[float | None]
Fix = tuple[float, float, float | None]  # latitude, longitude, heading

_WALKING_SPEED = 2.0  # metres a second: at less, a course is mostly noise
_HELD_FOR_M = 15.0  # an array that has stopped still points the same way
_LEAST_STEP_S, _LONGEST_STEP_S = 0.9, 30.0  # between positions that give a course


def as_fix(position: Position) -> Fix:
    try:
        parts: Any = position.split(",") if isinstance(position, str) else position
        latitude, longitude, *heading = (float(it) for it in parts if it is not None)
    except (TypeError, ValueError):
        latitude, longitude, heading = math.nan, math.nan, []
    if (
        not earth.is_position(latitude, longitude)
        or heading[1:]
        or not all(abs(it) <= 360 for it in heading)
    ):
        raise CslError(
            "the position must be LAT,LON or LAT,LON,HEADING in degrees, such as 47.3,8.5,90, "
            f"not {position!r}"
        )
    return latitude, longitude, heading[0] % 360 if heading else None


def stated_path(fixes: Iterable[tuple[float, Fix | None]]) -> Any:
    path = array_path(array_path.kind.stated)
    for time_s, fix in fixes:
        path.add(time_s, fix)
    return path


def logged_path(points: list[Point]) -> Any:
    path = array_path(array_path.kind.logged)
    follower = _Follower(path)
    for point in _with_courses(points):
        follower.take(point)
    return path


def make_path(
    position: Position | None,
    track: str | os.PathLike[str] | None,
    gpsd: str | None,
    warn: Callable[[str], None],
) -> Any:
    """Return None if none is given. A position may also be a path that is already made."""
    if isinstance(position, array_path):
        return position
    if sum(map(bool, (position, track, gpsd))) > 1:
        raise CslError("position, track and gpsd each say where the array is: give one of them")
    if gpsd:
        return _live_path(gpsd, warn)
    if track:
        return logged_path(read_track(track))
    return stated_path([(0.0, as_fix(position))]) if position else None


def _live_path(address: str, warn: Callable[[str], None]) -> Any:
    from .gpsd import Gpsd

    path = array_path(array_path.kind.live)
    follower = _Follower(weakref.proxy(path))

    def take(point: Point) -> None:
        with contextlib.suppress(ReferenceError):
            follower.take(point)

    client = Gpsd(address, take, warn)
    weakref.finalize(path, client.close)
    return path


class _Follower:
    """Takes the course for the heading, above walking speed."""

    def __init__(self, path: Any) -> None:
        self._path = path
        self._moving: Point | None = None

    def take(self, point: Point) -> None:
        if point.speed >= _WALKING_SPEED and math.isfinite(point.course_deg):
            self._moving = point
        elif self._moving and earth.distances(self._moving[1:3], point[1:3]) > _HELD_FOR_M:
            self._moving = None
        heading = self._moving.course_deg % 360 if self._moving else None
        self._path.add(point.time_s, (point.latitude, point.longitude, heading))


def _with_courses(points: list[Point]) -> list[Point]:
    """Fill in what the file does not state, from positions that are a second or more apart."""
    rows = np.array(points)
    for run in np.split(rows, np.flatnonzero(np.diff(rows[:, 0]) > _LONGEST_STEP_S) + 1):
        steps = np.unique((run[:, 0] - run[0, 0]) // _LEAST_STEP_S, return_index=True)[1]
        if len(steps) < 2:
            continue
        times = run[steps, 0]
        course, speed = earth.courses(run[steps, 1:3], times)
        for column, values in ((3, np.unwrap(course, period=360)), (4, speed)):
            found = np.interp(run[:, 0], times, values)
            run[:, column] = np.where(np.isfinite(run[:, column]), run[:, column], found)
    return [Point(*row) for row in rows.tolist()]
