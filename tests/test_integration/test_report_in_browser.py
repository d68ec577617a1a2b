"""The owners' page in Chromium."""

import re
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from lazyrecip import Score, Solver
from support.games import smooth
from support.pages import MARKUP, STORED, record_of, with_resamples, written

pytestmark = pytest.mark.filterwarnings("ignore::lazyrecip.NonMonotoneWarning")

LONG = ["Universitätsklinikum_Schleswig_Holstein_Campus_Kiel_Radiologie", "東京大学", "مستشفى 12"]
SITES = ["Northwest_Ames", "Gilbert", "Somerset"]
PAGES = {
    "three": lambda: written(with_resamples(["Berlin", "Hamburg", "Kiel"])),
    "long names": lambda: written(with_resamples(LONG, lower_is_better=True, on_decrease="keep")),
    "large losses": lambda: written(Solver(squared_error, SITES, lower_is_better=True)),
    "hundred": lambda: written(Solver(smooth, range(100), assume="monotone"), budget=400),
}
OVERFLOWING = """[document.documentElement, ...document.querySelectorAll("table, td, th")]
    .filter(element => element.scrollWidth > element.clientWidth + 1).map(e => e.innerText)"""
BROKEN_NUMBERS = r"""[...document.querySelectorAll(".numbers :is(td, b, small)")]
    .flatMap(element => [...element.childNodes].filter(node => node.nodeType == Node.TEXT_NODE))
    .flatMap(node => [...node.data.matchAll(/-?[\d.,]+/g)].filter(found => {
        const range = new Range();
        range.setStart(node, found.index);
        range.setEnd(node, found.index + found[0].length);
        return range.getClientRects().length > 1;
    }).map(found => found[0]))"""
COLOURS = """[...document.querySelectorAll("main *")].filter(element => element.innerText)
    .map(element => getComputedStyle(element).color)
    .concat(getComputedStyle(document.body).backgroundColor)"""


def squared_error(coalition):
    error = 7.1e9 / len("".join(coalition)) ** 0.3
    return Score(error, [0.9 * error, error, 1.1 * error])


def luminance(colour):
    """As WCAG defines it, closely enough."""
    channels = [(int(level) / 255) ** 2.2 for level in re.findall(r"\d+", colour)]
    return 0.2126 * channels[0] + 0.7152 * channels[1] + 0.0722 * channels[2]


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
    assert tab.evaluate(OVERFLOWING) == tab.evaluate(BROKEN_NUMBERS) == []
    assert tab.locator("#rewards thead th:visible").count() == 5
    assert events == [tab.url]
    answers = tab.locator(".summary .headline").all()
    assert [answer.bounding_box()["y"] < 800 for answer in answers] == [True] * 3


def test_names_are_shown_and_never_run(browser):
    written(Solver(len, MARKUP))
    tab, events = opened(browser)
    assert sorted(tab.locator("#rewards tbody th").all_inner_texts()) == sorted(MARKUP)
    assert (tab.title(), events) == ("Who gets what: rewards for 3 owners", [tab.url])
    assert tab.locator("img").count() == 0


def test_the_keyboard_leads_from_a_name_to_its_reasons(browser):
    PAGES["three"]()
    tab, _ = opened(browser)
    for _ in range(12):
        tab.keyboard.press("Tab")
        if tab.locator(":focus").inner_text() == "Kiel":
            break
    assert tab.locator(":focus").evaluate("e => getComputedStyle(e).outlineStyle") == "solid"
    tab.keyboard.press("Enter")
    assert tab.locator(":target h3").inner_text().startswith("Kiel gets")
    tab.keyboard.press("Tab")
    tab.keyboard.press("Enter")
    assert tab.locator(":target table").is_hidden()


@pytest.mark.parametrize("width", [360, 1200])
def test_a_long_table_keeps_its_header_in_view(browser, width):
    PAGES["hundred"]()
    tab, _ = opened(browser, width)
    tab.get_by_role("link", name="70", exact=True).scroll_into_view_if_needed()
    assert tab.locator("#rewards thead").bounding_box()["y"] == pytest.approx(0, abs=1)


@pytest.mark.parametrize(
    ("scheme", "media", "is_dark"),
    [("light", "screen", False), ("dark", "screen", True), ("dark", "print", False)],
)
def test_all_text_stands_out_by_day_and_by_night(browser, scheme, media, is_dark):
    PAGES["long names"]()
    tab, _ = opened(browser)
    tab.emulate_media(color_scheme=scheme, media=media)
    *inks, paper = (luminance(colour) + 0.05 for colour in tab.evaluate(COLOURS))
    assert (paper < 0.5) == is_dark
    assert min(max(ink / paper, paper / ink) for ink in inks) > 4.5


@pytest.mark.parametrize(("name", "most"), [("three", 5), ("large losses", 5), ("hundred", 20)])
def test_it_prints_whole_on_a_few_sheets(browser, name, most):
    PAGES[name]()
    tab, _ = opened(browser, width=673)  # A4, less the margins
    tab.emulate_media(media="print")
    assert tab.evaluate(OVERFLOWING) == tab.evaluate(BROKEN_NUMBERS) == []
    assert 2 <= len(re.findall(rb"/Type /Page\b", tab.pdf(format="A4"))) <= most


@pytest.mark.parametrize("source", [*PAGES, "markup", *STORED], ids=lambda each: str(each)[-28:])
def test_a_page_that_the_browser_has_saved_again_verifies(browser, cli, source):
    if source in STORED:
        shutil.copy(source, "report.html")
    else:
        PAGES.get(source, lambda: written(Solver(len, [*MARKUP, "it's\xa0a &amp; b"])))()
    seal = cli("verify", "report.html").stdout.split()[-1]
    tab, _ = opened(browser)
    single_file = tab.context.new_cdp_session(tab).send("Page.captureSnapshot")["data"]
    Path("complete.html").write_text(tab.content(), "utf-8")
    Path("single.mhtml").write_bytes(single_file.encode())
    assert Path("complete.html").read_bytes() != Path("report.html").read_bytes()
    assert cli("verify", "complete.html").stdout.split()[-1] == seal
    if record_of(Path("report.html").read_text("utf-8"))["format"] == 1:
        assert "scores are missing" in cli("verify", "single.mhtml", code=1).stderr
    else:
        assert cli("verify", "single.mhtml").stdout.split()[-1] == seal
        Path("single.mhtml").write_bytes(single_file.replace("<td>", "<td>1", 1).encode())
        assert "WRONG" in cli("verify", "single.mhtml", code=1).stderr
