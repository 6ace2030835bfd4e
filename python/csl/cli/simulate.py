"""`gr_csl simulate`: writes a synthetic array recording, with its truth as annotations."""

import argparse
import contextlib
import json
import math
import shutil
from fractions import Fraction
from pathlib import Path
from typing import Any

from .. import csl_python, units
from ..bearings import spatial
from ..errors import CslError
from ..files import explaining_write_errors
from ..plan import changed, plan_settings
from ..recordings.sigmf import SAMPLER_KEY
from ..recordings.writer import SigmfWriter
from ..run.job import Job
from ..samplers.files import EXTENSION
from ..samplers.recording import share_of
from ..samplers.sampler import sample_pieces, sampler
from ..study.benchmark import BENCHMARK_RATE, BENCHMARK_SIZES
from ..study.truth import transmissions
from ..tables import printable
from . import argument_types as types
from . import emitter_options, scene_options, sensing_options
from .progress import Progress

_HARDWARE = "none: simulated by gr-csl"
_DEMO = {"antennas": 4, "rate": 2.56e6, "center": 915e6}
_PIECE = 1 << 16


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("output", type=Path, metavar="OUT.sigmf-meta", help="the file to write")
    parser.add_argument(
        "--overwrite", action="store_true", help="replace a recording that was not simulated"
    )
    parser.add_argument(
        "--seed", type=types.non_negative_int, default=1, help="of the scene (default: 1)"
    )
    parser.add_argument(
        "--benchmark",
        action="store_true",
        help="start from the benchmark scene: 6 antennas, 1 GHz in 50 channels, Q 300, L 100, "
        "users that hop",
    )
    sensing_options.add_sampler(parser, "write only the sub-samples that this front end takes")
    sizes, users = scene_options.add_arguments(
        parser, "4 antennas, 64 channels and the periods that 'gr_csl sense' chooses, at SNR 10 dB"
    )
    sizes.add_argument("--rate", type=types.sample_rate, metavar="HZ", help="(default: 2.56M)")
    sizes.add_argument("--center", type=types.frequency, metavar="HZ", help="(default: 915M)")
    length = sizes.add_mutually_exclusive_group()
    length.add_argument(
        "--periods", type=types.positive_int, default=16, metavar="N", help="to write (default: 16)"
    )
    length.add_argument(
        "--duration", type=types.positive_duration, metavar="TIME", help="in place of --periods"
    )
    users.add_argument("--hop", action="store_true", help="draw the channels anew each period")
    users.add_argument("--no-noise", action="store_true", help="write the users alone")
    emitter_options.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    front_end = Job(sampler=args.sampler).named_sampler()
    share = Fraction(1) if front_end is None else share_of(front_end)
    settings, scene = _make_scene(args, front_end)
    samples = args.periods * settings.period_samples
    if args.duration is not None:
        samples = max(1, round(min(args.duration * settings.rate, 2.0**63)))
    meta = _meta_path(args.output)
    _check_room(meta, int(samples * share) * settings.antennas * 8)
    if not args.overwrite:
        _refuse_real_recording(meta)

    with (
        explaining_write_errors(meta),
        SigmfWriter(
            meta,
            antennas=settings.antennas,
            rate=float(settings.rate * share),
            center=settings.center,
            description=f"A simulated scene, seed {args.seed}. To sense it in its own periods: "
            f"{_sense_flags(settings)}",
            hardware=_HARDWARE,
            overwrite=True,
            **_stated(args.geometry, settings.antennas, front_end),
        ) as writer,
        contextlib.closing(Progress(samples, None, False)) as progress,
    ):
        try:
            pieces = (
                scene.samples(at, min(_PIECE, samples - at)) for at in range(0, samples, _PIECE)
            )
            for piece in pieces if front_end is None else sample_pieces(front_end, pieces):
                writer.write(piece)
                progress.advance_to(int(writer.samples / share))
        finally:
            # Also after an interruption, so that what was written has its truth.
            marked = _annotate(writer, scene, settings, share)
    print(
        f"Wrote {printable(str(meta))}: "
        f"{settings.antennas} antenna{'s' * (settings.antennas != 1)}, "
        f"{units.format_duration(samples / settings.rate)} at "
        f"{units.format_frequency(settings.rate, 'S/s')}, "
        f"{marked} annotated transmission{'s' * (marked != 1)}."
    )
    return 0


def _stated(geometry: str | None, antennas: int, front_end: sampler | None) -> dict[str, Any]:
    keywords = spatial.writer_keywords(geometry, antennas)
    if front_end is not None:
        keys = keywords.setdefault("global_keys", {})
        keys["core:extensions"] = [*keys.get("core:extensions", []), EXTENSION]
        keys[SAMPLER_KEY] = front_end.description()
    return keywords


def _make_scene(args: argparse.Namespace, front_end: sampler | None) -> tuple[Any, Any]:
    sizes: dict[str, Any] = {"rate": BENCHMARK_RATE, **BENCHMARK_SIZES} if args.benchmark else _DEMO
    tuning = {"rate": args.rate, "center": args.center}
    sizes = sizes | scene_options.sizes(args) | {k: v for k, v in tuning.items() if v is not None}
    settings = plan_settings(**sizes, compression=1, sampler=front_end)
    if front_end is not None:
        settings = changed(settings, sampler=None, subsamples=settings.segment_length)
    try:
        return settings, csl_python.kernel.scene(
            settings,
            seed=args.seed,
            hop=args.hop or args.benchmark,
            noise=not args.no_noise,
            **emitter_options.options(args) | scene_options.options(args),
        )
    except ValueError as error:
        raise CslError(scene_options.naming_flags(error)) from None


def _sense_flags(settings: Any) -> str:
    return (
        f"--channels {settings.channels} --segment-length {settings.segment_length} "
        f"--segments {settings.segments}"
    )


def _meta_path(output: Path) -> Path:
    if output.is_dir() or output.suffix.lower() not in ("", ".sigmf-meta", ".sigmf-data"):
        raise CslError(f"simulate writes SigMF, not {output}: give a name that ends in .sigmf-meta")
    return output.with_suffix(".sigmf-meta")


def _check_room(meta: Path, size: int) -> None:
    data = meta.with_suffix(".sigmf-data")
    with explaining_write_errors(meta):
        room = shutil.disk_usage(meta.parent).free + (data.stat().st_size if data.exists() else 0)
    if size > room:
        raise CslError(
            f"the recording needs {size / 1e9:.3g} GB and {room / 1e9:.3g} GB are free: "
            "lower --periods or --duration, or write elsewhere"
        )


def _refuse_real_recording(meta: Path) -> None:
    """A simulated recording can be made again; any other cannot."""
    if not meta.exists() and not meta.with_suffix(".sigmf-data").exists():
        return
    try:
        simulated = json.loads(meta.read_bytes())["global"]["core:hw"] == _HARDWARE
    except (OSError, ValueError, LookupError, TypeError):
        simulated = False
    if not simulated:
        raise CslError(
            f"{meta.with_suffix('')} is a recording that was not simulated: "
            "choose another name, or give --overwrite"
        )


def _annotate(writer: SigmfWriter, scene: Any, settings: Any, share: Fraction) -> int:
    samples = int(writer.samples / share)
    length, width = settings.period_samples, settings.channel_width
    lowest = (settings.center or 0.0) + settings.channel_start
    found = transmissions(scene, math.ceil(samples / length))
    for each in found:
        start = each.first_period * length
        bearings = {user["number"]: user["bearing_deg"] for user in scene.users(each.first_period)}
        writer.annotate(
            start=int(start * share),
            count=math.ceil(min(each.periods * length, samples - start) * share),
            edges=(lowest + each.channel * width, lowest + (each.channel + 1) * width),
            label=each.kind,
            comment=f"Truth: user {each.user} on channel {each.channel}, "
            f"mean SNR {each.snr_db:.1f} dB in the channel",
            keys=spatial.annotation_keys(bearings[each.user]),
        )
    bursts = scene.bursts(0, samples)
    for burst in bursts:
        middle = (settings.center or 0.0) + burst["offset"]
        writer.annotate(
            start=int(burst["sample"] * share),
            count=math.ceil(burst["samples"] * share),
            edges=(middle - burst["bandwidth"] / 2, middle + burst["bandwidth"] / 2),
            label=burst["kind"],
            comment=f"Truth: emitter {burst['emitter']}, SNR {burst['snr_db']:.1f} dB",
            keys=spatial.annotation_keys(burst["bearing_deg"]),
        )
    return len(found) + len(bursts)
