"""Made-up reports and tracks, and a window that a test feeds and drives."""

import time

import numpy as np
import pmt
from gnuradio import csl
from gnuradio.csl.display import window
from gnuradio.csl.display.controls import Controls
from gnuradio.csl.display.feed import Feed
from PyQt5 import QtCore, QtGui, QtWidgets
from PyQt5.QtTest import QTest


def report(time, occupied=(), start=100e6, channels=16, **fields):
    """10 ms of channels 100 kHz wide; the occupied ones are 15 dB up."""
    power = np.full(channels, -70, np.float32)
    power[list(occupied)] = -55
    known = {"center_hz": start + channels * 50e3, "channel_width_hz": 100e3, "samples": 16_000}
    known |= {"rate_hz": 1.6e6, "power_db": power, "floor_db": np.full(channels, -70, np.float32)}
    return csl.Report(
        sample=round(time * 1.6e6),
        time_s=time,
        channel_start_hz=start,
        method="array",
        occupied=tuple(occupied),
        score=power + 70,
        threshold=3.0,
        **known | fields,
    )


def signal(id, time, frequency, bandwidth=20e3, duration=0.05, **fields):
    return csl.Signal(
        id=id,
        kind="burst",
        sample=0,
        samples=round(duration * 1.6e6),
        time_s=time,
        duration_s=duration,
        rate_hz=1.6e6,
        center_hz=100.8e6,
        frequency_hz=frequency,
        bandwidth_hz=bandwidth,
        snr_db=20.0,
        power_db=-50.0,
        **fields,
    )


def tracks(time, tone=None, on=(), ended=()):
    """Goes with report(time): 1024 bins, of which that at the frequency `tone` is 30 dB up."""
    levels = np.full(1024, -70.0)
    if tone is not None:
        levels[round((tone - 100e6) / 1.6e6 * 1024)] = -40
    message = pmt.to_pmt(
        {"time_s": float(time), "rate_hz": 1.6e6, "center_hz": 100.8e6, "final": False}
    )
    fields = {key: pmt.from_uint64(16_000) for key in ("sample", "samples", "complete")}
    fields["spectrum_db"] = pmt.init_f32vector(1024, levels.tolist())
    for key, signals in (("on", on), ("ended", ended)):
        fields[key] = pmt.make_vector(len(signals), pmt.PMT_NIL)
        for index, each in enumerate(signals):
            pmt.vector_set(fields[key], index, each.to_pmt())
    for key, value in fields.items():
        message = pmt.dict_add(message, pmt.intern(key), value)
    return message


def wait_until(holds):
    deadline = time.monotonic() + 120
    while not holds():
        assert time.monotonic() < deadline, "it never happened"
        QTest.qWait(5)


def text_of(widget, name):
    document = QtGui.QTextDocument()
    document.setHtml(widget.findChild(QtWidgets.QLabel, name).text())
    return " ".join(document.toPlainText().split())


class Mailbox:
    def __init__(self):
        self.waiting, self.takes = [], 0

    def take(self):
        self.takes += 1
        taken, self.waiting = self.waiting, []
        return taken, 0, False


class Screen:
    """A window that is fed by hand, on a clock that the test sets."""

    def __init__(self, span=None, controls=None):
        self.now = 0.0
        self._reports, self._tracks, self.classes = Mailbox(), Mailbox(), Mailbox()
        feed = Feed(self._reports, self._tracks, span, 1.0, self.classes)
        self.window = window.Window(feed, "a <title>", controls or Controls())
        self.window.resize(1366, 700)
        self.window.show()
        self.plots = self.window.findChild(QtWidgets.QGraphicsView)
        self.table = self.child("signals")

    def show(self, reports=(), tracks=()):
        self._reports.waiting = [
            m.to_message() if isinstance(m, csl.Report) else m for m in reports
        ]
        self._tracks.waiting = list(tracks)
        self.now += 0.3
        frames = self._reports.takes
        wait_until(lambda: self._reports.takes > frames + 1)

    def child(self, name):
        return self.window.findChild(QtWidgets.QWidget, name)

    def text(self, name):
        return text_of(self.window, name)

    def press(self, name):
        QTest.mouseClick(self.child(name), QtCore.Qt.LeftButton)
        self.show()

    def rows(self):
        model = self.table.model()
        return [
            [model.index(row, column).data() for column in range(model.columnCount())]
            for row in range(model.rowCount())
        ]

    def pixel_of(self, plot, megahertz, height):
        return self.plots.mapFromScene(plot.vb.mapViewToScene(QtCore.QPointF(megahertz, height)))

    def point_at(self, pixel):
        none = QtCore.Qt.NoButton
        move = QtGui.QMouseEvent(QtCore.QEvent.MouseMove, pixel, none, none, QtCore.Qt.NoModifier)
        QtWidgets.QApplication.sendEvent(self.plots.viewport(), move)
        self.show()

    def scroll(self, pixel, steps, keys=QtCore.Qt.NoModifier):
        viewport = self.plots.viewport()
        turn = (QtCore.QPoint(), QtCore.QPoint(0, 120 * steps), QtCore.Qt.NoButton, keys)
        wheel = QtGui.QWheelEvent(
            pixel, viewport.mapToGlobal(pixel), *turn, QtCore.Qt.NoScrollPhase, False
        )
        QtWidgets.QApplication.sendEvent(viewport, wheel)
        self.show()

    def pixels(self, widget):
        image = self.window.grab(
            QtCore.QRect(widget.mapTo(self.window, QtCore.QPoint()), widget.size())
        )
        image = image.toImage().convertToFormat(QtGui.QImage.Format_RGB32)
        found = np.frombuffer(image.bits().asstring(image.byteCount()), np.uint32)
        return found.reshape(image.height(), -1)

    def colour_at(self, pixel):
        return QtGui.QColor(int(self.pixels(self.plots)[pixel.y(), pixel.x()]))

    def places_of(self, colour, plot=None):
        """The x and the y, in a plot's own units, of its pixels of that colour."""
        view = (plot or self.plots.levels).vb
        rows, columns = np.nonzero(self.pixels(self.plots) == QtGui.QColor(colour).rgb())
        box, ((left, right), (low, high)) = view.sceneBoundingRect(), view.viewRange()
        across, down = (
            (columns + 0.5 - box.left()) / box.width(),
            (rows + 0.5 - box.top()) / box.height(),
        )
        inside = (across > 0) & (across < 1) & (down > 0) & (down < 1)
        up = down if view.yInverted() else 1 - down
        return (left + across * (right - left))[inside], (low + up * (high - low))[inside]
