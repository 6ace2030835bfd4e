"""The Occupancy Display as a block."""

import math
import time
from typing import Any

from gnuradio import gr
from PyQt5 import QtWidgets

from ..csl_python import report_mailbox
from ..errors import CslError
from .commander import RADIOS, Commander
from .controls import Controls
from .feed import Feed
from .window import Window


class occupancy_display(gr.hier_block2):
    """Draws the reports that reach its message port `reports`. Show or place its `widget`.

    The sensor's `tracks`, on the port of that name, add the fine spectrum and exact signals. An
    extractor's `classes` say what the signals are.

    span: the (start, stop) of a sweep in Hz, whose hops are then drawn as one map. With None the
        display follows the band of the latest report.
    history: seconds of the waterfall.
    radio: "usrp" or "soapy" adds fields for the centre and the gain, whose messages leave on the
        port `command` for that kind of source.
    gain: the dB that the radio starts with, if it is known.
    """

    def __init__(
        self,
        *,
        title: str = "",
        span: tuple[float, float] | None = None,
        history: float = 10.0,
        radio: str | None = None,
        gain: float | None = None,
    ) -> None:
        if radio is not None and radio not in RADIOS:
            raise CslError(f"there is no radio {radio!r}: choose from {', '.join(RADIOS)} or None")
        if span is not None and not (len(span) == 2 and 0 < span[1] - span[0] < math.inf):
            raise CslError(f"span must be a rising (start, stop) in Hz or None, not {span}")
        if not 0 < history < math.inf:
            raise CslError(f"history must be a positive number of seconds, not {history}")
        if QtWidgets.QApplication.instance() is None:
            raise CslError(
                "the Occupancy Display needs a QApplication: make one first, "
                "or set Generate Options to QT GUI"
            )
        super().__init__(
            "csl_occupancy_display", gr.io_signature(0, 0, 0), gr.io_signature(0, 0, 0)
        )
        # One for each port: a block that takes only messages ends with its first publisher.
        self._mailboxes = {port: report_mailbox() for port in ("reports", "tracks", "classes")}
        for port, mailbox in self._mailboxes.items():
            self.message_port_register_hier_in(port)
            self.msg_connect(self, port, mailbox, "reports")
        self.message_port_register_hier_out("command")
        self._feed = Feed(
            self._mailboxes["reports"],
            self._mailboxes["tracks"],
            span,
            history,
            self._mailboxes["classes"],
        )
        self.widget = Window(self._feed, title, self._make_controls(radio, gain, span is None))

    def _make_controls(self, radio: str | None, gain: float | None, may_tune: bool) -> Controls:
        if radio is None:
            return Controls()
        vitals = self._feed.vitals
        self._commander = Commander(radio, lambda: vitals.latest.rate_hz if vitals.latest else None)
        self.msg_connect(self._commander, "command", self, "command")
        return Controls(self._commander.tune if may_tune else None, self._commander.set_gain, gain)


class ControlledDisplay(occupancy_display):
    """Works its radio through functions, where there is a radio to call."""

    def __init__(self, controls: Controls, **options: Any) -> None:
        self._controls = controls
        super().__init__(**options)

    def _make_controls(self, radio: str | None, gain: float | None, may_tune: bool) -> Controls:
        return self._controls

    def excuse_silence(self) -> None:
        self._feed.vitals.excuse_silence(time.monotonic())
