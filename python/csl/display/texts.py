"""What the display says in words and figures."""

import math

from ..results.signal import Signal
from ..tables import class_text
from ..units import format_duration, format_frequency
from . import palette
from .palette import ink
from .plots import Plots
from .scene import Scene
from .spectrogram import ROWS, STEPS_PER_DB, UNSEEN

# The first is the axis's unit.
SIGNAL_COLUMNS = ("", "Width", "Length", "Ended", "SNR", "Bearing", "Class", "Name")
_LISTED_BANDS = 6
_LEGEND = (
    ("■", palette.OCCUPIED, "occupied"),
    ("■", palette.IDLE, "idle"),
    ("■", palette.UNKNOWN, "unknown"),
    ("■", palette.FREE, "free lately"),
    ("━", palette.FLOOR, "floor"),
    ("━", palette.THRESHOLD, "threshold"),
)
LEGEND = " &nbsp;".join(f"{ink(mark, colour)} {name}" for mark, colour, name in _LEGEND)


def figures(scene: Scene, undrawn: int, is_old: bool) -> str:
    band, latest = scene.panorama, scene.latest
    occupied = "?" if is_old else band.busy().sum()
    pairs = [("Occupied", ink(f"<b>{occupied}</b>", palette.CAUTION) + f" of {band.size}")]
    if unknown := band.unknown().sum():
        pairs.append(("Unknown", str(unknown)))
    pairs += [
        ("Centre", "unknown" if latest.center_hz is None else format_frequency(latest.center_hz)),
        ("Rate", format_frequency(latest.rate_hz, "S/s") if scene.has_rate else "not given"),
        ("Channel", _width(scene, band.width, 6)),
        ("Period", _length(scene, latest.samples / latest.rate_hz, 4)),
    ]
    if band.is_sweep:
        is_known = math.isfinite(band.pass_seconds)
        pairs.append(("One pass", f"{band.pass_seconds:.1f} s" if is_known else "under way"))
    counts = {"Overflows": latest.gaps, "Dropped periods": latest.dropped}
    for name, count in (counts | ({"Periods not drawn": undrawn} if undrawn else {})).items():
        pairs.append((name, ink(str(count), palette.CAUTION if count else palette.TEXT)))
    return " &nbsp; &nbsp;".join(f"{ink(name, palette.MUTED)} {value}" for name, value in pairs)


def free_bands(scene: Scene, plots: Plots, is_old: bool) -> str:
    fineness = scene.panorama.width / 10
    rows = [
        (
            f"{plots.format(low, fineness)} – {plots.format(high, fineness)}",
            ink(_width(scene, high - low), palette.FREE),
        )
        for low, high in ([] if is_old else scene.free_bands()[:_LISTED_BANDS])
    ]
    cells = "".join(
        f'<tr><td>{band}</td><td align="right">{width}</td></tr>'
        for band, width in rows or [("none known", "")]
    )
    return (
        f"<b>Widest free bands ({plots.unit})</b>"
        f'<table width="100%" style="margin-top: 4px">{cells}</table>'
    )


def read_out(scene: Scene, plots: Plots, hertz: float, age: float | None) -> str:
    """What lies under the cursor: on the waterfall if it has an age, else on the spectrum."""
    band, cells = scene.panorama, scene.spectrogram
    channel = min(max(math.floor((hertz - band.low) / band.width), 0), band.size - 1)
    column = min(max(math.floor((hertz - cells.low) / cells.column_hz), 0), cells.columns - 1)
    parts = [f"{plots.format(hertz, cells.column_hz)} {plots.unit}"]
    if age is not None:
        row = min(max(math.floor(age / cells.row_seconds), 0), ROWS - 1)
        steps, unknown = cells.picture(slice(row, row + 1), slice(column, column + 1), 1, 1)
        level = f"{steps.item() / STEPS_PER_DB:.1f} {band.level_unit}"
        parts += [f"{_length(scene, age)} ago", "not sensed" if steps.item() == UNSEEN else level]
        return " · ".join(parts + ["unknown"] * unknown.item())
    if band.current()[channel] and math.isfinite(band.level_db[channel]):
        level_db = cells.trace_db[column] if cells.is_fine else band.level_db[channel]
        parts.append(f"{level_db:.1f} {band.level_unit}")
    state = "occupied" if band.busy()[channel] else "idle" if band.idle()[channel] else "unknown"
    parts.append(f"channel {channel} is {state}")
    if state == "occupied" and math.isfinite(band.snr_db[channel]):
        parts.append(f"SNR {band.snr_db[channel]:.1f} dB")
    if state != "unknown":
        parts.append(f"in use {band.duty()[channel]:.0%} of the time")
    return " · ".join(parts)


def signal_cells(scene: Scene, signal: Signal, plots: Plots) -> list[str]:
    ago = scene.spectrogram.now - signal.time_s - signal.duration_s
    return [
        plots.format(signal.frequency_hz, scene.panorama.width / 10),
        _width(scene, signal.bandwidth_hz),
        _length(scene, signal.duration_s),
        "on" if scene.is_on(signal) else f"−{_length(scene, max(round(ago, 3), 0), 2)}",
        "" if signal.snr_db is None else f"{signal.snr_db:.0f} dB",
        "" if signal.bearing_deg is None else f"{signal.bearing_deg:.0f}°",
        scene.with_class(signal).modulation or "",
        signal.name or "",
    ]


def describe_signal(signal: Signal) -> str:
    cause = f" ({signal.cause})" if signal.cause else ""
    parts = [
        f"Signal {signal.id}",
        signal.kind + cause,
        f"{signal.power_db:.1f} {signal.level_unit}",
    ]
    known = signal.modulation and class_text(
        signal.modulation, signal.symbol_rate_hz, signal.spreading_factor
    )
    return " · ".join(filter(None, [*parts, known, signal.name, signal.bearing_note]))


def _width(scene: Scene, hertz: float, digits: int = 3) -> str:
    rounded = f"{hertz:.{digits}g}"
    return format_frequency(float(rounded)) if scene.has_rate else rounded


def _length(scene: Scene, seconds: float, digits: int = 3) -> str:
    if not scene.has_rate:
        return f"{seconds:.0f} samples"
    return format_duration(float(f"{seconds:.{digits}g}"))
