"""Frequencies and times as people type and read them."""

import pytest
from gnuradio import csl
from gnuradio.csl import units
from hypothesis import given, settings
from hypothesis import strategies as st


@pytest.mark.parametrize(
    "text", ["2400000", "2.4e6", "2.4M", "2.4MHz", "2.4 mhz", "2400k", ".0024G", "2.4Msps", "+2.4M"]
)
def test_spellings_of_a_frequency(text):
    assert units.parse_frequency(text) == 2_400_000


@pytest.mark.parametrize("text", ["", "M", "2,4M", "2.4MM", "nan", "inf", "1e999", "2.4ms", "1_0"])
def test_what_is_no_frequency(text):
    with pytest.raises(csl.CslError, match=r"write 2400000"):
        units.parse_frequency(text)


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("0.01", 0.01), ("10ms", 0.01), ("500µs", 5e-4), ("2 s", 2), ("5min", 300), ("1h", 3600)],
)
def test_spellings_of_a_time(text, seconds):
    assert units.parse_duration(text) == seconds


def test_m_is_neither_minutes_nor_milliseconds():
    with pytest.raises(csl.CslError, match="10ms"):
        units.parse_duration("10m")


@settings(derandomize=True, deadline=None)
@given(st.integers(-(10**12), 10**12))
def test_whole_hertz_survive_printing(hertz):
    assert units.parse_frequency(units.format_frequency(hertz)) == hertz
