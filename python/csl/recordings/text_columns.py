# SPDX-License-Identifier: GPL-3.0-or-later
"""Works out which columns of a table are I, Q and time."""

import re
from dataclasses import dataclass

import numpy as np

from ..errors import CslError
from .text_table import Table, may_group_thousands, number

_ROLES = {
    "i": r"i|re|real|inphase",
    "q": r"q|im|imag|imaginary|quadrature",
    "time": r"t|time|timestamp|seconds?",
    "other": r"f|freq|frequency|hz|[kmg]hz|power|psd|level|db\w*|mag|magnitude|phase|angle",
}
_SECONDS = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "ns": 1e-9}
_FEWEST_RISING = 8


@dataclass(frozen=True)
class Columns:
    samples: tuple[int, ...]  # in the order in which they are read
    is_complex: bool = False  # each cell holds I and Q
    is_paired: bool = False  # the titles say that they are I and Q in turn
    titles: tuple[str, ...] = ()  # of `samples`, if they have any
    time: int | None = None
    time_unit: float | None = None  # in seconds, if a title says


def choose_columns(table: Table, lines: list[str], name: str) -> Columns:
    above = [table.dialect.titles(line) for line in lines[: table.first_line] if line.strip()]
    titles, units = _titles(above[-4:], table.width)
    rows = [row for row in table.dialect.rows(lines[table.first_line :]) if len(row) == table.width]
    values = {n: [number(row[n]) for row in rows] for n in table.columns}
    roles = {n: _role(titles[n]) for n in range(table.width)}

    time = next((n for n in table.columns if roles[n][0] == "time"), None)
    counters = [n for n in table.columns if roles[n][0] not in ("i", "q") and _rises(values[n])]
    if time is None:
        time = next((n for n in counters if not titles[n]), None)
    unit = None
    if time is not None:
        words = _words(f"{titles[time]} {units[time]}")
        unit = next((_SECONDS[word] for word in words if word in _SECONDS), None)

    samples = _named_pairs(roles, table, name)
    is_paired = bool(samples)
    if is_paired:
        _check_first_rows(table, lines, titles, samples, name)
    complex_columns = [n for n in table.columns if any(isinstance(v, complex) for v in values[n])]
    if not samples:
        samples = complex_columns or [n for n in table.columns if n not in (*counters, time)]
    listed = ", ".join(repr(titles[n][:20]) for n in table.columns[:6] if titles[n])
    is_plain = not is_paired and not complex_columns
    if not samples or (is_plain and any(roles[n][0] == "other" for n in table.columns)):
        raise CslError(
            f"{name} holds a table{f' of {listed}' if listed else ''}, not I and Q samples; "
            "export the IQ samples, in columns headed I and Q"
        )
    if is_plain and rows and re.fullmatch(r"\d{4}-\d\d-\d\d", rows[0][0]) and len(samples) > 4:
        raise CslError(f"{name} holds rtl_power's spectra, not IQ samples; name an IQ file")
    if may_group_thousands(row[n] for row in rows for n in samples):
        raise CslError(
            f"{name}: a number such as 1,234 or 1.234 could be a fraction or over a thousand; "
            "save it without thousands separators"
        )
    return Columns(
        tuple(samples),
        is_complex=not is_paired and bool(complex_columns),
        is_paired=is_paired,
        titles=tuple(titles[n] for n in samples if titles[n] and number(titles[n]) is None),
        time=time,
        time_unit=unit,
    )


def _check_first_rows(
    table: Table, lines: list[str], titles: list[str], samples: list[int], name: str
) -> None:
    """A spoilt row just below the titles must not pass for part of the preamble."""
    for index in reversed(range(table.first_line)):
        cells = table.dialect.titles(lines[index])
        if cells[: samples[0] + 1] == titles[: samples[0] + 1]:
            return
        if len(cells) == table.width and any(number(cells[n]) is not None for n in samples):
            raise CslError(
                f"{name}, line {index + 1}: {lines[index].strip()[:40]!r} is not a row of numbers "
                "like those below it; mend or remove that line"
            )


def _titles(above: list[list[str]], width: int) -> tuple[list[str], list[str]]:
    """Return the row that names the columns, and the row below it, which may give their units."""
    fitting = [[*row, ""][:width] for row in above if width - 1 <= len(row) <= width + 1]
    blank = [""] * width
    for index in reversed(range(len(fitting))):
        if {"i", "q"} <= {_role(title)[0] for title in fitting[index]}:
            return fitting[index], [*fitting, blank][index + 1]
    # Lines such as "Rate,1000000" or a bare title name no columns.
    last = above[-1] if above else []
    is_header = len(last) == width and all(number(title) is None for title in last)
    return (last if is_header else blank), blank


def _words(title: str) -> list[str]:
    title = re.sub(r"(?i)in[-_ ]?phase", "inphase", title)
    title = re.sub(r"(?i)quadrature[-_ ]?phase", "quadrature", title)
    title = re.sub(r"(?<=[a-z])(?=[A-Z])|^(?=[IQ]data)(.)", r"\1 ", title)
    return re.findall(r"[^\W\d_]+|\d+", title.lower())


def _role(title: str) -> tuple[str | None, tuple[str, ...]]:
    """Return what a title such as "ch0_I (V)" stands for, and its words that name the antenna."""
    words = _words(title)
    for role, pattern in _ROLES.items():
        for word in words:
            if re.fullmatch(pattern, word):
                others = (other for other in words if not re.fullmatch(pattern, other))
                return role, tuple(others)
    return None, ()


def _named_pairs(
    roles: dict[int, tuple[str | None, tuple[str, ...]]], table: Table, name: str
) -> list[int]:
    halves = {kind: [n for n, (role, _) in roles.items() if role == kind] for kind in "iq"}
    if not halves["i"] or not halves["q"]:
        return []
    pairs = []
    for real in halves["i"]:
        partners = [n for n in halves["q"] if roles[n][1] == roles[real][1]] or halves["q"]
        if len(halves["i"]) != len(halves["q"]) or not partners:
            raise CslError(f"{name}: its I and Q columns do not pair up; head them I0,Q0,I1,Q1")
        halves["q"].remove(partners[0])
        halves["i"] = halves["i"][1:]
        pairs += [real, partners[0]]
    if empty := [n for n in pairs if n not in table.columns]:
        raise CslError(f"{name}: column {empty[0] + 1} holds no numbers; export both I and Q")
    return pairs


def _rises(values: list[float | complex | None]) -> bool:
    """Tell whether a column climbs steadily, as a time or an index does and samples do not."""
    known = np.array([value for value in values if isinstance(value, float)])
    if len(known) < _FEWEST_RISING or not np.isfinite(known).all():
        return False
    with np.errstate(all="ignore"):
        return bool(known[-1] > known[0] and np.all(np.diff(known) >= 0))
