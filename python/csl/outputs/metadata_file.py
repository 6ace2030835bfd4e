"""A .sigmf-meta file whose annotations can change while every other byte stays as it was."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import CslError
from ..recordings import limits
from ..recordings.sigmf import Fields

_DECODER = json.JSONDecoder(strict=False)
# Only text that has passed as JSON is scanned, so separators need no checking.
_SEPARATORS = re.compile(r"[\s,:]*")


@dataclass(frozen=True)
class Annotation:
    fields: dict[str, Any]
    text: str

    @classmethod
    def of(cls, fields: dict[str, Any]) -> "Annotation":
        return cls(fields, json.dumps(fields, allow_nan=False))

    @property
    def start(self) -> float:
        return span_of(self.fields)[0] or 0


def span_of(annotation: dict[str, Any]) -> tuple[int | None, int | None]:
    """Return its start and count, which may be given as text. None for one that is no count."""

    def count(key: str) -> int | None:
        try:
            return Fields(annotation, "", "an annotation").count(key)
        except CslError:
            return None

    return count("sample_start"), count("sample_count")


class MetadataFile:
    """Parsing and printing again would round long numbers and drop repeated keys."""

    def __init__(self, data: bytes, name: str | Path) -> None:
        self._encoding = json.detect_encoding(data)
        try:
            text = data.decode(self._encoding, "surrogateescape")
            self.document: dict[str, Any] = _DECODER.decode(text)
        except (ValueError, RecursionError) as error:
            raise CslError(f"{name} is not valid JSON ({error}): mend it") from None
        if not (isinstance(self.document, dict) and isinstance(self.document.get("global"), dict)):
            raise CslError(f'{name} is not SigMF, as it has no "global": name a .sigmf-meta file')
        listed = self.document.get("annotations") or []
        if not isinstance(listed, list) or not all(isinstance(each, dict) for each in listed):
            raise CslError(f'{name}: "annotations" is not a list of objects: mend it')

        self._text = text
        spans = _spans(text, text.index("{"))
        start, end = spans.get("annotations", (max(end for _, end in spans.values()),) * 2)
        self._head = text[:start] + ("" if end > start else ', "annotations": ')
        self._tail = text[end:]
        self._newline = "\r\n" if "\r\n" in text else "\n"
        items = list(_values(text, start)) if listed else []
        self.annotations = [Annotation(fields, text[first:last]) for fields, first, last in items]
        margin = re.search(r"^[ \t]+", text, re.MULTILINE)
        self._indent = margin[0] if margin else ""

    @classmethod
    def read(cls, path: Path) -> "MetadataFile":
        limits.check_metadata(path.stat().st_size, str(path))
        return cls(path.read_bytes(), path)

    def with_extension(self, extension: dict[str, Any], keys: dict[str, Any]) -> "MetadataFile":
        """Return the file with an extension declared, and with the global keys that it lacks."""
        text = self._text
        start, _ = _spans(text, text.index("{"))["global"]
        header = self.document["global"]
        added = {key: value for key, value in keys.items() if key not in header}
        declared = header.get("core:extensions")
        if not isinstance(declared, list):
            added |= {} if "core:extensions" in header else {"core:extensions": [extension]}
        elif not any(
            isinstance(it, dict) and it.get("name") == extension["name"] for it in declared
        ):
            text = _inserted(text, _spans(text, start)["core:extensions"][0], [extension], declared)
        text = _inserted(text, start, added, header)
        return MetadataFile(text.encode(self._encoding, "surrogateescape"), "the metadata")

    def with_annotations(self, annotations: list[Annotation]) -> bytes:
        line = self._newline + self._indent
        ordered = sorted(annotations, key=lambda each: each.start)
        items = ",".join(f"{line}{self._indent}{each.text}" for each in ordered)
        text = f"{self._head}[{items}{line if items else ''}]{self._tail}"
        return text.encode(self._encoding, "surrogateescape")


def _spans(text: str, opening: int) -> dict[str, tuple[int, int]]:
    """Return where each key's value starts and ends, in the object that opens there."""
    members = list(_values(text, opening))
    pairs = zip(members[::2], members[1::2], strict=True)
    return {key: (start, end) for (key, _, _), (_, start, end) in pairs}


def _inserted(text: str, opening: int, items: object, present: object) -> str:
    """Put items first in the list or object that opens there."""
    separator = ", " if items and present else ""
    return f"{text[: opening + 1]}{json.dumps(items)[1:-1]}{separator}{text[opening + 1 :]}"


def _values(text: str, opening: int) -> Iterator[tuple[Any, int, int]]:
    """Yield each key and value in the object or list that opens there, with its start and end."""
    end = opening + 1
    while (gap := _SEPARATORS.match(text, end)) and text[gap.end()] not in "]}":
        value, end = _DECODER.raw_decode(text, gap.end())
        yield value, gap.end(), end
