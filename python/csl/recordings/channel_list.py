# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads lists of named channels: CHIRP's, SDR++'s, gqrx's, trunk-recorder's, or a spreadsheet's."""

import csv
import io
import json
import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import CslError
from ..units import parse_frequency
from .text_table import encoding_of

_MOST_BYTES = 16 << 20
_LONGEST_NAME = 200
_SDRPP_MODES = ("nfm", "wfm", "am", "dsb", "usb", "cw", "lsb", "")
_MODES = {
    "narrowfm": "nfm", "fmn": "nfm", "nbfm": "nfm", "wbfm": "wfm", "bfm": "wfm", "wfmmono": "wfm",
    "wfmstereo": "wfm", "wfmoirt": "wfm", "nam": "am", "amsync": "am", "cwl": "cw", "cwu": "cw",
    "cwr": "cw", "ncw": "cw", "ncwr": "cw", "demodoff": "", "rawiq": "", "auto": "",
}  # fmt: skip
_WIDTHS_HZ = {"wfm": 200e3, "am": 8e3, "dsb": 8e3, "usb": 3e3, "lsb": 3e3, "cw": 500.0}
_USUAL_WIDTH_HZ = 12.5e3
_SIDES = {"usb": 1, "lsb": -1}
# The titles that each column may have, the likeliest first.
_TITLES = {
    "frequency": ("frequency", "freq", "rxfrequency", "rxfreq", "receivefrequency", "rx", ""),
    "name": ("name", "alphatag", "label", "channelname", "station", "description",
             "comment", "channel", "tgnumber", "location"),
    "mode": ("mode", "modulation"),
    "width": ("bandwidth", "bw", "width"),
    "enable": ("enable",),
}  # fmt: skip
_UNIT = re.compile(r"(?:in)?([kmg]?hz)$")
_SCALES = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}


class Channel(NamedTuple):
    """The fields of the C++ channel_list::channel."""

    name: str
    mode: str
    frequency_hz: float
    centre_hz: float
    width_hz: float
    is_width_known: bool


def read_channel_list(name: str | os.PathLike[str]) -> list[Channel]:
    path = Path(name).expanduser()
    if not path.is_file():
        raise CslError(f"the channel list {path} is no file: check its name")
    if path.stat().st_size > _MOST_BYTES:
        raise CslError(
            f"the channel list {path} is over {_MOST_BYTES >> 20} MB: name a shorter one"
        )
    try:
        channels = list(_channels(_text(path.read_bytes())))
    except (CslError, csv.Error) as error:
        raise CslError(f"the channel list {path}: {error}") from None
    except OSError as error:
        raise CslError(f"cannot read the channel list {path}: {error.strerror}") from None
    if not channels:
        raise CslError(f"the channel list {path} holds no channel: give it a row for each")
    return channels


def _text(data: bytes) -> str:
    try:
        text = data.decode(encoding_of(data))
    except UnicodeDecodeError:
        text = data.decode("cp1252", "replace")  # as Excel saves on Windows
    if "\0" in text:
        raise CslError("it is not text: save it as CSV")
    return re.sub(r"\r\n?", "\n", text.removeprefix("\ufeff"))


def _channels(text: str) -> Iterator[Channel]:
    if text.lstrip().startswith("{"):
        return _from_sdrpp(text)
    rows = [line.split(";") for line in text.split("\n") if line.strip() and line[0] != "#"]
    # gqrx has its tags first, each with a colour, and no titles but in comments.
    if rows and (
        rows[0][-1].strip().startswith("#") or re.search(r"^# *Frequency *; *Name", text, re.M)
    ):
        return _from_gqrx(rows)
    return _from_table(text)


def _channel(name: str, hertz: float, mode: str, width_hz: float | None) -> Channel:
    if not 0 < hertz < 1e12 or not 0 <= (width_hz or 0) < 1e11:
        raise CslError(f"{name[:40]!r} has no possible frequency or bandwidth: correct it")
    mode = _plain(mode)[:20]
    mode = _MODES.get(mode, mode)
    name = " ".join("".join(it if it.isprintable() else " " for it in name).split())[:_LONGEST_NAME]
    width = width_hz or _WIDTHS_HZ.get(mode, _USUAL_WIDTH_HZ)
    centre = hertz + _SIDES.get(mode, 0) * 0.45 * width
    # "FM" may mean a broadcast too.
    is_known = bool(width_hz) or mode in (*_WIDTHS_HZ, "nfm")
    return Channel(name or f"{hertz / 1e6:.9g} MHz", mode, hertz, centre, width, is_known)


def _plain(text: str) -> str:
    return re.sub(r"[^a-z0-9]", "", text.lower())


def _from_sdrpp(text: str) -> Iterator[Channel]:
    try:
        document = json.loads(text)
        for each in document["lists"].values() if "lists" in document else [document]:
            for name, mark in (each["bookmarks"] or {}).items():
                mode = dict(enumerate(_SDRPP_MODES)).get(mark.get("mode"), "")
                yield _channel(
                    name, float(mark["frequency"]), mode, float(mark.get("bandwidth") or 0)
                )
    except CslError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError, OverflowError):
        raise CslError("it is not JSON with SDR++'s bookmarks: export them again") from None


def _from_gqrx(rows: list[list[str]]) -> Iterator[Channel]:
    for hertz, name, mode, width, *_ in (row for row in rows if len(row) >= 4):
        yield _channel(
            name, parse_frequency(hertz), mode, abs(parse_frequency(width.strip() or "0"))
        )


def _from_table(text: str) -> Iterator[Channel]:
    stated = re.match(r'"?sep=(.)"?\n', text)
    lines = text.split("\n")
    lines = [
        "" if line.startswith(("#", '"#')) or (stated and not number) else line
        for number, line in enumerate(lines)
    ]
    head = "\n".join(re.sub(r'"[^"]*"', "", line) for line in lines[:20])
    separator = (
        stated[1]
        if stated
        else max("\t;,", key=lambda it: sum(it in line for line in head.split("\n")))
    )
    reader = csv.reader(io.StringIO("\n".join(lines)), delimiter=separator, skipinitialspace=True)
    columns: Mapping[str, tuple[int, float | None]] | None = None
    for row in reader:
        if not any(cell.strip() for cell in row):
            continue
        if columns is None and (columns := _titled(row)) is not None:
            continue
        if (columns := columns or _untitled(row)) is None:
            continue  # a heading above the titles
        cells = {key: row[at].strip() if at < len(row) else "" for key, (at, _) in columns.items()}
        if not cells["frequency"] or cells.get("enable", "").lower() == "false":
            continue
        try:
            hertz = _hertz(cells["frequency"], columns["frequency"][1], separator, (1e4, 1e6))
            width = None
            if cells.get("width"):
                width = _hertz(cells["width"], columns["width"][1], separator, (100, 1e3))
            name = cells.get("name") or cells.get("other name", "")
            yield _channel(name, hertz, cells.get("mode", ""), width)
        except CslError as error:
            raise CslError(f"line {reader.line_num}: {error}") from None
    if columns is None and text.strip():
        raise CslError("no column is titled Frequency: add a first row such as Name,Frequency,Mode")


def _titled(row: list[str]) -> dict[str, tuple[int, float | None]] | None:
    """Return each column's place, and its unit if its title states one."""
    found: dict[str, tuple[int, float | None]] = {}
    titles = [(_UNIT.sub("", it), _UNIT.search(it)) for it in map(_plain, row)]
    for key, names in _TITLES.items():
        places = [
            (at, unit and _SCALES[unit[1]])
            for name in names
            for at, (title, unit) in enumerate(titles)
            if title == name and (title or unit)
        ]
        found |= zip([key, f"other {key}"], places, strict=False)
    if "frequency" not in found:
        return None
    if _plain(row[0]) == "location":  # CHIRP
        found["frequency"] = (found["frequency"][0], 1e6)
    return found


def _untitled(row: list[str]) -> dict[str, tuple[int, float | None]] | None:
    """A frequency and a name in either order, and perhaps a mode."""
    is_number = [
        bool(re.fullmatch(r"\s*\d[\d.,]*(e\+?\d+)?\s*([kmg]|[kmg]?hz)?\s*", it, re.I)) for it in row
    ]
    if len(row) < 2 or sum(is_number[:2]) != 1 or any(is_number[2:3]):
        return None
    at = is_number.index(True)
    return {"frequency": (at, None), "name": (1 - at, None), "mode": (2, None)}


def _hertz(text: str, scale: float | None, separator: str, guess: tuple[float, float]) -> float:
    """guess: a bare number under the first value is taken in the unit of the second."""
    text = re.sub(r"[\s']", "", text)
    if text.count(".") > 1 or re.search(r"\.\d{3},", text):
        text = text.replace(".", "")
    is_grouped = text.count(",") > 1 or ("," in text and "." in text)
    is_grouped |= separator == "," and scale in (1, 1e3) and bool(re.search(r",\d{3}$", text))
    text = text.replace(",", "" if is_grouped else ".")
    value: Any = parse_frequency(text)
    if text[-1].isalpha():
        return float(value)
    return round(float(value) * (scale or (guess[1] if value < guess[0] else 1)), 3)
