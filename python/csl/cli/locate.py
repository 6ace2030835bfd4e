"""`gr_csl locate`: crosses the bearings of signal lists."""

import argparse
import itertools
import json
import sys
from pathlib import Path
from typing import Any

from .. import files
from ..errors import CslError
from ..locating import maps
from ..locating.emitters import DEFAULT_HEADING_ERROR_DEG, find_emitters
from ..outputs.json_lines import json_line
from ..outputs.plot import check_plot_name
from ..tables import FrequencyColumn, printable, table
from . import argument_types as types


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "lists",
        nargs="+",
        type=Path,
        metavar="LIST.jsonl",
        help="what --signals wrote, at each station or on a drive",
    )
    parser.add_argument(
        "--heading-error",
        type=types.number,
        default=DEFAULT_HEADING_ERROR_DEG,
        metavar="DEG",
        help="one sigma of the error that all of a list's bearings share (default: %(default)g)",
    )
    parser.add_argument("--json", action="store_true", help="print a line of JSON for each emitter")
    parser.add_argument("--geojson", type=Path, metavar="FILE", help="write them for a map")
    parser.add_argument(
        "--plot", type=Path, metavar="FILE", help="draw them, as .png, .svg or .pdf"
    )


def run(args: argparse.Namespace) -> int:
    outputs = {
        flag: [path] for flag, path in (("--geojson", args.geojson), ("--plot", args.plot)) if path
    }
    files.check_names(outputs, args.lists)
    for one, other in itertools.combinations(args.lists, 2):
        if files.same_file(one, other):
            raise CslError(f"{other} is given twice: give each station's list once")
    if args.plot:
        check_plot_name(args.plot)
    if args.geojson:
        if files.is_standard_output(args.geojson):
            raise CslError("--geojson goes to a file: give it a name such as emitters.geojson")
        files.check_replaceable(args.geojson)
        files.check_holds_no_recording(args.geojson)
        _check_is_no_list(args.geojson)
    emitters = list(find_emitters(args.lists, args.heading_error))
    if args.geojson:
        with files.replacing(args.geojson) as file:
            file.write(json.dumps(maps.geojson(emitters), allow_nan=False).encode() + b"\n")
    if args.plot:
        with files.replacing(args.plot) as file:
            maps.figure(emitters).savefig(file, format=args.plot.suffix[1:].lower())
    found = [it.to_dict() for it in emitters]
    sys.stdout.writelines(map(json_line, found) if args.json else _text(found))
    return 0


def _check_is_no_list(path: Path) -> None:
    """`--geojson a.jsonl b.jsonl`, with the name forgotten, would destroy a station's list."""
    if path.is_file():
        with path.open("rb") as file:
            if b'"bearing_deg"' in file.read(4096):
                raise CslError(
                    f"{path} is a signal list and would be overwritten: choose another name"
                )


def _text(emitters: list[dict[str, Any]]) -> list[str]:
    column = FrequencyColumn(max(abs(it["frequency_hz"]) for it in emitters), 1e4, False)
    rows = [
        ["Frequency", "Latitude", "Longitude", "95% ellipse, m", "Axis, deg", "Lines", "Outliers"]
    ]
    for it in emitters:
        place = ["-"] * 4
        if it["position"]:
            ellipse = f"{it['semi_major_m']:.1f} by {it['semi_minor_m']:.1f}"
            place = [
                *(f"{value:.6f}" for value in it["position"]),
                ellipse,
                f"{it['major_axis_deg']:.0f}",
            ]
        rows.append(
            [column.format(it["frequency_hz"]), *place, str(it["lines"]), str(it["outliers"])]
        )
    remarks = ["", *(": ".join(filter(None, (it["name"], it["note"]))) for it in emitters)]
    return [
        f"{row}  {printable(remark)}".rstrip() + "\n"
        for row, remark in zip(table(rows), remarks, strict=True)
    ]
