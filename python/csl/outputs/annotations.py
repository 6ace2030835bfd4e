"""Signals as SigMF annotations, added beside those that a recording has already."""

import bisect
import contextlib
import itertools
import json
import math
import uuid
from collections.abc import Callable, Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any

from .. import files
from ..bearings import spatial
from ..errors import CslError
from ..recordings import limits, signal_extension
from ..recordings.parts import Region
from ..recordings.sigmf import Fields, load_json
from ..recordings.sigmf_files import COLLECTION, META
from ..results.largest import Largest
from ..results.report import Report
from ..results.signal import Signal, edges_hz
from ..tables import class_text
from .descriptions import RECORDER, Description
from .metadata_file import Annotation, MetadataFile, span_of
from .writer import Writer

GENERATOR = "gr-csl detector, format 1"
DEFAULT_ANNOTATIONS = 10_000
_NAMESPACE = uuid.UUID("6f1c1d0e-52b7-4c0b-9a55-0d3c8e7b2a41")


class AnnotationWriter(Writer):
    """Replaces the metadata in one step at each flush, and touches no other file.

    offset is added to every sample index. describe gives the global object and the captures,
    for metadata that is new or that an earlier run described. is_replay says that the metadata
    has all its captures already, so that frequencies can follow those and not the stream's.
    """

    takes_signals = True

    def __init__(
        self,
        path: Path,
        warn: Callable[[str], None],
        *,
        offset: int = 0,
        max_signals: int = DEFAULT_ANNOTATIONS,
        describe: Callable[[], Description] | None = None,
        is_replay: bool = False,
        share: Fraction = Fraction(1),
    ) -> None:
        if path.suffix.lower() != META:
            raise CslError(f"{path} cannot hold annotations: end its name in {META}")
        files.check_replaceable(path)
        for name in {path.absolute(), path.resolve()}:
            _refuse_member_of_collection(name)
        if path.exists():
            MetadataFile.read(path)
        self._tuning = _StatedTuning(path) if is_replay else None
        self._path = path
        self._warn = warn
        self._offset = offset
        self._share = share  # the file's items for each full-rate sample
        self._describe = describe
        self._most = max_signals
        self._largest = Largest(max_signals)
        self._visits = _Visits(max_signals)
        self._sensed: range | None = None
        self._period = 0

    def write(self, report: Report) -> None:
        span = self._in_file(range(report.sample, report.sample + report.samples))
        self._sensed = range((self._sensed or span).start, span.stop)
        self._period = max(self._period, len(span))
        self._visits.add(report)

    def write_signal(self, signal: Signal) -> None:
        self._largest.add(signal)

    def flush(self) -> None:
        if self._sensed is None:
            return
        signals = self._largest.in_order()
        if len(signals) < self._largest.count:
            self._warn(
                f"of {self._largest.count:,} signals only the {len(signals):,} largest are "
                "annotated: raise the maximum number of signals"
            )
        ours = [self._annotation(signal, span) for signal, span in self._parts(signals)]
        # Read only now, to keep what an editor has saved during the run.
        with files.explaining_write_errors(self._path):
            metadata, annotations = self._read()
        if antennas := _antennas_with_bearings(signals):
            metadata = metadata.with_extension(spatial.EXTENSION, spatial.global_keys(antennas))
        if any(signal_extension.annotation_keys(it.modulation) for it in signals):
            metadata = metadata.with_extension(signal_extension.EXTENSION, {})
        kept = [part for each in annotations for part in self._not_replaced(each, self._sensed)]
        data = metadata.with_annotations([*kept, *ours])
        if len(data) > limits.METADATA_BYTES:
            raise CslError(f"{self._path} would grow too large to open: annotate fewer signals")
        with files.replacing(self._path) as file:
            file.write(data)

    def _parts(self, signals: list[Signal]) -> list[tuple[Signal, range]]:
        """Every signal's first part, then as many later ones as the maximum allows."""
        spans = [(signal, self._visits.spans_of(signal)) for signal in signals]
        parts = [(signal, next(rest)) for signal, rest in spans]
        later = ((signal, span) for signal, rest in spans for span in rest)
        parts += itertools.islice(later, self._most - len(parts))
        if next(later, None) is not None or self._visits.is_full:
            self._warn(
                "steady signals are not annotated at every visit to their band: "
                "raise the maximum number of signals"
            )
        return parts

    def _read(self) -> tuple[MetadataFile, list[Annotation]]:
        old = MetadataFile.read(self._path) if self._path.exists() or not self._describe else None
        if old is not None and not (self._describe and is_described_by_us(old)):
            return old, old.annotations
        assert self._describe is not None
        text = self._describe().text(old.document["global"] if old else {})
        return MetadataFile(text.encode(), self._path), old.annotations if old else []

    def _not_replaced(self, annotation: Annotation, sensed: range) -> Iterator[Annotation]:
        """Yield all of anyone else's annotation, and of ours what lies outside this run."""
        if not is_ours(annotation.fields):
            yield annotation
            return
        start, count = (number or 0 for number in span_of(annotation.fields))
        end = start + count
        if end <= sensed.start - self._period or start >= sensed.stop + self._period:
            yield annotation
            return
        for first, last in ((start, min(end, sensed.start)), (max(start, sensed.stop), end)):
            # Less than a period is what runs with different periods leave over at the end.
            is_tail = first >= sensed.stop and last - sensed.stop < self._period
            if first < last and not is_tail:
                span = {"core:sample_start": first, "core:sample_count": last - first}
                yield _sealed(annotation.fields | span)

    def _in_file(self, span: range) -> range:
        start, stop = math.floor(span.start * self._share), math.ceil(span.stop * self._share)
        return range(self._offset + start, self._offset + stop)

    def _annotation(self, signal: Signal, span: range) -> Annotation:
        span = self._in_file(span)
        start = span.start
        low, high = self._tuning.edges_hz(signal, start) if self._tuning else edges_hz(signal)
        power = f"{signal.power_db:.1f} {signal.level_unit}"
        level = power if signal.snr_db is None else f"SNR {signal.snr_db:.1f} dB"
        labels = {"steady": f"steady, {level}", "artefact": f"artefact: {signal.cause}"}
        is_known = signal.modulation not in (None, "unknown")
        known = class_text(signal.modulation, signal.symbol_rate_hz, signal.spreading_factor)
        label = ", ".join(
            filter(None, (signal.name, known * is_known, labels.get(signal.kind, level)))
        )
        return _sealed(
            {
                "core:sample_start": start,
                "core:sample_count": len(span),
                "core:freq_lower_edge": round(low, 3),
                "core:freq_upper_edge": round(high, 3),
                "core:label": label,
                "core:comment": f"{signal.kind.capitalize()}; power {power}",
                "core:generator": GENERATOR,
            }
            | spatial.annotation_keys(signal.bearing_deg, signal.bearing_sigma_deg)
            | signal_extension.annotation_keys(signal.modulation)
        )


class _Visits:
    """Remembers the first `most` stays at one tuning, so that no annotation spans a retune."""

    def __init__(self, most: int) -> None:
        self.is_full = False
        self._left = max(most, 2)
        self._spans: dict[tuple[float | None, float], list[range]] = {}
        self._last: tuple[float | None, float] | None = None

    def add(self, report: Report) -> None:
        tuning, end = (report.center_hz, report.rate_hz), report.sample + report.samples
        if self.is_full:
            return
        if tuning == self._last:
            spans = self._spans[tuning]
            spans[-1] = range(spans[-1].start, end)
        elif self._left:
            self._left -= 1
            self._spans.setdefault(tuning, []).append(range(report.sample, end))
        else:
            self.is_full = True
        self._last = tuning

    def spans_of(self, signal: Signal) -> Iterator[range]:
        """Yield at least one span. A signal may go on while the receiver is elsewhere."""
        start, end = signal.sample, signal.sample + signal.samples
        visits = self._spans.get((signal.center_hz, signal.rate_hz), [])
        first = bisect.bisect(visits, start, key=lambda visit: visit.stop)
        during = visits[first : bisect.bisect_left(visits, end, key=lambda visit: visit.start)]
        if len(during) < 2 and not (during and self.is_full):
            yield range(start, end)
            return
        for visit in during:
            yield range(max(start, visit.start), min(end, visit.stop))


class _StatedTuning:
    """The rate and centres that a file states, by which viewers place its annotations."""

    def __init__(self, path: Path) -> None:
        document = MetadataFile.read(path).document
        self._rate = Fields(document["global"], str(path), '"global"').number("sample_rate")
        captures = [Fields(each, str(path), "a capture") for each in document.get("captures") or []]
        self._starts = [capture.count("sample_start") or 0 for capture in captures]
        self._centers = [None, *(capture.number("frequency") for capture in captures)]

    def edges_hz(self, signal: Signal, sample: int) -> tuple[float, float]:
        """Return its edges as they would read had nothing overridden the file at that sample."""
        center = self._centers[bisect.bisect(self._starts, sample)] or 0.0
        scale = (self._rate or signal.rate_hz) / signal.rate_hz
        low, high = (center + scale * (hz - (signal.center_hz or 0.0)) for hz in edges_hz(signal))
        return low, high


def _antennas_with_bearings(signals: list[Signal]) -> int:
    noises = (signal.noise for signal in signals if signal.bearing_deg is not None)
    return max((len(noise) for noise in noises if noise is not None), default=0)


def is_described_by_us(metadata: MetadataFile) -> bool:
    return bool(metadata.document["global"].get("core:recorder") == RECORDER)


def is_ours(fields: dict[str, Any]) -> bool:
    """Tell whether an earlier run wrote this annotation and nobody has edited it since."""
    return fields.get("core:generator") == GENERATOR and fields.get("core:uuid") == _seal(fields)


def _seal(fields: dict[str, Any]) -> str:
    content = {key: _plain(value) for key, value in fields.items() if key != "core:uuid"}
    return str(uuid.uuid5(_NAMESPACE, json.dumps(content, sort_keys=True)))


def _plain(value: Any) -> Any:
    """Editors written in JavaScript save 1.0 as 1, which is no edit."""
    if isinstance(value, dict):
        return {key: _plain(inner) for key, inner in value.items()}
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _sealed(fields: dict[str, Any]) -> Annotation:
    return Annotation.of(fields | {"core:uuid": _seal(fields)})


def _refuse_member_of_collection(path: Path) -> None:
    names = {json.dumps(name) for name in (path.stem, path.name)}
    for other in path.parent.iterdir():
        if other.suffix.lower() != COLLECTION:
            continue
        streams = ""
        with contextlib.suppress(CslError, OSError, LookupError, TypeError):
            streams = json.dumps(load_json(Region.of_file(other))["collection"]["core:streams"])
        if any(name in streams for name in names):
            raise CslError(
                f"annotating {path} would break its hash in {other.name}: "
                "annotate a copy, as --sigmf NEW.sigmf-meta does"
            )
