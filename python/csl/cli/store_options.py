"""The flags that add a run to a survey, and that compare it with a baseline."""

import argparse
import json
import socket
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import CslError
from ..reports import files
from ..reports.writer import Writer
from . import argument_types as types
from . import messages

if TYPE_CHECKING:
    from ..survey.origin import Origin
    from .plugins import Run

IN_BATCH = True


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("survey (read it with 'gr_csl report')")
    group.add_argument(
        "--store", type=_store_name, metavar="FILE.sqlite", help="add the run to this survey"
    )
    group.add_argument(
        "--store-interval",
        type=types.positive_duration,
        metavar="TIME",
        help="that one row of it sums up (default: 1min, or less for a short recording)",
    )
    parser.set_defaults(store_host=socket.gethostname())
    if not parser.get_default("is_batch"):
        add_baseline_arguments(group)
        group.add_argument(
            "--alerts",
            type=types.output_name,
            metavar="FILE",
            help="also write each change from the baseline here, as a line of JSON",
        )


def add_baseline_arguments(group: argparse._ArgumentGroup) -> None:
    group.add_argument(
        "--baseline",
        type=Path,
        metavar="FILE",
        help="tell what is new, gone or stronger than in it",
    )
    group.add_argument("--baseline-from", metavar="TIME", help="begin the baseline here")
    group.add_argument("--baseline-to", metavar="TIME", help="end the baseline here")
    group.add_argument(
        "--stronger",
        type=types.decibels,
        default=6.0,
        metavar="DB",
        help="the rise that counts as stronger (default: 6)",
    )


def _store_name(text: str) -> Path:
    if not text or files.is_standard_output(text):
        raise argparse.ArgumentTypeError("must name a file, such as survey.sqlite")
    return Path(text).absolute()  # batch's workers may have other working folders


def open_output(args: argparse.Namespace, run: "Run") -> Writer | None:
    if args.store_interval is not None and args.store is None:
        raise CslError("--store-interval sets the rows of a survey: give --store FILE.sqlite too")
    baseline = getattr(args, "baseline", None)
    for name in ("alerts", "baseline_from", "baseline_to"):
        if baseline is None and getattr(args, name, None) is not None:
            raise CslError(f"--{name.replace('_', '-')} needs a baseline: give --baseline FILE too")
    if args.store is None and baseline is None:
        return None
    from ..survey.origin import Origin
    from ..survey.together import Together

    pfa = args.pfa if args.threshold is None else None
    if run.recording is not None:
        origin = Origin.of_recording(run.recording, pfa)
    else:
        origin = Origin(run.description[0][1], pfa)
    writers = [_open_store(args, run, origin)] if args.store is not None else []
    return Together(writers + (_open_alerts(args, run, origin) if baseline is not None else []))


def _open_store(args: argparse.Namespace, run: "Run", origin: "Origin") -> Writer:
    from ..survey.run import DEFAULT_INTERVAL_S, interval_for
    from ..survey.writer import SurveyWriter

    if args.store_host != socket.gethostname():
        raise CslError(
            "SQLite cannot be written safely from several machines: "
            "give --workers in place of --scheduler, or leave out --store"
        )
    interval_s = DEFAULT_INTERVAL_S
    if run.recording is not None and run.recording.samples is not None:
        interval_s = interval_for(run.recording.samples / run.recording.rate)
    return SurveyWriter(args.store, origin, args.store_interval or interval_s, messages.warn)


def _open_alerts(args: argparse.Namespace, run: "Run", origin: "Origin") -> list[Writer]:
    from ..survey.alerts import AlertWriter, read_baseline
    from ..survey.tables import alert_line

    def alert(fields: dict[str, Any]) -> None:
        messages.note(f"alert: {alert_line(fields)}")
        if log is not None:
            log.file.write(json.dumps(fields, separators=(",", ":")) + "\n")

    baseline = read_baseline(args.baseline, messages.warn, args.baseline_from, args.baseline_to)
    watcher = AlertWriter(baseline, origin, alert, messages.warn, args.stronger)
    log = None if args.alerts is None else _AlertLog(args, run)
    return [watcher] if log is None else [log, watcher]


class _AlertLog(Writer):
    def __init__(self, args: argparse.Namespace, run: "Run") -> None:
        files.refuse_inputs(args.alerts, [args.baseline, *getattr(run.recording, "paths", ())])
        others = {name: getattr(args, name) for name in ("summary", "csv", "signals", "plot")}
        for name, path in {**others, "json": args.json and "-"}.items():
            if path and files.same_output(args.alerts, path):
                raise CslError(f"--alerts and --{name} write to the same place: name another file")
        self.file = files.LineFile(args.alerts, run.stop)

    def close(self) -> None:
        self.file.close()
