"""The summary for people."""

from gnuradio.csl.outputs.summary import Summary
from made_reports import give, report, reports


def lines(made, **options):
    """The summary's lines, with runs of spaces closed up."""
    summary = Summary(**options)
    give(summary, made)
    return [" ".join(line.split()) for line in summary.text([("Input", "made")]).splitlines()]


def test_signals_duty_and_free_bands():
    text = lines(reports("........", ".##.....", ".##....#", "........"))
    assert text[:2] == ["Input made", "Sensed 4 periods, 4 ms"]
    assert "Signals: 2" in text
    assert "99.750 MHz 250 kHz 1 ms 2 ms 30.0 dB -17.0 dBFS" in text
    assert "0-7 99.500 MHz . 50 50 . . . . 25" in text
    assert text[-2:] == [
        "99.875 MHz 100.375 MHz 500 kHz never",
        "99.500 MHz 99.625 MHz 125 kHz never",
    ]


def test_an_unknown_centre_gives_offsets():
    text = lines(reports("...#", center=None))
    assert any(line.startswith("From centre") for line in text)
    assert any(line.startswith("+375 kHz 250 kHz") for line in text)


def test_a_partly_unknown_centre_is_pointed_out():
    text = lines([report("#.", 0), report("#.", 1, center=None)])
    assert "Untuned 1 period with an unknown centre, shown around 0 Hz" in text


def test_invalid_periods_do_not_count_as_idle():
    text = lines([report("#.", 0), report("..", 1, valid=False)])
    assert "Invalid 1 period with NaN or Inf, so unknown" in text
    assert "0-1 99.500 MHz 50? ?" in text


def test_nothing_is_called_free_when_no_period_is_valid():
    assert not any("free" in line for line in lines(reports("..", valid=False)))


def test_an_overloaded_band_is_not_called_free():
    text = lines(reports("#...", "#...", overloaded=True))
    assert "0-3 99.500 MHz 100 ? ? ?" in text
    assert text[-1].endswith(": none")


def test_unknown_channels_are_not_called_free():
    text = lines(reports("....", "....", unknown=(0, 3)))
    assert "0-3 99.500 MHz ? . . ?" in text
    assert text[-2:] == ["From To Width In use", "99.750 MHz 100.250 MHz 500 kHz never"]


def test_a_band_that_was_once_unknown_is_not_said_never_to_be_used():
    made = [report("..", 0, overloaded=True), *reports(*[".."] * 199, first=1)]
    assert lines(made)[-1] == "99.500 MHz 100.500 MHz 1 MHz 0.5%?"


def test_levels_carry_their_unit():
    assert any(line.endswith("-20.0 dBm") for line in lines(reports("#.", level_unit="dBm")))


def test_kinds_are_listed_apart_and_only_the_largest_are_kept():
    made = reports("#.......", "#.#.....", "#.#.#...", "#.......", "#.......")
    text = lines(made, max_signals=1)
    start = text.index("Signals: 3")
    assert text[start + 1] == "Bursts: 2, of which the 1 largest"
    assert text[start + 3].startswith("99.812 MHz 125 kHz 1 ms 2 ms")
    assert text[start + 4] == "Steady signals: 1"


def test_false_alarms_leave_a_band_free():
    text = lines(reports(".+..", *["...."] * 999), pfa=1e-3)
    assert text[-1] == "99.500 MHz 100.500 MHz 1 MHz 0.1%"


def test_overlapping_hops_make_one_map_and_unsensed_bands_are_not_free():
    hops = {100e6: "#...", 100.75e6: "...#", 105e6: "...."}
    text = lines([report(row, n, center=center) for n, (center, row) in enumerate(hops.items())])
    assert text[-2:] == [
        "99.750 MHz 101.000 MHz 1.25 MHz never",
        "104.500 MHz 105.500 MHz 1 MHz never",
    ]


def test_times_count_from_the_start_across_gaps_and_a_clock_set_back():
    made = [
        report("...#", 0, time_s=1.7e9),
        report(".#..", 1, time_s=1.7e9 + 2, gaps=1),
        report("...#", 2, time_s=0.0, gaps=2),
    ]
    text = lines(made)
    starts = [line.split()[4:6] for line in text if line.endswith("dBFS")]
    assert starts == [["0", "s"], ["2", "s"], ["2.001", "s"]]
    assert "Gaps 2 gaps in the stream" in text
