"""How often each frequency was occupied: one map over every centre that was sensed."""

from dataclasses import dataclass

import numpy as np
import numpy.typing as npt

from ..report import Report
from .track import EDGE_TOLERANCE

Floats = npt.NDArray[np.float64]
DEFAULT_PFA = 1e-3


@dataclass(frozen=True)
class DutyMap:
    """Ascending stretches of frequency: the channels, cut further where two bands overlap.

    duty is the share of valid periods with a detection. unknown is the share in which the band
    was overloaded, so that the stretch was not known to be free.
    """

    low_hz: Floats
    high_hz: Floats
    duty: Floats
    unknown: Floats

    def follows_on(self, index: int) -> bool:
        return index > 0 and bool(self.low_hz[index] == self.high_hz[index - 1])


@dataclass(frozen=True)
class FreeBand:
    low_hz: float
    high_hz: float
    highest_duty: float


@dataclass
class _Band:
    edges: Floats
    occupied: Floats
    unknown: Floats
    periods: int = 0


class Occupancy:
    def __init__(self, pfa: float = DEFAULT_PFA) -> None:
        # False alarms visit every channel in a long run, so free cannot mean never occupied.
        self.free_limit = min(max(0.01, 3 * pfa), 0.5)
        self._bands: dict[tuple[int, float, int], _Band] = {}

    def add(self, report: Report) -> None:
        if not report.valid:
            return
        start, width, channels = report.channel_start_hz, report.channel_width_hz, len(report.score)
        # Rounding keeps a drifting centre from adding a band with every report.
        key = (round(start / (width * EDGE_TOLERANCE)), width, channels)
        band = self._bands.get(key)
        if band is None:
            edges = start + width * np.arange(channels + 1.0)
            band = self._bands[key] = _Band(edges, np.zeros(channels), np.zeros(channels))
        occupied = list(report.occupied)
        band.periods += 1
        band.occupied[occupied] += 1
        if report.overloaded:
            band.unknown += 1
            band.unknown[occupied] -= 1

    @property
    def bands(self) -> int:
        return len(self._bands)

    def duty_map(self) -> DutyMap:
        if not self._bands:
            return DutyMap(*np.zeros((4, 0)))
        edges = np.unique(np.concatenate([band.edges for band in self._bands.values()]))
        narrowest = min(width for _, width, _ in self._bands)
        edges = edges[np.diff(edges, prepend=-np.inf) > narrowest * EDGE_TOLERANCE / 2]
        middles = (edges[:-1] + edges[1:]) / 2
        periods, occupied, unknown = np.zeros((3, len(middles)))
        for band in self._bands.values():
            inside = slice(*np.searchsorted(middles, band.edges[[0, -1]], side="right"))
            channel = np.searchsorted(band.edges, middles[inside]) - 1
            periods[inside] += band.periods
            occupied[inside] += band.occupied[channel]
            unknown[inside] += band.unknown[channel]
        seen = periods > 0
        return DutyMap(
            low_hz=edges[:-1][seen],
            high_hz=edges[1:][seen],
            duty=occupied[seen] / periods[seen],
            unknown=unknown[seen] / periods[seen],
        )

    def free_bands(self) -> list[FreeBand]:
        """Return the bands known to be free in all but `free_limit` of the time, widest first."""
        duty_map = self.duty_map()
        free = duty_map.duty + duty_map.unknown <= self.free_limit
        bands: list[FreeBand] = []
        for index in np.flatnonzero(free).tolist():
            low, duty = float(duty_map.low_hz[index]), float(duty_map.duty[index])
            if duty_map.follows_on(index) and free[index - 1]:
                below = bands.pop()
                low, duty = below.low_hz, max(duty, below.highest_duty)
            bands.append(FreeBand(low, float(duty_map.high_hz[index]), duty))
        return sorted(bands, key=lambda band: round(band.low_hz - band.high_hz, 3))
