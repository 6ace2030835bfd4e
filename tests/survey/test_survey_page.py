"""The HTML page in a real browser, and names that try to be more than text."""

import csv
import io
import shutil
from xml.etree import ElementTree

import pytest
from gnuradio.csl.survey import analysis, page, plot, text
from gnuradio.csl.survey.origin import Origin
from made_surveys import LOW, reports, signal, store

HOSTILE = "=1+1;@a</title></script><img src=x onerror=\"document.title='run'\">$\\frac$ &amp;"


@pytest.fixture(scope="module")
def answer(tmp_path_factory):
    """Channel 0 is always on, 1 is free, 2 is unknown, and the middle ten minutes are missing."""
    path = tmp_path_factory.mktemp("page") / "survey.sqlite"
    made = [it for at in (0, 1200) for it in reports(["#.?."] * 10, at, 60, level_unit=HOSTILE)]
    signals = [signal(at, LOW + 350e3) for at in range(0, 600, 50)]
    signals += [signal(at, LOW + 310e3) for at in (0, 1200)]
    store(path, made, signals, origin=Origin(HOSTILE + "\x1b[2J\n"))
    return analysis.answer(path, analysis.Question(), pictured=True)


@pytest.fixture(scope="module")
def browser(answer, tmp_path_factory):
    webdriver = pytest.importorskip("selenium.webdriver")
    if not shutil.which("chromedriver"):
        pytest.skip("no browser: install chromium and chromium-driver")
    file = tmp_path_factory.mktemp("page") / "survey.html"
    file.write_text(page.as_page(*answer, HOSTILE))
    options = webdriver.ChromeOptions()
    for flag in ("headless", "no-sandbox", "disable-dev-shm-usage", "window-size=1366,1100"):
        options.add_argument(f"--{flag}")
    # The browser calls home by itself, unless no name resolves.
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND")
    options.add_argument("--no-proxy-server")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    service = webdriver.chrome.service.Service(shutil.which("chromedriver"))
    with webdriver.Chrome(service=service, options=options) as driver:
        driver.get(file.as_uri())
        yield driver


def find(browser, selector):
    return browser.find_elements("css selector", selector)


def spot(browser, across, down):
    """Return the canvas and a place in it, from shares of the map's width and height."""
    (canvas,) = find(browser, "canvas")
    width, height = canvas.size["width"], canvas.size["height"]
    return canvas, round(96 + across * (width - 180)), round(146 + down * (height - 190))


def pointing(browser, across, down):
    from selenium.webdriver import ActionChains

    canvas, x, y = spot(browser, across, down)
    from_middle = (x - canvas.size["width"] // 2, y - canvas.size["height"] // 2)
    return ActionChains(browser, duration=0).move_to_element_with_offset(canvas, *from_middle)


def colour(browser, across, down):
    script = (
        "const [c, x, y] = arguments; return [...c.getContext('2d').getImageData(x,y,1,1).data]"
    )
    return bytes(browser.execute_script(script, *spot(browser, across, down))[:3]).hex()


def test_names_stay_text_and_nothing_is_fetched(browser):
    assert browser.title == find(browser, "h1")[0].text == HOSTILE
    assert find(browser, "body > details td")[0].text == HOSTILE + r"\x1b[2J\n"
    assert (find(browser, "img"), len(find(browser, "script"))) == ([], 1)
    assert browser.execute_script("return performance.getEntriesByType('resource')") == []
    assert browser.get_log("browser") == []


def test_occupied_free_unknown_and_unsensed_look_and_read_different(browser):
    for place, shade, words in (
        ((0.1, 0.1), "08204f", "100.05 MHz, 60 s from 2026-03-01 12:0"),
        ((0.1, 0.9), "08204f", "occupied 100%, peak -30.0"),
        ((0.4, 0.1), "ffffff", "occupied 0%, peak -60.0"),
        ((0.6, 0.1), "f5b942", "unknown 100%"),
        ((0.4, 0.5), "c8c8c8", "not sensed"),
    ):
        assert colour(browser, *place) == shade
        pointing(browser, *place).perform()
        assert words in find(browser, "output")[0].text


def test_zoom_and_the_level_layer(browser):
    pointing(browser, 0.4, 0.1).click_and_hold().perform()
    pointing(browser, 0.6, 0.1).release().perform()
    assert [colour(browser, across, 0.1) for across in (0.1, 0.9)] == ["ffffff", "f5b942"]
    pointing(browser, 0.5, 0.1).click().perform()
    find(browser, "option")[1].click()
    assert [colour(browser, across, 0.1) for across in (0.1, 0.4)] == ["fde725", "440154"]
    find(browser, "option")[0].click()


def test_a_table_sorts_by_value_not_by_spelling(browser):
    emitters = find(browser, "table")[0]
    header = find(emitters, "th")[4]
    for expected in (["-", "50 s", "20 min"], ["20 min", "50 s", "-"]):
        header.click()
        assert [cell.text for cell in find(emitters, "td:nth-child(5)")] == expected


@pytest.mark.parametrize("table", ["runs", "channels"])
@pytest.mark.parametrize("delimiter", ",;")
def test_no_cell_of_a_csv_is_a_formula(answer, table, delimiter):
    rows = list(csv.reader(io.StringIO(text.as_csv(answer[0], table)), delimiter=delimiter))
    cells = [cell for row in rows for cell in row]
    assert any("1+1" in cell for cell in cells)
    assert not any(cell.startswith(("=", "@")) for cell in cells)


def test_the_csv_leaves_an_unknown_occupancy_empty(answer):
    rows = list(csv.DictReader(io.StringIO(text.as_csv(answer[0], "channels"))))
    assert [row["occupancy"] for row in rows] == ["1.0", "0.0", "", "0.0"]
    assert (rows[0]["high_hz"], rows[0]["peak_db"]) == ("100100000.0", "-30.0")


def test_the_plot_takes_any_title(answer, tmp_path):
    plot.draw(tmp_path / "survey.svg", *answer, HOSTILE)
    svg = (tmp_path / "survey.svg").read_text()
    assert not [it for it in ElementTree.fromstring(svg).iter() if it.tag.endswith("img")]
    assert "#f5b942" in svg and "Peak level" in svg
