"""The Occupancy Display on the screen, driven by the mouse and the keyboard."""

import json
import os
import types

import numpy as np
import pmt
import pytest
from display_rig import Screen, report, signal, text_of, tracks, wait_until
from gnuradio import csl, gr
from gnuradio.csl.display import palette, window
from gnuradio.csl.display.controls import Controls
from PyQt5 import QtCore, QtGui, QtWidgets
from PyQt5.QtTest import QTest

TIMES = np.arange(100) / 100


@pytest.fixture(scope="module")
def application():
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    return QtWidgets.QApplication.instance() or QtWidgets.QApplication([])


@pytest.fixture
def screen(application, monkeypatch):
    screens = []
    clock = types.SimpleNamespace(
        monotonic=lambda: screens[0].now if screens else 0, thread_time=float
    )
    monkeypatch.setattr(window, "time", clock)

    def make(**options):
        screens.append(Screen(**options))
        return screens[0]

    yield make
    screens[0].window.close()
    screens[0].window.deleteLater()


@pytest.fixture
def two_bursts(screen):
    """A carrier at 100.35 MHz, and bursts that ended 0.66 and 0.26 s ago."""
    shown = screen()
    ended = {35: [signal(1, 0.29, 101.2e6, bearing_deg=90.0)], 75: [signal(2, 0.69, 100.6e6)]}
    shown.show(
        [report(t, (3,)) for t in TIMES],
        [tracks(t, 100.35e6, ended=ended.get(n, ())) for n, t in enumerate(TIMES)],
    )
    return shown


def span(values):
    return [values.min(), values.max()]


def test_the_occupied_channel_is_marked_where_it_lies_and_the_rest_is_listed_free(screen):
    shown = screen()
    shown.show([report(n / 100, (12,), gaps=2, dropped=7) for n in range(50)])
    assert span(shown.places_of(palette.OCCUPIED)[0]) == pytest.approx([101.2, 101.3], abs=0.006)
    free = shown.places_of(palette.FREE)[0]
    assert span(free) == pytest.approx([100, 101.6], abs=0.006)
    assert not (abs(free - 101.25) < 0.045).any()
    assert (shown.text("state"), shown.text("title")) == ("LIVE", "a <title>")
    assert shown.text("free").endswith("100.00 – 101.20 1.2 MHz 101.30 – 101.60 300 kHz")
    for figure in ("Occupied 1 of 16", "Centre 100.8 MHz", "Overflows 2", "Dropped periods 7"):
        assert figure in shown.text("figures")


def test_unknown_is_grey_and_not_free(screen):
    shown = screen()
    shown.show([report(t, unknown=(0, 1)) for t in TIMES])
    assert span(shown.places_of(palette.UNKNOWN)[0]) == pytest.approx([100, 100.2], abs=0.006)
    for colour in (palette.FREE, palette.IDLE):
        assert shown.places_of(colour)[0].min() == pytest.approx(100.2, abs=0.006)
    unknown, idle = (shown.pixel_of(shown.plots.waterfall, mhz, 0.5) for mhz in (100.1, 100.5))
    assert shown.colour_at(unknown).saturationF() < 0.15 < 0.6 < shown.colour_at(idle).saturationF()
    shown.point_at(shown.pixel_of(shown.plots.levels, 100.15, -65))
    assert shown.text("footer").endswith("channel 1 is unknown")


def test_the_fine_spectrum_shows_a_carrier_within_its_channel(two_bursts):
    megahertz, level = two_bursts.places_of(palette.TEXT)
    assert span(megahertz[level > -60]) == pytest.approx([100.35, 100.35], abs=0.006)
    assert level.max() == pytest.approx(-40, abs=0.5)


def test_the_floor_and_the_threshold_are_drawn(screen):
    shown = screen()
    levels = np.tile(np.float32([-71.5, -70.5]), 8)
    shown.show([report(t, power_db=levels, floor_db=np.full(16, -71.0)) for t in TIMES])
    assert np.median(shown.places_of(palette.FLOOR)[1]) == pytest.approx(-71, abs=0.2)
    assert np.median(shown.places_of(palette.THRESHOLD)[1]) == pytest.approx(-69.5, abs=0.2)


def test_the_colour_bar_gives_the_waterfalls_levels(screen):
    shown = screen()
    shown.show([report(t, (12,)) for t in TIMES])
    cell = shown.colour_at(shown.pixel_of(shown.plots.waterfall, 101.25, 0.5))
    assert shown.places_of(cell, shown.plots.ci.getItem(1, 1))[1].mean() == pytest.approx(
        -55, abs=0.5
    )


def test_signals_are_outlined_and_listed(two_bursts):
    assert two_bursts.rows() == [
        ["100.60", "20 kHz", "50 ms", "−260 ms", "20 dB", "", "", ""],
        ["101.20", "20 kHz", "50 ms", "−660 ms", "20 dB", "90°", "", ""],
    ]
    megahertz, age = two_bursts.places_of(palette.KINDS["burst"], two_bursts.plots.waterfall)
    assert span(megahertz[age > 0.5]) == pytest.approx([101.19, 101.21], abs=0.008)
    assert span(age[age > 0.5]) == pytest.approx([0.66, 0.71], abs=0.012)


def test_a_click_in_the_table_finds_the_signal_and_its_bearing(two_bursts):
    shown, table = two_bursts, two_bursts.table
    cell = table.visualRect(table.model().index(1, 0)).center()
    QTest.mouseClick(table.viewport(), QtCore.Qt.LeftButton, pos=cell)
    shown.show([report(1 + t) for t in TIMES])
    assert shown.text("state") == "PAUSED"
    across, down = shown.plots.waterfall.viewRange()
    assert (*across, *down) == pytest.approx((101.1, 101.3, 0.535, 0.835), abs=0.003)
    megahertz, age = shown.places_of(palette.CHOSEN, shown.plots.waterfall)
    assert (megahertz.mean(), age.mean()) == pytest.approx((101.2, 0.685), abs=0.003)
    compass = shown.pixels(shown.child("compass"))
    rows, columns = np.nonzero(compass == QtGui.QColor(palette.CHOSEN).rgb())
    assert rows.mean() == pytest.approx(len(compass) / 2, abs=1)
    assert columns.mean() > 0.6 * len(compass)
    shown.press("pause")
    assert shown.plots.waterfall.viewRange()[0] == pytest.approx([100, 101.6], abs=0.003)


def test_a_click_on_an_outline_chooses_its_row(two_bursts):
    pixel = two_bursts.pixel_of(two_bursts.plots.waterfall, 101.2, 0.685)
    QTest.mouseClick(two_bursts.plots.viewport(), QtCore.Qt.LeftButton, pos=pixel)
    two_bursts.show()
    assert [index.row() for index in two_bursts.table.selectionModel().selectedRows()] == [1]


def test_the_table_shows_a_class_once_it_is_known(two_bursts):
    assert two_bursts.table.isColumnHidden(6)
    number = pmt.from_uint64(two_bursts.table.model().signals[1].id)
    two_bursts.classes.waiting = [
        pmt.dict_add(pmt.to_pmt({"modulation": "fsk"}), pmt.intern("id"), number)
    ]
    two_bursts.show()
    assert [row[6] for row in two_bursts.rows()] == ["", "fsk"]
    assert not two_bursts.table.isColumnHidden(6)


def test_reports_alone_give_a_table_too(screen):
    shown = screen()
    shown.show([report(t, (12,) * (20 <= n < 30)) for n, t in enumerate(TIMES)])
    assert [(row[0], row[2]) for row in shown.rows()] == [("101.25", "100 ms")]


def test_the_wheel_zooms_about_the_cursor_and_the_cursor_reads_out(two_bursts):
    shown, waterfall = two_bursts, two_bursts.plots.waterfall
    shown.scroll(shown.pixel_of(waterfall, 100.35, 0.5), 12)
    (left, right), ages = waterfall.viewRange()
    assert 100.3 < left < 100.35 < right < 100.45
    assert ages == [0, 1]
    shown.scroll(shown.pixel_of(waterfall, 100.35, 0.5), 3, QtCore.Qt.ControlModifier)
    assert waterfall.viewRange()[1][0] > 0.2
    shown.point_at(shown.pixel_of(waterfall, 100.35, 0.5))
    frequency, age, level = shown.text("footer").split(" · ")
    assert float(frequency.removesuffix(" MHz")) == pytest.approx(100.35, abs=3e-4)
    assert level == "-40.0 dBFS"
    assert float(age.removesuffix(" ms ago")) == pytest.approx(500, abs=3)
    shown.press("whole")
    assert np.ravel(waterfall.viewRange()) == pytest.approx([100, 101.6, 0, 1], abs=0.003)


def test_pause_holds_the_picture_while_the_reports_go_on(screen):
    shown = screen()
    shown.show([report(0, (3,))])
    shown.press("pause")
    shown.show([report(0.01, (9,))])
    assert shown.places_of(palette.OCCUPIED)[0].mean() == pytest.approx(100.35, abs=0.01)
    shown.press("pause")
    assert shown.places_of(palette.OCCUPIED)[0].mean() == pytest.approx(100.95, abs=0.01)


def test_peak_hold_keeps_what_came_since_it_was_pressed(screen):
    shown = screen()
    shown.show([report(0, (3,))])
    shown.press("peaks")
    shown.show([report(0.01, (9,)), report(0.02)])
    megahertz, level = shown.places_of(palette.PEAK)
    assert span(megahertz[level > -56]) == pytest.approx([100.9, 101], abs=0.006)
    shown.press("peaks")
    assert not shown.places_of(palette.PEAK)[0].size


def test_old_results_do_not_look_current(screen):
    shown = screen()
    shown.show([report(0, (3,))])
    shown.now = 5.0
    shown.show()
    assert (shown.text("state"), shown.text("curtain")) == ("STALLED", "No report for 5 s")
    assert "none known" in shown.text("free")
    assert not shown.places_of(palette.OCCUPIED)[0].size
    shown.show([report(5, (3,))])
    assert shown.text("state") == "LIVE"
    assert shown.places_of(palette.OCCUPIED)[0].size


def test_one_channel_in_a_very_wide_sweep_still_shows(screen):
    shown = screen(span=(100e6, 6e9))
    starts = 100e6 + 102.4e6 * np.arange(58)
    shown.show([report(n / 10, (5,) * (n == 29), start, 1024) for n, start in enumerate(starts)])
    assert "Occupied 1 of 59000" in shown.text("figures")
    assert shown.places_of(palette.OCCUPIED)[0].mean() == pytest.approx(3070, abs=15)


def test_odd_reports_and_foreign_messages_do_it_no_harm(screen):
    shown = screen()
    shown.show([report(0, valid=False)])
    assert shown.text("state") == "INVALID"
    shown.show([report(1, start=-800e3, center_hz=None, warnings=("antenna <1> is dead",))])
    assert "Centre unknown" in shown.text("figures")
    assert shown.text("footer") == "antenna <1> is dead"
    shown.show([report(2, channels=1), pmt.intern("hello")])
    assert "not a detector's report" in shown.text("footer")


def test_a_rate_that_nobody_gave_is_not_shown_as_one_sample_a_second(screen):
    shown = screen()
    sizes = {"rate_hz": 1.0, "center_hz": None, "channel_width_hz": 1 / 16}
    shown.show([report(16_000 * n, start=-0.5, **sizes) for n in range(3)])
    assert "Rate not given Channel 0.0625 Period 16000 samples" in shown.text("figures")


def type_into(field, text, meanwhile=tuple):
    field.selectAll()
    QTest.keyClicks(field, text)
    meanwhile()
    QTest.keyClick(field, QtCore.Qt.Key_Return)


def test_a_refused_retune_is_explained_and_the_field_goes_back(screen):
    def refuse(hertz):
        raise csl.CslError(f"cannot tune to {hertz:.0f}")

    shown = screen(controls=Controls(tune=refuse))
    shown.show([report(0)])
    type_into(shown.child("centre"), "433", meanwhile=lambda: shown.show([report(0.01)]))
    wait_until(lambda: shown.text("footer") == "cannot tune to 433000000")
    shown.now += 3
    shown.show([report(3)])
    assert shown.child("centre").value() == 100.8


def simulated(display, paced):
    source = csl.simulated_usrp(antennas=1, rate=250e3, center=100e6, paced=paced)
    sensor = csl.spectrum_sensor(csl.settings(channels=16, segments=32, compression=1))
    top = gr.top_block()
    top.connect(source, sensor)
    top.msg_connect(sensor, "reports", display, "reports")
    return top, source, sensor


def test_the_fields_retune_a_radio_and_set_its_gain(application):
    display = csl.occupancy_display(radio="usrp", gain=0)
    top, source, sensor = simulated(display, paced=True)
    top.msg_connect(display, "command", source, "command")
    queue = csl.report_queue(100_000)
    sensor.set_report_queue(queue)
    top.start()
    try:
        type_into(display.widget.findChild(QtWidgets.QWidget, "centre"), "433")
        wait_until(lambda: "Centre 433 MHz" in text_of(display.widget, "figures"))
        floor = np.median(queue.pop(60)["floor_db"])
        type_into(display.widget.findChild(QtWidgets.QWidget, "gain"), "20")
        wait_until(lambda: abs(np.median(queue.pop(60)["floor_db"]) - floor - 20) < 3)
    finally:
        top.stop()
        top.wait()


def test_a_frozen_window_never_holds_up_the_stream(application):
    display = csl.occupancy_display()
    top, _, sensor = simulated(display, paced=False)
    top.msg_connect(sensor, "tracks", display, "tracks")
    queue = csl.report_queue()
    sensor.set_report_queue(queue)
    top.start()
    samples = [queue.pop(60)["sample"] for _ in range(1000)]  # Qt gets no turn meanwhile
    queue.close()
    top.stop()
    top.wait()
    assert set(np.diff(samples)) == {64 * 32}
    wait_until(lambda: text_of(display.widget, "state") == "ENDED")
    assert "Periods not drawn" in text_of(display.widget, "figures")


def test_sense_plays_a_recording_and_loses_no_report(gr_csl, tmp_path):
    recording = tmp_path / "demo.sigmf-meta"
    gr_csl("simulate", recording)
    offscreen = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    shown, plain = (
        gr_csl("sense", recording, "--json", *gui, env=offscreen) for gui in (["--gui"], [])
    )
    shown, plain = (
        [json.loads(line)["occupied"] for line in run.stdout.splitlines()] for run in (shown, plain)
    )
    assert shown == plain != []


@pytest.mark.parametrize("options", [{"span": (2, 1)}, {"history": 0}, {"radio": "hackrf"}])
def test_impossible_displays_are_refused(application, options):
    with pytest.raises(csl.CslError, match=next(iter(options))):
        csl.occupancy_display(**options)
