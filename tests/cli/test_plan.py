"""Settings from a channel raster and a sensing time."""

import pytest
from gnuradio import csl
from hypothesis import given, settings
from hypothesis import strategies as st


@pytest.mark.parametrize(("rate", "segments"), [(2.4e6, 94), (12e3, 32), (200e6, 1024)])
def test_the_default_period_is_about_10_ms_within_limits(rate, segments):
    plan = csl.plan_settings(rate=rate)
    assert (plan.channels, plan.segment_length, plan.segments) == (64, 256, segments)


def test_a_short_input_shortens_only_a_default_period():
    assert csl.plan_settings(rate=2.4e6, samples=10_000).segments == 39
    assert csl.plan_settings(rate=2.4e6, samples=10_000, period=0.02).segments == 188
    assert csl.plan_settings(rate=2.4e6, samples=10_000, segments=50).segments == 50


def test_a_width_that_divides_the_rate_tiles_the_band_with_whole_bins():
    plan = csl.plan_settings(rate=2.4e6, channel_width=200e3)
    assert (plan.channels, plan.channel_start) == (12, -1.2e6)
    assert plan.segment_length % 12 == 0


def test_the_fm_raster_under_an_awkward_rate():
    plan = csl.plan_settings(rate=2.048e6, center=98e6, channel_width=200e3, raster_offset=88.1e6)
    assert plan.channels == 10
    assert 98e6 + plan.channel_start + 100e3 == pytest.approx(97.1e6, abs=1e-3)


def test_fewer_channels_are_taken_from_the_middle():
    plan = csl.plan_settings(rate=2e6, channel_width=100e3, channels=4)
    assert plan.channel_start == pytest.approx(-200e3)


@settings(derandomize=True, deadline=None)
@given(
    rate=st.floats(1e4, 1e9),
    count=st.floats(2, 300),
    center=st.none() | st.floats(0, 6e9),
    offset=st.floats(-1e9, 6e9),
)
def test_any_raster_gets_every_whole_channel_and_no_more(rate, count, center, offset):
    width = rate / count
    plan = csl.plan_settings(
        rate=rate, center=center, channel_width=width, raster_offset=offset, compression=1
    )
    below = plan.channel_start / width + count / 2
    above = count - below - plan.channels
    assert -1e-6 < below < 1 + 1e-6
    assert -1e-6 < above < 1 + 1e-6
    steps = ((center or 0) + plan.channel_start + width / 2 - offset) / width
    assert steps == pytest.approx(round(steps), abs=1e-5)
    assert 4 - 1e-6 <= plan.segment_length / count <= max(5.3, 84 / count)


@pytest.mark.parametrize(
    ("options", "cure"),
    [
        ({"channel_width": 3e6}, "smaller channel_width"),
        ({"channel_width": 1}, "use at least"),
        ({"channel_width": 200e3, "channels": 13}, "lower channels"),
        ({"raster_offset": 0.0}, "give its channel_width"),
        ({"period": 1e-6}, "lengthen it"),
        ({"period": 1e9}, "use at most"),
        ({"period": 0.01, "segments": 5}, "give one of them"),
        ({"channel_width": float("nan")}, "positive number"),
    ],
)
def test_impossible_plans_name_their_cure(options, cure):
    with pytest.raises(csl.CslError, match=cure):
        csl.plan_settings(rate=2.4e6, **options)
