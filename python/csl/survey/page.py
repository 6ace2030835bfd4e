"""A report as one HTML page that needs no other file and no network."""

import base64
import hashlib
import html
import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..tables import printable
from . import tables
from .analysis import Document, layouts_of
from .page_assets import SCRIPT, STYLE
from .picture import BUSY_COLOURS, UNKNOWN_COLOUR, UNSENSED_COLOUR, Picture
from .times import Zone, format_length

_MOST_ROWS = 2000
_MOST_CHARTS = 12


def as_page(document: Document, pictures: list[Picture], title: str) -> str:
    zone = Zone(document["timezone"])
    layouts = layouts_of(document)
    body = [_tag("h1", title), *(_tag("p", note) for note in document["notes"])]
    for number, layout in enumerate(layouts):
        body.append("<section>")
        if len(layouts) > 1:
            body.append(_tag("h2", f"Layout {number + 1} of {len(layouts)}"))
        lines = (_tag("dt", name) + _tag("dd", text) for name, text in tables.heading(layout, zone))
        body.append(f"<dl>{''.join(lines)}</dl>")
        if number < _MOST_CHARTS:
            body.append(_chart(layout, pictures[number], zone))
        body += (_table(table, True) for table in tables.findings(layout, _MOST_ROWS))
        body += (_table(table, False) for table in _details(layout, zone))
        body.append("</section>")
    runs = [
        [run["source"], run["method"], zone.span(run["start_s"], run["end_s"]), run["clock"]]
        for run in document["runs"][-_MOST_ROWS:]
    ]
    header = ["Source", "Method", "Time", "Dated by"]
    body.append(_table(tables.Table("Runs", header, runs, len(document["runs"])), True))
    # Should any name slip past the escaping, the browser would still run and fetch nothing.
    policy = f"default-src 'none'; script-src {_hash(SCRIPT)}; style-src {_hash(STYLE)}"
    head = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"{_tag('title', title)}\n<style>{STYLE}</style>\n</head>\n<body>",
    ]
    return "\n".join([*head, *body, f"<script>{SCRIPT}</script>\n</body>\n</html>\n"])


def _tag(name: str, text: str) -> str:
    return f"<{name}>{html.escape(printable(text))}</{name}>"


def _hash(source: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()}'"


def _details(layout: Document, zone: Zone) -> Iterator[tables.Table]:
    yield tables.channel_table(layout, "Channels", list(range(len(layout["duty"]))), _MOST_ROWS)
    rows = [
        [f"{hour:02}:00", tables.percent(share)]
        for hour, share in enumerate(layout["hour_of_day"])
        if share is not None
    ]
    if len(rows) > 1:
        yield tables.Table(
            "Hours of the day", [f"Hour ({zone.name})", "Occupancy"], rows, len(rows)
        )


def _table(table: tables.Table, is_open: bool) -> str:
    shown = f", of which {len(table.rows):,} are shown" * (len(table.rows) < table.total)
    summary = _tag("summary", f"{table.title}: {table.total:,}{shown}")
    if not table.rows:
        return _tag("h3", f"{table.title}: none")
    header = "".join(f"<th>{_tag('button', name)}</th>" for name in table.header)
    rows = "\n".join(f"<tr>{''.join(_tag('td', cell) for cell in row)}</tr>" for row in table.rows)
    return (
        f'<details{" open" * is_open}>{summary}<div class="rows"><table>'
        f"<thead><tr>{header}</tr></thead><tbody>\n{rows}\n</tbody></table></div></details>"
    )


def _chart(layout: Document, picture: Picture, zone: Zone) -> str:
    occupied, unknown, peak_db = picture.layers()
    lowest, highest = picture.level_range()
    rows = picture.start_s + picture.row_s * np.arange(len(occupied))
    data = {
        "columns": occupied.shape[1],
        "lowHz": picture.low_hz,
        "highHz": picture.high_hz,
        "tuned": layout["tuned"],
        "rowNames": [zone.iso(start_s).replace("T", " ") for start_s in rows.tolist()],
        "rowLength": format_length(picture.row_s),
        "ticks": [
            ((at - picture.start_s) / (picture.end_s - picture.start_s), name)
            for at, name in picture.time_ticks(zone)
        ],
        "levels": (lowest, highest, printable(layout["level_unit"])),
        "colours": (BUSY_COLOURS, UNKNOWN_COLOUR, UNSENSED_COLOUR),
        "totals": [_packed(shares) for shares in picture.column_shares(layout)],
        "cells": [_packed(it) for it in (occupied, unknown, (peak_db + 300) / 600)],
    }
    return (
        f'<figure data-chart="{html.escape(json.dumps(data))}"><div class="controls">'
        '<label>Show <select><option value="busy">occupancy</option>'
        '<option value="level">peak level</option></select></label>'
        "<output>Point to read a value. Drag across to zoom, and click to go back.</output></div>"
        '<canvas role="img" aria-label="Occupancy against frequency and time"></canvas></figure>'
    )


def _packed(shares: Any) -> str:
    """Two bytes each: 0 to 60000, or 65535 for NaN. Sometimes does not round to never."""
    steps = np.maximum(np.rint(shares.clip(0, 1) * 60000), shares > 0)
    return base64.b64encode(np.nan_to_num(steps, nan=65535).astype("<u2").tobytes()).decode()
