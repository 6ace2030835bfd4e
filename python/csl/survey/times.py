"""Moments as people type and read them, in a time zone of their choice."""

import contextlib
import math
import zoneinfo
from datetime import UTC, datetime, tzinfo

from ..errors import CslError
from ..recordings.timeline import EARLIEST_UNIX_TIME
from ..units import format_duration, parse_duration

Moment = str | float | datetime | None
_DAY_S = 86400.0


class Zone:
    """name: "UTC", "local" or a name such as "Europe/Paris"."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.info: tzinfo | None = None  # the standard library's word for local time
        if name.upper() == "UTC":
            self.name, self.info = "UTC", UTC
        elif name != "local":
            try:
                self.info = zoneinfo.ZoneInfo(name)
            except (LookupError, ValueError, OSError):
                raise CslError(
                    f"there is no time zone {name!r}: write UTC, local or a name like Europe/Paris"
                ) from None

    def moment(self, unix_s: float) -> datetime:
        return datetime.fromtimestamp(round(unix_s, 3), UTC).astimezone(self.info)

    def iso(self, unix_s: float) -> str:
        moment = self.moment(unix_s)
        return moment.isoformat(timespec="milliseconds" if moment.microsecond else "seconds")

    def span(self, start_s: float, end_s: float) -> str:
        """Return text such as '2026-03-01 14:00:00 to 15:00:00 UTC'."""
        start, end = self.moment(start_s), self.moment(end_s)
        precision = "milliseconds" if end_s - start_s < 10 else "seconds"
        first, last = (it.replace(tzinfo=None).isoformat(" ", precision) for it in (start, end))
        if start.tzname() != end.tzname():
            first += f" {start.tzname()}"
        if start.date() == end.date():
            last = last.partition(" ")[2]
        return f"{first} to {last} {end.tzname()}"


def resolve_range(
    start: Moment, end: Moment, span: tuple[float, float], zone: Zone
) -> tuple[float, float]:
    """Return Unix times. `span` is the whole survey's, from which +TIME and -TIME count."""
    start_s = -math.inf if start is None else _unix_time(start, span, zone)
    end_s = math.inf if end is None else _unix_time(end, span, zone)
    if not start_s < end_s:
        raise CslError(f"the range of time from {start} to {end} is empty: put the earlier first")
    return start_s, end_s


def _unix_time(moment: str | float | datetime, span: tuple[float, float], zone: Zone) -> float:
    if isinstance(moment, datetime):
        return (moment if moment.tzinfo else moment.replace(tzinfo=zone.info)).timestamp()
    if not isinstance(moment, str):
        return float(moment)
    text = moment.strip()
    with contextlib.suppress(ValueError, OverflowError):
        if text.startswith(("+", "-")):
            unit_s = _DAY_S if text.endswith("d") else 1.0
            return span[text[0] == "-"] + unit_s * parse_duration(text.removesuffix("d"))
        if text.replace(".", "", 1).isdigit() and float(text) >= EARLIEST_UNIX_TIME:
            return float(text)
        return _unix_time(datetime.fromisoformat(text), span, zone)
    raise CslError(
        f"{moment!r} is not a time: write 2026-03-01, 2026-03-01T14:30, Unix seconds, "
        "+10min from the survey's start or -7d from its end"
    )


def format_length(seconds: float) -> str:
    """Return text such as '250 ms', '4.5 min' or '30 d'."""
    for unit_s, unit, least in ((_DAY_S, "d", 2), (3600, "h", 2), (60, "min", 10)):
        if seconds >= least * unit_s:
            return f"{seconds / unit_s:.4g} {unit}"
    return format_duration(float(f"{seconds:.4g}"))
