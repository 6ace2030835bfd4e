"""SigMF's `spatial` extension, whose axes and angles are those of --geometry."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from .. import csl_python
from ..errors import CslError
from ..recordings.sigmf import Fields
from ..recordings.timeline import capture_at
from .calibration import Calibration
from .earth import is_position
from .finder import geometry_text

if TYPE_CHECKING:
    from ..recordings import Recording

EXTENSION = {"name": "spatial", "version": "1.1.0", "optional": True}
_POINTS = "spatial:element_geometry"
_PLACE, _HEADING = "core:geolocation", "spatial:aperture_azimuth"


def global_keys(antennas: int) -> dict[str, Any]:
    """For a recording whose first channel is antenna 0."""
    return {
        "core:extensions": [EXTENSION],
        "spatial:num_elements": antennas,
        "spatial:channel_index": 0,
    }


def capture_keys(geometry: str, antennas: int) -> dict[str, Any]:
    places = csl_python.antenna_positions(geometry, antennas)
    return {_POINTS: [{"point": [round(x, 9) + 0.0, round(y, 9) + 0.0, 0.0]} for x, y in places]}


def writer_keywords(geometry: str | None, antennas: int) -> dict[str, Any]:
    """What makes a SigmfWriter state a geometry."""
    if not geometry:
        return {}
    return {"global_keys": global_keys(antennas), "capture_keys": capture_keys(geometry, antennas)}


def place_keys(fix: tuple[float, float, float | None] | None) -> dict[str, Any]:
    """For a capture. GeoJSON has the longitude first."""
    if fix is None:
        return {}
    point = {"type": "Point", "coordinates": [round(fix[1], 7), round(fix[0], 7)]}
    return {_PLACE: point, _HEADING: fix[2] and round(fix[2], 2)}


def annotation_keys(bearing_deg: float | None, sigma_deg: float | None = None) -> dict[str, Any]:
    """`az_error` is one standard deviation."""
    if bearing_deg is None:
        return {}
    error = {} if sigma_deg is None else {"az_error": round(sigma_deg, 3)}
    return {"spatial:signal_bearing": {"azimuth": round(bearing_deg, 3)} | error}


def stated_geometry(recording: "Recording") -> str | None:
    """Return the geometry that the recording states, or None. Heights are dropped."""
    documents = recording.sigmf_documents
    shared: Any = next((each["collection"] for each in documents if "collection" in each), {})
    stated = [
        (header, capture.get(_POINTS, shared.get(_POINTS)))
        for header, capture in _streams(recording)
    ]
    if recording.antennas < 2 or all(points is None for _, points in stated):
        return None
    try:
        points = [point for header, listed in stated for point in _own_points(header, listed)]
        if any(point.get("unknown") for point in points):
            return None
        text = geometry_text([point["point"][:2] for point in points])
        csl_python.antenna_positions(text, recording.antennas)
    except (AttributeError, LookupError, TypeError, ValueError, OverflowError):
        raise CslError(
            f"{_POINTS} in {recording.name} does not give each of the {recording.antennas} "
            'antennas a {"point": [x, y, z]} in metres: correct it, or give --geometry'
        ) from None
    return text


def stated_phases(recording: "Recording") -> Calibration | None:
    """Return the files' `spatial:phase_offset` as a calibration, or None if they are aligned."""
    phases = [
        _degrees(capture.get("spatial:phase_offset", 0), "spatial:phase_offset", recording)
        for header, capture in _streams(recording)
        for _ in range(_channels(header))
    ]
    if len(set(phases)) < 2 or len(phases) != recording.antennas:
        return None
    edges = [-recording.rate / 2, recording.rate / 2]
    flat = [[0.0, 0.0]] * len(phases)
    return Calibration(recording.center, edges, flat, [[phase, phase] for phase in phases])


def stated_places(
    recording: "Recording",
) -> list[tuple[float, tuple[float, float] | None, float | None]]:
    """Return each capture's time, the array's latitude and longitude, and its heading."""
    document = next((each for each in recording.sigmf_documents if "global" in each), None)
    if document is None:
        return []
    header, captures = document["global"], document.get("captures") or [{}]
    if not any(_PLACE in each or _HEADING in each for each in (header, *captures)):
        return []
    whole = recording.stored or recording
    clock = (whole.whole or whole).captures
    places = []
    for capture in captures:
        start = max(clock[0].start, _count(capture, "sample_start") - recording.sigmf_offset)
        heading = capture.get(_HEADING)
        match capture.get("spatial:aperture_bearing"):
            case {"azimuth": azimuth}:
                heading = azimuth
        if heading is not None:
            heading = _degrees(heading, _HEADING, recording) % 360
        place = _place(capture.get(_PLACE, header.get(_PLACE)), recording)
        places.append((float(capture_at(clock, start).time), place, heading))
    return places


def _place(point: Any, recording: "Recording") -> tuple[float, float] | None:
    match point:
        case None:
            return None
        case {"coordinates": [longitude, latitude, *_]} if is_position(latitude, longitude):
            return latitude, longitude
    raise CslError(f"{_PLACE} in {recording.name} is not a point of longitude and latitude")


def stated_source_bearing(recording: "Recording") -> float | None:
    """Return the bearing of the source, if the recording is marked as a calibration with one."""
    for _, capture in _streams(recording):
        match capture.get("spatial:calibration"):
            case {"bearing": {"azimuth": azimuth}}:
                return _degrees(azimuth, "spatial:calibration", recording)
    return None


def _streams(recording: "Recording") -> Iterator[tuple[Mapping[str, Any], Mapping[str, Any]]]:
    """Each SigMF file's global object, and its capture in which reading starts."""
    for document in recording.sigmf_documents:
        if "global" in document:
            header, captures = document["global"], document.get("captures") or [{}]
            first = recording.first_sample + recording.sigmf_offset
            begun = [each for each in captures if _count(each, "sample_start") <= first]
            yield header, (begun or captures[:1])[-1]


def _channels(header: Mapping[str, Any]) -> int:
    return _count(header, "num_channels") or 1


def _count(fields: Mapping[str, Any], key: str) -> int:
    return Fields(fields, "the SigMF metadata", "a part").count(key) or 0


def _own_points(header: Mapping[str, Any], points: Any) -> Any:
    """A file lists its own antennas, or the whole array's."""
    first = 0 if len(points) == _channels(header) else header.get("spatial:channel_index", 0)
    return points[first : first + _channels(header)]


def _degrees(value: Any, key: str, recording: "Recording") -> float:
    if type(value) not in (int, float) or not abs(value) < 1e6:
        raise CslError(f"{key} in {recording.name} must give degrees as a number: correct it")
    return float(value)
