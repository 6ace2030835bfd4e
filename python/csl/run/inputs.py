# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens what a job reads, and says where each fact about it came from."""

from collections.abc import Sequence
from datetime import UTC, datetime

from ..errors import CslError
from ..recordings import Recording, open_recording
from ..recordings.sigmf import states_sampler
from ..units import format_frequency
from .job import FileName, Job


def open_recording_for(job: Job, names: Sequence[FileName]) -> Recording:
    """A recording of sub-samples is seen at the full rate."""
    front_end = job.named_sampler()
    if front_end is None:
        whole = open_whole(job, names, job.rate)
        if not states_sampler(whole.sigmf_documents):
            job.check_sampler(None)
            return whole.excerpt(job.start, job.duration)
    from ..samplers.files import stated_in
    from ..samplers.recording import at_full_rate, share_of

    try:
        front_end = front_end or stated_in(whole.sigmf_documents)
    except CslError as error:
        raise CslError(f"{whole.name}: {error}") from None
    job.check_sampler(front_end)
    stored = open_whole(job, names, job.rate and float(job.rate * share_of(front_end)))
    return at_full_rate(stored.excerpt(job.start, job.duration), front_end, job.rate)


def open_full_rate(job: Job, names: Sequence[FileName]) -> Recording:
    whole = open_whole(job, names, job.rate)
    if states_sampler(whole.sigmf_documents):
        raise CslError(f"{whole.name} holds sub-samples, and this needs full-rate samples")
    return whole.excerpt(job.start, job.duration)


def open_whole(job: Job, names: Sequence[FileName], rate: float | None) -> Recording:
    return open_recording(
        names,
        rate=rate,
        center=job.center,
        format=job.format,
        antennas=job.antennas,
        layout=job.layout,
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


def _span(values: set[float], unit: str) -> str:
    ends = sorted({min(values), max(values)})
    return " to ".join(format_frequency(value, unit) for value in ends)
