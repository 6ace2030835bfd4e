"""Occupied time and levels for each channel, from single periods up to a whole survey."""

import dataclasses
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import numpy.typing as npt

from .report import Report, unknown_mask

Floats = npt.NDArray[np.float64]
Mask = npt.NDArray[np.bool_]

# Of a channel. A radio tunes a little off, and not always by the same amount.
EDGE_TOLERANCE = 0.01
_LEVEL_LIMIT_DB = 300.0


class Band(NamedTuple):
    """The channels of one tuning."""

    start_hz: float
    width_hz: float
    channels: int
    tuned: bool
    level_unit: str

    @classmethod
    def of(cls, report: Report) -> "Band":
        return cls(
            float(report.channel_start_hz),
            float(report.channel_width_hz),
            len(report.score),
            report.center_hz is not None,
            report.level_unit,
        )

    @property
    def middle_hz(self) -> float:
        return self.start_hz + self.width_hz * self.channels / 2

    def is_like(self, other: "Band") -> bool:
        """Tell whether the channels are of one kind, wherever they lie."""
        drift = abs(self.width_hz - other.width_hz) * max(self.channels, other.channels)
        return drift <= EDGE_TOLERANCE * self.width_hz and (
            (self.tuned, self.level_unit) == (other.tuned, other.level_unit)
        )


@dataclasses.dataclass(frozen=True)
class Tally:
    """A row for each stretch of time in one band. The last five have a column for each channel."""

    start_s: Floats
    end_s: Floats
    sensed_s: Floats
    measured_s: Floats  # the part with valid levels
    periods: Floats
    occupied_s: Floats
    unknown_s: Floats
    energy: Floats  # power times seconds
    floor_energy: Floats  # NaN from a method that has no floor
    peak_db: Floats

    @classmethod
    def of_reports(cls, reports: Sequence[Report]) -> "Tally":
        shape = (len(reports), len(reports[0].score))
        occupied, unknown = np.zeros((2, *shape))
        power_db, floor_db = np.full((2, *shape), np.nan)
        for row, report in enumerate(reports):
            if report.occupied:
                occupied[row, list(report.occupied)] = 1
            if report.unknown or report.overloaded or not report.valid:
                unknown[row] = unknown_mask(report)
            if report.valid:
                power_db[row] = report.power_db
                floor_db[row] = np.nan if report.floor_db is None else report.floor_db
        start = np.array([report.time_s for report in reports], float)
        sensed = np.array([report.samples / report.rate_hz for report in reports])
        times = (start, start + sensed, sensed, np.ones(len(reports)))
        return cls.of_levels(times, occupied, unknown, (power_db, power_db, floor_db))

    @classmethod
    def of_levels(
        cls, times: Sequence[Floats], occupied: Floats, unknown: Floats, levels: Sequence[Floats]
    ) -> "Tally":
        start, end, sensed, periods = times
        mean_db, peak_db, floor_db = (it.clip(-_LEVEL_LIMIT_DB, _LEVEL_LIMIT_DB) for it in levels)
        is_measured = ~np.isnan(mean_db).all(axis=1)
        seconds = sensed[:, None]

        def energy(level_db: Floats) -> Floats:
            return np.where(is_measured[:, None], seconds * np.exp(level_db * np.log(10) / 10), 0)

        spans = (start, end, sensed, sensed * is_measured, periods)
        return cls(
            *spans,
            occupied * seconds,
            unknown * seconds,
            energy(mean_db),
            energy(floor_db),
            peak_db,
        )

    @classmethod
    def joined(cls, tallies: Iterable["Tally"]) -> "Tally":
        return cls(*map(np.concatenate, zip(*(vars(it).values() for it in tallies), strict=True)))

    def __len__(self) -> int:
        return len(self.start_s)

    def rows(self, chosen: Any) -> "Tally":
        return Tally(*(values[chosen] for values in vars(self).values()))

    def columns(self, chosen: slice) -> "Tally":
        return Tally(*(it if it.ndim == 1 else it[:, chosen] for it in vars(self).values()))

    def shifted(self, seconds: float) -> "Tally":
        return dataclasses.replace(self, start_s=self.start_s + seconds, end_s=self.end_s + seconds)

    def scaled(self, shares: Floats) -> "Tally":
        """Keep this share of each row's time."""
        sums = {
            name: values * (shares if values.ndim == 1 else shares[:, None])
            for name, values in vars(self).items()
            if name not in _NOT_SUMS
        }
        return dataclasses.replace(self, **sums)

    def slots(self, length_s: float) -> Floats:
        """Number each row by the multiple of `length_s` that holds its middle."""
        return np.asarray(np.floor((self.start_s + self.end_s) / 2 / length_s))

    def merged(self, keys: Floats | None = None) -> "Tally":
        """Merge neighbouring rows whose keys are equal, or else all."""
        firsts = [0] if keys is None else np.flatnonzero(np.diff(keys, prepend=np.nan))
        return Tally(
            *(_NOT_SUMS.get(name, np.add).reduceat(it, firsts) for name, it in vars(self).items())
        )


_NOT_SUMS: dict[str, Any] = {"start_s": np.minimum, "end_s": np.maximum, "peak_db": np.fmax}


def tallies_of(reports: Iterable[Report]) -> list[tuple[Band, Tally]]:
    by_band: dict[Band, list[Report]] = {}
    for report in reports:
        by_band.setdefault(Band.of(report), []).append(report)
    return [(band, Tally.of_reports(its_own)) for band, its_own in by_band.items()]


def ratio(part: Any, whole: Any) -> Floats:
    """NaN where the whole is nothing."""
    return np.asarray(part / np.where(whole > 0, whole, np.nan))


def decibels(energy: Any, seconds: Any) -> Floats:
    return np.asarray(10 * np.log10(np.maximum(ratio(energy, seconds), 1e-30)))
