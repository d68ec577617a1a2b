"""The owners' page in Chromium."""

import re
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from lazyrecip import Solver
from support.games import smooth
from support.pages import MARKUP, with_resamples, written

pytestmark = pytest.mark.filterwarnings("ignore::lazyrecip.NonMonotoneWarning")

LONG = ["Universitätsklinikum_Schleswig_Holstein_Campus_Kiel_Radiologie", "東京大学", "مستشفى 12"]
PAGES = {
    "three": lambda: written(with_resamples(["Berlin", "Hamburg", "Kiel"])),
    "long names": lambda: written(with_resamples(LONG, lower_is_better=True, on_decrease="keep")),
    "hundred": lambda: written(Solver(smooth, range(100), assume="monotone"), budget=400),
}
OVERFLOWING = """[document.documentElement, ...document.querySelectorAll(".scroll, td, th")]
    .filter(element => element.scrollWidth > element.clientWidth + 1).map(e => e.innerText)"""


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ["chromium", "google-chrome"])), None)
    assert program, "Put chromium or google-chrome on the PATH."
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


def opened(browser, width=1200):
    """The tab, and all that the page has asked for or complained of."""
    tab, events = browser.new_page(viewport={"width": width, "height": 800}, offline=True), []
    for event in ("request", "console", "pageerror", "dialog"):
        tab.on(event, lambda what: events.append(getattr(what, "url", what)))
    tab.goto(Path("report.html").resolve().as_uri())
    return tab, events


@pytest.mark.parametrize("width", [360, 768, 1200])
@pytest.mark.parametrize("name", PAGES)
def test_it_fits_and_needs_nothing_else(browser, name, width):
    PAGES[name]()
    tab, events = opened(browser, width)
    assert tab.evaluate(OVERFLOWING) == []
    assert events == [tab.url]
    answers = tab.locator(".summary .headline").all()
    assert [answer.bounding_box()["y"] < 800 for answer in answers] == [True] * 3


def test_names_are_shown_and_never_run(browser):
    written(Solver(len, MARKUP))
    tab, events = opened(browser)
    assert sorted(tab.locator("#rewards tbody th").all_inner_texts()) == sorted(MARKUP)
    assert (tab.title(), events) == ("Who gets what: rewards for 3 owners", [tab.url])
    assert tab.locator("img").count() == 0


def test_a_name_leads_to_its_owner(browser):
    PAGES["three"]()
    tab, _ = opened(browser)
    tab.get_by_role("link", name="Kiel").click()
    assert tab.locator(":target h3").inner_text() == "Kiel"


@pytest.mark.parametrize(("name", "most"), [("three", 5), ("hundred", 8)])
def test_it_prints_on_a_few_sheets(browser, name, most):
    PAGES[name]()
    tab, _ = opened(browser, width=673)  # A4, less the margins
    tab.emulate_media(media="print")
    assert tab.evaluate(OVERFLOWING) == []
    assert 2 <= len(re.findall(rb"/Type /Page\b", tab.pdf(format="A4"))) <= most
