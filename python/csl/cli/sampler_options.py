"""The flags that say which sub-Nyquist front end made the input."""

import argparse
from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..errors import CslError
from ..recordings import Recording
from ..recordings.opening import FileName
from ..recordings.sigmf import states_sampler
from . import argument_types as types
from . import inputs

if TYPE_CHECKING:
    from ..samplers.sampler import sampler

_NO_SAMPLES = "needs full-rate samples, and a sampler takes none"
_REFUSED = {
    "compression": "sets our own demodulator, and the sampler takes its place",
    "extract": _NO_SAMPLES,
    "sigmf": _NO_SAMPLES,
    "floor_from": _NO_SAMPLES,
    "sweep": "cannot follow a sampler's chips from hop to hop",
}


def add_sampler(group: argparse._ActionsContainer, purpose: str) -> None:
    group.add_argument(
        "--sampler", metavar="FILE", help=f"{purpose}: a JSON description, or a .npy or .mat matrix"
    )


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("your own sub-Nyquist front end")
    add_sampler(group, "the input is its sub-samples, and --rate is the full rate")
    group.add_argument(
        "--sampler-offset",
        type=lambda text: "auto" if text.lower() == "auto" else types.non_negative_int(text),
        metavar="N|auto",
        help="sub-samples into the chips' period at which the input starts "
        "(default: 0, or auto for a radio)",
    )


def named(args: argparse.Namespace) -> "sampler | None":
    if args.sampler is None:
        return None
    from ..samplers.files import read_sampler

    return read_sampler(args.sampler)


def check(args: argparse.Namespace, front_end: "sampler | None") -> None:
    if front_end is None and args.sampler_offset is not None:
        raise CslError("--sampler-offset places a sampler's chips: give --sampler FILE too")
    for name, reason in _REFUSED.items() if front_end is not None else ():
        if getattr(args, name, None) not in (None, (), []):
            raise CslError(f"--{name.replace('_', '-')} {reason}: leave it out")


def open_inputs(args: argparse.Namespace, files: Sequence[FileName] | None = None) -> Recording:
    """As `inputs.open_inputs`, but a recording of sub-samples is seen at the full rate."""
    front_end = named(args)
    if front_end is None:
        whole = inputs.open_whole(args, files)
        if not states_sampler(whole.sigmf_documents):
            check(args, None)
            return whole.excerpt(args.start, args.duration)
    from ..samplers.files import stated_in
    from ..samplers.recording import at_full_rate, share_of

    try:
        front_end = front_end or stated_in(whole.sigmf_documents)
    except CslError as error:
        raise CslError(f"{whole.name}: {error}") from None
    check(args, front_end)
    own_rate = args.rate and float(args.rate * share_of(front_end))
    stored = inputs.open_whole(argparse.Namespace(**vars(args) | {"rate": own_rate}), files)
    return at_full_rate(stored.excerpt(args.start, args.duration), front_end, args.rate)


def offset(args: argparse.Namespace, recording: Recording) -> int | str:
    """Where the first sub-sample that is played lies in the chips' period."""
    assert recording.stored is not None
    if args.sampler_offset == "auto":
        return "auto"
    return int((args.sampler_offset or 0) + recording.stored.first_sample)
