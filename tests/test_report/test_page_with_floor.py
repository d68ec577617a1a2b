"""A page of a game with a floor says so, and verifies only with that floor."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lazyrecip import Score, Solver
from lazyrecip._report.errors import UnverifiedPage
from lazyrecip._report.verification import verify_page
from support.games import any_games, monotone_games, noisy_learning_curve, solver_for
from support.pages import MARKUP, record_of, resealed, text_of, with_resamples, written

pytestmark = pytest.mark.filterwarnings("ignore::lazyrecip.NonMonotoneWarning")

R2 = {frozenset(["Aston"]): 0.5, frozenset(["Brook"]): -8.5, frozenset(["Aston", "Brook"]): 0.75}


def test_the_page_and_the_check_name_who_was_raised(cli):
    page = written(solver_for(R2, floor=0.125))
    assert "floor of 0.1250" in text_of(page, "rewards")
    assert "Alone, Brook scores worse than that" in text_of(page, "rewards")
    assert "worse than the floor, so it counts as 0.1250" in text_of(page, "owners")
    found = record_of(page)
    assert (found["scores"], found["results"]["raised"]) == ([0.5, -8.5, 0.75], ["Brook"])
    assert "Raised to it from a worse score alone: Brook." in cli("verify", "report.html").stdout
    assert "floor" not in text_of(written(solver_for(R2)))


def test_the_names_of_the_raised_stay_text():
    page = written(Solver(len, MARKUP, floor=2))
    assert all(name in text_of(page, "rewards").partition("Alone, ")[2] for name in MARKUP)
    assert verify_page(page).results["raised"] == sorted(MARKUP)


@pytest.mark.slow
@settings(max_examples=20)
@given(any_games(most=4), st.integers(0, 6), st.booleans(), st.sampled_from(["lift", "keep"]))
def test_an_honest_page_passes(game, floor, is_loss, on_decrease):
    solver = solver_for(game, floor=floor, lower_is_better=is_loss, on_decrease=on_decrease)
    assert verify_page(written(solver)).rewards == solver.rewards()


@settings(max_examples=10)
@given(monotone_games(), st.data())
def test_a_pruned_one_passes(game, data):
    floor = data.draw(st.sampled_from(sorted(game.values())))
    solver = solver_for(game, floor=floor, assume="monotone")
    assert verify_page(written(solver)).rewards == solver.rewards()


@pytest.mark.parametrize("floor", [0.7, 2.5])
def test_an_estimate_passes(floor):
    solver = solver_for(noisy_learning_curve(9, seed=1), floor=floor)
    assert verify_page(written(solver, budget=70)).rewards == solver.rewards(budget=70)


@pytest.mark.parametrize("is_loss", [False, True])
def test_the_ranges_follow_from_the_floors_resamples(is_loss):
    floor = Score.from_cases(np.arange(80) < 50)
    solver = with_resamples(["Berlin", "Hamburg", "Kiel"], floor=floor, lower_is_better=is_loss)
    page = written(solver)
    assert verify_page(page).rewards.noise == solver.rewards().noise
    assert record_of(page)["resamples"]["floor"] == floor.resamples.tolist()
    with pytest.raises(UnverifiedPage, match="range"):
        verify_page(resealed(page, lambda found: found["resamples"].update(floor=[0.625] * 100)))


@pytest.mark.parametrize(
    "change",
    [
        lambda found: found["provenance"]["options"].update(floor=0.25),
        lambda found: found["provenance"]["options"].update(floor="constant"),
        lambda found: found["provenance"]["options"].pop("floor"),
        lambda found: found["results"].update(floor=0.25),
        lambda found: found["results"].update(raised=[]),
    ],
)
def test_another_floor_in_the_record_fails(change):
    with pytest.raises(UnverifiedPage):
        verify_page(resealed(written(solver_for(R2, floor=0.125)), change))
