# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns a command's flags into a job."""

import argparse
import dataclasses
from typing import Any

from .. import files
from ..run.job import Console, Job
from . import messages

CONSOLE = Console(messages.note, messages.warn)


def job_from(args: argparse.Namespace, **changes: Any) -> Job:
    """A flag has the name of its field. --json is left out, as its meaning is each command's."""
    names = {field.name for field in dataclasses.fields(Job)} - {"json"}
    return Job(**{name: value for name, value in vars(args).items() if name in names} | changes)


def printing_job(args: argparse.Namespace) -> Job:
    """The summary is printed unless something else is."""
    texts = (path for path in (args.csv, args.signals, args.events) if path is not None)
    is_printing = args.json or any(map(files.is_standard_output, texts))
    summary = args.summary or (None if is_printing else "-")
    return job_from(args, json="-" if args.json else None, summary=summary)
