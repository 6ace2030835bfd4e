"""The Survey Sink block."""

import os
from pathlib import Path
from typing import Any

import pmt

from ..errors import CslError
from ..outputs.sink_base import FileName, OnError, Sink, output_path
from ..outputs.writer import Together, Writer
from ..recordings import open_recording
from ..tables import printable
from .alerts import AlertWriter, read_baseline
from .changes import DEFAULT_STRONGER_DB
from .origin import Origin
from .run import DEFAULT_INTERVAL_S
from .tables import alert_line
from .writer import SurveyWriter


class survey_sink(Sink):
    """Adds a sensor's `reports` and `signals` to the SQLite survey at `path`.

    interval: seconds that one row of the survey sums up.
    pfa: the detector's, so that its false alarms are not taken for use of the band.
    recording: the file being replayed, if it has no date. It is then dated by the file and never
        stored twice. Otherwise a stream without a date is taken to be live.
    baseline: a survey. What is new, gone or `stronger_db` stronger is logged, and published on
        `alerts` as a dictionary. With a baseline, `path` may be None.
    """

    def __init__(
        self,
        path: FileName | None,
        *,
        interval: float = DEFAULT_INTERVAL_S,
        pfa: float | None = None,
        recording: FileName | None = None,
        baseline: FileName | None = None,
        stronger_db: float = DEFAULT_STRONGER_DB,
        on_error: OnError = None,
    ) -> None:
        if pfa is not None and not 0 < pfa < 1:
            raise CslError(f"pfa must be between 0 and 1, not {pfa}")
        super().__init__("csl_survey_sink", on_error, ("reports", "signals"))
        self._alerts = pmt.intern("alerts")
        self.message_port_register_out(self._alerts)
        origin = _origin_of(output_path(recording), pfa) if recording else Origin("flowgraph", pfa)
        writers: list[Writer] = []
        if baseline:
            usages = read_baseline(output_path(baseline), self._warn)
            writers.append(AlertWriter(usages, origin, self._alert, self._warn, stronger_db))
        if path or not baseline:
            writers.append(SurveyWriter(output_path(path or ""), origin, interval, self._warn))
        self._writer = Together(writers)

    def _warn(self, text: str) -> None:
        self._log.warn(printable(text))

    def _alert(self, fields: dict[str, Any]) -> None:
        self._warn(alert_line(fields))
        self.message_port_pub(self._alerts, pmt.to_pmt(fields))


def _origin_of(path: Path, pfa: float | None) -> Origin:
    try:
        return Origin.of_recording(open_recording(path, rate=1.0), pfa)
    except CslError:
        if not path.is_file():
            raise
        return Origin(
            os.fspath(path), pfa, (path,)
        )  # raw samples whose format only the source knows
