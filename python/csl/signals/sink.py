"""The Signal Sink block."""

from ..reports.files import LineFile
from ..reports.sink_base import FileName, OnError, Sink, output_path
from .signal_list import SignalListWriter


class signal_sink(Sink):
    """Writes one line of JSON for each transmission to `path`; "-" is standard output.

    Connect a sensor's `signals`, or else any detector's `reports` for a coarser list.
    """

    def __init__(self, path: FileName = "-", *, on_error: OnError = None) -> None:
        super().__init__("csl_signal_sink", on_error, ("signals", "reports"))
        self._writer = SignalListWriter(LineFile(output_path(path)))
