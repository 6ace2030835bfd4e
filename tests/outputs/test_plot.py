"""The picture, and the bounded grid behind it."""

import warnings
from xml.etree import ElementTree

import matplotlib.image
import numpy as np
import pytest
from gnuradio import csl
from gnuradio.csl.outputs.plot import PlotWriter, PowerWaterfall
from made_reports import feed, report, reports


def image(made):
    waterfall = PowerWaterfall()
    for each in made:
        waterfall.add(each, each.time_s)
    return waterfall.image()


def test_a_short_run_has_a_cell_for_each_decision():
    power, unknown, extent = image(reports("#..", ".+.", unknown=(2,)))
    np.testing.assert_array_equal(power, [[-20, -50, -50], [-50, -48, -50]])
    assert unknown.tolist() == [[False, False, True]] * 2
    assert extent == pytest.approx((99.5e6, 100.5e6, 0, 2e-3))


def test_gaps_and_invalid_periods_are_left_blank():
    power, _, _ = image([report("..", 0), report("..", 1, valid=False), report("..", 4, gaps=1)])
    assert np.isnan(power).all(axis=1).tolist() == [False, True, True, True, False]


def test_a_long_run_keeps_a_short_burst():
    rows = ["...."] * 3000
    rows[1000] = "#..."
    power, _, (_, _, _, end) = image(reports(*rows))
    assert len(power) <= 512
    ((row, column),) = np.argwhere(power > -50)
    assert (row * end / len(power), column) == (pytest.approx(1.0, abs=0.01), 0)
    assert power[row, column] == -20


def test_a_wide_sweep_is_one_image_without_holes():
    # Downwards, so that the grid has to grow at its low end.
    hops = 1000e6 - 1e6 * np.arange(50)
    made = [
        report("." * 63 + ".#"[int(n % 50 == 20)], n, center=hops[n % 50]) for n in range(50 * 8)
    ]
    power, _, (low, high, _, _) = image(made)
    assert power.shape[1] <= 1024
    assert not np.isnan(power).any()
    (column,) = np.flatnonzero((power > -50).any(axis=0))
    width = (high - low) / power.shape[1]
    assert low + column * width < 980.5e6 - 1e6 / 128 < low + (column + 1) * width


def test_a_sweep_is_not_held_across_a_long_gap():
    made = [report("..", n + n // 40 * 100, center=1e6 * (n % 4), gaps=n // 40) for n in range(80)]
    is_blank = np.isnan(image(made)[0])
    assert is_blank[60:140].all()
    assert not is_blank[:40].any()


def test_the_picture_shows_a_signal_where_it_was(tmp_path):
    path = tmp_path / "out.PNG"
    feed(PlotWriter(path, r"$\not math$"), reports(*["...."] * 5, *["#..."] * 5))
    red, green, blue = np.moveaxis(matplotlib.image.imread(path)[..., :3], 2, 0)
    height, width = red.shape
    is_bright = (red > 0.95) & (green > 0.85) & (blue < 0.2)
    is_outline = (red > 0.95) & (green < 0.6)
    rows, columns = np.nonzero(is_bright[:, : width * 4 // 5])  # left of the colour bar
    assert rows.min() > height / 2
    assert columns.max() < width / 3
    assert is_outline[rows.min() - 3 : rows.min() + 1, int(columns.mean())].any()


def test_unknown_channels_are_hatched(tmp_path):
    path = tmp_path / "out.png"
    feed(PlotWriter(path), reports(*["...."] * 4, unknown=(3,)))
    pixels = matplotlib.image.imread(path)[..., :3]
    height, width, _ = pixels.shape
    is_amber = abs(pixels[height // 2] - np.divide((0xF5, 0xB9, 0x42), 255)).max(axis=1) < 0.15
    (columns,) = np.nonzero(is_amber[: width * 7 // 8])
    assert len(columns) > 5
    assert columns.min() > 0.6 * width


def test_any_title_gives_a_valid_picture_and_no_warning(tmp_path):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        feed(PlotWriter(tmp_path / "a.svg", "屋上 हिंदी \x01\x1b --> \udcff \ufffe"), reports("#."))
    assert [str(each.message) for each in caught if each.category is UserWarning] == []
    assert ElementTree.parse(tmp_path / "a.svg").getroot().tag.endswith("svg")


@pytest.mark.parametrize(
    ("name", "start", "state"),
    [("a.svg", b"<?xml", {"valid": False}), ("a.pdf", b"%PDF", {"overloaded": True})],
)
def test_other_formats_and_runs_with_nothing_to_show(tmp_path, name, start, state):
    feed(PlotWriter(tmp_path / name), reports("..", center=None, **state))
    assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("name", "cure"), [("a.cf32", r"\.png"), ("none/a.png", "create its folder")]
)
def test_a_bad_name_is_refused_before_the_run(tmp_path, name, cure):
    with pytest.raises(csl.CslError, match=cure):
        PlotWriter(tmp_path / name)
