# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags that say what to read, and what the user is told about it."""

import argparse
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

from ..csl_python import recording_player
from ..errors import CslError
from ..plan import FEWEST_SEGMENTS
from ..recordings import Recording, open_recording
from ..recordings.opening import LAYOUTS, FileName
from ..recordings.reader import player_arguments
from ..recordings.sigmf import states_sampler
from ..units import format_duration, format_frequency
from . import argument_types as types
from . import messages


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "inputs",
        nargs="+",
        metavar="INPUT",
        help="a SigMF, WAV, .npy, .mat, .sdriq, CSV, File Meta Sink or raw recording, or - for "
        "standard input; several are antennas, in order",
    )
    add_reading_arguments(parser)


def add_reading_arguments(parser: argparse.ArgumentParser) -> None:
    """Add every flag that `open_inputs` reads, but --rate and --center."""
    group = parser.add_argument_group("reading")
    group.add_argument(
        "--format", help="of raw samples: cf32, ci16, ci8, cu8 or any other SigMF datatype"
    )
    group.add_argument(
        "--antennas", type=types.positive_int, metavar="M", help="antennas in one raw file"
    )
    group.add_argument(
        "--layout",
        choices=LAYOUTS,
        help="of those antennas: sample by sample, or one after another (default: interleaved)",
    )
    group.add_argument(
        "--start", type=types.duration, default=0.0, metavar="TIME", help="skip this long"
    )
    group.add_argument(
        "--duration", type=types.positive_duration, metavar="TIME", help="read only this long"
    )


def open_inputs(args: argparse.Namespace, files: Sequence[FileName] | None = None) -> Recording:
    """Open `files`, or else the INPUT arguments, as the flags say. Nothing is printed."""
    whole = open_whole(args, files)
    if states_sampler(whole.sigmf_documents):
        raise CslError(f"{whole.name} holds sub-samples, and this needs full-rate samples")
    return whole.excerpt(args.start, args.duration)


def open_whole(args: argparse.Namespace, files: Sequence[FileName] | None = None) -> Recording:
    return open_recording(
        args.inputs if files is None else files,
        rate=args.rate,
        center=args.center,
        format=args.format,
        antennas=args.antennas,
        layout=args.layout,
    )


def describe(recording: Recording) -> list[tuple[str, str]]:
    """Return labelled lines that say what is read, and where each fact came from."""

    def sourced(key: str, text: str) -> str:
        return f"{text} (from {recording.origins[key]})"

    antennas = f"{recording.antennas} antenna{'s' * (recording.antennas > 1)}"
    length = "" if recording.is_stream else f", {recording.samples:,} samples"
    if recording.first_sample:
        length += f" from sample {recording.first_sample:,}"
    formats = " and ".join(dict.fromkeys(str(track.datatype) for track in recording.tracks))
    rates = {capture.rate for capture in recording.captures}
    centers = {capture.center for capture in recording.captures if capture.center is not None}
    center = "unknown, so frequencies are offsets from it (give --center)"
    if centers:
        center = sourced("center", _span(centers, "Hz"))
        if any(capture.center is None for capture in recording.captures):
            center += ", in part unknown"
    lines = [
        ("Input", f"{recording.name}: {antennas}{length}"),
        ("Format", sourced("format", formats)),
        ("Rate", sourced("rate", _span(rates, "S/s"))),
        ("Centre", center),
    ]
    if recording.stored is not None:
        rate = format_frequency(recording.stored.rate, "S/s")
        share = f"{recording.sampler.subsamples} sub-samples of every {recording.sampler.period}"
        lines.append(("Sampler", f"{share} samples: {rate}"))
    if recording.start_time is not None:
        moment = datetime.fromtimestamp(recording.start_time, UTC)
        lines.append(("Recorded", sourced("time", f"{moment:%Y-%m-%d %H:%M:%S} UTC")))
    return lines


def make_source(recording: Recording, settings: Any, demodulate: bool) -> Any:
    """Return the block that plays `recording`, unless that is too short for any report."""
    longest = recording.longest_capture
    is_broken = len(recording.captures) > 1
    needed = settings.period_samples if is_broken else _fewest(settings)
    if longest is not None and longest < needed:
        between = " between gaps or retunes" if is_broken else ""
        raise _too_short(recording, settings, longest, between)
    source = recording_player(
        **player_arguments(recording), demodulate=settings if demodulate else None
    )
    source.set_log_level("off")  # the command prints its faults and warnings
    return source


def check_end(recording: Recording, settings: Any, source: Any) -> None:
    """After a run that was not interrupted, tell what only the end of a pipe shows."""
    for warning in source.warnings():
        messages.warn(warning)
    if not source.played():
        cure = "lower --start" if recording.first_sample else "check the program that feeds it"
        raise CslError(f"{recording.name} is empty: it ended with no samples to sense; {cure}")
    if played(settings, source) < _fewest(settings):
        raise _too_short(recording, settings, played(settings, source))


def played(settings: Any, source: Any) -> int:
    """Return the samples played so far, at the full rate."""
    if settings.sampler is None:
        return int(source.played())
    return int(source.played() * settings.segment_length // settings.subsamples)


def _fewest(settings: Any) -> int:
    """Return the samples that the last period needs: only that one may be short."""
    return int(min(FEWEST_SEGMENTS, settings.segments) * settings.segment_length)


def _span(values: set[float], unit: str) -> str:
    ends = sorted({min(values), max(values)})
    return " to ".join(format_frequency(value, unit) for value in ends)


def _too_short(recording: Recording, settings: Any, samples: int, where: str = "") -> CslError:
    segments = samples // settings.segment_length
    cure = "record for longer, or lower --channels or --segment-length"
    if segments:
        cure = f"give --segments {segments} or fewer, or a shorter --period"
    period = format_duration(settings.period_samples / recording.rate)
    return CslError(
        f"{recording.name} is too short: {samples:,} samples{where}, but one period takes "
        f"{settings.period_samples:,} ({period}); {cure}"
    )
