"""How often each frequency was occupied: one map over every centre that was sensed."""

from dataclasses import dataclass

import numpy as np
import numpy.typing as npt

from ..report import Report, unknown_mask
from .writer import Writer

Floats = npt.NDArray[np.float64]
DEFAULT_PFA = 1e-3
# Edges closer than this share of a channel are the same edge.
EDGE_TOLERANCE = 1 / 8


@dataclass(frozen=True)
class DutyMap:
    """Ascending stretches of frequency: the channels, cut further where two bands overlap.

    duty is the share of the time sensed that a stretch was occupied, and unknown the share that it
    was neither occupied nor free.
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
    highest_unknown: float


@dataclass
class _Band:
    edges: Floats
    occupied: Floats
    unknown: Floats
    seconds: float = 0.0


class Occupancy:
    def __init__(self, pfa: float = DEFAULT_PFA) -> None:
        # False alarms visit every channel in a long run, so free cannot mean never occupied.
        self.free_limit = min(max(0.01, 3 * pfa), 0.5)
        self._bands: dict[tuple[int, float, int], _Band] = {}

    def add(self, report: Report) -> None:
        start, width, channels = report.channel_start_hz, report.channel_width_hz, len(report.score)
        # Rounding keeps a drifting centre from adding a band with every report.
        key = (round(start / (width * EDGE_TOLERANCE)), width, channels)
        band = self._bands.get(key)
        if band is None:
            edges = start + width * np.arange(channels + 1.0)
            band = self._bands[key] = _Band(edges, np.zeros(channels), np.zeros(channels))
        seconds = report.samples / report.rate_hz
        band.seconds += seconds
        band.occupied[list(report.occupied)] += seconds
        if report.unknown or report.overloaded or not report.valid:
            band.unknown[unknown_mask(report)] += seconds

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
        seconds, occupied, unknown = np.zeros((3, len(middles)))
        for band in self._bands.values():
            inside = slice(*np.searchsorted(middles, band.edges[[0, -1]], side="right"))
            channel = np.searchsorted(band.edges, middles[inside]) - 1
            seconds[inside] += band.seconds
            occupied[inside] += band.occupied[channel]
            unknown[inside] += band.unknown[channel]
        seen = seconds > 0
        return DutyMap(
            low_hz=edges[:-1][seen],
            high_hz=edges[1:][seen],
            duty=occupied[seen] / seconds[seen],
            unknown=unknown[seen] / seconds[seen],
        )

    def free_bands(self) -> list[FreeBand]:
        """Return the bands known to be free in all but `free_limit` of the time, widest first."""
        duty_map = self.duty_map()
        free = duty_map.duty + duty_map.unknown <= self.free_limit * (1 + 1e-9)
        bands: list[FreeBand] = []
        for index in np.flatnonzero(free).tolist():
            low = float(duty_map.low_hz[index])
            duty, unknown = float(duty_map.duty[index]), float(duty_map.unknown[index])
            if duty_map.follows_on(index) and free[index - 1]:
                below = bands.pop()
                low, duty = below.low_hz, max(duty, below.highest_duty)
                unknown = max(unknown, below.highest_unknown)
            bands.append(FreeBand(low, float(duty_map.high_hz[index]), duty, unknown))
        return sorted(bands, key=lambda band: round(band.low_hz - band.high_hz, 3))


class ChannelDuty(Writer):
    """The share of the time that each channel number was occupied, and unknown, at any tuning."""

    def __init__(self, channels: int) -> None:
        self._seconds = 0.0
        self._occupied, self._unknown = np.zeros((2, channels))

    def write(self, report: Report) -> None:
        seconds = report.samples / report.rate_hz
        self._seconds += seconds
        self._occupied[list(report.occupied)] += seconds
        self._unknown[unknown_mask(report)] += seconds

    def shares(self) -> dict[str, list[float]]:
        times = {"duty": self._occupied, "unknown": self._unknown}
        return {key: (it / (self._seconds or 1)).round(5).tolist() for key, it in times.items()}
