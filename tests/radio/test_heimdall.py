"""The parser of Heimdall's headers, and the dating of its frames."""

import struct
from fractions import Fraction

import pytest
from gnuradio.csl.addresses import parse_address
from gnuradio.csl.radio import heimdall
from gnuradio.csl.radio.kraken_timeline import Timeline
from heimdall_server import CENTER, DUMMY, FIELDS, LENGTH, RATE, VALID_GAINS, header
from hypothesis import given, settings
from hypothesis import strategies as st

seeded = settings(max_examples=300, deadline=None, derandomize=True)
EDGES = [0, 1, 5, 7, 31, 32, 33, 2**23, 2**23 + 1, 2**31, 2**32 - 1]


def test_each_field_is_read_from_its_documented_place():
    found = heimdall.parse_header(header((9, 14, 27), channels=3, index=77, overdrive=0b1101))
    assert found == heimdall.Header(
        0, 3, CENTER, RATE, LENGTH, 77, (0, 2), (9, 14, 27), True, False, True
    )
    assert heimdall.parse_header(header(frame_type=DUMMY)).payload_bytes == 0
    assert set(heimdall.GAINS) == VALID_GAINS


def assert_refused_or_sane(raw):
    try:
        found = heimdall.parse_header(raw)
    except heimdall.ProtocolError:
        return
    assert raw[:4] == struct.pack("<I", 0x2BF7B95A)
    assert 0 <= found.payload_bytes <= 2**29
    assert len(found.gains) == found.channels <= 31
    assert all(channel < found.channels for channel in found.overdriven)
    assert not found.is_data or (found.rate >= 1000 and 0 < found.center <= 1e10)


@seeded
@given(st.dictionaries(st.sampled_from(sorted(FIELDS)), st.sampled_from(EDGES), max_size=4))
def test_any_field_may_lie(fields):
    assert_refused_or_sane(header(**fields))


@seeded
@given(
    st.lists(st.tuples(st.integers(0, 255), st.binary(min_size=1, max_size=8)), max_size=6),
    st.sampled_from([0, 1023, 1024, 1024, 1024]),
)
def test_any_bytes_may_be_damaged_or_missing(changes, length):
    raw = bytearray(header())
    for place, junk in changes:
        raw[place : place + len(junk)] = junk
    assert_refused_or_sane(bytes(raw[:length]))


@seeded
@given(st.lists(st.tuples(st.sampled_from(EDGES), st.floats(-5, 5), st.booleans()), max_size=8))
def test_no_frame_count_turns_time_back_or_sends_it_far_ahead(frames):
    timeline, end = Timeline(), None
    for index, jitter, is_interrupted in frames:
        if is_interrupted:
            timeline.interrupt()
        start, gap = timeline.place(heimdall.parse_header(header(index=index)), 1.7e9 + jitter)
        assert end is None or (start > end if gap else start == end)
        assert abs(start - 1.7e9) < 200
        end = start + Fraction(LENGTH, RATE)


def test_an_address_may_name_a_port():
    assert parse_address("krakensdr.local", 5000, "KrakenSDR") == ("krakensdr.local", 5000)
    assert parse_address("[::1]:6000", 5000, "KrakenSDR") == ("::1", 6000)


@pytest.mark.parametrize("text", ["", "a:b", "a:0", "a:65535", "http://a", "a/b", "u@a", "a..b"])
def test_other_text_is_no_address(text):
    with pytest.raises(ValueError, match="HOST:PORT"):
        parse_address(text, 5000, "KrakenSDR")
