"""Pages as a person meets them, in headless Chromium."""

import csv
import math
import os
import struct

import numpy as np
import pytest

from experiments.report.page import Section, line_chart, write_page
from experiments.report.picture import find_chromium, write_picture
from experiments.report.run import write_run_report
from swarm.driver.runner import run_scenario
from swarm.scenario import find_scenario, load_scenario
from swarm.scenario.font import text_pixels
from tests.experiments.report.browser import Browser
from tests.experiments.report.made_up import GAP, error_of, made_up_run

pytestmark = pytest.mark.skipif(
    not find_chromium() or os.name != "posix", reason="needs Chromium on PATH, and POSIX pipes to drive it"
)
AWKWARD = ["<script>", "=1+1", "</script><img src=x onerror=alert(1)>", '<a href="x">&lt;</a>']
PIXELS = "player.seen().sort((a, b) => a.place - b.place).map((satellite) => satellite.pixel)"


@pytest.fixture(scope="module")
def shared_browser(tmp_path_factory):
    browser = Browser(find_chromium(), tmp_path_factory.mktemp("profile"))
    yield browser
    browser.close()


@pytest.fixture
def browser(shared_browser):
    """No test may leave a request or an error behind."""
    yield shared_browser
    assert shared_browser.complaints == [] and shared_browser.requests == []


@pytest.fixture(scope="module")
def letter(tmp_path_factory):
    """A real run: an F that starts formed, turns by a third, and has a fault."""
    names = [*AWKWARD, *(f"s{number}" for number in range(len(AWKWARD), len(text_pixels("F"))))]
    settings = {
        "duration": "30 min",
        "formation.text": "F",
        "formation.phase": "40 deg",
        "links.survey": "5 min",
        "satellites.fleet.formed": True,
        "satellites.fleet.names": names,
        "faults": [{"kind": "dead-radio", "satellites": [2], "start": "10 min", "duration": "5 min"}],
    }
    scenario = load_scenario(find_scenario("sky-image"), settings)
    return write_run_report(run_scenario(scenario, tmp_path_factory.mktemp("letter é") / "run"))


def text_of(browser, selector):
    return browser.ask(f"[...document.querySelectorAll({selector!r})].map((each) => each.textContent)")


def normalised(points):
    points = np.array(points) - np.mean(points, axis=0)
    return points / np.abs(points).max()


def test_the_playback_of_an_image(browser, letter):
    browser.open(letter)
    assert text_of(browser, ".verdict p")[0].startswith("The image was formed from the start")
    assert any(title.startswith("Visibility from") for title in text_of(browser, "h2"))
    wanted = normalised(text_pixels("F") * (1, -1))  # a screen's y is down
    for minute in (0, 12, 30):
        browser.choose("#time", minute)
        assert text_of(browser, "#clock")[0].startswith(f"{minute}.00 min")
        assert normalised(browser.ask(PIXELS)) == pytest.approx(wanted, abs=0.02)
        faults = browser.ask("player.seen().filter((each) => each.events.length).map((each) => each.place)")
        assert faults == [2] * (minute == 12)
    browser.click("#upright")
    assert np.abs(normalised(browser.ask(PIXELS)) - wanted).max() > 0.5
    pictures = set()
    for view in ("space", "earth", "ground"):
        browser.click(f"#views [value={view}]")
        pictures.add(browser.ask("sky.toDataURL()"))
    assert len(pictures) == 3

    browser.choose("#time", 27)
    browser.click("#play")
    browser.until("player.state.moment === 30")
    assert text_of(browser, "#play") == ["Play"]


def test_a_satellite_is_picked_by_click_or_list_and_its_name_stays_text(browser, letter):
    browser.open(letter)
    legends = ".legendtext"
    for number in (0, 2):
        browser.click("#sky", *browser.ask(PIXELS)[number])
        assert text_of(browser, "#card strong") == [AWKWARD[number]]
        assert AWKWARD[number] in text_of(browser, legends)
    for number in (1, 3):
        browser.choose("#pick", number)
        assert text_of(browser, "#pick :checked") == [f"{number}: {AWKWARD[number]}"]
        assert set(AWKWARD) & set(text_of(browser, legends)) == {AWKWARD[number]}
    assert f"2: {AWKWARD[2]}" in text_of(browser, "td") and text_of(browser, "main img, main a[href]") == []
    browser.click("#sky", 5, 200)
    assert browser.ask("card.hidden") and not set(AWKWARD) & set(text_of(browser, legends))


def test_a_line_shows_each_error_and_attitude(browser, tmp_path):
    browser.open(write_run_report(made_up_run(tmp_path, 7, 20)))
    errors, (right, down) = error_of(19, np.arange(7)), np.transpose(browser.ask(PIXELS))
    assert normalised(right) == pytest.approx(np.linspace(-1, 1, 7), abs=1e-3)
    assert normalised(-down) == pytest.approx(normalised(errors), abs=1e-3)
    along = browser.ask("player.flight.satellites(19).map((satellite) => satellite.position[0])")
    assert along == pytest.approx(GAP * np.arange(-3, 4) + errors, abs=0.1)
    assert browser.ask("player.state.view") == "line"
    assert browser.ask("player.flight.attitude(5, 2)") == pytest.approx(np.eye(3), abs=0.01)
    assert browser.ask("[...player.flight.survey(19).pairs]") == [0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6]
    browser.click("#views [value=attitude]")
    browser.click("#sky", *browser.ask(PIXELS)[4])
    track = browser.ask("document.querySelector('.plot').data.at(-1).y")
    assert track == pytest.approx(np.abs(error_of(np.arange(20), 4)), rel=1e-3)
    point = browser.ask(
        "{ const plot = document.querySelector('.plot'), { xaxis: x, yaxis: y } = plot._fullLayout;"
        "[x._offset + x.d2p(8), y._offset + y.d2p(plot.data.at(-1).y[8])] }"
    )
    browser.click(".plot", *point)
    assert browser.ask("time.value") == "8"


def test_a_ring_is_round(browser, tmp_path):
    browser.open(write_run_report(made_up_run(tmp_path, 16, 20, ring=True)))
    angles = np.arange(16) * math.tau / 16
    assert normalised(browser.ask(PIXELS)) == pytest.approx(-np.c_[np.sin(angles), np.cos(angles)], abs=1e-3)


def test_any_page_keeps_its_text_as_text(browser, tmp_path):
    for text in AWKWARD[2:]:
        chart = line_chart(text, text, text, {text: ([text, "b"], [1, 2]), "other": (["b"], [3])})
        write_page(tmp_path / "page.html", text, [text], [Section(text, [text], [{text: text}], [chart])])
        browser.open(tmp_path / "page.html")
        for place in ("title", "h1", "h2", "p", "th", "td", "figcaption", ".xtitle", ".legendtext", ".xtick"):
            assert text_of(browser, place)[0] == text, place


def test_requests_and_errors_would_be_noticed(shared_browser, tmp_path):
    (page := tmp_path / "page.html").write_text('<img src="absent.png"><script>absent()</script>')
    shared_browser.open(page)
    assert shared_browser.requests == [(tmp_path / "absent.png").as_uri()]
    assert len(shared_browser.complaints) == 2


def test_a_picture_is_taken(letter, tmp_path):
    write_picture(letter, tmp_path / "view.png")
    picture = (tmp_path / "view.png").read_bytes()
    assert picture[1:4] == b"PNG" and struct.unpack(">I", picture[16:20]) == (1200,)
    assert len(picture) > 15_000  # a blank one is far smaller


def test_a_picked_satellite_shows_when_its_links_failed_and_why(browser, tmp_path):
    overrides = {"satellites.fleet.count": 2, "satellites.fleet.names": AWKWARD[:2], "duration": "40 min"}
    dead = {"faults": [{"kind": "dead-radio", "satellites": [1], "start": "10 min", "duration": "15 min"}]}
    scenario = load_scenario(find_scenario("benchmark"), overrides | dead)
    browser.open(write_run_report(run_scenario(scenario, tmp_path / "run")))
    assert browser.ask("player.state.view") == "plane"
    browser.choose("#pick", 0)
    spans = browser.ask("document.querySelector('#link-history div').data.map(({ name, x }) => [name, x])")
    assert dict(spans)["down: fault"] == pytest.approx([14.5, 25, None], abs=0.01)
    assert dict(spans)["up"] == pytest.approx([0, 14.5, None, 25, 40, None], abs=0.01)
    rows = list(csv.reader(browser.ask("charts.asCsv(document.querySelectorAll('.plot')[1])").splitlines()))
    assert rows[0] == ["series", "Time, min", "km"] and {row[0] for row in rows[1:]} == {"<script>", "'=1+1"}
    assert float(rows[1][2]) == pytest.approx(350, abs=0.01)
    picture = browser.ask("Plotly.toImage(document.querySelector('.plot'), { format: 'svg' })")
    assert picture.startswith("data:image/svg+xml")


def test_the_earth_has_land_and_night_where_they_belong(browser, letter):
    browser.open(letter)

    def colour(latitude, longitude):
        """Of the middle of the globe, seen from straight above this place at the first moment."""
        phi, lam = np.radians([latitude, longitude])
        up = np.array([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)])
        east = np.array([-np.sin(lam), np.cos(lam), 0])
        fixed = np.reshape(browser.ask("[...player.flight.earth.subarray(0, 9)]"), (3, 3))
        rows = (np.array([east, np.cross(east, up), -up]) @ fixed).tolist()
        view = f"(v) => {rows}.map((row) => row[0] * v[0] + row[1] * v[1] + row[2] * v[2])"
        return browser.ask(
            f"[...globe(player.flight, 0, {view}, 101).getContext('2d').getImageData(50, 50, 1, 1).data]"
        )

    # It is ten past midnight at Greenwich.
    sahara, australia, pacific = colour(23, 10), colour(-25, 134), colour(0, -160)
    assert sahara[1] > sahara[2] and australia[1] > australia[2] and pacific[2] > pacific[1]
    assert australia[1] > 2 * sahara[1]
