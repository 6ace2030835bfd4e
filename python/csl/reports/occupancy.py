"""How often each frequency was occupied: one map over every centre that was sensed."""

from dataclasses import dataclass

import numpy as np
import numpy.typing as npt

from ..report import Report, unknown_mask
from ..signals.signal import Signal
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


_NOT_USE = ("image", "harmonic", "dc")


class _Band:
    """The seconds for which each of one tuning's channels was in each state."""

    def __init__(self, channels: int) -> None:
        self.edges: Floats = np.zeros(channels + 1)
        self.seconds = 0.0
        self.unknown, self._occupied, self._listed, self._artefacts = np.zeros((4, channels))
        self._period = 0.0

    def add(self, report: Report) -> None:
        seconds = report.samples / report.rate_hz
        self.seconds += seconds
        self._period = max(self._period, seconds)
        self._occupied[list(report.occupied)] += seconds
        if report.unknown or report.overloaded or not report.valid:
            self.unknown[unknown_mask(report)] += seconds

    def add_signal(self, signal: Signal, low_hz: float, width_hz: float) -> None:
        """low_hz is the lower edge of channel 0 while the signal was on."""
        if signal.kind != "artefact" or signal.cause in _NOT_USE:
            reach = 0.6 * signal.bandwidth_hz + width_hz / 8  # with its skirts
            first, last = (signal.frequency_hz - low_hz + np.array([-reach, reach])) // width_hz
            times = self._artefacts if signal.kind == "artefact" else self._listed
            times[max(0, int(first)) : max(0, int(last) + 1)] += (
                signal.duration_s + 2 * self._period
            )

    @property
    def occupied(self) -> Floats:
        """Less what only the receiver's artefacts explain."""
        listed = np.minimum(self._occupied, self._listed)
        return np.asarray(np.maximum(self._occupied - self._artefacts, listed))


def _tuning(result: Report | Signal) -> tuple[float | None, float]:
    return result.center_hz, result.rate_hz


class Occupancy:
    def __init__(self, pfa: float = DEFAULT_PFA) -> None:
        # False alarms visit every channel in a long run, so free cannot mean never occupied.
        self.free_limit = min(max(0.01, 3 * pfa), 0.5)
        self._bands: dict[tuple[int, float, int], _Band] = {}
        self._tunings: dict[tuple[float | None, float], _Band] = {}

    def add(self, report: Report) -> None:
        start, width, channels = report.channel_start_hz, report.channel_width_hz, len(report.score)
        # Rounding keeps a drifting centre from adding a band with every report.
        key = (round(start / (width * EDGE_TOLERANCE)), width, channels)
        band = self._bands.get(key)
        if band is None:
            band = self._bands[key] = _Band(channels)
            band.edges = start + width * np.arange(channels + 1.0)
            self._tunings[_tuning(report)] = band
        band.add(report)

    def add_signal(self, signal: Signal) -> None:
        if band := self._tunings.get(_tuning(signal)):
            band.add_signal(signal, band.edges[0], band.edges[1] - band.edges[0])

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

    takes_signals = True

    def __init__(self, channels: int) -> None:
        self._band = _Band(channels)
        self._plan = (0.0, 0.0)  # channel 0's lower edge and the width, as shares of the rate

    def write(self, report: Report) -> None:
        self._band.add(report)
        low = report.channel_start_hz - (report.center_hz or 0)
        self._plan = (low / report.rate_hz, report.channel_width_hz / report.rate_hz)

    def write_signal(self, signal: Signal) -> None:
        low, width = (share * signal.rate_hz for share in self._plan)
        if width:
            self._band.add_signal(signal, low + (signal.center_hz or 0), width)

    def shares(self) -> dict[str, list[float]]:
        times = {"duty": self._band.occupied, "unknown": self._band.unknown}
        return {
            key: (it / (self._band.seconds or 1)).round(5).tolist() for key, it in times.items()
        }
