"""Frequencies and times as people type and read them."""

from argparse import ArgumentTypeError

import pytest
from gnuradio import csl
from gnuradio.csl import units
from gnuradio.csl.cli import argument_types
from gnuradio.csl.cli.main import COMMANDS, build_parser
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


@pytest.mark.parametrize(("text", "level"), [("10", 10), ("10dB", 10), ("−3.5 DB", -3.5)])
def test_spellings_of_a_level(text, level):
    assert argument_types.decibels(text) == level


@pytest.mark.parametrize(("text", "offer"), [("2.4", "2.4M"), ("20", "20M"), ("250", "250k")])
def test_a_rate_that_has_lost_its_prefix_is_asked_about(text, offer):
    with pytest.raises(ArgumentTypeError, match=f"did you mean {offer}"):
        argument_types.sample_rate(text)
    assert argument_types.sample_rate(f"{text}Hz") == float(text)


@pytest.mark.parametrize("command", COMMANDS)
def test_every_level_takes_db_and_every_rate_is_checked(command):
    commands = build_parser(command)._subparsers._group_actions[0].choices
    for flag in commands[command]._actions:
        if str(flag.metavar).startswith("DB"):
            assert flag.type("2dB") == flag.type("2"), flag.dest
        if flag.dest.endswith("rate"):
            assert flag.type is argument_types.sample_rate, flag.dest
