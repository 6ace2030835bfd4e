"""Reads where a GPS receiver went, from GPX or NMEA."""

import contextlib
import functools
import io
import math
import operator
import os
import re
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from ..errors import CslError
from ..recordings.text_table import encoding_of
from .earth import is_position

_MOST_BYTES = 128 << 20
_KNOT = 1852 / 3600
_RMC = re.compile(r"\$([A-Z]{2}RMC,[^*$\r\n]*)(?:\*([0-9A-Fa-f]{2}))?")


class Point(NamedTuple):
    time_s: float
    latitude: float
    longitude: float
    course_deg: float = math.nan
    speed: float = math.nan  # metres a second


def read_track(name: str | os.PathLike[str]) -> list[Point]:
    """Return its timed points, in order."""
    path = Path(name).expanduser()
    if not path.is_file():
        raise CslError(f"the track {path} is no file: check its name")
    if path.stat().st_size > _MOST_BYTES:
        raise CslError(f"the track {path} is over {_MOST_BYTES >> 20} MB: cut it to the run's day")
    try:
        data = path.read_bytes()
    except OSError as error:
        raise CslError(f"cannot read the track {path}: {error.strerror}") from None
    text = data.decode(encoding_of(data), "replace").lstrip("\ufeff \t\r\n")
    try:
        points = list(_from_gpx(text) if text.startswith("<") else _from_nmea(text))
    except (ElementTree.ParseError, ValueError, OverflowError) as error:
        raise CslError(f"the track {path} is damaged GPX ({error}): export it again") from None
    if not points:
        raise CslError(
            f"the track {path} has no point with a time: give a GPX track, or NMEA with valid RMC "
            "sentences"
        )
    return sorted({point.time_s: point for point in points}.values())


def unix_time(text: str) -> float:
    moment = datetime.fromisoformat(text.strip())
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def _from_gpx(text: str) -> Iterator[Point]:
    if "<!ENTITY" in text:
        raise ValueError("it declares entities")
    for _, element in ElementTree.iterparse(io.StringIO(text)):
        if element.tag.rpartition("}")[2] != "trkpt":
            continue
        given = {it.tag.rpartition("}")[2]: (it.text or "").strip() for it in element.iter()}
        position = float(element.get("lat", "nan")), float(element.get("lon", "nan"))
        if not is_position(*position):
            raise ValueError("a point has no possible latitude and longitude")
        if given.get("time"):
            motion = (float(given.get(key) or "nan") for key in ("course", "speed"))
            yield Point(unix_time(given["time"]), *position, *motion)
        element.clear()


def _from_nmea(text: str) -> Iterator[Point]:
    """A serial log has broken lines, which are skipped."""
    for sentence, checksum in _RMC.findall(text):
        if checksum and int(checksum, 16) != functools.reduce(operator.xor, map(ord, sentence)):
            continue
        with contextlib.suppress(ValueError):
            _, time, status, north, side, east, half, knots, course, date, *_ = sentence.split(",")
            day = datetime.strptime(date + time[:4], "%d%m%y%H%M").replace(tzinfo=UTC)
            position = (
                _degrees(north, ("S", "N").index(side)),
                _degrees(east, ("W", "E").index(half)),
            )
            if status == "A" and is_position(*position) and 0 <= float(time[4:]) < 61:
                motion = float(course or "nan"), float(knots or "nan") * _KNOT
                yield Point(day.timestamp() + float(time[4:]), *position, *motion)


def _degrees(text: str, is_positive: int) -> float:
    degrees, minutes = divmod(float(text), 100)
    return (degrees + minutes / 60) * (1 if is_positive else -1)
