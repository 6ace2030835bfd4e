"""Channel power as CSV in rtl_power's layout: date, time, low Hz, high Hz, step, samples, dB..."""

import datetime
import math
import time
from dataclasses import dataclass

import numpy as np
import numpy.typing as npt

from ..files import LineFile
from ..results.report import Report, unknown_mask
from .writer import LineWriter

# A stream's clock counts from zero or from 1970; none has been running for three years.
_EARLIEST_UNIX_TIME = 1e8
_LATEST_UNIX_TIME = 253402300799
_SILENCE = 1e-30


@dataclass
class _Row:
    energy: npt.NDArray[np.float64]
    samples: int = 0


class RtlPowerWriter(LineWriter):
    """Writes a row for each valid period, or each band's mean power over `interval` seconds.

    epoch is the Unix time at which the stream's clock read zero. It is used only if that clock
    is not Unix time already; None sets it from the computer's clock at the first report.
    """

    def __init__(
        self, file: LineFile, interval: float | None = None, epoch: float | None = None
    ) -> None:
        super().__init__(file)
        self._interval = interval
        self._epoch = epoch
        self._rows: dict[tuple[float, float, int], _Row] = {}
        self._rows_time = math.nan

    def write(self, report: Report) -> None:
        if not report.valid:
            return
        when = self._unix_time(report)
        if self._interval:
            when = math.floor(when / self._interval) * self._interval
        if when != self._rows_time:
            self.flush()
            self._rows_time = when
        channels = len(report.power_db)
        band = (report.channel_start_hz, report.channel_width_hz, channels)
        row = self._rows.setdefault(band, _Row(np.zeros(channels)))
        power = 10 ** (np.asarray(report.power_db, np.float64) / 10)
        # A detector that measures only what it finds has no level for an unknown channel.
        power[(power < _SILENCE) & unknown_mask(report)] = np.nan
        row.energy += report.samples * power
        row.samples += report.samples
        if not self._interval:
            self.flush()

    def _unix_time(self, report: Report) -> float:
        if report.time_s >= _EARLIEST_UNIX_TIME:
            return report.time_s
        if self._epoch is None:
            self._epoch = time.time() - report.time_s - report.samples / report.rate_hz
        return self._epoch + report.time_s

    def flush(self) -> None:
        rows, self._rows = self._rows, {}
        if not rows:
            return
        seconds = math.floor(min(max(self._rows_time, 0), _LATEST_UNIX_TIME))
        moment = datetime.datetime.fromtimestamp(seconds, datetime.UTC)
        lines = []
        for (start, width, channels), row in sorted(rows.items()):
            levels = 10 * np.log10(np.maximum(row.energy / row.samples, _SILENCE))
            low = start + width / 2  # readers centre the first level on it
            lines.append(
                f"{moment:%Y-%m-%d, %H:%M:%S}, {round(low)}, {round(low + channels * width)}, "
                f"{width:.2f}, {row.samples}, {', '.join(f'{v:.2f}' for v in levels.tolist())}\n"
            )
        self._file.write("".join(lines))
