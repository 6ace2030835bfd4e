"""Where `--annotate` and `--sigmf` put the signals, for each kind of input."""

import functools
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

from .. import csl_python
from ..errors import CslError
from ..files import explaining_write_errors
from ..outputs.annotated_copy import AnnotatedCopy, credits_of
from ..outputs.annotations import DEFAULT_ANNOTATIONS, AnnotationWriter
from ..outputs.descriptions import describe_file
from ..outputs.writer import Writer
from ..radio.recorder import Recorder
from ..recordings import Recording, open_recording
from ..recordings.sigmf_files import DATA, META, metadata_for
from ..recordings.writer import sigmf_paths
from .job import Console, FileName, Job

# Unlike NAME.sigmf-meta, this name does not change how the file is read from then on.
_BESIDE = f".csl{META}"
_USE_A_COPY = "give --sigmf NEW.sigmf-meta for an annotated copy"


def writers(
    job: Job, recording: Recording | None, record: FileName | None, console: Console
) -> Iterator[Writer]:
    """record: where a live run's samples go."""
    if job.annotate and recording is not None:
        yield _for_input(job, recording, console)
    elif job.annotate and record is not None:
        yield AnnotationWriter(sigmf_paths(record)[0], console.warn, max_signals=_most(job))
    if job.sigmf is not None and recording is not None:
        yield _copy(Path(job.sigmf), job, recording, console)


def _for_input(job: Job, recording: Recording, console: Console) -> AnnotationWriter:
    """Annotate the first antenna's own metadata, or else new metadata beside its file."""
    writer = functools.partial(AnnotationWriter, warn=console.warn, max_signals=_most(job))
    if recording.is_stream:
        raise CslError(f"--annotate needs a file, and {recording.name} is a pipe: {_USE_A_COPY}")
    if recording.stored is not None:
        if recording.sigmf_meta is None:
            raise CslError(
                "--annotate takes sub-samples only as one SigMF recording: use --signals"
            )
        share = Fraction(recording.sampler.subsamples, recording.sampler.period)
        return writer(
            recording.sigmf_meta, offset=recording.sigmf_offset, is_replay=True, share=share
        )
    data = recording.tracks[0].path
    own = recording
    if own.sigmf_meta is None and (meta := metadata_for(data)) in recording.paths:
        own = open_recording(meta or data, rate=recording.rate, format=job.format)
    if own.sigmf_meta is not None:
        return writer(own.sigmf_meta, offset=own.sigmf_offset, is_replay=True)
    if data.suffix.lower() == DATA:
        raise CslError(f"{data} is not read through metadata of its own: {_USE_A_COPY}")

    whole = recording.whole or recording
    _refuse_changing_rate(whole)
    description = describe_file(whole)
    path = data.with_name(data.name + _BESIDE)
    annotations = writer(path, describe=lambda: description)
    console.note(f"the annotations go to {path}")
    return annotations


def _copy(meta: Path, job: Job, recording: Recording, console: Console) -> AnnotatedCopy:
    _refuse_changing_rate(recording)
    if meta.suffix.lower() != META:
        raise CslError(f"--sigmf names the new recording's metadata: end {meta} in {META}")
    one_antenna = csl_python.settings(antennas=1, rate=recording.rate, center=recording.center)
    with explaining_write_errors(meta):
        recorder = Recorder(meta, one_antenna, credits=credits_of(recording))
    # Under another centre, the original's annotations would mark the wrong frequencies.
    return AnnotatedCopy(recorder, recording, console.warn, _most(job), job.center is None)


def _most(job: Job) -> int:
    return job.max_signals or DEFAULT_ANNOTATIONS


def _refuse_changing_rate(recording: Recording) -> None:
    if any(capture.rate != recording.rate for capture in recording.captures):
        raise CslError(
            f"the sample rate of {recording.name} changes, and SigMF has only one: "
            "pick a stretch with --start and --duration, and give --sigmf NEW.sigmf-meta"
        )
