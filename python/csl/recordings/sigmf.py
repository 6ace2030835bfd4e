# SPDX-License-Identifier: GPL-3.0-or-later
"""One SigMF recording: its metadata, and where that puts the samples."""

import json
import re
from dataclasses import replace
from datetime import datetime
from fractions import Fraction
from typing import Any

from ..errors import CslError
from . import datatypes, limits
from .parts import Mark, Part, Region, Request, Track, interpret

_DATETIME = re.compile(
    r"(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d):([0-5]\d|60)(?:[.,](\d{1,30}))? ?(Z|[+-]\d\d:?\d\d)?",
    re.IGNORECASE | re.ASCII,
)
_FINEST_RESOLUTION = 1e-6  # more digits have usually been through a double
SAMPLER_KEY = "csl_sampler:description"
_KNOWN_EXTENSIONS = ("core", "spatial", "csl_sampler", "sdrangel")
_MOST_EXTENSIONS = 100


def load_json(region: Region) -> dict[str, Any]:
    """Read a metadata file in whichever encoding an editor left it."""
    limits.check_metadata(region.size, region.name)
    data = region.read(region.size)
    if not data.strip():
        raise CslError(
            f"{region.name} is empty; restore it, or remove it and give --format and --rate"
        )
    cure = "mend it"
    try:
        text = data.decode(json.detect_encoding(data))
    except UnicodeDecodeError:
        text = data.decode("latin-1")  # a legacy code page changes only free text
        cure = "it is not UTF-8 either, so save it as that"
    try:
        document = json.loads(text, strict=False)
    except (ValueError, RecursionError) as error:
        raise CslError(f"{region.name} is not valid JSON ({error}); {cure}") from error
    if not isinstance(document, dict):
        raise CslError(f"{region.name} is not SigMF: it should hold one JSON object")
    return document


class Fields:
    """Checked access to the core keys of one SigMF object."""

    def __init__(self, values: Any, file: str, where: str, space: str = "core") -> None:
        if not isinstance(values, dict):
            raise CslError(f"{file} is not SigMF: {where} is missing or is not an object")
        self._values, self._file, self._space = values, file, space

    def of(self, space: str) -> "Fields":
        """Return the keys of an extension."""
        return Fields(self._values, self._file, "", space)

    def get(self, key: str) -> Any:
        return self._values.get(f"{self._space}:{key}")

    def wrong(self, key: str, expected: str) -> CslError:
        value = self.get(key)
        found = "missing" if value is None else json.dumps(value)[:60]
        return CslError(f"{self._file}: {self._space}:{key} is {found}; make it {expected}")

    def text(self, key: str) -> str | None:
        value = self.get(key)
        if value is None or isinstance(value, str):
            return value
        raise self.wrong(key, "a string")

    def number(self, key: str) -> float | None:
        value = self.get(key)
        if value is None:
            return None
        try:
            if not isinstance(value, bool):
                return float(value)
        except (ValueError, TypeError, OverflowError):
            pass
        raise self.wrong(key, "a number")

    def count(self, key: str) -> int | None:
        number = self.number(key)
        if number is None:
            return None
        if not (0 <= number < 2**63 and number.is_integer()):
            raise self.wrong(key, "a whole number, 0 or more")
        value = self.get(key)
        return value if isinstance(value, int) else int(number)

    def check_version(self) -> None:
        major = re.match(r"v?(\d{1,9})\.", str(self.get("version")))
        if major and int(major[1]) > 1:
            raise CslError(
                f"{self._file} is SigMF {major[1]}.x, newer than the 1.x that gr-csl reads; "
                "update gr-csl"
            )

    def unknown_extensions(self) -> list[str]:
        """Return a warning for each extension that a reader must know, and that we do not."""
        declared = self.get("extensions")
        if isinstance(declared, dict):  # before SigMF 1.0: a version, or "optional"
            declared = [{"name": k, "optional": v == "optional"} for k, v in declared.items()]
        return [
            f"{self._file}: it needs the SigMF extension {json.dumps(each.get('name'))[:60]}, "
            "which gr-csl does not know, so the samples may be misread"
            for each in (declared[:_MOST_EXTENSIONS] if isinstance(declared, list) else [])
            if isinstance(each, dict)
            and str(each.get("optional")).lower() == "false"
            and each.get("name") not in _KNOWN_EXTENSIONS
        ]


class Metadata:
    """A parsed .sigmf-meta file."""

    def __init__(self, region: Region) -> None:
        document = load_json(region)
        document.pop("annotations", None)
        self._region, self._document = region, document
        self._global = Fields(document.get("global"), region.name, '"global"')
        self._global.check_version()
        captures = document.get("captures") or []
        if not isinstance(captures, list):
            raise CslError(f'{region.name} is not SigMF: "captures" is not a list')
        limits.check_pieces(len(captures), region.name, "captures")
        self._captures = [Fields(each, region.name, "a capture") for each in captures]

    def dataset(self) -> str | None:
        """Return the name of a data file that does not follow SigMF's naming."""
        name = self._global.text("dataset")
        if name and not is_plain_name(name):
            raise self._global.wrong("dataset", "the name of a file in the same folder")
        return name

    @property
    def is_metadata_only(self) -> bool:
        return self._global.get("metadata_only") is True

    def read(self, data: Region, request: Request) -> Part:
        name = self._region.name
        stated = datatypes.parse(self._global.text("datatype") or "")
        if stated is None:
            raise self._global.wrong("datatype", "a SigMF datatype, such as cf32_le or ci16_le")
        channels = self._global.count("num_channels")
        track = Track(
            data.path, *interpret(stated, 1 if channels is None else channels, request, name)
        )
        if self._global.of("sdrangel").get("version") and (stated.kind, stated.bits) == ("i", 32):
            track.spare_bits = 8  # whatever its rx_bits says
        part = Part(name, [track], list(dict.fromkeys([self._region.path, data.path])))
        part.origins = dict.fromkeys(("format", "rate", "center", "time"), "the SigMF metadata")
        part.sigmf_documents.append(self._document)
        part.warnings += self._global.unknown_extensions()
        if self._region.path != data.path:
            part.sigmf_meta = self._region.path

        starts = [capture.count("sample_start") or 0 for capture in self._captures]
        if starts != sorted(starts):
            raise CslError(f"{name}: its captures are out of order; sort them by core:sample_start")
        # Writers disagree on whether indices include core:offset. They do if none is below it.
        offset = self._global.count("offset") or 0
        part.sigmf_offset = offset if starts and starts[0] >= offset else 0
        starts = [start - part.sigmf_offset for start in starts]

        self._locate(part, data, starts)
        part.marks = self._marks(part, starts)
        return part

    def _locate(self, part: Part, data: Region, starts: list[int]) -> None:
        track = part.tracks[0]
        position = data.offset
        end = data.offset + data.size - (self._global.count("trailing_bytes") or 0)
        for capture, start in zip(self._captures, starts, strict=True):
            size = (start - track.samples) * track.frame_size
            if position + size > end:
                part.warn(f"the data ends before the capture at sample {start:,}; it is truncated")
                break
            track.add(position, size)
            position += size + (capture.count("header_bytes") or 0)
        part.warn_ragged(track.add(position, max(0, end - position)))

    def _marks(self, part: Part, starts: list[int]) -> list[Mark]:
        rate = self._global.number("sample_rate") or None  # 0 stands for unknown
        if rate is not None and not limits.is_rate(rate):
            raise self._global.wrong("sample_rate", "a positive number of samples a second")
        marks = [Mark(rate=rate)]
        skew = 0  # global index less sample index
        resolution = 1.0
        unreadable = None
        for capture, start in zip(self._captures, starts, strict=True):
            if start and start >= part.tracks[0].samples:
                break
            center = capture.number("frequency")
            if center is not None and not limits.is_frequency(center):
                raise capture.wrong("frequency", "a frequency in Hz")
            own_rate = capture.of("sdrangel").number("sample_rate") or None
            if own_rate is not None and not limits.is_rate(own_rate):
                raise capture.of("sdrangel").wrong("sample_rate", "a positive number")
            mark = Mark(start, own_rate or rate, center)
            if stamp := _read_datetime(capture.get("datetime")):
                mark = replace(mark, time=stamp[0])
                resolution = min(resolution, stamp[1])
            elif capture.get("datetime"):
                unreadable = capture
            index = capture.count("global_index")
            if index is not None:
                lost, skew = index - start - skew, index - start
                # An index that starts again marks a break of unknown length.
                if lost >= 0 or mark.time is None:
                    mark = replace(mark, lost=lost if lost >= 0 else 1)
            elif not start:
                skew = part.sigmf_offset
            replaced = marks.pop() if marks[-1].start == start else None
            if replaced and replaced.lost:
                mark = replace(mark, lost=replaced.lost + (mark.lost or 0))
            marks.append(mark)
        if unreadable:
            part.warnings.append(str(unreadable.wrong("datetime", "like 2025-01-31T12:00:00Z")))
        # Writers drop a fraction that is zero, so the finest stamp speaks for them all.
        return [replace(mark, resolution=resolution) for mark in marks]


def is_plain_name(name: str) -> bool:
    return name.isprintable() and not re.search(r"[/\\]", name) and name not in (".", "..")


def _read_datetime(value: Any) -> tuple[Fraction, float] | None:
    """Return Unix time, exactly, and the resolution in which it was written."""
    match = _DATETIME.fullmatch(value.strip()) if isinstance(value, str) else None
    if not match:
        return None
    date, clock, seconds, digits, zone = match.groups(default="")
    try:
        minute = datetime.fromisoformat(f"{date}T{clock}{zone.upper() or 'Z'}")
        time = int(minute.timestamp()) + Fraction(int(seconds + digits), 10 ** len(digits))
    except (ValueError, OverflowError):
        return None
    if not 0 <= time <= limits.SECONDS:
        return None
    return time, max(10.0 ** -len(digits), _FINEST_RESOLUTION)


def states_sampler(documents: tuple[dict[str, Any], ...]) -> bool:
    """Tell whether the recording says that it holds sub-samples."""
    return any(each.get("global", {}).get(SAMPLER_KEY) is not None for each in documents)
