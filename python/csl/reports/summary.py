"""The summary for people: signals, duty cycles and the widest free bands."""

import math
from collections.abc import Sequence

import numpy as np

from ..report import Report
from ..units import format_duration, format_frequency
from .elapsed import Elapsed
from .files import LineFile
from .occupancy import DEFAULT_PFA, DutyMap, Occupancy
from .signals import SignalTracker
from .track import Signal
from .writer import Writer

DEFAULT_SIGNALS = 20
_FREE_BANDS = 5
_DUTY_COLUMNS = 8
_MOST_DUTY_ROWS = 32


class Summary:
    """Gathers reports in bounded memory. pfa is None when an explicit threshold decides."""

    def __init__(
        self,
        pfa: float | None = None,
        max_signals: int = DEFAULT_SIGNALS,
        time_zero: float | None = None,
    ) -> None:
        self.occupancy = Occupancy(pfa or DEFAULT_PFA)
        self.periods = 0
        self.invalid = 0
        self.overloaded = 0
        self._pfa = pfa
        self._tracker = SignalTracker(keep=max_signals, across_retunes=True)
        self._seconds = 0.0
        self._idle_decisions = 0
        self._untuned = 0
        self._elapsed = Elapsed(time_zero)
        self._last: Report | None = None

    def write(self, report: Report) -> None:
        self._last = report
        self.periods += 1
        self.invalid += not report.valid
        self.overloaded += report.overloaded
        self._untuned += report.center_hz is None
        self._seconds += report.samples / report.rate_hz
        if report.valid:
            self._idle_decisions += len(report.score) - len(report.occupied)
        self._tracker.add(report, self._elapsed.start_of(report))
        self.occupancy.add(report)

    def signals(self) -> list[Signal]:
        return self._tracker.signals()

    def text(self, description: Sequence[tuple[str, str]] = ()) -> str:
        """Return the summary, headed by the description's labelled lines."""
        head = [*description, *self._sensed()]
        indent = max(len(label) for label, _ in head) + 2
        sections = [[f"{label:<{indent}}{text}" for label, text in head]]
        duty_map = self.occupancy.duty_map()
        if len(duty_map.duty):
            axis = _FrequencyColumn(duty_map, relative=self._untuned == self.periods)
            sections += [
                self._signal_lines(axis),
                _duty_lines(duty_map, axis, numbered=self.occupancy.bands == 1),
                self._free_lines(axis),
            ]
        return "\n\n".join("\n".join(lines) for lines in sections) + "\n"

    def _sensed(self) -> list[tuple[str, str]]:
        if self._last is None:
            return [("Sensed", "no whole period")]
        lines = [("Sensed", f"{count(self.periods, 'period')}, {format_duration(self._seconds)}")]
        partly_untuned = self._untuned if self._untuned < self.periods else 0
        for label, number, noun, meaning in (
            ("Untuned", partly_untuned, "period", "with an unknown centre, shown around 0 Hz"),
            ("Invalid", self.invalid, "period", "with NaN or Inf, left out"),
            ("Overloaded", self.overloaded, "period", "too full to show what is free"),
            ("Gaps", self._last.gaps, "gap", "in the stream"),
            ("Dropped", self._last.dropped, "period", "that the computer was too slow for"),
        ):
            if number:
                lines.append((label, f"{count(number, noun)} {meaning}"))
        return lines

    def _signal_lines(self, axis: "_FrequencyColumn") -> list[str]:
        signals, total = self.signals(), self._tracker.count()
        if not signals:
            return ["Signals: none"]
        title = f"Signals: {total}"
        if total > len(signals):
            title += f", of which the {len(signals)} largest"
        rows = [
            [
                axis.format((signal.low_hz + signal.high_hz) / 2),
                format_frequency(round(signal.high_hz - signal.low_hz, 3)),
                format_duration(round(signal.start_s, 6)),
                format_duration(round(signal.end_s - signal.start_s, 6)),
                "-" if signal.snr_db is None else f"{signal.snr_db:.1f} dB",
                f"{signal.power_db:.1f} dBFS",
            ]
            for signal in signals
        ]
        header = [axis.name, "Bandwidth", "Start", "Duration", "SNR", "Power"]
        lines = [title, *_table([header, *rows])]
        by_chance = round((self._pfa or 0.0) * self._idle_decisions)
        if by_chance:
            lines.append(
                f"  At a false-alarm probability of {self._pfa:g}, noise alone gives up to about "
                f"{count(by_chance, 'weak signal')} of one period."
            )
        return lines

    def _free_lines(self, axis: "_FrequencyColumn") -> list[str]:
        title = (
            f"Widest free bands (in use at most {100 * self.occupancy.free_limit:g}% of the time)"
        )
        rows = [
            [
                axis.format(band.low_hz),
                axis.format(band.high_hz),
                format_frequency(round(band.high_hz - band.low_hz, 3)),
                _percent(band.highest_duty) + "%" if band.highest_duty else "never",
            ]
            for band in self.occupancy.free_bands()[:_FREE_BANDS]
        ]
        if not rows:
            return [f"{title}: none"]
        return [title, *_table([["From", "To", "Width", "In use"], *rows])]


class SummaryWriter(Writer):
    def __init__(
        self, file: LineFile, summary: Summary, description: Sequence[tuple[str, str]] = ()
    ) -> None:
        self._file = file
        self._summary = summary
        self._description = description

    def write(self, report: Report) -> None:
        self._summary.write(report)

    def flush(self) -> None:
        self._file.write(self._summary.text(self._description))

    def close(self) -> None:
        self._file.close()


class _FrequencyColumn:
    """Formats frequencies in one unit, finely enough to tell the channels apart."""

    def __init__(self, duty_map: DutyMap, relative: bool) -> None:
        self.name = "From centre" if relative else "Frequency"
        self._sign = "+" if relative else ""
        largest = max(abs(duty_map.low_hz[0]), abs(duty_map.high_hz[-1]))
        self._scale, self._unit = (1e6, "MHz") if largest >= 1e6 else (1e3, "kHz")
        width = float(np.median(duty_map.high_hz - duty_map.low_hz))
        self._decimals = max(0, math.ceil(math.log10(self._scale / width)) + 2)

    def format(self, hertz: float) -> str:
        return f"{hertz / self._scale:{self._sign}.{self._decimals}f} {self._unit}"


def count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def _percent(share: float) -> str:
    """Round a share without ever turning sometimes into never or always."""
    if share < 0.001:
        return "<0.1"
    if share < 0.0995 or 0.995 <= share < 1:
        return f"{min(100 * share, 99.9):.1f}"
    return f"{100 * share:.0f}"


def _table(rows: list[list[str]], least_width: int = 0) -> list[str]:
    widths = [
        max(least_width, *(len(row[column]) for row in rows if column < len(row)))
        for column in range(max(map(len, rows)))
    ]
    return [
        "".join(f"  {cell:>{width}}" for cell, width in zip(row, widths, strict=False))
        for row in rows
    ]


def _duty_lines(duty_map: DutyMap, axis: _FrequencyColumn, numbered: bool) -> list[str]:
    starts: list[int] = []
    for index in range(len(duty_map.duty)):
        if not duty_map.follows_on(index) or index - starts[-1] == _DUTY_COLUMNS:
            starts.append(index)
    spans = [slice(*ends) for ends in zip(starts, [*starts[1:], len(duty_map.duty)], strict=True)]
    legend = ["'.' is never"]
    if duty_map.unknown.any():
        legend.append("'?' may be more, as the band was overloaded")
    if len(spans) > _MOST_DUTY_ROWS:
        spans = [s for s in spans if duty_map.duty[s].any() or duty_map.unknown[s].any()]
        legend.append("rows never occupied are left out")
    rows = [["Channel", "Starts at"]]
    for span in spans:
        cells = [
            (_percent(duty) if duty else "") + ("?" if unknown else "") or "."
            for duty, unknown in zip(duty_map.duty[span], duty_map.unknown[span], strict=True)
        ]
        channels = f"{span.start}-{span.stop - 1}"
        rows.append([channels, axis.format(duty_map.low_hz[span.start]), *cells])
    rows = rows if numbered else [row[1:] for row in rows]
    return [f"Duty cycle per channel, % ({'; '.join(legend)})", *_table(rows, least_width=4)]
