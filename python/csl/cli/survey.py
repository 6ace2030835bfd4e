"""`gr_csl report`: occupancy, free bands, emitters and changes from a survey."""

import argparse
import json
import sys
from pathlib import Path

from .. import files
from ..errors import CslError
from ..outputs.plot import check_plot_name
from ..survey import analysis, page, plot, text
from . import argument_types as types
from . import output_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "survey", type=Path, metavar="FILE", help="made by --store, or JSON Lines from --json"
    )
    group = parser.add_argument_group(
        "range (default: all)",
        "A TIME is 2026-03-01, 2026-03-01T14:30, Unix seconds, +10min from the survey's start, "
        "or -7d from its end.",
    )
    group.add_argument("--from", dest="start", metavar="TIME", help="begin here")
    group.add_argument("--to", dest="end", metavar="TIME", help="end here")
    group.add_argument(
        "--band", type=types.frequency_range, metavar="LOW:HIGH", help="such as 868M:868.6M"
    )
    group.add_argument(
        "--timezone",
        default="UTC",
        metavar="ZONE",
        help="of times typed and shown: local, or a name such as Europe/Paris (default: UTC)",
    )
    output_options.add_baseline_arguments(
        parser.add_argument_group(
            "changes", "Without --baseline, its range is taken from the same survey."
        )
    )
    group = parser.add_argument_group("results (default: text on standard output)")
    group.add_argument(
        "--free-limit",
        type=types.probability,
        metavar="SHARE",
        help="call free what is occupied or unknown at most this share of the time, such as 0.05 "
        "(default: only what false alarms explain)",
    )
    group.add_argument("--json", action="store_true", help="print one JSON object instead")
    group.add_argument(
        "--csv", type=types.output_name, metavar="FILE", help="write one table; - prints it"
    )
    group.add_argument(
        "--csv-table", choices=tuple(text.CSV_COLUMNS), help="which one (default: channels)"
    )
    group.add_argument("--plot", type=Path, metavar="FILE", help="draw a .png, .svg or .pdf")
    group.add_argument("--html", type=Path, metavar="FILE", help="write a self-contained page")
    group.add_argument("--title", help="of the picture and the page (default: the file's name)")
    group.add_argument(
        "--rows",
        type=types.positive_int,
        default=text.DEFAULT_ROWS,
        metavar="N",
        help=f"in each table of the text (default: {text.DEFAULT_ROWS})",
    )


def run(args: argparse.Namespace) -> int:
    _check_outputs(args)
    low, high = args.band or (None, None)
    question = analysis.Question(
        start=args.start,
        end=args.end,
        low=low,
        high=high,
        timezone=args.timezone,
        free_limit=args.free_limit,
        baseline=args.baseline,
        baseline_start=args.baseline_from,
        baseline_end=args.baseline_to,
        stronger_db=args.stronger_db,
    )
    document, pictures = analysis.answer(args.survey, question, bool(args.plot or args.html))
    title = args.survey.name if args.title is None else args.title
    table = text.as_csv(document, args.csv_table or "channels") if args.csv else ""
    is_printing_csv = args.csv is not None and files.is_standard_output(args.csv)
    if args.csv and not is_printing_csv:
        _write(Path(args.csv), table)
    if args.plot:
        plot.draw(args.plot, document, pictures, title)
    if args.html:
        _write(args.html, page.as_page(document, pictures, title))
    if args.json:
        print(json.dumps(document, allow_nan=False, separators=(",", ":")))
    else:
        sys.stdout.write(table if is_printing_csv else text.as_text(document, args.rows))
    return 0


def _write(path: Path, content: str) -> None:
    with files.replacing(path) as file:
        file.write(content.encode())


def _check_outputs(args: argparse.Namespace) -> None:
    if args.csv_table and not args.csv:
        raise CslError("--csv-table chooses what --csv writes: give --csv FILE too")
    if args.html and files.is_standard_output(args.html):
        raise CslError("--html writes a file: name one, such as survey.html")
    flags = {
        "--json": args.json and "-",
        "--csv": args.csv,
        "--plot": args.plot,
        "--html": args.html,
    }
    named = {flag: path for flag, path in flags.items() if path}
    inputs = [*files.database_paths(args.survey), *files.database_paths(args.baseline)]
    files.check_names({flag: [path] for flag, path in named.items()}, inputs)
    for flag, path in named.items():
        if flag == "--plot":
            check_plot_name(path)
        elif not files.is_standard_output(path):
            files.check_holds_no_recording(Path(path))
            files.check_replaceable(Path(path))
