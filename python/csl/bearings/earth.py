"""Latitudes and longitudes of WGS 84, as metres east and north of one place."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

_RADIUS_M, _ECCENTRICITY_SQUARED = 6_378_137.0, 6.69437999e-3


def is_position(latitude: Any, longitude: Any) -> bool:
    numbers = all(
        isinstance(it, int | float) and not isinstance(it, bool) for it in (latitude, longitude)
    )
    return numbers and abs(latitude) <= 90 and abs(longitude) <= 180


def turn(degrees: Any) -> Any:
    """Return the same angle, from -180 to 180."""
    return (degrees + 180) % 360 - 180


def _axes(positions: ArrayLike) -> tuple[Floats, Floats, Floats]:
    """Return each point, and its east and north, about the earth's centre."""
    latitude, longitude = np.radians(positions).T
    sine, cosine = np.sin(latitude), np.cos(latitude)
    x, y = np.cos(longitude), np.sin(longitude)
    radius = _RADIUS_M / np.sqrt(1 - _ECCENTRICITY_SQUARED * sine**2)
    point = radius * np.array([cosine * x, cosine * y, (1 - _ECCENTRICITY_SQUARED) * sine])
    return point.T, np.array([-y, x, 0 * x]).T, np.array([-sine * x, -sine * y, cosine]).T


def distances(first: ArrayLike, second: ArrayLike) -> Floats:
    """In metres, in a straight line."""
    return np.asarray(np.linalg.norm(_axes(first)[0] - _axes(second)[0], axis=-1))


def courses(positions: Floats, times: Floats) -> tuple[Floats, Floats]:
    """Return the course in degrees, and the speed, at each of two or more positions."""
    points, east, north = _axes(positions)
    order: Any = min(2, len(times) - 1)
    velocity = np.gradient(points - points[0], times - times[0], axis=0, edge_order=order)
    eastward, northward = (velocity * east).sum(axis=1), (velocity * north).sum(axis=1)
    return np.degrees(np.arctan2(eastward, northward)) % 360, np.hypot(eastward, northward)


class Plane:
    """It touches the earth at its origin. Points on it are metres east and north."""

    def __init__(self, origin: ArrayLike) -> None:
        self._origin = np.asarray(origin, float)
        self._point, east, north = _axes(self._origin)
        self._basis = np.array([east, north]).T

    def points(self, positions: ArrayLike) -> Floats:
        return np.asarray((_axes(positions)[0] - self._point) @ self._basis)

    def convergence(self, positions: ArrayLike) -> Floats:
        """Return the bearing on the plane of true north at these positions."""
        east, north = (_axes(positions)[2] @ self._basis).T
        return np.asarray(np.degrees(np.arctan2(east, north)))

    def position(self, point: ArrayLike) -> tuple[float, float]:
        east, north = _axes(self._origin)[1:]
        up = np.cross(east, north)
        flat = self._point + self._basis @ np.asarray(point)
        weights = np.array([1, 1, 1 / (1 - _ECCENTRICITY_SQUARED)])
        a, b, c = up**2 @ weights, (flat * up) @ weights, flat**2 @ weights - _RADIUS_M**2
        x, y, z = flat + (np.sqrt(max(0, b * b - a * c)) - b) / a * up  # down to the ellipsoid
        latitude = np.arctan2(z * weights[2], np.hypot(x, y))
        return float(np.degrees(latitude)), float(np.degrees(np.arctan2(y, x)))
