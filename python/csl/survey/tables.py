"""A report's headings and tables in words, for the text and for the page."""

from collections.abc import Callable
from typing import NamedTuple

from ..tables import FrequencyColumn, class_text
from ..units import format_frequency
from .analysis import Document
from .times import Zone, format_length


class Table(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]
    total: int  # of which `rows` are the first


def percent(share: float | None) -> str:
    """Round a share without ever turning sometimes into never or always."""
    if share is None:
        return "unknown"
    if 0 < share < 0.001:
        return "<0.1%"
    return f"{100 * share:.0f}%" if share in (0, 1) else f"{min(100 * share, 99.9):.1f}%"


def frequency_format(layout: Document) -> Callable[[float], str]:
    """Return a formatter that keeps to one unit, and tells the channels apart."""
    width = layout["channel_width_hz"]
    largest = max(abs(layout["low_hz"][0]), abs(layout["low_hz"][-1] + width))
    return FrequencyColumn(largest, width, relative=not layout["tuned"]).format


def heading(layout: Document, zone: Zone) -> list[tuple[str, str]]:
    at, width = frequency_format(layout), layout["channel_width_hz"]
    channels = f"{len(layout['low_hz']):,} of {format_frequency(width)}, {at(layout['low_hz'][0])}"
    channels += f" to {at(layout['low_hz'][-1] + width)}"
    occupancy = percent(layout["band_occupancy"])
    if layout["band_unknown"]:
        occupancy += f" of what is known; {percent(layout['band_unknown'])} is unknown"
    span = zone.span(layout["start_s"], layout["end_s"])
    lines = [
        ("Sensed", f"{format_length(layout['seconds'])}, {span}"),
        ("Channels", channels + ("" if layout["tuned"] else " from an unknown centre")),
        ("Airtime", percent(layout["band_airtime"])),
        ("Occupancy", occupancy),
    ]
    if (hour := layout["busiest_hour"]) and layout["end_s"] - layout["start_s"] > 3600:
        text = f"{percent(hour['occupancy'])}, {zone.span(hour['start_s'], hour['end_s'])}"
        sensed = f", sensed for {format_length(hour['seconds'])}" * (hour["seconds"] < 3240)
        lines.append(("Busiest hour", text + sensed))
    if layout["signals"]:
        left_out = {"artefacts": layout["artefacts"], "too faint to group": layout["faint_signals"]}
        parts = "".join(f"; {name}: {number:,}" for name, number in left_out.items() if number)
        lines.append(("Signals", f"{layout['signals']:,}{parts}"))
    if baseline := layout["baseline"]:
        text = "covers none of these channels"
        if layout["changes"] is not None:
            span = zone.span(baseline["start_s"], baseline["end_s"])
            text = f"{format_length(baseline['seconds'])}, {span}"
            if baseline["level_unit"] != layout["level_unit"]:
                text += f"; its levels are in {baseline['level_unit']}, and are not compared"
        lines.append(("Baseline", text))
    return lines


def findings(layout: Document, most: int) -> list[Table]:
    """Return the changes, if there is a baseline, the emitters and the free bands."""
    at, unit = frequency_format(layout), layout["level_unit"]
    header = ["Frequency", "Bandwidth", "Kind", "Count", "Interval", "Duration", "Power", "Bearing"]
    listed = [*layout["emitters"], *(layout["changes"] or ())]
    optional: dict[str, Callable[[Document], str]] = {
        "Class": lambda it: class_text(it["modulation"], it["symbol_rate_hz"]),
        "Name": lambda it: it["name"] or "-",
    }
    known = {
        title: cell for title, cell in optional.items() if any(cell(it) != "-" for it in listed)
    }
    header += known

    def cells(emitter: Document, level_unit: str) -> list[str]:
        interval_s, duration_s = emitter["interval_s"], emitter["duration_s"]
        return [
            at(emitter["frequency_hz"]),
            _bandwidth(emitter),
            emitter["kind"],
            "-" if emitter["count"] is None else f"{emitter['count']:,}",
            "-" if interval_s is None else format_length(interval_s),
            format_length(duration_s if emitter["kind"] == "burst" else emitter["on_s"]),
            f"{emitter['power_db']:.1f} {level_unit}",
            "-" if emitter["bearing_deg"] is None else f"{round(emitter['bearing_deg']) % 360} deg",
            *(cell(emitter) for cell in known.values()),
        ]

    tables = []
    if (changes := layout["changes"]) is not None:
        old_unit = layout["baseline"]["level_unit"]
        rows = [
            [_change(it), *cells(it, old_unit if "gone" in it["change"] else unit)]
            for it in changes[:most]
        ]
        tables.append(Table("Changes from the baseline", ["Change", *header], rows, len(changes)))
    rows = [cells(emitter, unit) for emitter in layout["emitters"][:most]]
    tables.append(Table("Emitters", header, rows, len(layout["emitters"])))
    rows = [
        [
            at(band["low_hz"]),
            at(band["high_hz"]),
            format_frequency(round(band["high_hz"] - band["low_hz"], 3)),
            percent(band["highest_duty"]),
            format_length(band["sensed_s"]),
        ]
        for band in layout["free_bands"][:most]
    ]
    header = ["From", "To", "Width", "Detections", "Sensed"]
    return [*tables, Table("Free bands", header, rows, len(layout["free_bands"]))]


def channel_table(layout: Document, title: str, chosen: list[int], most: int) -> Table:
    at, width = frequency_format(layout), layout["channel_width_hz"]
    levels = [layout[key] for key in ("mean_db", "peak_db", "floor_db")]
    rows = [
        [
            at(layout["low_hz"][channel] + width / 2),
            percent(layout["airtime"][channel]),
            percent(layout["occupancy"][channel]),
            percent(layout["unknown"][channel]),
            *("-" if it[channel] is None else f"{it[channel]:.1f}" for it in levels),
        ]
        for channel in chosen[:most]
    ]
    names = [f"{name} {layout['level_unit']}" for name in ("Mean", "Peak", "Floor")]
    return Table(title, ["Frequency", "Airtime", "Occupancy", "Unknown", *names], rows, len(chosen))


def alert_line(alert: Document) -> str:
    place = format_frequency(round(alert["frequency_hz"], -2))
    bearing = "" if alert["bearing_deg"] is None else f", bearing {alert['bearing_deg']:.0f} deg"
    return (
        f"{Zone('UTC').moment(alert['time_s']):%Y-%m-%d %H:%M:%S} UTC {_change(alert)}: "
        f"{place}{'' if alert['tuned'] else ' from the centre'}, {_bandwidth(alert)} wide, "
        f"{alert['power_db']:.1f} {alert['level_unit']}{bearing}"
        + "".join(f", {alert[key]}" for key in ("modulation", "name") if alert[key])
    )


def _bandwidth(emitter: Document) -> str:
    return format_frequency(float(f"{emitter['bandwidth_hz']:.3g}"))


def _change(change: Document) -> str:
    rise = "" if change["rise_db"] is None else f"{change['rise_db']:.0f} dB "
    return f"{rise}{change['change']}"
