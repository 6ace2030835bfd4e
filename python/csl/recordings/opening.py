# SPDX-License-Identifier: GPL-3.0-or-later
"""Joins the inputs and the user's overrides into one recording."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ..errors import CslError
from . import datatypes, formats, limits, sequels, timeline
from .parts import Part, Request
from .recording import Recording
from .timeline import Capture

FileName = str | os.PathLike[str]
LAYOUTS = ("interleaved", "sequential")

_TUNING_TOLERANCE = 1e-5  # of the rate: the ports of one radio land on slightly different centres
_LEAST_CENTER = 10_000  # Hz: less is more likely a number of MHz


def open_recording(
    inputs: FileName | Sequence[FileName],
    *,
    rate: float | None = None,
    center: float | None = None,
    format: str | None = None,
    antennas: int | None = None,
    layout: str | None = None,
) -> Recording:
    """Read the headers of `inputs`: antennas in order, or one recording's parts. "-" is a pipe.

    `rate` and `center` override the files. `antennas` is the total: one raw file is split into
    that many, by `layout`, and anything else must have that many.
    """
    files = [inputs] if isinstance(inputs, str | os.PathLike) else list(inputs)
    if not files or not all(map(os.fspath, files)):
        raise CslError("no recording is named; give a file, or - for standard input")
    limits.check_antennas(len(files), "one file per antenna")
    _check_overrides(rate, center)
    request = replace(_request(format, antennas, layout, len(files)), has_rate=rate is not None)
    parts = _read_parts([Path(os.path.expanduser(file)) for file in files], request)

    parts = sequels.joined(parts)
    name = parts[0].name + (f" and {len(parts) - 1} more" if len(parts) > 1 else "")
    tracks = tuple(track for part in parts for track in part.tracks)
    found = sum(track.antennas for track in tracks)
    limits.check_antennas(found, name)
    if antennas not in (None, found):
        raise CslError(f"{name}: found {found} antenna(s), not {antennas}; correct --antennas")

    _share_statements(parts)
    captures, leader = _common_captures(parts, rate, center)
    samples = _common_length(parts)
    captures = [each for each in captures if samples is None or each.start < samples]
    first = parts[0]
    for part in parts:
        if "center" in part.doubts and captures[0].center is None:
            part.warn(f"the centre is unknown, because {part.doubts['center']}; give --center")
    if center is not None and 0 < center < min(_LEAST_CENTER, captures[0].rate / 100):
        first.warn(f"--center is only {center:g} Hz; did you mean {center:g}M?")
    if any(not track.datatype.is_complex for track in tracks):
        first.warn("the samples are real-valued, so the band's lower half mirrors its upper half")
    is_dated = captures[0].time >= timeline.EARLIEST_UNIX_TIME
    return Recording(
        name=name,
        tracks=tracks,
        captures=tuple(captures),
        samples=samples,
        origins=_origins(leader, captures, rate, center, is_dated),
        warnings=tuple(dict.fromkeys(warning for part in parts for warning in part.warnings)),
        paths=tuple(dict.fromkeys(path for part in parts for path in part.paths)),
        is_dated=is_dated,
        sigmf_meta=first.sigmf_meta if len(parts) == 1 else None,
        sigmf_offset=first.sigmf_offset if len(parts) == 1 else 0,
        sigmf_documents=tuple(each for part in parts for each in part.sigmf_documents),
    )


def _check_overrides(rate: float | None, center: float | None) -> None:
    if rate is not None and not limits.is_rate(rate):
        raise CslError(f"--rate must be a positive number of samples a second, not {rate:g}")
    if center is not None and not limits.is_frequency(center):
        raise CslError(f"--center must be a frequency in Hz, not {center:g}")


def _request(format: str | None, antennas: int | None, layout: str | None, files: int) -> Request:
    datatype = datatypes.parse(format) if format else None
    if format and datatype is None:
        raise CslError(
            f"unknown --format {format!r}; use cf32, ci16, ci8, cu8 or another SigMF datatype"
        )
    if layout not in (None, *LAYOUTS):
        raise CslError(f"unknown --layout {layout!r}; use {' or '.join(LAYOUTS)}")
    if antennas is not None:
        limits.check_antennas(antennas, "--antennas")
    if files > 1:
        return Request(datatype)
    return Request(datatype, antennas, layout == "sequential")


def _read_parts(paths: list[Path], request: Request) -> list[Part]:
    parts: list[Part] = []
    named_by: dict[tuple[Path, int | str], Path] = {}
    for path in paths:
        try:
            found = formats.read_input(path, request)
        except OSError as error:
            raise CslError(f"cannot read {error.filename or path}: {error.strerror}") from error
        for part in found:
            track = part.tracks[0]
            if not track.is_stream and not all(each.samples for each in part.tracks):
                raise CslError(f"{part.name} is empty: it holds no whole sample; record it again")
            key = (track.path, part.name if track.is_stream or track.copy else track.offsets[0])
            if key in named_by:
                # A wildcard names a SigMF or detached recording by both of its files.
                if named_by[key] != path:
                    continue
                if track.is_stream:
                    raise CslError(f"{part.name} is named twice; use --antennas for one pipe")
                part.warn("named twice, so two antennas carry the same samples")
            named_by[key] = path
            parts.append(part)
    return parts


def _share_statements(parts: list[Part]) -> None:
    """Let files that state no rate or centre take them from one that does."""
    for key in ("rate", "center"):
        donor = next((part for part in parts if getattr(part.marks[0], key) is not None), None)
        for part in parts:
            if donor and all(getattr(mark, key) is None for mark in part.marks):
                value = {key: getattr(donor.marks[0], key)}
                part.marks = [replace(mark, **value) for mark in part.marks]
                part.origins[key] = donor.origins[key]


def _common_captures(
    parts: list[Part], rate: float | None, center: float | None
) -> tuple[list[Capture], Part]:
    """Return one timeline that breaks wherever any antenna's does, and the part that states it."""
    lines = [timeline.captures_of(part, rate, center) for part in parts]
    # The file with the most to say leads: a raw file beside a SigMF one knows of no retune.
    lead, leader = max(zip(lines, parts, strict=True), key=lambda pair: len(pair[0]))
    for line, part in zip(lines, parts, strict=True):
        if line is lead:
            continue
        starts = [capture.start for capture in line]
        if len(line) > 1 and starts != [capture.start for capture in lead]:
            raise CslError(
                f"{part.name} and {leader.name} have gaps or retunes at different samples, so "
                "they are not one array; sense them one at a time"
            )
        for own, other in zip(line, lead, strict=False):
            _check_same_band(own, other, f"{leader.name} and {part.name}")
        apart = abs(float(line[0].time - lead[0].time))
        if line[0].time and lead[0].time and apart > max(1 / lead[0].rate, 1e-6):
            part.warn(f"starts {apart:.3g} s apart from {leader.name}; antennas should be aligned")
    return lead, leader


def _check_same_band(one: Capture, other: Capture, names: str) -> None:
    if abs(one.rate - other.rate) > 1e-9 * one.rate:
        raise CslError(
            f"{names} differ in sample rate ({other.rate:.12g} and {one.rate:.12g} Hz), but "
            "several inputs are antennas of one array; sense them one at a time, or give --rate"
        )
    if one.center is None or other.center is None:
        return
    if abs(one.center - other.center) > _TUNING_TOLERANCE * one.rate:
        raise CslError(
            f"{names} differ in centre frequency ({other.center:.12g} and {one.center:.12g} Hz), "
            "but several inputs are antennas of one array; sense them one at a time, or give "
            "--center"
        )


def _common_length(parts: list[Part]) -> int | None:
    lengths = [
        (track.samples, part) for part in parts for track in part.tracks if not track.is_stream
    ]
    if not lengths:
        return None
    shortest, part = min(lengths, key=lambda pair: pair[0])
    longest = max(length for length, _ in lengths)
    if longest > shortest:
        part.warn(
            f"the antennas have unequal lengths, {shortest:,} to {longest:,} samples; "
            "stopping at the shortest"
        )
    return shortest


def _origins(
    part: Part, captures: list[Capture], rate: float | None, center: float | None, is_dated: bool
) -> dict[str, str]:
    origins = {
        "format": part.origins["format"],
        "rate": "--rate" if rate else part.origins["rate"],
    }
    if any(capture.center is not None for capture in captures):
        origins["center"] = "--center" if center is not None else part.origins["center"]
    if is_dated:
        origins["time"] = part.origins["time"]
    return origins
