"""Gives each emitter of some signal lists a position, or the reason why it has none."""

import math
import os
import statistics
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..bearings.earth import Plane, distances
from ..errors import CslError
from .crossing import Crossing, crossings
from .lines import lines_of
from .sightings import SignalList, by_frequency, read_sightings

VERSION = 1
DEFAULT_HEADING_ERROR_DEG = 1.0
ELLIPSE_SIGMAS = math.sqrt(-2 * math.log(0.05))  # holds 95%

_WIDEST_M = 1e6


class Emitter(NamedTuple):
    plane: Plane
    crossing: Crossing

    def to_dict(self) -> dict[str, Any]:
        lines, point, covariance = self.crossing[:3]
        heard = [it for line in lines for it in line.sightings]
        names = [it.name for it in heard if it.name]
        fields: dict[str, Any] = {
            "version": VERSION,
            "frequency_hz": statistics.median(it.frequency_hz for it in heard),
            "bandwidth_hz": statistics.median(it.bandwidth_hz for it in heard),
            "name": statistics.mode(names) if names else None,
            "position": None,
            **dict.fromkeys(("semi_major_m", "semi_minor_m", "major_axis_deg")),
            "lines": len(lines),
            "outliers": len(self.crossing.outliers),
            "first_s": min(it.start_s for it in heard),
            "last_s": max(it.end_s for it in heard),
            "note": self.crossing.note,
        }
        if point is not None and covariance is not None:
            position = self.plane.position(point)
            variances, axes = np.linalg.eigh(covariance)
            minor, major = (round(ELLIPSE_SIGMAS * math.sqrt(abs(it)), 2) for it in variances)
            axis = math.degrees(math.atan2(*axes[:, 1])) - float(self.plane.convergence(position))
            fields["position"] = [round(it, 7) for it in position]
            fields |= {
                "semi_major_m": major,
                "semi_minor_m": minor,
                "major_axis_deg": round(axis % 180, 1),
            }
        return fields


def find_emitters(lists: Sequence[SignalList], heading_error_deg: float) -> Iterator[Emitter]:
    if not 0 <= heading_error_deg <= 45:
        raise CslError(f"the heading's error must be from 0 to 45 degrees, not {heading_error_deg}")
    sightings = [it for source, each in enumerate(lists) for it in read_sightings(each, source)]
    if not sightings:
        raise CslError(
            "the lists hold no bearing: sense with --geometry, and --position or --track"
        )
    positions = np.array([it.position for it in sightings])
    if distances(positions, positions[0]).max() > _WIDEST_M:
        raise CslError(
            f"the stations are over {_WIDEST_M / 1e3:.0f} km apart: "
            "check that each gives its latitude first"
        )
    plane = Plane(positions[0])
    for group in by_frequency(sightings):
        for crossing in crossings(lines_of(group, plane), heading_error_deg):
            yield Emitter(plane, crossing)


def locate(
    lists: Sequence[SignalList] | str | os.PathLike[str],
    *,
    heading_error_deg: float = DEFAULT_HEADING_ERROR_DEG,
) -> list[dict[str, Any]]:
    """Return what `gr_csl locate --json` prints: a dictionary for each emitter.

    lists: for each station or drive, the file of its signals, or the signals themselves.
    heading_error_deg: one standard deviation of the error that all of a list's bearings share.
    """
    each = [lists] if isinstance(lists, str | os.PathLike) else lists
    return [it.to_dict() for it in find_emitters(each, heading_error_deg)]
