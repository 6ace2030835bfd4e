"""The flags that give signals a bearing."""

import argparse
from pathlib import Path
from typing import Any

from ..bearings import spatial
from ..errors import CslError
from . import messages

IN_BATCH = True


def add_geometry(group: argparse._ArgumentGroup) -> None:
    group.add_argument(
        "--geometry",
        help="where the antennas stand, in metres: line:SPACING, circle:RADIUS or 'x,y;x,y;...', "
        "with x ahead and y to the left (default: what a SigMF recording states)",
    )


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("bearings")
    add_geometry(group)
    group.add_argument(
        "--calibration", type=Path, metavar="FILE", help="made by 'gr_csl calibrate'"
    )


def sensor_options(args: argparse.Namespace, settings: Any) -> dict[str, Any]:
    """The flags win over what the recording states."""
    geometry, calibration = args.geometry, args.calibration
    if (recording := getattr(args, "recording", None)) is not None:
        try:
            geometry = spatial.stated_geometry(recording) if geometry is None else geometry
            if geometry and calibration is None:
                calibration = spatial.stated_phases(recording)
        except CslError as error:
            if args.geometry or args.calibration:
                raise
            # Nobody asked for bearings, and detection does without them.
            messages.warn(f"no bearings, because {error}")
            return {}
    given = {"geometry": geometry, "calibration": calibration}
    return {keyword: value for keyword, value in given.items() if value is not None}
