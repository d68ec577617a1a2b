"""An estimate on a page is held against a fresh one from the same scores."""

import re
from pathlib import Path

import pytest

from lazyrecip import Solver
from lazyrecip._report.errors import UnverifiedPage, WrongPage
from lazyrecip._report.verification import verify_page
from support.games import noisy_learning_curve, smooth, solver_for
from support.pages import resealed, with_estimate, written
from support.processes import python

pytestmark = pytest.mark.filterwarnings("ignore::lazyrecip.NonMonotoneWarning")


@pytest.fixture
def page():
    return written(solver_for(noisy_learning_curve(7, seed=0)), budget=100)


def moving(widths, stretches=False):
    """Raise the lowest reward by so many times the width of its range."""

    def change(rewards, bounds):
        low, high = bounds[owner := min(rewards, key=rewards.get)]
        shift = widths * (high - low)
        rewards[owner] += shift
        bounds[owner] = (low if stretches else low + shift, high + shift)

    return change


@pytest.mark.parametrize(
    ("settings", "limits"),
    [
        ({}, {"budget": 9}),
        ({}, {"budget": 70}),
        ({}, {"precision": 0.08}),
        ({"on_decrease": "keep", "lower_is_better": True}, {"budget": 70}),
    ],
)
def test_an_honest_estimate_passes_with_its_own_numbers(settings, limits):
    solver = solver_for(noisy_learning_curve(8, seed=1), **settings)
    solver.rewards(budget=9)  # the search goes on from here
    checked, rewards = verify_page(written(solver, **limits)).rewards, solver.rewards(**limits)
    assert (checked, checked.bounds, checked.status) == (rewards, rewards.bounds, "estimate")


@pytest.mark.parametrize(
    ("owners", "assume", "budget"),
    [(100, "monotone", 400), (30, "submodular", 300), (18, None, 700)],
)
def test_so_does_one_of_a_smooth_game(owners, assume, budget):
    solver = Solver(smooth, range(owners), assume=assume)
    assert verify_page(written(solver, budget=budget)).rewards == solver.rewards(budget=budget)


@pytest.mark.slow
def test_it_passes_with_other_arithmetic(page):
    other = {"OPENBLAS_CORETYPE": "Nehalem", "OPENBLAS_NUM_THREADS": "2"}
    assert "Verified" in python("-m", "lazyrecip", "verify", "report.html", **other).stdout


def test_a_small_forgery_passes_but_is_shown_beside_the_fresh_estimate(cli, page):
    Path("moved.html").write_text(with_estimate(page, moving(0.3)), "utf-8")
    said = [cli("verify", name).stdout for name in ("report.html", "moved.html")]
    honest, forged = (float(re.search(r"up to (\S+) from", each)[1]) for each in said)
    assert forged > 3 * honest
    assert said[1].splitlines()[0].endswith("fresh")
    assert "NOT to the digit" in said[1]


@pytest.mark.parametrize("change", [moving(1.7), moving(2.3, stretches=True)])
def test_a_larger_one_fails_and_names_the_owner(page, change):
    with pytest.raises(UnverifiedPage, match=r"do not bear out the reward of \d\. It has"):
        verify_page(with_estimate(page, change))


@pytest.mark.parametrize("width", [0, 1e-4])
@pytest.mark.parametrize("copies_the_fresh_rewards", [False, True])
def test_ranges_cannot_be_made_to_look_sure(page, copies_the_fresh_rewards, width):
    def change(rewards, bounds):
        if copies_the_fresh_rewards:
            rewards.update(verify_page(page).fresh)
        bounds.update({owner: (reward, reward + width) for owner, reward in rewards.items()})

    with pytest.raises(UnverifiedPage, match="do not bear out the range"):
        verify_page(with_estimate(page, change))


def test_a_proved_range_cannot_be_narrowed_at_all():
    def change(rewards, bounds):
        bounds[3] = (bounds[3][0], bounds[3][1] - 1e-6)

    page = written(Solver(smooth, range(30), assume="monotone"), budget=200)
    with pytest.raises(UnverifiedPage, match="do not bear out the range of 3"):
        verify_page(with_estimate(page, change))


def test_what_holds_of_every_estimate_is_checked_to_the_digit(page):
    def above_the_value(rewards, bounds):
        rewards[max(rewards, key=rewards.get)] += 1e-6

    def no_one_at_the_top(rewards, bounds):
        rewards.update({owner: reward - 1e-6 for owner, reward in rewards.items()})

    def outside(rewards, bounds):
        bounds[0] = (rewards[0] + 1e-6, bounds[0][1])

    for change, message in (
        (above_the_value, "R2"),
        (no_one_at_the_top, "guarantee"),
        (outside, "own range"),
    ):
        with pytest.raises(WrongPage, match=message):
            verify_page(with_estimate(page, change))


def test_an_estimate_cannot_pass_for_exact(page):
    with pytest.raises(WrongPage, match="status is 'exact'"):
        verify_page(resealed(page, lambda found: found["results"].update(status="exact")))


def test_too_few_scores_are_called_so_whatever_the_page_says(cli):
    page = written(solver_for(noisy_learning_curve(7, seed=0)), budget=12)
    assert "Too rough to pay by" in page
    assert "far fewer than" in cli("verify", "report.html").stdout
