"""Where `--annotate` and `--sigmf` put the signals, for each kind of input."""

import argparse
import functools
from fractions import Fraction
from pathlib import Path

from .. import csl_python
from ..errors import CslError
from ..radio.recorder import Recorder
from ..recordings import Recording, open_recording
from ..recordings.sigmf_files import DATA, META, metadata_for
from ..reports.annotated_copy import AnnotatedCopy
from ..reports.annotations import DEFAULT_ANNOTATIONS, AnnotationWriter
from ..reports.descriptions import describe_file
from ..reports.files import explaining_write_errors
from . import inputs, messages

# Unlike NAME.sigmf-meta, this name does not change how the file is read from then on.
_BESIDE = f".csl{META}"
_USE_A_COPY = "give --sigmf NEW.sigmf-meta for an annotated copy"


def for_recorded(args: argparse.Namespace, meta: Path) -> AnnotationWriter:
    return AnnotationWriter(meta, messages.warn, max_signals=_most(args))


def for_input(args: argparse.Namespace, recording: Recording) -> AnnotationWriter:
    """Annotate the first antenna's own metadata, or else new metadata beside its file."""
    writer = functools.partial(AnnotationWriter, warn=messages.warn, max_signals=_most(args))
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
        own = open_recording(meta or data, rate=recording.rate, format=args.format)
    if own.sigmf_meta is not None:
        return writer(own.sigmf_meta, offset=own.sigmf_offset, is_replay=True)
    if data.suffix.lower() == DATA:
        raise CslError(f"{data} is not read through metadata of its own: {_USE_A_COPY}")

    whole = inputs.open_inputs(argparse.Namespace(**vars(args) | {"start": 0, "duration": None}))
    _refuse_changing_rate(whole)
    description = describe_file(whole)
    path = data.with_name(data.name + _BESIDE)
    annotations = writer(path, describe=lambda: description)
    messages.note(f"the annotations go to {path}")
    return annotations


def copy(args: argparse.Namespace, recording: Recording) -> AnnotatedCopy:
    _refuse_changing_rate(recording)
    if args.sigmf.suffix.lower() != META:
        raise CslError(f"--sigmf names the new recording's metadata: end {args.sigmf} in {META}")
    one_antenna = csl_python.settings(antennas=1, rate=recording.rate, center=recording.center)
    with explaining_write_errors(args.sigmf):
        recorder = Recorder(args.sigmf, one_antenna)
    return AnnotatedCopy(recorder, recording, messages.warn, _most(args))


def _most(args: argparse.Namespace) -> int:
    return int(args.max_signals or DEFAULT_ANNOTATIONS)


def _refuse_changing_rate(recording: Recording) -> None:
    if any(capture.rate != recording.rate for capture in recording.captures):
        raise CslError(
            f"the sample rate of {recording.name} changes, and SigMF has only one: "
            "pick a stretch with --start and --duration, and give --sigmf NEW.sigmf-meta"
        )
