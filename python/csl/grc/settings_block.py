# SPDX-License-Identifier: GPL-3.0-or-later
"""The value of a Sensing Settings block, and the labels that show what it comes to."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..csl_python import settings
from ..plan import changed, plan_settings
from ..units import format_duration, format_frequency

_SHARED = ("antennas", "compression", "rate", "center", "seed", "channel_width")
_COUNTED = ("channels", "segment_length", "segments", "chips", "channel_start")
_LABELS = {
    "center": "Centre",
    "channel_width": "Channel Width",
    "channel width": "Channel Width",
    "raster_offset": "Raster",
}


@dataclass(frozen=True)
class Unfinished:
    """Stands in for settings that have a mistake, so that other blocks keep their ports."""

    antennas: object
    mistake: str

    def __str__(self) -> str:
        return "has a mistake"


def settings_value(fields: Mapping[str, Any]) -> Any:
    """Return what the block's `var_make` will make of its fields, or else `Unfinished`."""
    chosen = {name: fields[name] for name in _SHARED}
    try:
        chosen["sampler"] = sampler_from(fields["sampler"])
        if fields["sizes"] == "counts":
            return settings(**chosen, **{name: fields[name] for name in _COUNTED})
        channels = fields["channels"] if fields["channel_width"] is None else None
        raster = None if fields["channel_width"] is None else fields["raster_offset"]
        return plan_settings(
            **chosen, channels=channels, period=fields["period"], raster_offset=raster
        )
    except (TypeError, OverflowError):
        mistake = "A field holds the wrong kind of value: type a number, or None where allowed."
    except ValueError as error:
        mistake = _as_sentence(str(error), _is_too_wide(fields))
    return Unfinished(fields["antennas"], mistake)


def sampler_from(field: Any) -> Any:
    """Return the sampler that the Sampler field names, or None."""
    if not field:
        return None
    from ..samplers.files import as_sampler

    return as_sampler(field)


def _is_too_wide(fields: Mapping[str, Any]) -> bool:
    try:
        span = fields["channels"] * fields["channel_width"]
        return bool(fields["sizes"] == "counts" and span > fields["rate"])
    except TypeError:
        return False


def _as_sentence(message: str, is_too_wide: bool) -> str:
    message = re.sub("|".join(_LABELS), lambda match: _LABELS[match[0]], message)
    if is_too_wide:
        message += ', or set Sizes From to "Channel width and period", which counts them for you'
    return f"{message[0].upper()}{message[1:]}."


def channels_label(fields: Mapping[str, Any]) -> str:
    made = settings_value(fields)
    if isinstance(made, Unfinished):
        return "?"
    return f"{made.channels} × {format_frequency(made.channel_width)}"


def period_label(fields: Mapping[str, Any]) -> str:
    made = settings_value(fields)
    if isinstance(made, Unfinished):
        return "?"
    seconds = format_duration(made.period_samples / made.rate)
    return f"{seconds} (Q {made.segment_length}, L {made.segments})"


def retuned(old: Any, rate: float, center: float | None) -> Any:
    """Return `old` at another rate and centre. As with tags, the sizes in samples stay."""
    plan = {"channel_start": old.channel_start * rate / old.rate}
    if old._has_raster:
        plan["channel_width"] = old.channel_width * rate / old.rate
    return changed(old, rate=rate, center=center, **plan)
