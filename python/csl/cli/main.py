"""Entry point of gr_csl: picks the sub-command and turns failures into one last line."""

import argparse
import gc
import importlib
import itertools
import os
import re
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

from .. import __version__
from ..tables import printable
from . import interrupts, messages

COMMANDS = {
    "sense": "find the occupied channels in a recording",
    "live": "sense with a radio, or with a simulated one",
    "simulate": "write a synthetic recording with its truth",
    "batch": "sense every recording in a folder",
    "report": "occupancy, free bands and emitters from a survey",
    "calibrate": "measure an array's gains and phases, for bearings",
    "locate": "cross the bearings of several stations, or of a drive",
    "design": "rate an array or a sub-Nyquist front end, and propose a better one",
    "evaluate": "measure detection and false alarms by Monte Carlo",
    "doctor": "check the installation and print a cure for each fault",
}
_MODULES = {"report": "survey"}


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation in a script would break when a later release adds a flag.
        options["allow_abbrev"] = False
        super().__init__(**options)
        # By itself argparse takes -100k or -1e6 for a flag.
        self._negative_number_matcher = re.compile(r"^-\.?\d")

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {printable(message)} (see '{self.prog} --help')\n")


def build_parser(command: str | None) -> argparse.ArgumentParser:
    """Return the parser with the flags of one command; the others are not even imported."""
    parser = _Parser(
        prog="gr_csl",
        description="Tell which channels of a wide band are in use.",
        epilog="To try it: gr_csl simulate demo.sigmf-meta && gr_csl sense demo.sigmf-meta",
    )
    parser.add_argument("--version", action="version", version=f"gr-csl {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", title="commands")
    for name, purpose in COMMANDS.items():
        description = f"{purpose[0].upper()}{purpose[1:]}."
        subparser = commands.add_parser(name, help=purpose, description=description)
        if name == command:
            _module(name).add_arguments(subparser)
    return parser


def _module(command: str) -> Any:
    # Modules live until exit; searching them for garbage, here and at exit, only costs time.
    gc.disable()
    try:
        return importlib.import_module(f".{_MODULES.get(command, command)}", __package__)
    finally:
        gc.freeze()
        gc.enable()


def _parse(argv: Sequence[str]) -> argparse.Namespace:
    parser = build_parser(argv[0] if argv else None)
    if not argv:
        parser.print_help(sys.stderr)
    after_json = [name for flag, name in itertools.pairwise(argv) if flag == "--json"]
    for name in after_json:
        # `report` reads JSON Lines, so there such a name may be its input.
        if name.lower().endswith((".json", ".jsonl", ".ndjson")) and argv[0] != "report":
            _refuse_json_file(parser, name)
    args, unknown = parser.parse_known_args(argv)
    if args.command is None:
        parser.error(f"name a command: {', '.join(COMMANDS)}")
    if unknown:
        if (
            unknown[0] in after_json
            and not unknown[0].startswith("-")
            and not os.path.exists(unknown[0])
        ):
            _refuse_json_file(parser, unknown[0])
        _refuse(args.command, unknown)
    return args


def _refuse_json_file(parser: argparse.ArgumentParser, name: str) -> NoReturn:
    parser.error(f"--json takes no file, as it prints to standard output: use --json > {name}")


def _refuse(command: str, unknown: list[str]) -> NoReturn:
    import difflib

    parser = _Parser(prog=f"gr_csl {command}")
    _module(command).add_arguments(parser)
    flags = re.findall(r"--[\w-]+", parser.format_usage())
    message = f"unrecognised: {' '.join(unknown)}"
    if not unknown[0].startswith("-"):
        message += "; name the files together, before or after the flags"
    elif similar := difflib.get_close_matches(unknown[0].partition("=")[0], flags, 1, 0.7):
        message += f"; did you mean {similar[0]}?"
    parser.error(message)


def _reserve_standard_output() -> None:
    """Point descriptor 1, where GNU Radio logs, at standard error, and sys.stdout at the results.

    Its compiled code writes to the descriptor, whatever Python's streams are.
    """
    stream = sys.stdout
    if stream is not sys.__stdout__ or stream is None:
        return
    stream.flush()
    if sys.stderr is None:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
    results = os.dup(1)
    os.dup2(2, 1)
    sys.stdout = os.fdopen(results, "w", encoding=stream.encoding, errors="backslashreplace")


def _flush_or_discard_results() -> None:
    """Keep Python from printing a second error when it flushes a broken stream on exit."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def main(argv: Sequence[str] | None = None) -> int:
    """Run gr_csl and return its exit status."""
    # Starting a pool of threads takes time, and they would only compete with the blocks' own.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        interrupts.interrupt_on_signals()
        if sys.stdout is None:
            raise OSError("standard output is closed: redirect it to /dev/null instead")
        args = _parse(sys.argv[1:] if argv is None else argv)
        _reserve_standard_output()
        status = int(_module(args.command).run(args))
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader has all it wants, as in `gr_csl sense --json FILE | head`.
        status = 0
    except KeyboardInterrupt:
        messages.note("interrupted")
        status = interrupts.exit_status()
    except (ValueError, OSError, MemoryError, ImportError) as error:
        messages.note(f"error: {messages.describe(error)}")
        status = 1
    if sys.stdout is not None:
        _flush_or_discard_results()
    graph = sys.modules.get("gnuradio.csl.run.graph")
    if graph is not None and graph.is_any_abandoned():
        os._exit(status)
    return status
