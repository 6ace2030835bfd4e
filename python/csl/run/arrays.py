"""Senses samples that are in memory."""

import inspect
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks, gr
from numpy.typing import ArrayLike

from ..errors import CslError
from ..plan import FEWEST_SEGMENTS, plan_settings
from ..report import Report
from ..samplers.files import as_sampler
from ..sensor import spectrum_sensor
from ..signals.signal import Signal

_PLANNED = set(inspect.signature(plan_settings).parameters) - {"antennas", "samples"}
_MOST_ANTENNAS = 64


@dataclass(frozen=True)
class Results:
    reports: list[Report]
    signals: list[Signal]


def sense(samples: ArrayLike, *, settings: Any = None, **options: Any) -> Results:
    """Sense one row of samples, or a row for each antenna, and return the reports and signals.

    The options are those of `plan_settings`, unless `settings` is given, and of `spectrum_sensor`.
    With a `sampler` the rows are its sub-samples, and a third axis may hold the branches.
    """
    rows = np.atleast_2d(np.asarray(samples, np.complex64))
    plan = {name: options.pop(name) for name in _PLANNED & set(options)}
    if settings is not None and plan:
        raise CslError(f"settings and {min(plan)} both say how to sense: give one of them")
    front_end = as_sampler(plan.pop("sampler", None)) if settings is None else settings.sampler
    if rows.ndim == 3 and front_end is not None and rows.shape[2] == front_end._branches:
        rows = rows.reshape(len(rows), -1)
    if rows.ndim != 2 or not 1 <= len(rows) <= _MOST_ANTENNAS:
        raise CslError(
            f"expected a row for each of at most {_MOST_ANTENNAS} antennas, not an array of "
            f"{' by '.join(map(str, rows.shape))}: transpose or flatten it"
        )
    length = rows.shape[1]
    if front_end is not None:
        length = length * front_end.period // front_end.subsamples
    if settings is None:
        if "rate" not in plan:
            raise CslError("the samples' rate is unknown: give rate, in Hz")
        if front_end is None and options.get("method", "array") == "array":
            plan.setdefault("compression", 1)
        settings = plan_settings(antennas=len(rows), samples=length, sampler=front_end, **plan)
    if len(rows) != settings.antennas:
        raise CslError(f"the settings have {settings.antennas} antennas, not {len(rows)}")
    if length < (fewest := min(FEWEST_SEGMENTS, settings.segments) * settings.segment_length):
        raise CslError(f"{length:,} samples are too few: a report needs {fewest:,}")
    return _run(rows, spectrum_sensor(settings, **options))


def _run(rows: np.ndarray[Any, Any], sensor: spectrum_sensor) -> Results:
    top, reports, signals = (
        gr.top_block("csl.sense"),
        blocks.message_debug(),
        blocks.message_debug(),
    )
    with tempfile.TemporaryDirectory(prefix="gr-csl-") as folder:
        # A Vector Source would take the array one Python number at a time.
        for antenna, row in enumerate(rows):
            row.tofile(path := Path(folder, str(antenna)))
            top.connect(blocks.file_source(gr.sizeof_gr_complex, str(path)), (sensor, antenna))
    top.msg_connect(sensor, "reports", reports, "store")
    top.msg_connect(sensor, "signals", signals, "store")
    sensor._detector.set_log_level("off")  # the reports carry the warnings
    top.run()
    sensor._release()
    if sensor.error():
        raise CslError(sensor.error())
    return Results(
        [Report.from_message(reports.get_message(n)) for n in range(reports.num_messages())],
        [Signal.from_pmt(signals.get_message(n)) for n in range(signals.num_messages())],
    )
