# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples written out as text or CSV."""

import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TextIO

import numpy as np
from numpy.typing import NDArray

from ..errors import CslError
from . import decoded, limits, statements
from .parts import Mark, Part, Region, Request
from .text_columns import Columns, choose_columns
from .text_table import Table, encoding_of, find_table, is_blank, is_text, number

HEAD_BYTES = 1 << 16
_HEAD_LINES = 1000
_BLOCK_CELLS = 1 << 16
# With more cells than this on a line, the samples run along the lines.
_MOST_COLUMNS = 2 * limits.ANTENNAS + 2
# A time column without a unit that gives a lower rate is hardly in seconds.
_LEAST_RATE = 8000

_Row = tuple[int, list[str]]  # the line's number and its cells


def holds_samples(path: Path) -> bool:
    """Tell whether a text file is plainly a recording, rather than notes or results."""
    try:
        region = Region.of_file(path)
        if not is_text(region.read(HEAD_BYTES)):
            return False
        with _open(region) as file:
            head, table = _head(_lines(file, region.name), region.name)
        if table.width > _MOST_COLUMNS:
            return len(table.columns) == table.width
        columns = choose_columns(table, head, region.name)
    except (CslError, OSError):
        return False
    is_bare_pair = len(columns.samples) == 2 and table.width <= 3 and not columns.titles
    return columns.is_complex or columns.is_paired or is_bare_pair


def read(region: Region, request: Request) -> Part:
    name = region.name
    limits.check_text(region.size, name)
    with _open(region) as file:
        lines = _lines(file, name)
        head, table = _head(lines, name)
        body = table.dialect.rows(itertools.chain(head[table.first_line :], lines))
        rows: Iterator[_Row] = (
            row for row in enumerate(body, table.first_line + 1) if not is_blank(row[1])
        )
        if table.width > _MOST_COLUMNS and len(table.columns) > table.width - 2:
            columns, rows = _transposed(rows, region)
            width = len(columns.samples)
        else:
            columns, width = choose_columns(table, head, name), table.width
        copy, stamps = _decode(rows, columns, width, name)

    count = len(columns.samples) // (2 if columns.is_paired else 1)
    is_complex = columns.is_complex or columns.is_paired
    part = decoded.part_of(region, copy, count, is_complex, request, "its text")
    if columns.titles and not is_complex and not request.datatype:
        listed = ", ".join(repr(title[:20]) for title in columns.titles[:4])
        part.warn(f"taking the columns {listed} as I and Q; if they are not, give --format rf32")
    if part.tracks[0].frame_size == 4 * len(columns.samples) * (1 + columns.is_complex):
        _take_rate(part, stamps, columns.time_unit)
    statements.apply(part, statements.in_lines(head[: table.first_line]), "its line {}")
    return part


def _open(region: Region) -> TextIO:
    return region.path.open(encoding=encoding_of(region.read(2)), errors="replace")


def _lines(file: TextIO, name: str) -> Iterator[str]:
    while line := file.readline(limits.TEXT_LINE_BYTES + 1):
        if len(line) > limits.TEXT_LINE_BYTES:
            raise CslError(
                f"{name} has a line of over {limits.TEXT_LINE_BYTES >> 20} MiB; "
                "write one sample on each line"
            )
        yield line


def _head(lines: Iterator[str], name: str) -> tuple[list[str], Table]:
    head: list[str] = []
    size = 0
    for line in lines:
        head.append(line)
        size += len(line)
        if len(head) == _HEAD_LINES or size > limits.TEXT_LINE_BYTES:
            break
    if head and head[0].startswith("# Created by Octave"):
        raise CslError(f"{name} is in Octave's text format; save it again with -v7")
    table = find_table(head)
    if table is None:
        raise CslError(
            f"{name} is text with no table of numbers in its first {_HEAD_LINES:,} lines, so it "
            "is not a recording; name an IQ file, or one with columns of I and Q"
        )
    return head, table


def _transposed(rows: Iterator[_Row], region: Region) -> tuple[Columns, Iterator[_Row]]:
    cure = "write one sample on each line"
    if region.size > limits.TEXT_LINE_BYTES:
        raise CslError(f"{region.name} is too large to have its samples along the lines; {cure}")
    series = [
        [cell for cell in cells if cell.strip()]
        for _, cells in itertools.islice(rows, _MOST_COLUMNS)
    ]
    if len(series) == _MOST_COLUMNS or len({len(cells) for cells in series}) > 1:
        raise CslError(f"{region.name} is not a table of antennas by samples; {cure}")
    is_complex = any(isinstance(number(cell), complex) for cell in series[0][:_HEAD_LINES])
    columns = Columns(tuple(range(len(series))), is_complex)
    return columns, ((0, list(cells)) for cells in zip(*series, strict=True))


def _decode(
    rows: Iterator[_Row], columns: Columns, width: int, name: str
) -> tuple[decoded.Copy, list[tuple[int, float]]]:
    """Return the copy, and the times of some of its rows."""
    copy, count = decoded.Copy(), 0
    stamps: list[tuple[int, float]] = []
    while block := list(itertools.islice(rows, max(_BLOCK_CELLS // width, 1))):
        for line, cells in block:
            if len(cells) != width and (
                len(cells) <= max(*columns.samples, columns.time or 0)
                or not is_blank(cells[width:])
            ):
                raise CslError(
                    f"{name}, line {line}: {len(cells)} cell(s), where the table has {width}; "
                    "mend or remove that line"
                )
        values = [_column(block, n, columns.is_complex, name) for n in columns.samples]
        with np.errstate(over="ignore"):
            frames = np.stack(values, axis=1).astype("<c8" if columns.is_complex else "<f4")
        copy.append(frames.tobytes(), name)
        if columns.time is not None:
            picked = sorted({*range(0, len(block), 64), len(block) - 1})
            times = _column([block[n] for n in picked], columns.time, False, name)
            stamps += zip((count + n for n in picked), times, strict=True)
        count += len(block)
    return copy, stamps


def _column(block: list[_Row], index: int, is_complex: bool, name: str) -> NDArray[Any]:
    cells = [row[index] for _, row in block]
    try:
        if "_" not in "".join(cells):  # Python would read 2_048 as 2048
            return np.array([float(cell) for cell in cells])
    except ValueError:
        pass
    values = [number(cell) for cell in cells]
    for (line, _), cell, value in zip(block, cells, values, strict=True):
        if value is None or (isinstance(value, complex) and not is_complex):
            where = f"line {line}, column {index + 1}" if line else f"row {index + 1}"
            raise CslError(
                f"{name}, {where}: {cell.strip()[:30]!r} is not a number such as -0.25; "
                "mend it, or write NaN for a lost sample"
            )
    return np.array(values)


def _take_rate(part: Part, stamps: list[tuple[int, float]], unit: float | None) -> None:
    if len(stamps) < 2:
        return
    rows, times = np.array(stamps).T
    with np.errstate(all="ignore"):
        step = (times[-1] - times[0]) / rows[-1]
        stray = np.abs(times - times[0] - rows * step).max() / step  # in samples
        rate = float(1 / (step * (unit or 1)))
    if not 0 <= stray <= 2:
        part.doubts["rate"] = "its times are not evenly spaced"
        part.warn("its times are not evenly spaced, so samples may be missing")
    elif limits.is_rate(rate) and (unit or rate >= _LEAST_RATE):
        # The roundest rate that the rounding of the times allows.
        slack = rate * max(2 * stray / rows[-1], 1e-12)
        rounded = (float(f"{rate:.{digits}g}") for digits in range(1, 18))
        part.marks = [Mark(rate=next(each for each in rounded if abs(each - rate) <= slack))]
        part.origins["rate"] = "its time column" + ("" if unit else ", taken as seconds")
