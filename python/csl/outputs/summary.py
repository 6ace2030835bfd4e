"""The summary for people: signals, duty cycles and the widest free bands."""

from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from ..files import LineFile
from ..results.elapsed import Elapsed
from ..results.largest import Largest
from ..results.report import Report
from ..results.signal import Signal
from ..results.tally import Floats
from ..results.use import ChannelUse, DutyMap, FreeBand, UseCounter
from ..tables import FrequencyColumn, class_text, count, percent, printable, table
from ..units import format_duration, format_frequency
from .writer import LineWriter, Writer

DEFAULT_SIGNALS = 20
_FREE_BANDS = 5
_DUTY_COLUMNS = 8
_MOST_DUTY_ROWS = 32
_TITLES = {"burst": "Bursts", "steady": "Steady signals"}


class Summary(Writer):
    """Gathers a run in bounded memory. pfa is None when an explicit threshold decides."""

    takes_signals = True

    def __init__(
        self,
        pfa: float | None = None,
        max_signals: int = DEFAULT_SIGNALS,
        time_zero: float | None = None,
    ) -> None:
        self.counter = UseCounter()
        self._pfa = pfa
        self.periods = 0
        self.invalid = 0
        self.overloaded = 0
        self.seconds = 0.0
        self.artefacts: Counter[str] = Counter()
        self.elapsed = Elapsed(time_zero)
        self._kinds = {kind: Largest(max_signals) for kind in _TITLES}
        self._untuned = 0
        self._last: Report | None = None

    def write(self, report: Report) -> None:
        self._last = report
        self.periods += 1
        self.invalid += not report.valid
        self.overloaded += report.overloaded
        self._untuned += report.center_hz is None
        self.seconds += report.samples / report.rate_hz
        self.elapsed.start_of(report)
        self.counter.add_report(report)

    def write_signal(self, signal: Signal) -> None:
        self.counter.add_signal(signal)
        if signal.kind == "artefact":
            self.artefacts[signal.cause or "other"] += 1
        else:
            self._kinds[signal.kind].add(signal)

    @property
    def signal_count(self) -> int:
        return sum(largest.count for largest in self._kinds.values())

    def signals(self) -> list[Signal]:
        """Return the largest bursts, then the largest steady signals."""
        return [signal for largest in self._kinds.values() for signal in largest.in_order()]

    def text(self, description: Sequence[tuple[str, str]] = ()) -> str:
        """Return the summary, headed by the description's labelled lines."""
        head = [*description, *self._sensed()]
        indent = max(len(label) for label, _ in head) + 2
        sections = [[f"{label:<{indent}}{printable(text)}" for label, text in head]]
        if self.invalid < self.periods:
            use, _ = self.counter.use(self._pfa)
            duty_map = use.duty_map()
            axis = FrequencyColumn(
                max(abs(duty_map.low_hz[0]), abs(duty_map.high_hz[-1])),
                float(np.median(duty_map.high_hz - duty_map.low_hz)),
                relative=self._untuned == self.periods,
            )
            grid = (duty_map, axis, len(self.counter.totals()) == 1)
            sections += [
                self._signal_lines(axis),
                _share_lines("Airtime per channel, % of the time", duty_map.airtime, *grid),
                _share_lines("Duty cycle per channel, %", duty_map.duty, *grid),
                _free_lines(use, axis),
            ]
        return "\n\n".join("\n".join(lines) for lines in sections) + "\n"

    def _sensed(self) -> list[tuple[str, str]]:
        if self._last is None:
            return [("Sensed", "no whole period")]
        lines = [("Sensed", f"{count(self.periods, 'period')}, {format_duration(self.seconds)}")]
        partly_untuned = self._untuned if self._untuned < self.periods else 0
        for label, number, noun, meaning in (
            ("Untuned", partly_untuned, "period", "with an unknown centre, shown around 0 Hz"),
            ("Invalid", self.invalid, "period", "with NaN or Inf, so unknown"),
            ("Overloaded", self.overloaded, "period", "with no floor to show what is free"),
            ("Gaps", self._last.gaps, "gap", "in the stream"),
            ("Dropped", self._last.dropped, "period", "that the computer was too slow for"),
        ):
            if number:
                lines.append((label, f"{count(number, noun)} {meaning}"))
        return lines

    def _signal_lines(self, axis: FrequencyColumn) -> list[str]:
        lines = [f"Signals: {self.signal_count or 'none'}"]
        header = [axis.name, "Bandwidth", "Start", "Duration", "SNR", "Power"]
        known = {
            title: cell
            for title, cell in _OPTIONAL.items()
            if any(cell(signal) != "-" for signal in self.signals())
        }
        for kind, largest in self._kinds.items():
            rows = [
                [*self._row(signal, axis), *(cell(signal) for cell in known.values())]
                for signal in largest.in_order()
            ]
            if rows:
                left_out = f", of which the {len(rows)} largest" * (largest.count > len(rows))
                lines.append(f"{_TITLES[kind]}: {largest.count}{left_out}")
                lines += table([[*header, *known], *rows])
        notes = {it.bearing_note for it in self.signals() if it.bearing_note}
        lines += [f"  On bearings: {note}" for note in sorted(notes)]
        if self.artefacts:
            causes = ", ".join(f"{cause} {n}" for cause, n in sorted(self.artefacts.items()))
            lines.append(f"Artefacts, which --signals lists: {causes}")
        return lines

    def _row(self, signal: Signal, axis: FrequencyColumn) -> list[str]:
        return [
            axis.format(signal.frequency_hz),
            format_frequency(float(f"{signal.bandwidth_hz:.3g}")),
            format_duration(round(self.elapsed.start_of_signal(signal), 6)),
            format_duration(round(signal.duration_s, 6)),
            "-" if signal.snr_db is None else f"{signal.snr_db:.1f} dB",
            f"{signal.power_db:.1f} {signal.level_unit}",
        ]


class SummaryWriter(LineWriter):
    takes_signals = True

    def __init__(
        self, file: LineFile, summary: Summary, description: Sequence[tuple[str, str]] = ()
    ) -> None:
        super().__init__(file)
        self._summary = summary
        self._description = description

    def write(self, report: Report) -> None:
        self._summary.write(report)

    def write_signal(self, signal: Signal) -> None:
        self._summary.write_signal(signal)

    def flush(self) -> None:
        self._file.write(self._summary.text(self._description))


def _free_lines(use: ChannelUse, axis: FrequencyColumn) -> list[str]:
    limit = f"in use at most {100 * use.free_limit:g}% of the time"
    title = f"Widest free bands ({limit}, and by no listed signal)"
    rows = [
        [
            axis.format(band.low_hz),
            axis.format(band.high_hz),
            format_frequency(round(band.high_hz - band.low_hz, 3)),
            _use(band),
        ]
        for band in use.free_bands()[:_FREE_BANDS]
    ]
    if not rows:
        return [f"{title}: none"]
    return [title, *table([["From", "To", "Width", "In use"], *rows])]


def _use(band: FreeBand) -> str:
    if band.highest_unknown:
        return percent(band.highest_duty + band.highest_unknown) + "%?"
    return percent(band.highest_duty) + "%" if band.highest_duty else "never"


def _bearing(signal: Signal) -> str:
    if signal.bearing_deg is None:
        return "-"
    return " or ".join(f"{it:.0f}" for it in (signal.bearing_deg, *signal.bearing_aliases_deg[:1]))


# Columns that are shown only if some signal has a value for them.
_OPTIONAL: dict[str, Callable[[Signal], str]] = {
    "Bearing, deg": _bearing,
    "True, deg": lambda it: "-" if it.true_bearing_deg is None else f"{it.true_bearing_deg:.0f}",
    "Class": lambda it: class_text(it.modulation, it.symbol_rate_hz, it.spreading_factor),
    "Name": lambda it: printable(it.name or "-"),
}


def _share_lines(
    title: str, shares: Floats, duty_map: DutyMap, axis: FrequencyColumn, numbered: bool
) -> list[str]:
    starts: list[int] = []
    for index in range(len(duty_map.duty)):
        if not duty_map.follows_on(index) or index - starts[-1] == _DUTY_COLUMNS:
            starts.append(index)
    spans = [slice(*ends) for ends in zip(starts, [*starts[1:], len(duty_map.duty)], strict=True)]
    legend = ["'.' is never"]
    if duty_map.unknown.any():
        legend.append("'?' was unknown at times, so may be more")
    if len(spans) > _MOST_DUTY_ROWS:
        spans = [s for s in spans if duty_map.duty[s].any() or duty_map.unknown[s].any()]
        legend.append("rows never occupied are left out")
    rows = [["Channel", "Starts at"]]
    for span in spans:
        cells = [
            (percent(duty) if duty else "") + ("?" if unknown else "") or "."
            for duty, unknown in zip(shares[span], duty_map.unknown[span], strict=True)
        ]
        channels = f"{span.start}-{span.stop - 1}"
        rows.append([channels, axis.format(duty_map.low_hz[span.start]), *cells])
    rows = rows if numbered else [row[1:] for row in rows]
    return [f"{title} ({'; '.join(legend)})", *table(rows, least_width=4)]
