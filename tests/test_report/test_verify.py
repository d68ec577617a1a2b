"""`lazyrecip verify` passes every honest page, and none whose names or numbers were changed."""

import gzip
import re
from fractions import Fraction
from functools import reduce
from itertools import pairwise
from operator import getitem
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lazyrecip import Solver
from lazyrecip._report.errors import UnreadablePage, WrongPage
from lazyrecip._report.verification import verify_page
from support.games import any_games, by_digits, coverage_games, solver_for
from support.pages import STORED, record_of, resealed, text_of, with_resamples, written
from support.processes import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::lazyrecip.NonMonotoneWarning")

CITIES = ["Berlin", "Hamburg", "Kiel"]
floats = st.floats(-1e6, 1e6, allow_subnormal=False)


@pytest.fixture(params=[1, 3], ids="format {}".format)
def page(request):
    """Of three cities, with ranges for luck."""
    if request.param == 1:
        return (ROOT / "tests/data/report-format-1/exact.html").read_text("utf-8")
    return written(with_resamples(CITIES))


def places_of_numbers(data, place=()):
    if isinstance(data, dict | list):
        for key in data if isinstance(data, dict) else range(len(data)):
            yield from places_of_numbers(data[key], (*place, key))
    elif isinstance(data, int | float | Fraction):
        yield place


def raising(place, by):
    def change(found):
        holder = reduce(getitem, place[:-1], found)
        holder[place[-1]] = (not old) if isinstance(old := holder[place[-1]], bool) else old + by

    return change


def refusal(cli, content):
    Path("sent.html").write_bytes(content if isinstance(content, bytes) else content.encode())
    stdout, stderr = cli("verify", "sent.html", code=1)
    assert (stdout, "sent.html is NOT verified" in stderr) == ("", True)
    return stderr


@pytest.mark.slow
@given(any_games(4) | any_games(4, floats), st.sampled_from(["lift", "keep"]), st.booleans())
def test_an_honest_page_passes(game, on_decrease, is_loss):
    solver = solver_for(game, on_decrease=on_decrease, lower_is_better=is_loss)
    assert verify_page(written(solver)).rewards == solver.rewards()


@pytest.mark.slow
@settings(max_examples=40)
@given(coverage_games(6), st.sampled_from(["monotone", "submodular"]), st.sampled_from([None, 9]))
def test_so_does_one_under_an_assumption(game, assume, budget):
    solver = solver_for(game, assume=assume)
    assert verify_page(written(solver, budget=budget)).rewards == solver.rewards(budget=budget)


@pytest.mark.parametrize("path", STORED, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_page_that_was_sent_still_passes(cli, path):
    assert "Verified" in cli("verify", path).stdout


@pytest.mark.parametrize("is_loss", [False, True])
def test_ranges_for_luck_come_out_again(is_loss):
    solver = with_resamples(CITIES, lower_is_better=is_loss, value_range=(0, 1))
    assert verify_page(written(solver)).rewards.noise == solver.rewards().noise


@pytest.mark.slow
def test_every_figure_that_is_shown_counts_and_its_line_is_named(page):
    start, end = page.index("<main"), page.index("</main>")
    texts = re.compile(r">[^<]+").finditer(page, start, end)
    ends = [
        text.start() + n.end() for text in texts for n in re.finditer(r"\d\b(?![.,;]\d|;)", text[0])
    ]
    assert len(ends) > 120
    for at in ends:
        with pytest.raises(WrongPage, match=r"In line \d+") as raised:
            verify_page(page[: at - 1] + str((int(page[at - 1]) + 1) % 10) + page[at:])
        line = int(re.search(r"In line (\d+)", str(raised.value))[1])
        assert 0 <= page.count("\n", 0, at) + 1 - line <= 8  # where its paragraph starts


def test_every_two_names_that_are_swapped_count(page):
    names = list(re.finditer("<bdi>(Berlin|Hamburg|Kiel)</bdi>", page))
    pairs = [(a, b) for a, b in pairwise(names) if a[1] != b[1]]
    assert len(pairs) > 20
    for a, b in pairs:
        swapped = page[: a.start()] + b[0] + page[a.end() : b.start()] + a[0] + page[b.end() :]
        with pytest.raises(WrongPage, match="In line"):
            verify_page(swapped)


def test_names_that_are_swapped_in_the_record_too_count(page):
    other = {"Berlin": "Kiel", "Kiel": "Berlin"}
    with pytest.raises(WrongPage, match="'Kiel' where 'Berlin' belongs"):
        verify_page(re.sub("Berlin|Kiel", lambda found: other[found[0]], page))


def test_every_result_counts_even_under_a_new_seal():
    page = written(with_resamples(CITIES[:2]))
    places = list(places_of_numbers(record_of(page)["results"], ("results",)))
    assert len(places) > 60
    for place in places:
        with pytest.raises(WrongPage, match="results do not follow"):
            verify_page(resealed(page, raising(place, 1e-9)))


def test_a_changed_score_is_named_by_its_effect(page):
    with pytest.raises(WrongPage, match="'Berlin' → alone is"):
        verify_page(resealed(page, raising(("scores", 0), 0.01)))


def test_a_changed_score_without_effect_breaks_the_seal():
    page = written(Solver(lambda C: 5 if len(C) == 1 else 3, range(7)))
    with pytest.raises(WrongPage, match=r"Checking this page.*is not the digest"):
        verify_page(page.replace('"scores":[5,5,3', '"scores":[5,5,3.0'))


def test_a_huge_score_that_lifting_hides_buys_no_leeway():
    page = written(Solver(lambda C: 0.5 if len(C) == 1 else -1e15, CITIES))
    with pytest.raises(WrongPage, match=r"reward is 0\.6"):
        verify_page(resealed(page, raising(("results", "owners", 0, "reward"), 0.1)))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("<td><b>1.2500</b>", "<td><b>3.5000</b>", "has “3.5000” where 1.25 belongs"),
        ("Together they reach 3.5000", "Together they reach 3.6000", "none of its results"),
    ],
)
def test_the_records_list_of_figures_is_not_trusted(old, new, message):
    page = written(solver_for(by_digits({1: 1.0, 2: 3.25, 12: 3.5})))
    before = page[: page.index(old)] + "</main>"
    position = len(re.findall(r"\d\.\d{4}", text_of(before)))

    def change(found):
        decimals = [
            k for k, text in enumerate(found["figures"]) if re.fullmatch(r"\d\.\d{4}", text)
        ]
        found["figures"][decimals[position]] = re.search(r"\d\.\d{4}", new)[0]

    with pytest.raises(WrongPage, match=message):
        verify_page(resealed(page.replace(old, new, 1), change))


@pytest.mark.parametrize(
    ("part", "message"),
    [
        ("<code>[0-9a-f]{64}</code>", "does not show its record's seal"),
        ("<dt>The rule.*</section>", "is not followed by"),
        ('<tr><th scope="row"><a href="#owner-3">.*?</tr>', "lacks the row of 'Kiel'"),
    ],
)
def test_nothing_can_be_taken_out(part, message):
    with pytest.raises(WrongPage, match=message):
        verify_page(re.sub(part, "", written(Solver(len, CITIES)), count=1, flags=re.DOTALL))


def test_an_example_in_the_audit_cannot_quote_an_invented_score():
    page = written(solver_for(by_digits({1: 0.5, 2: 0.4, 12: 0.25})))
    page = page.replace("is worth 0.2500", "is worth 0.3700", 1)

    def change(found):
        found["figures"][found["figures"].index("0.2500")] = "0.3700"
        for check in found["results"]["checks"]:
            check["witness"] = check["witness"] and check["witness"].replace("0.2500", "0.3700")

    with pytest.raises(WrongPage, match=r"In its audit, .* “0\.3700”, which does not follow"):
        verify_page(resealed(page, change))


def test_a_broken_guarantee_cannot_be_left_out():
    page = written(solver_for(by_digits({1: 5, 2: 4, 12: 2}), on_decrease="keep"))
    with pytest.raises(WrongPage, match="leaves out the guarantee R4"):
        verify_page(resealed(page, lambda found: found["results"].update(checks=[])))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("</style>", "td::after { content: '9' }</style>", "“9”"),
        ("<bdi>Kiel", "<bdi>Ulm", "Ulm"),
        ("gain equally from each other.</p>", "gain 5.</p>", "under “Who gets what”"),
        ('"time":"2', '"time":"1', "In line"),
        ('"scores":[', '"scores":[-', "do not follow"),
    ],
    ids=lambda text: text[:20],
)
def test_an_edited_page_is_called_wrong(cli, page, old, new, message):
    assert old in page
    said = refusal(cli, page.replace(old, new, 1))
    assert ("WRONG" in said, message in said) == (True, True)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda page: page[:-300], "damaged"),
        (lambda page: page[: page.index('<section id="audit"')], "cut short"),
        (lambda page: page.replace('"scores":[', '"scores":[1,'), "more or fewer scores"),
        (lambda page: page.replace('"scores":[', '"scores":[NaN,'), "NaN is no number"),
        (lambda page: page.replace('"scores":[', '"scores":' + "[" * 10**5), "damaged"),
        (lambda page: page.replace('"players":', '"owners":'), "'players' is missing"),
        (lambda page: page.replace("</main>", "<script>go()</script></main>"), "a script"),
        (lambda page: page.replace("<main", "<main onclick='go()'"), "a script"),
        (lambda page: page.replace("\n", "\n" * 2_000_001, 1), "far more lines"),
        (lambda page: page.replace("<h1>", "<i>" * 2_000_000), "far longer"),
        (lambda page: page.encode("cp1252", "replace"), "not UTF-8"),
        (lambda page: re.sub(r'"format":\d', '"format":99', page), "format 99"),
        (lambda page: page.replace('"value":', '"bonus":5,"value":'), "does not know"),
        (lambda page: "<html><p>Minutes of 3 May</p></html>", "no report of lazyrecip"),
        (lambda page: bytes(range(256)), "no report of lazyrecip"),
        (lambda page: "", "no report of lazyrecip"),
    ],
)
def test_a_damaged_or_foreign_file_is_not_called_wrong(cli, page, damage, message):
    said = refusal(cli, damage(page))
    assert ("WRONG" in said, message in said) == (False, True)


@pytest.mark.parametrize(
    "saved",
    [
        lambda page: page.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda page: page.replace("\n", " ").encode(),
        lambda page: page.encode("utf-16"),
        lambda page: page.encode("ascii", "xmlcharrefreplace"),
        lambda page: gzip.compress(page.encode()),
        lambda page: (
            page.replace(" is the ", " <i>means</i> a ").replace(".</p>", "!</p>").encode()
        ),
    ],
)
def test_only_names_and_figures_count(cli, page, saved):
    Path("saved.html").write_bytes(saved(page))
    assert cli("verify", "saved.html").stdout.split()[-1] == verify_page(page).seal


def test_a_page_cannot_make_the_check_write_or_run_anything():
    planted = {"cache": "planted", "key": "k", "metric": "{{ ''.__class__ }}"}
    page = resealed(
        written(Solver(len, CITIES)), lambda r: r["provenance"]["options"].update(planted)
    )
    assert verify_page(page).rewards.metric == planted["metric"]
    assert not Path("planted").exists()


def test_it_prints_the_rewards_what_that_proves_and_who_wrote_it(cli, page):
    Path("sent.html").write_text(page, "utf-8")
    stdout, found = cli("verify", "sent.html").stdout, record_of(page)
    assert re.search(rf"Kiel +\S+ +{found['results']['owners'][2]['reward']:.4f}", stdout)
    assert "does not prove that the scores were honestly measured" in stdout
    assert f"Written by lazyrecip {found['provenance']['versions']['lazyrecip']}." in stdout
    assert f"<code>{stdout.split()[-1]}</code>" in page


def test_a_clean_copy_has_the_true_words_and_style(cli, page):
    edited = page.replace("They hold", "They fail").replace("</style>", "td{color:#fff}</style>")
    Path("sent.html").write_text(edited, "utf-8")
    cli("verify", "sent.html", "--clean-copy", "clean.html")
    clean = Path("clean.html").read_text("utf-8")
    assert ("They hold" in clean, "td{color" in clean) == (True, False)
    assert verify_page(clean).rewards == verify_page(page).rewards


def test_a_clean_copy_overwrites_nothing_that_is_needed(cli):
    page = written(Solver(len, CITIES))
    cli("verify", "report.html", "--clean-copy", "report.html", code=1)
    assert Path("report.html").read_text("utf-8") == page
    Path("report.html").write_text(page.replace("<bdi>Kiel", "<bdi>Ulm"), "utf-8")
    cli("verify", "report.html", "--clean-copy", "clean.html", code=1)
    assert not Path("clean.html").exists()


def test_no_clean_copy_is_made_of_half_a_record(cli):
    page = resealed(written(Solver(len, CITIES)), lambda found: found["provenance"].pop("inputs"))
    Path("report.html").write_text(page, "utf-8")
    assert "damaged" in cli("verify", "report.html", "--clean-copy", "clean.html", code=1).stderr


def test_markup_that_never_closes_takes_no_time(page):
    with pytest.raises(UnreadablePage, match="broken"):
        verify_page(page + "<a " * 500_000)
