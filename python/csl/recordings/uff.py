# SPDX-License-Identifier: GPL-3.0-or-later
"""The .uff files of AbracaDABra and Qt-DAB: XML, padding, and then samples."""

import re
from datetime import UTC, datetime
from fractions import Fraction
from xml.etree import ElementTree

from ..errors import CslError
from . import limits
from .datatypes import Datatype
from .parts import Mark, Part, Region, Request, Track, interpret

_MOST_HEADER_BYTES = 1 << 16
_USUAL_OFFSET = 5000  # Qt-DAB's, which it does not state
_CONTAINERS = {
    "uint8": ("u", 8), "int8": ("i", 8), "int16": ("i", 16), "int24": ("i", 24),
    "int32": ("i", 32), "float32": ("f", 32), "float": ("f", 32),
}  # fmt: skip
_UNITS = {"hz": 1.0, "khz": 1e3, "mhz": 1e6}


def is_header(head: bytes) -> bool:
    return bool(re.match(rb"(\xef\xbb\xbf)?\s*(<\?xml[^>]*>\s*)?<SDR[\s>]", head))


def read(region: Region, request: Request) -> Part:
    text, end, _ = region.read(_MOST_HEADER_BYTES).partition(b"</SDR>")
    try:
        return _read(
            ElementTree.fromstring((text + end).lstrip()), len(text + end), region, request
        )
    except CslError:
        raise
    except (ElementTree.ParseError, LookupError, ValueError, OverflowError) as error:
        raise CslError(f"{region.name}: its .uff header is damaged ({error}); mend it") from None


def _read(root: ElementTree.Element, size: int, region: Region, request: Request) -> Part:
    channels = _child(root, "Sample/Channels")
    order = "".join(it.get("Value", "") for it in channels.iter("Channel")) or "IQ"
    if order != "IQ":
        raise CslError(
            f"{region.name} stores its channels as {order[:9]!r}: only I, then Q, is read"
        )
    kind, bits = _CONTAINERS[channels.attrib["Container"]]
    stated = Datatype(kind, bits, big_endian=bits > 8 and channels.get("Ordering") == "MSB")
    track = Track(region.path, *interpret(stated, 1, request, region.name))
    if kind == "i" and 2 <= (used := int(channels.get("Bits", bits))) < bits:
        track.spare_bits = bits - used
    part = Part(region.name, [track], [region.path], marks=[])
    part.origins = dict.fromkeys(("format", "rate", "center", "time"), "the .uff header")

    rate = _hertz(_child(root, "Sample/Samplerate"))
    blocks = root.findall("Datablocks/Datablock") or [ElementTree.Element("Datablock")]
    position = _USUAL_OFFSET
    for block in blocks:
        position = int(block.get("Offset", position))
        frequency = block.find("Frequency")
        center = None if frequency is None else _hertz(frequency) or None
        if position < size or not limits.is_rate(rate) or not limits.is_frequency(center or 0):
            raise ValueError("an impossible offset, rate or frequency")
        part.marks.append(Mark(track.samples, rate, center, None if part.marks else _time(root)))
        # The last count is written at the end of a run, and may be missing or too high.
        length = max(0, region.size - position)
        if block is not blocks[-1]:
            length = min(length, max(0, int(block.attrib["Count"])) * bits // 8)
        part.warn_ragged(track.add(position, length))
        position += length
    return part


def _child(root: ElementTree.Element, path: str) -> ElementTree.Element:
    if (found := root.find(path)) is None:
        raise ValueError(f"no {path}")
    return found


def _hertz(element: ElementTree.Element) -> float:
    return float(element.attrib["Value"]) * _UNITS[element.get("Unit", "Hz").lower()]


def _time(root: ElementTree.Element) -> Fraction | None:
    try:
        moment = datetime.fromisoformat(_child(root, "Time").get("Value", ""))
    except ValueError:
        return None
    time = Fraction(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp())
    return time if 0 <= time <= limits.SECONDS else None
