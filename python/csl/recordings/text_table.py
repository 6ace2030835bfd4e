# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the table of numbers in a text file, however a program or a spreadsheet wrote it."""

import codecs
import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

# A spreadsheet's #DIV/0!, #N/A or #### is a spoilt cell, not a comment.
_COMMENT = re.compile(r"\s*(%|//|#(?![A-Z/0]+[!?]|N/A|#+[,;\t]))")
_SEPARATORS = (";", "\t", "|", ",", " ")
_SAMPLED_LINES = 60
_SAMPLED_CHARACTERS = 1 << 13
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f\x7f]")
_SPACED_COMPLEX = re.compile(r"(?<=[\d.]) +([-+]) +(?=[\d.]+(?:[eE][-+]?\d+)?[ij])")
_BRACKETED_PAIR = re.compile(r"\(([^(),\s]+), ?([^(),\s]+)\)")
_GROUPED_WHOLE = re.compile(r"[-+]?([1-9]\d{0,2}([,.]\d{3})*|0)")


def encoding_of(head: bytes) -> str:
    is_wide = head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return "utf-16" if is_wide else "utf-8-sig"


def is_text(head: bytes) -> bool:
    """Samples of any type stray into the control characters, or else hold no blank or comma."""
    encoding = encoding_of(head)
    text = head.decode(encoding, "replace")[:-1]  # the last character may be cut
    if _CONTROL.search(text) or not re.search(r"[\s,]", text, re.ASCII):
        return False
    is_utf_8 = encoding != "utf-16" and "\N{REPLACEMENT CHARACTER}" not in text
    return is_utf_8 or len(text.encode("ascii", "ignore")) > 0.7 * len(text)


@dataclass(frozen=True)
class Dialect:
    separator: str

    def rows(self, lines: Iterable[str]) -> Iterator[list[str]]:
        """Yield the cells of each line. A comment has none."""
        for line in lines:
            if _COMMENT.match(line):
                yield []
                continue
            if "(" in line:  # as C++ prints a complex number
                line = _BRACKETED_PAIR.sub(r"\1+\2j", line)
            if self.separator == " ":
                yield _SPACED_COMPLEX.sub(r"\1", line).replace('"', "").split()
            elif '"' in line:
                yield self._quoted(line)
            else:
                yield line.rstrip("\n").split(self.separator)

    def _quoted(self, line: str) -> list[str]:
        try:
            return next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))
        except csv.Error:
            return [line]

    def titles(self, line: str) -> list[str]:
        """Return the cells of a line above the table, which may be marked as a comment."""
        return [cell.strip() for cell in next(self.rows([line.lstrip("#%/ ")]))]


def number(cell: str) -> float | complex | None:
    """Return the value of a cell such as 0.5, -0,5, 1e-3, 1+2i or (1+2j)."""
    plain = cell.strip().replace("\N{MINUS SIGN}", "-").replace(",", ".")
    try:
        if plain.rstrip(")").endswith(("i", "j")) and re.search(r"\d|nan", plain, re.IGNORECASE):
            plain = re.sub(r"\*?i(?=\)?$)", "j", re.sub(r" *([-+]) *", r"\1", plain))
            return complex(plain.replace("+-", "-"))
        return None if "_" in plain else float(plain)
    except ValueError:
        return None


def is_blank(cells: list[str]) -> bool:
    return not "".join(cells).strip()


@dataclass(frozen=True)
class Table:
    dialect: Dialect
    first_line: int  # counted from 0
    width: int  # cells in a row, numbers or not
    columns: tuple[int, ...]  # those that hold numbers


def find_table(lines: list[str]) -> Table | None:
    """Return the table that the first lines of a file run into, after any preamble."""
    lines = [_shortened(line) for line in lines]
    body = [line for line in lines if line.strip(" \t\n,;")][-_SAMPLED_LINES:]
    candidates = [
        (count * len(columns), -count * words, -rank, width, columns)
        for rank, separator in enumerate(_SEPARATORS)
        if separator != "," or not _has_decimal_commas(body)
        for (width, columns, words), count in Counter(
            (*_shape(cells), sum(number(cell) is None for cell in cells if cell.strip()))
            for cells in Dialect(separator).rows(body)
        ).items()
        if columns
    ]
    if not candidates:
        return None
    # The reading that finds the most numbers, and then leaves the fewest other cells.
    _, _, rank, width, columns = max(candidates)
    dialect = Dialect(_SEPARATORS[-rank])
    rows = list(dialect.rows(lines))
    matching = [n for n, cells in enumerate(rows) if _shape(cells) == (width, columns)]
    is_lone = len(matching) == 1
    if is_lone and len(columns) < _SAMPLED_LINES:
        return None
    if not is_lone and _numbers_the_columns(rows[matching[0]], rows[matching[1]]):
        del matching[0]
    return Table(dialect, matching[0], width, columns)


def may_group_thousands(cells: Iterable[str]) -> bool:
    """Tell whether 1,234 or 1.234 could be a whole number, as every other cell is."""
    filled = [cell.strip() for cell in cells]
    is_bare = {cell.lstrip("-+").isdigit() for cell in filled}
    return is_bare == {True, False} and all(map(_GROUPED_WHOLE.fullmatch, filled))


def _has_decimal_commas(lines: list[str]) -> bool:
    """Tell "0,025" from two whole numbers."""
    return any(re.fullmatch(r"\s*-?\d+,0\d+\s*", line) for line in lines)


def _shortened(line: str) -> str:
    """Keep the same number of cells from each very long line."""
    if len(line) <= _SAMPLED_CHARACTERS:
        return line
    ends = list(re.finditer(r"(?<![-+,;\s])[,;\s](?![-+] )", line[:_SAMPLED_CHARACTERS]))
    return line[: ends[:140][-1].start()] if ends else ""


def _shape(cells: list[str]) -> tuple[int, tuple[int, ...]]:
    return len(cells), tuple(n for n, cell in enumerate(cells) if number(cell) is not None)


def _numbers_the_columns(first: list[str], second: list[str]) -> bool:
    """pandas heads unnamed columns 0, 1, and so on."""
    counting = [str(n) for n in range(len(first))]
    return [cell.strip() for cell in first] == counting and "." in "".join(second)
