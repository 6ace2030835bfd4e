# SPDX-License-Identifier: GPL-3.0-or-later
"""Joins files that say that they follow each other, which would otherwise pass for antennas."""

from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from ..errors import CslError
from .decoded import Copy
from .parts import Mark, Part, Region, Track

_BLOCK_BYTES = 1 << 22
_CLOCK_ERROR_S = 1.0  # names and headers count whole seconds


def joined(parts: list[Part]) -> list[Part]:
    """Return one part if they are all pieces of one recording, and else the parts as they are."""
    if len(parts) < 2 or any(len(it.tracks) > 1 or it.tracks[0].is_stream for it in parts):
        return parts
    if parts[0].series and all(it.series and it.series[0] == parts[0].series[0] for it in parts):
        ordered = sorted(parts, key=lambda it: it.series or ("", 0))
        numbers = [it.series[1] for it in ordered if it.series]
        if len(set(numbers)) == 1:
            return parts
        if numbers != list(range(numbers[0], numbers[0] + len(numbers))):
            raise CslError(
                f"these are parts {', '.join(map(str, numbers))} of one recording: "
                "name each part between them too, once"
            )
        return [_concatenated(ordered)]
    ordered = sorted(parts, key=lambda it: (it.sigmf_offset, it.marks[0].time or 0, it.name))
    return [_concatenated(ordered)] if all(_follows(*pair) for pair in pairwise(ordered)) else parts


def _follows(before: Part, after: Part) -> bool:
    """By its name in the header before, by SigMF's core:offset, or by its time."""
    samples, last, first = before.tracks[0].samples, before.marks[-1], after.marks[0]
    if before.next_name == after.tracks[0].path.name:
        return True
    if after.sigmf_offset == before.sigmf_offset + samples:
        return True
    if last.time is None or first.time is None or not last.rate:
        return False
    seconds = (samples - last.start) / last.rate
    return seconds > 4 * _CLOCK_ERROR_S and abs(first.time - last.time - seconds) <= _CLOCK_ERROR_S


def _concatenated(parts: list[Part]) -> Part:
    first, copy = parts[0], Copy()
    model = first.tracks[0]
    whole = Track(
        model.path, model.datatype, model.antennas, spare_bits=model.spare_bits, copy=copy
    )
    marks: list[Mark] = []
    for part in parts:
        track = part.tracks[0]
        if any(
            getattr(track, key) != getattr(model, key)
            for key in ("datatype", "antennas", "spare_bits")
        ):
            raise CslError(
                f"{part.name} follows {first.name} in another format: sense them one at a time"
            )
        own = [replace(mark, start=mark.start + whole.samples) for mark in part.marks]
        if marks and not part.sigmf_documents:
            own[0] = replace(own[0], time=None)  # it is coarse, or the whole recording's
        marks += own
        for offset, count in zip(track.offsets, track.counts, strict=True):
            run = Region(
                Path(track.copy or track.path), offset, count * track.frame_size, part.name
            )
            for start in range(0, run.size, _BLOCK_BYTES):
                copy.append(run.read(_BLOCK_BYTES, start), part.name)
            whole.add(whole.samples * whole.frame_size, run.size)
    return replace(
        first,
        name=f"{first.name} and {len(parts) - 1} more part(s)",
        tracks=[whole],
        paths=[path for part in parts for path in part.paths],
        marks=marks,
        warnings=[warning for part in parts for warning in part.warnings],
        sigmf_meta=None,
    )
