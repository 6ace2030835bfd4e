"""The Occupancy Display as a block."""

import math

from gnuradio import gr
from PyQt5 import QtWidgets

from ..csl_python import report_mailbox
from ..errors import CslError
from .window import Window


class occupancy_display(gr.hier_block2):
    """Draws the reports that reach its message port `reports`. Show or place its `widget`.

    span: the (start, stop) of a sweep in Hz, whose hops are then drawn as one map. With None the
        display follows the band of the latest report.
    history: seconds of the scrolling history.
    """

    def __init__(
        self, *, title: str = "", span: tuple[float, float] | None = None, history: float = 10.0
    ) -> None:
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
        self._mailbox = report_mailbox()
        self.message_port_register_hier_in("reports")
        self.msg_connect(self, "reports", self._mailbox, "reports")
        self.widget = Window(self._mailbox, title, span, history)
