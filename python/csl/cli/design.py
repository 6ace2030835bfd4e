"""`gr_csl design`: the gains of an array, and its best sub-array and shift."""

import argparse
import cmath
import dataclasses
import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from .. import study
from ..errors import CslError
from ..run import inputs
from ..study.gains import Matrix
from ..study.matrix_file import read_matrix
from ..study.text import table
from . import argument_types as types
from . import design_sampler, input_options, messages, scene_options
from .jobs import job_from

VERSION = 1
_DEFAULT_ANTENNAS = 6
_DEFAULT_RHO = 0.6
_MOST_SAMPLES = 1 << 24  # over all the antennas


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.conflict_handler = "resolve"  # --antennas means more here than when reading
    parser.add_argument(
        "inputs", nargs="*", metavar="INPUT", help="a recording to estimate the correlation from"
    )
    input_options.add_reading_arguments(parser)
    array = parser.add_argument_group("array")
    array.add_argument(
        "--antennas", type=types.positive_int, metavar="M", help="in the array (default: 6)"
    )
    array.add_argument(
        "--subarray",
        type=types.subarray,
        metavar="FIRST:LAST",
        help="both included, numbered from 0 (default: the best for mcslsacc)",
    )
    array.add_argument(
        "--rho",
        type=scene_options.correlation,
        metavar="X",
        help="between neighbours: 0.6 (default), 0.3+0.5j or 0.6@90",
    )
    array.add_argument(
        "--correlation", type=Path, metavar="FILE", help="any matrix, as .npy, JSON or text"
    )
    array.add_argument(
        "--rate", type=types.sample_rate, metavar="HZ", help="for --start and --duration"
    )
    design_sampler.add_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.set_defaults(center=None)


def run(args: argparse.Namespace) -> int:
    if design_sampler.is_asked(args):
        return design_sampler.run(args)
    if sum((bool(args.inputs), args.rho is not None, args.correlation is not None)) > 1:
        raise CslError("INPUT, --rho and --correlation each give the correlation: choose one")
    if args.inputs:
        matrix, rho, origin = _estimate(args)
    elif args.correlation is not None:
        matrix, origin = read_matrix(args.correlation), f"read from {args.correlation}"
        rho = _neighbour_correlation(matrix)
        if args.antennas not in (None, len(matrix)):
            raise CslError(f"the matrix is of {len(matrix)} antennas: leave --antennas out")
    else:
        rho, origin = complex(_DEFAULT_RHO if args.rho is None else args.rho), "exponential model"
        matrix = study.exponential_correlation(args.antennas or _DEFAULT_ANTENNAS, rho)

    design = _design(matrix, rho, args.subarray)
    print(json.dumps(design, allow_nan=False) if args.json else _describe(design, origin))
    return 0


def _estimate(args: argparse.Namespace) -> tuple[Matrix, complex, str]:
    from ..recordings import read_samples

    if args.rate is None and not args.start and args.duration is None:
        args.rate = 1.0  # nothing here depends on it
    recording = inputs.open_full_rate(job_from(args), args.inputs)
    for warning in recording.warnings:
        messages.warn(warning)
    if recording.antennas < 2:
        raise CslError(
            f"{recording.name} has one antenna, and a correlation needs two: "
            "name a file for each, or give --antennas if they share one"
        )
    samples = read_samples(recording, _MOST_SAMPLES // recording.antennas)
    estimate = study.estimate_correlation(samples)
    if not estimate.noise_removed:
        messages.warn("no signal stands out of the floor, so this correlation includes the noise")
    origin = f"estimated from {samples.shape[1]:,} samples of {recording.name}"
    return estimate.matrix, estimate.rho, origin


def _neighbour_correlation(matrix: Matrix) -> complex:
    sizes = np.sqrt(np.abs(matrix.diagonal()))
    scales = sizes[1:] * sizes[:-1]
    pairs = matrix.diagonal(1)[scales > 0] / scales[scales > 0]
    return complex(pairs.mean()) if pairs.size else 0j


def _design(matrix: Matrix, rho: complex, subarray: tuple[int, int] | None) -> dict[str, Any]:
    best = study.best_choices(matrix)
    if subarray is None:
        subarray = best["mcslsacc"].subarray if best else (0, 0)
    gains = study.exact_gains(matrix, subarray)
    size, shifts = subarray[1] - subarray[0] + 1, range(len(gains.mcslacc))
    magnitude = min(abs(rho), 1.0)
    bounds = [study.vcslacc_bounds(size, shift, magnitude) for shift in shifts]
    return {
        **dataclasses.asdict(gains),
        "version": VERSION,
        "antennas": len(matrix),
        "subarray": subarray,
        "rho": [rho.real, rho.imag],
        "closed_form": {
            "mcslsacc": study.mcslsacc_gain(len(matrix), subarray, magnitude),
            "mcslacc": [study.mcslacc_gain(size, shift, magnitude) for shift in shifts],
            "vcslacc_lower": [bound.lower for bound in bounds],
            "vcslacc_upper": [bound.upper for bound in bounds],
        },
        "best": {method: dataclasses.asdict(choice) for method, choice in best.items()},
        "correlation": np.stack([matrix.real, matrix.imag], axis=-1).tolist(),
    }


def _describe(design: dict[str, Any], origin: str) -> str:
    rho, closed = complex(*design["rho"]), design["closed_form"]
    first, last = design["subarray"]
    rows = [["mcslsacc", "all", f"{design['mcslsacc']:.3f}", f"{closed['mcslsacc']:.3f}", "yes"]]
    for shift, gain in enumerate(design["mcslacc"]):
        formula = f"{closed['mcslacc'][shift]:.3f}"
        rows.append(["mcslacc", str(shift), f"{gain:.3f}", formula, "yes" if shift else "no"])
    for shift, gain in enumerate(design["vcslacc"]):
        lower, upper = closed["vcslacc_lower"][shift], closed["vcslacc_upper"][shift]
        formula = f"{lower:.3f} " + ("or more" if upper is None else f"to {upper:.3f}")
        is_clean = shift > last - first
        rows.append(["vcslacc", str(shift), f"{gain:.3f}", formula, "yes" if is_clean else "no"])
    lines = [
        f"Antennas: {design['antennas']}. Between neighbours, rho is {abs(rho):.3f} at "
        f"{round(math.degrees(cmath.phase(rho)))} degrees ({origin}).",
        "",
        f"Gain in singular value over one antenna, with sub-array {first}:{last}",
        table(["method", "shift", "exact", "paper's form", "noise-free"], rows),
    ]
    if design["best"]:
        choices = [[_flags(name, it), f"{it['gain']:.3f}"] for name, it in design["best"].items()]
        lines += ["", table(["Best noise-free choice", "gain"], choices)]
    return "\n".join(lines)


def _flags(method: str, choice: dict[str, Any]) -> str:
    first, last = choice["subarray"]
    shift = "" if choice["shift"] is None else f" --shift {choice['shift']}"
    return f"--method {method} --subarray {first}:{last}{shift}"
