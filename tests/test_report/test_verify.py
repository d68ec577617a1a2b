"""`lazyrecip verify` passes every honest page, and none whose numbers were changed."""

import re
from fractions import Fraction
from functools import reduce
from operator import getitem
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lazyrecip import Solver
from lazyrecip._report import record
from lazyrecip._report.verification import UnsoundPage, verify_page
from support.games import any_games, coverage_games, noisy_learning_curve, smooth, solver_for
from support.pages import forged, with_resamples, written
from support.processes import ROOT, python

pytestmark = pytest.mark.filterwarnings("ignore::lazyrecip.NonMonotoneWarning")

CITIES = ["Berlin", "Hamburg", "Kiel"]
floats = st.floats(-1e6, 1e6, allow_subnormal=False)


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


def estimate():
    return written(solver_for(noisy_learning_curve(7, seed=0)), budget=60)


@given(any_games(4) | any_games(4, floats), st.sampled_from(["lift", "keep"]), st.booleans())
def test_an_honest_page_passes(game, on_decrease, is_loss):
    solver = solver_for(game, on_decrease=on_decrease, lower_is_better=is_loss)
    assert verify_page(written(solver)).rewards == solver.rewards()


@given(coverage_games(6), st.sampled_from(["monotone", "submodular"]), st.sampled_from([None, 9]))
def test_so_does_one_under_an_assumption(game, assume, budget):
    solver = solver_for(game, assume=assume)
    assert verify_page(written(solver, budget=budget)).rewards == solver.rewards(budget=budget)


@pytest.mark.parametrize(
    ("settings", "limits"),
    [
        ({}, {"budget": 9}),
        ({}, {"budget": 70}),
        ({}, {"precision": 0.08}),
        ({"on_decrease": "keep", "lower_is_better": True}, {"budget": 70}),
    ],
)
def test_an_estimate_comes_out_again_to_the_digit(settings, limits):
    solver = solver_for(noisy_learning_curve(8, seed=1), **settings)
    solver.rewards(budget=9)  # the search goes on from here
    checked, rewards = verify_page(written(solver, **limits)), solver.rewards(**limits)
    assert (checked.rewards.bounds, checked.drift) == (rewards.bounds, None)
    assert checked.rewards.status == "estimate"


def test_an_estimate_for_many_owners():
    solver = Solver(smooth, range(100), assume="monotone")
    assert verify_page(written(solver, budget=400)).rewards == solver.rewards(budget=400)


@pytest.mark.parametrize("is_loss", [False, True])
def test_ranges_for_luck_come_out_again(is_loss):
    solver = with_resamples(CITIES, lower_is_better=is_loss, value_range=(0, 1))
    assert verify_page(written(solver)).rewards.noise == solver.rewards().noise


def test_every_number_that_is_shown_counts():
    page = written(with_resamples(CITIES[:2]))
    body = range(page.index("<main"), page.index("</main>"))
    ends = [found.end() for found in re.finditer(r"\d+\.\d+", page) if found.start() in body]
    assert len(ends) > 60
    for end in ends:
        with pytest.raises(UnsoundPage, match="line"):
            verify_page(page[: end - 1] + str((int(page[end - 1]) + 1) % 10) + page[end:])


def test_every_result_counts_even_if_the_page_is_written_again():
    page = written(with_resamples(CITIES[:2]))
    places = list(places_of_numbers(record.found_in(page)["results"], ("results",)))
    assert len(places) > 40
    for place in places:
        with pytest.raises(UnsoundPage, match="results do not follow"):
            verify_page(forged(page, raising(place, 1e-9)))


@pytest.mark.parametrize("place", [("scores", 2), ("results", "owners", 3, "bounds", 1)])
def test_a_forged_estimate_fails(place):
    with pytest.raises(UnsoundPage):
        verify_page(forged(estimate(), raising(place, 1e-5)))


def test_a_huge_score_that_lifting_hides_buys_no_leeway():
    page = written(Solver(lambda C: 0.5 if len(C) == 1 else -1e15, CITIES))
    with pytest.raises(UnsoundPage, match=r"reward is 0\.6"):
        verify_page(forged(page, raising(("results", "owners", 0, "reward"), 0.1)))


def test_an_estimate_cannot_pass_for_exact():
    with pytest.raises(UnsoundPage, match="status is 'exact'"):
        verify_page(forged(estimate(), lambda found: found["results"].update(status="exact")))


def test_an_estimate_from_another_machine_may_drift_but_not_far(cli):
    def moved(share):
        def change(found):
            found["processor"] = "another"
            owner = min(found["results"]["owners"], key=lambda each: each["reward"])
            shift = share * (owner["bounds"][1] - owner["bounds"][0])
            owner.update({name: owner[name] + shift for name in ("reward", "gain")})
            owner["bounds"] = [end + shift for end in owner["bounds"]]

        Path("moved.html").write_text(forged(estimate(), change), "utf-8")
        return "moved.html"

    assert "Verified: every number" in cli("verify", moved(0)).stdout
    assert "NOT to the digit" in cli("verify", moved(0.1)).stdout
    assert "cannot confirm" in cli("verify", moved(0.8), code=1).stderr


def test_an_estimate_passes_with_other_arithmetic():
    estimate()
    other = {"OPENBLAS_CORETYPE": "Nehalem", "OPENBLAS_NUM_THREADS": "2"}
    assert "Verified" in python("-m", "lazyrecip", "verify", "report.html", **other).stdout


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("</style>", "td::after { content: '9' }</style>", "line"),
        ("</main>", "<script>fetch('x')</script></main>", "line"),
        ("<bdi>Kiel", "<bdi>Ulm", "has 'Ulm"),
        ("gain equally from each other.</p>", "gain 5.</p>", "gain 5.' where"),
        ('<html lang="en">', "<html lang='en'>", "saved again by a browser"),
        ('"scores":[1', '"scores":[0', "do not follow"),
        ('"scores":[1', '"scores":[1,1', "damaged"),
        ('"scores":[1', '"scores":[NaN', "damaged"),
        ('"scores":[1', '"scores":[' + "[" * 10**5, "damaged"),
        ('"format":1', '"format":2', "format 2"),
        ('"format":1', '"format":1,"bonus":5', "damaged"),
        ('"time":"2', '"time":"1', "line"),
        ("lazyrecip-record", "other", "no report of lazyrecip"),
    ],
    ids=lambda text: text[:20],
)
def test_an_edited_page_exits_with_1(cli, old, new, message):
    page = written(Solver(len, CITIES))
    assert old in page
    Path("report.html").write_text(page.replace(old, new, 1), "utf-8")
    stdout, stderr = cli("verify", "report.html", code=1)
    assert (stdout, message in stderr, "NOT verified" in stderr) == ("", True, True)


def test_a_page_cannot_make_the_check_write_or_run_anything():
    settings = {"cache": "planted", "key": "k", "metric": "{{ ''.__class__ }}"}
    page = forged(
        written(Solver(len, CITIES)), lambda r: r["provenance"]["options"].update(settings)
    )
    assert verify_page(page).rewards.metric == settings["metric"]
    assert not Path("planted").exists()


def test_it_says_what_that_proves_and_takes_windows_line_ends(cli):
    page = written(Solver(len, CITIES))
    Path("report.html").write_text(page, "utf-8-sig", newline="\r\n")
    stdout = cli("verify", "report.html").stdout
    assert "does not prove that the scores were honestly measured" in stdout
    assert f"<code>{stdout.split()[-1]}</code>" in page


@pytest.mark.parametrize("name", ["exact", "estimate"])
def test_a_page_that_was_sent_still_passes(cli, name):
    """If this fails, the page has changed, and needs a new format beside the old one."""
    assert "Verified" in cli("verify", ROOT / f"tests/data/report-format-1/{name}.html").stdout
