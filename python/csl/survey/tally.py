"""Occupied time and levels for each channel, from single periods up to a whole survey."""

import dataclasses
import json
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import numpy.typing as npt

from ..report import Report, unknown_mask

Floats = npt.NDArray[np.float64]
Mask = npt.NDArray[np.bool_]

# Of a channel. A radio tunes a little off, and not always by the same amount.
EDGE_TOLERANCE = 0.01
_MILLION = 1e6
_LEVEL_LIMIT_DB = 300.0
_NULL = 99999999
_CELL_FIELDS = 5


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
        return cls._of_levels(times, occupied, unknown, (power_db, power_db, floor_db))

    @classmethod
    def of_rows(cls, rows: Sequence[Any], channels: int) -> "Tally":
        """Read rows of (start_s, end_s, sensed_s, periods, cells). Raises ValueError."""
        *times, texts = zip(*rows, strict=True)
        # Several times quicker than a JSON parser, and a month holds 14 million numbers.
        text = ",".join(texts).encode().translate(None, b"[]").replace(b"null", b"%d" % _NULL)
        if text.translate(None, b"0123456789,- "):
            raise ValueError("the cells are not whole numbers")
        cells = np.fromstring(text, np.int64, sep=",").reshape(len(rows), channels, _CELL_FIELDS)
        occupied, unknown, *levels = cells.transpose(2, 0, 1)
        decibels = [np.where(level == _NULL, np.nan, level / 100) for level in levels]
        spans = np.array(times, float)
        if not (np.isfinite(spans).all() and (spans[2:] > 0).all()):
            raise ValueError("an interval has no length")
        return cls._of_levels(list(spans), occupied / _MILLION, unknown / _MILLION, decibels)

    @classmethod
    def _of_levels(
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

    def cells(self, row: int) -> str:
        """Return JSON: for each channel, two shares in millionths and three levels in 0.01 dB."""
        # Rounding must not turn sometimes into never.
        shares = np.array([self.occupied_s[row], self.unknown_s[row]]) / self.sensed_s[row]
        occupied, unknown = np.maximum(np.rint(shares * _MILLION), shares > 0)
        mean_db, floor_db = decibels(
            np.array([self.energy[row], self.floor_energy[row]]), self.measured_s[row]
        )
        levels = np.rint(100 * np.array([mean_db, self.peak_db[row], floor_db]))
        cells = np.array([occupied, np.minimum(unknown, _MILLION - occupied), *levels]).T
        whole = np.nan_to_num(cells, nan=_NULL).astype(np.int64).tolist()
        return json.dumps(whole, separators=(",", ":")).replace(str(_NULL), "null")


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
