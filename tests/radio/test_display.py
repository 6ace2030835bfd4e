"""The Occupancy Display: what it keeps, and what it puts on the screen."""

import os
import types

import numpy as np
import pmt
import pytest
from gnuradio import csl
from gnuradio.csl.display import palette, window
from gnuradio.csl.display.panorama import HISTORY_ROWS, Panorama
from gnuradio.csl.display.vitals import State, Vitals
from PyQt5 import QtCore, QtGui, QtWidgets
from radio_helpers import Sensing, band, emitter, radio, wait_until


def report(time, occupied=(), start=100e6, channels=16, **fields):
    """10 ms of channels 100 kHz wide; the occupied ones are 15 dB up."""
    power = np.full(channels, -70, np.float32)
    power[list(occupied)] = -55
    known = {"center_hz": start + channels * 50e3, "channel_width_hz": 100e3, "samples": 16_000}
    return csl.Report(
        sample=0,
        time_s=time,
        rate_hz=1.6e6,
        channel_start_hz=start,
        method="array",
        occupied=tuple(occupied),
        score=power + 70,
        threshold=3.0,
        power_db=power,
        **known | fields,
    )


def panorama_of(reports, span=None, history=HISTORY_ROWS * 0.02):
    panorama = Panorama(reports[0], span, history)
    for each in reports:
        assert panorama.accepts(each)
        panorama.add(each)
    return panorama


def test_free_bands_survive_a_false_alarm_but_not_a_burst():
    busy = {300: (1,), **dict.fromkeys(range(300, 320, 2), (12,)), 301: (1,)}
    panorama = panorama_of([report(n / 100, (4, *busy.get(n, ()))) for n in range(400)])
    assert panorama.free_bands() == [(100.5e6, 101.2e6), (100e6, 100.4e6), (101.3e6, 101.6e6)]


@pytest.mark.parametrize("fault", [{"overloaded": True}, {"valid": False}])
def test_nothing_is_called_free_that_could_not_be_seen(fault):
    assert panorama_of([report(0), report(0.01, **fault)]).free_bands() == []


def test_history_keeps_a_short_burst_and_leaves_a_gap_blank():
    times = [0.0025, 0.0125, 0.0225, 0.0325, 0.1025, 0.1125]
    rows = panorama_of([report(t * 1.001, (2,) * (n == 2)) for n, t in enumerate(times)]).rows
    assert [row.share[2] for row in rows][:2] == [0, 0.5]
    assert rows[1].level_db[2] == -55
    assert [np.isnan(row.level_db).all() for row in rows] == [False, False, True, True, True]


@pytest.mark.parametrize(
    "change", [{"start": 200e6}, {"channel_width_hz": 50e3}, {"channels": 8}, {"time": 0}]
)
def test_a_retune_or_a_clock_set_back_starts_afresh(change):
    assert not panorama_of([report(5)]).accepts(report(**{"time": 6} | change))


def test_overlapping_hops_make_one_map_in_which_edges_give_way():
    # Channel 14 of the first hop lies in its roll-off, and is channel 2 of the second.
    hops = [((3, 14), 100e6), ((9,), 101.2e6)] * 3
    reports = [report(n / 10, *hop) for n, hop in enumerate(hops)]
    panorama = panorama_of(reports[:-1], span=(100.2e6, 102.6e6))
    assert (panorama.low, panorama.size, panorama.known().all()) == (100.2e6, 24, True)
    assert (np.flatnonzero(panorama.occupied) + 2).tolist() == [3, 21]
    assert panorama.pass_seconds == pytest.approx(0.2)


def test_a_hop_that_is_no_longer_visited_is_forgotten():
    starts = [100e6, 101.6e6, 103.2e6] * 2 + [100e6, 101.6e6] * 5
    reports = [report(n / 10, start=start) for n, start in enumerate(starts)]
    assert panorama_of(reports, span=(100e6, 104.8e6)).free_bands() == [(100e6, 103.2e6)]


def test_the_state_follows_the_stream():
    vitals = Vitals()
    assert vitals.state(0, False) is State.WAITING
    for now, fields, state in [
        (1, {}, State.LIVE),
        (2, {"dropped": 1}, State.LOSING),
        (6, {"dropped": 1}, State.LIVE),
        (7, {"dropped": 1, "overloaded": True}, State.OVERLOADED),
        (8, {"dropped": 1, "valid": False}, State.INVALID),
    ]:
        vitals.add(report(now, **fields), now)
        assert vitals.state(now + 0.5, False) is state
    assert vitals.state(12, False) is State.STALLED
    assert vitals.state(12, True) is State.ENDED


def test_long_periods_are_no_stall():
    vitals = Vitals()
    vitals.add(report(0, samples=16_000_000), 0)
    assert vitals.state(11, False) is State.LIVE


@pytest.fixture(scope="module")
def application():
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    return QtWidgets.QApplication.instance() or QtWidgets.QApplication([])


class Screen:
    """A window that is fed by hand, on a clock that the test sets."""

    def __init__(self, application, span=None):
        self.now = 0.0
        self._application = application
        self._waiting = []
        self._frames = 0
        self.window = window.Window(self, "a <title>", span, 1.0)
        self.window.resize(1000, 600)
        self.window.show()

    def take(self):
        self._frames += 1
        taken, self._waiting = self._waiting, []
        return taken, 0, False

    def show(self, messages):
        self._waiting = [m.to_message() if isinstance(m, csl.Report) else m for m in messages]
        frames = self._frames
        wait_until(lambda: self._frames > frames + 1, self._pump)

    def _pump(self):
        self._application.processEvents(QtCore.QEventLoop.WaitForMoreEvents)

    def text(self, name):
        document = QtGui.QTextDocument()
        document.setHtml(self.window.findChild(QtWidgets.QLabel, name).text())
        return " ".join(document.toPlainText().split())

    def columns_in(self, colour):
        """Where the plots have that colour, as shares of their width."""
        plots = self.window.findChild(QtWidgets.QGraphicsView)
        image = (
            self.window.grab(plots.geometry()).toImage().convertToFormat(QtGui.QImage.Format_RGB32)
        )
        pixels = np.frombuffer(image.bits().asstring(image.byteCount()), np.uint32)
        found = pixels.reshape(image.height(), -1) == QtGui.QColor(colour).rgb()
        return np.flatnonzero(found.any(axis=0))


@pytest.fixture
def screen(application, monkeypatch):
    screens = []

    def make(**options):
        screens.append(Screen(application, **options))
        clock = types.SimpleNamespace(monotonic=lambda: screens[0].now, thread_time=float)
        monkeypatch.setattr(window, "time", clock)
        return screens[0]

    yield make
    screens[0].window.close()
    screens[0].window.deleteLater()


def test_the_occupied_channel_is_marked_where_it_lies_and_the_rest_is_listed_free(screen):
    shown = screen()
    shown.show([report(n / 100, (12,), gaps=2, dropped=7) for n in range(50)])
    idle, occupied = shown.columns_in(palette.IDLE), shown.columns_in(palette.OCCUPIED)
    place = 16 * (occupied[[0, -1]] - idle[0]) / (idle[-1] - idle[0])
    assert place == pytest.approx([12, 13], abs=0.2)
    free = set(shown.columns_in(palette.FREE))
    assert free >= set(idle[1:100])
    assert not free & set(occupied)
    assert shown.text("state") == "LIVE"
    assert shown.text("title") == "a <title>"
    assert shown.text("free").endswith("100.00 – 101.20 1.2 MHz 101.30 – 101.60 300 kHz")
    for figure in ("Occupied 1 of 16", "Centre 100.8 MHz", "Overflows 2", "Dropped periods 7"):
        assert figure in shown.text("figures")


def test_old_results_do_not_look_current(screen):
    shown = screen()
    shown.show([report(0, (3,))])
    shown.now = 5.0
    shown.show([])
    assert (shown.text("state"), shown.text("curtain")) == ("STALLED", "No report for 5 s")
    assert "none known" in shown.text("free")
    assert not shown.columns_in(palette.OCCUPIED).size
    shown.show([report(5, (3,))])
    assert shown.text("state") == "LIVE"
    assert shown.columns_in(palette.OCCUPIED).size


def test_one_channel_in_a_very_wide_sweep_still_shows(screen):
    shown = screen(span=(100e6, 6e9))
    starts = 100e6 + 102.4e6 * np.arange(58)
    shown.show([report(n / 10, (5,) * (n == 29), start, 1024) for n, start in enumerate(starts)])
    assert "Occupied 1 of 59000" in shown.text("figures")
    idle, occupied = shown.columns_in(palette.IDLE), shown.columns_in(palette.OCCUPIED)
    assert (occupied.mean() - idle[0]) / (idle[-1] - idle[0]) == pytest.approx(0.503, abs=0.01)


def test_odd_reports_and_foreign_messages_do_it_no_harm(screen):
    shown = screen()
    shown.show([report(0, valid=False)])
    assert shown.text("state") == "INVALID"
    shown.show([report(1, start=-800e3, center_hz=None, warnings=("antenna <1> is dead",))])
    assert "Centre unknown" in shown.text("figures")
    assert shown.text("footer") == "antenna <1> is dead"
    shown.show([report(2, channels=1), pmt.intern("hello")])
    assert "not a detector's report" in shown.text("footer")


def test_a_frozen_window_never_holds_up_the_stream(application):
    display = csl.occupancy_display()
    run = Sensing(band(segments=8), radio(emitters=[emitter(5, 20)]))
    run.top.msg_connect(run.sensor, "reports", display, "reports")
    with run:
        run.take(1000)  # Qt gets no turn meanwhile
    label = display.widget.findChild(QtWidgets.QLabel, "state")
    wait_until(lambda: label.text() == "ENDED", application.processEvents)
    assert "Periods not drawn" in display.widget.findChild(QtWidgets.QLabel, "figures").text()


@pytest.mark.parametrize("options", [{"span": (2, 1)}, {"history": 0}])
def test_impossible_displays_are_refused(application, options):
    with pytest.raises(csl.CslError, match=next(iter(options))):
        csl.occupancy_display(**options)
