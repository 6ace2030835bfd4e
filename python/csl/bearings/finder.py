"""Makes the compiled direction finder from what a user gives."""

import os
from collections.abc import Iterable
from typing import Any

from .. import csl_python
from ..errors import CslError
from .calibration import Calibration

Geometry = str | Iterable[Iterable[float]]


def geometry_text(geometry: Geometry) -> str:
    """Return the form that --geometry takes, also of (x, y) pairs in metres."""
    if isinstance(geometry, str):
        return geometry.strip()
    try:
        return ";".join(",".join(repr(float(value)) for value in point) for point in geometry)
    except (TypeError, ValueError):
        raise CslError(
            "the geometry must be text such as 'line:0.05' or 'circle:0.12', or an (x, y) pair "
            "in metres for each antenna"
        ) from None


def make_finder(
    settings: Any,
    geometry: Geometry | None,
    calibration: Calibration | str | os.PathLike[str] | None = None,
) -> Any:
    """Return None without a geometry. Empty text counts as nothing given."""
    text = "" if geometry is None else geometry_text(geometry)
    if not text:
        if calibration:
            raise CslError(
                "a calibration serves only bearings, and they need a geometry: "
                "give one too, such as circle:0.12"
            )
        return None
    if calibration and not isinstance(calibration, Calibration):
        calibration = Calibration.load(calibration)
    try:
        return csl_python.kernel.direction_finder(text, settings.antennas, calibration or None)
    except ValueError as error:
        raise CslError(str(error)) from None
