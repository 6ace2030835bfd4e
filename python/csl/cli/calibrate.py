"""`gr_csl calibrate`: measures an array's gains and phases, for bearings."""

import argparse
import math
from pathlib import Path

from .. import csl_python
from ..bearings import spatial
from ..bearings.calibration import is_calibration
from ..bearings.measuring import Measurement, measure
from ..errors import CslError
from ..files import check_names, check_replaceable, is_standard_output
from ..recordings import Recording
from ..recordings.reader import read_samples
from ..run import inputs
from ..tables import printable
from . import argument_types as types
from . import input_options, messages, sensing_options
from .jobs import job_from

_MOST_VALUES = 1 << 24  # samples of all antennas together, which are held in memory


def add_arguments(parser: argparse.ArgumentParser) -> None:
    input_options.add_arguments(parser)
    parser.add_argument(
        "--output", type=Path, required=True, metavar="FILE", help="the calibration to write"
    )
    parser.add_argument(
        "--rate", type=types.sample_rate, metavar="HZ", help="(default: the recording's)"
    )
    parser.add_argument(
        "--center", type=types.frequency, metavar="HZ", help="(default: the recording's)"
    )
    source = parser.add_argument_group(
        "the source", "By default it is fed to every input through a splitter."
    )
    source.add_argument(
        "--bearing",
        type=types.number,
        metavar="DEG",
        help="it is a distant emitter, this far clockwise from ahead",
    )
    sensing_options.add_geometry(source)
    source.add_argument(
        "--band",
        type=types.frequency_range,
        metavar="LOW:HIGH",
        help="where it lies (default: anywhere; with --bearing, the strongest signal)",
    )


def run(args: argparse.Namespace) -> int:
    recording = inputs.open_full_rate(job_from(args), args.inputs)
    for warning in recording.warnings:
        messages.warn(warning)
    _check_output(args.output, recording)
    if args.geometry:
        csl_python.antenna_positions(args.geometry, recording.antennas)
    bearing = spatial.stated_source_bearing(recording) if args.bearing is None else args.bearing
    geometry = None if bearing is None else args.geometry or spatial.stated_geometry(recording)
    found = measure(
        read_samples(recording, _samples_to_read(recording)),
        recording.rate,
        recording.center,
        geometry=geometry,
        bearing_deg=bearing,
        band=args.band,
    )
    found.calibration.save(args.output)
    for warning in found.warnings:
        messages.warn(warning)
    source = "a splitter" if bearing is None else f"an emitter at {bearing:g} degrees"
    print(f"Wrote {printable(str(args.output))}, from {source}. At the centre, against antenna 0:")
    _print_table(found)
    return 0


def _check_output(path: Path, recording: Recording) -> None:
    if is_standard_output(path):
        raise CslError("a calibration goes to a file: give --output a name such as array.json")
    check_names({"--output": [path]}, recording.paths)
    check_replaceable(path)
    if path.exists() and path.stat().st_size and not is_calibration(path):
        raise CslError(f"{path} exists and is not a calibration: choose another name, or remove it")


def _samples_to_read(recording: Recording) -> int:
    """Up to the first retune, after which the phases are others."""
    most = _MOST_VALUES // recording.antennas
    for capture in recording.captures:
        if (capture.center, capture.rate) != (recording.center, recording.rate):
            messages.warn("the recording is retuned, and only its first tuning is calibrated")
            return min(most, capture.start - recording.first_sample)
    return most


def _print_table(found: Measurement) -> None:
    calibration = found.calibration
    middle = len(calibration.offset_hz) // 2
    print("Antenna  Gain dB  Phase deg  Delay ns")
    for antenna, gains in enumerate(calibration.gain_db):
        phase = math.remainder(calibration.phase_deg[antenna][middle], 360)
        delay = "-" if found.delays_s is None else f"{found.delays_s[antenna] * 1e9:z.1f}"
        print(f"{antenna:7}  {gains[middle]:z7.2f}  {phase:z9.1f}  {delay:>8}")
