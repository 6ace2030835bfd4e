"""Tables as text."""

import csv
import io
from collections.abc import Iterable, Sequence
from pathlib import Path

from ..files import check_holds_no_recording, replacing

CSV_VERSION = 1


def table(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Aligned columns, for a terminal."""
    lines = [heading, *rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def markdown(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [heading, ["---"] * len(heading), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def write_text(path: Path, text: str) -> None:
    check_holds_no_recording(path)
    with replacing(path) as file:
        file.write(text.encode(errors="backslashreplace"))


def write_csv(path: Path, rows: Sequence[dict[str, object]]) -> None:
    """The keys of the first row head the columns. None and NaN are left empty."""
    text = io.StringIO()
    writer = csv.DictWriter(text, [*rows[0], "version"], lineterminator="\n")
    writer.writeheader()
    for row in rows:
        writer.writerow(
            {key: _cell(value) for key, value in row.items()} | {"version": CSV_VERSION}
        )
    write_text(path, text.getvalue())


def _cell(value: object) -> object:
    if isinstance(value, float):
        return f"{value:.5g}" if value == value else None
    return value
