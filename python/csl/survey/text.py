"""A report as text for people, and as CSV."""

import csv
import io
from typing import Any

from ..errors import CslError
from ..tables import printable
from . import tables
from .analysis import Document, layouts_of
from .emitters import Emitter
from .times import Zone

DEFAULT_ROWS = 20
# Later releases add columns at the end.
_ADDED_KEYS = ("lowest_hz", "highest_hz", "name", "modulation", "symbol_rate_hz")
_EMITTER_KEYS = tuple(key for key in Emitter.__dataclass_fields__ if key not in _ADDED_KEYS)
_LEVEL_KEYS = ("mean_db", "peak_db", "floor_db")
_CHANNEL_KEYS = ("low_hz", "sensed_s", "duty", "unknown", "occupancy", *_LEVEL_KEYS)
CSV_COLUMNS = {
    "channels": (
        "layout",
        "tuned",
        "low_hz",
        "high_hz",
        *_CHANNEL_KEYS[1:],
        "level_unit",
        "airtime",
    ),
    "hours": ("layout", "start", "start_s", "seconds", "occupancy", "unknown"),
    "free_bands": ("layout", "tuned", "low_hz", "high_hz", "highest_duty", "sensed_s"),
    "emitters": ("layout", "tuned", *_EMITTER_KEYS, "level_unit", *_ADDED_KEYS),
    "changes": ("layout", "tuned", "change", "rise_db", *_EMITTER_KEYS, *_ADDED_KEYS),
    "runs": ("id", "source", "method", "clock", "start", "start_s", "end_s"),
}


def as_text(document: Document, most: int = DEFAULT_ROWS) -> str:
    zone, runs = Zone(document["timezone"]), len(document["runs"])
    head = [("Survey", f"{document['survey']}, {runs:,} run{'s' * (runs != 1)}")]
    head += [("Note", note) for note in document["notes"]]
    layouts = layouts_of(document)
    sections = []
    for number, layout in enumerate(layouts, 1):
        head += [("Layout", f"{number} of {len(layouts)}")] * (len(layouts) > 1)
        sections.append(
            [f"{label:<14}{text}" for label, text in head + tables.heading(layout, zone)]
        )
        head = []
        sections += map(_lines, tables.findings(layout, most))
        shares = [sum(it) for it in zip(layout["duty"], layout["unknown"], strict=True)]
        busy = [channel for channel, share in enumerate(shares) if share > layout["free_limit"]]
        busy.sort(key=lambda channel: (-layout["airtime"][channel], -layout["duty"][channel]))
        title = f"Channels occupied or unknown over {100 * layout['free_limit']:g}% of the time"
        sections.append(_lines(tables.channel_table(layout, title, busy, most)))
    return "\n\n".join("\n".join(map(printable, lines)) for lines in sections) + "\n"


def _lines(table: tables.Table) -> list[str]:
    if not table.rows:
        return [f"{table.title}: none"]
    shown = f", of which the first {len(table.rows)}" * (len(table.rows) < table.total)
    rows = [table.header, *table.rows]
    widths = [max(map(len, column)) + 2 for column in zip(*rows, strict=True)]
    lines = ["".join(map(str.rjust, row, widths)) for row in rows]
    return [f"{table.title}: {table.total:,}{shown}", *lines]


def as_csv(document: Document, table: str) -> str:
    """Return one table, with a header. An empty cell is a value that is not known."""
    if table == "changes" and document["baseline"] is None:
        raise CslError("there are changes only from a baseline: give --baseline or --baseline-to")
    zone = Zone(document["timezone"])
    rows = document["runs"]
    if table != "runs":
        rows = [
            {"layout": number, "tuned": int(it["tuned"]), "level_unit": it["level_unit"], **row}
            for number, it in enumerate(layouts_of(document), 1)
            for row in (_channel_rows(it) if table == "channels" else it[table] or ())
        ]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(CSV_COLUMNS[table])
    writer.writerows(
        [
            zone.iso(row["start_s"]) if key == "start" else _inert(row[key])
            for key in CSV_COLUMNS[table]
        ]
        for row in rows
    )
    return text.getvalue()


def _channel_rows(layout: Document) -> list[Document]:
    return [
        {"high_hz": round(low_hz + layout["channel_width_hz"], 3)}
        | {key: layout[key][channel] for key in (*_CHANNEL_KEYS, "airtime")}
        for channel, low_hz in enumerate(layout["low_hz"])
    ]


def _inert(value: Any) -> Any:
    """Keep a spreadsheet from running text as a formula, even one that splits at semicolons."""
    if not isinstance(value, str):
        return value
    parts = printable(value).split(";")
    return ";".join("'" * it.lstrip(' "').startswith(("=", "+", "-", "@")) + it for it in parts)
