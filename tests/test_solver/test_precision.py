"""An estimate stops at its precision or at its budget, and says which."""

import json
import math
import re
import time

import pytest

from lazyrecip import Solver, TooLargeError
from support import games
from support.games import Recorded, smooth, solver_for
from support.reference import expected_rewards, lifted

pytestmark = pytest.mark.filterwarnings("ignore::lazyrecip.NonMonotoneWarning")

NOISY = games.noisy_learning_curve(9, seed=1)


def widest(rewards):
    return max(high - low for low, high in rewards.bounds.values())


@pytest.mark.slow
@pytest.mark.parametrize("budget", [400, 10**6, None])
def test_it_stops_once_no_range_is_wider(budget):
    rewards = solver_for(NOISY).rewards(budget=budget, precision=0.05)
    assert (rewards.status, rewards.stopped_by) == ("estimate", "precision")
    assert widest(rewards) <= 0.05
    assert "Stopped at the precision" in str(rewards)
    assert rewards.advised_budget is None
    assert dict(rewards) == pytest.approx(expected_rewards(lifted(NOISY)), abs=0.05)
    assert rewards == solver_for(NOISY).rewards(budget=rewards.calls)


@pytest.mark.slow
def test_it_does_not_go_on_for_a_batch_too_many():
    solver, sizes = Solver(None, range(9)), [0]
    while coalitions := solver.ask(budget=400, precision=0.05):
        sizes.append(sizes[-1] + len(coalitions))
        for coalition in coalitions:
            solver.tell(coalition, NOISY[coalition])
    assert solver.plan(budget=400, precision=0.05).needed == 0
    assert solver.rewards(budget=400, precision=0.05).reused == sizes[-1] < 400
    assert all(widest(solver.rewards(budget=size)) > 0.05 for size in sizes[1:-1])


def test_it_says_when_the_budget_came_first():
    rewards = solver_for(NOISY).rewards(budget=90, precision=1e-4)
    assert (rewards.calls, rewards.stopped_by) == (90, "budget")
    assert f"Stopped at the budget: the widest range is {widest(rewards):.4f}" in str(rewards)
    fields = json.loads(rewards.to_json())
    assert (fields["precision"], fields["stopped_by"]) == (1e-4, "budget")


def test_a_precision_out_of_reach_ends_in_exact_rewards():
    game = games.noisy_learning_curve(5, seed=0)
    rewards = solver_for(game).rewards(precision=1e-12)
    assert (rewards.status, rewards.stopped_by) == ("exact", None)
    assert dict(rewards) == pytest.approx(expected_rewards(lifted(game)))


def test_a_finer_precision_goes_on_from_a_coarser_one():
    solver = solver_for(NOISY)
    coarse, fine = solver.rewards(precision=0.2), solver.rewards(precision=0.05)
    assert (fine.reused, fine.calls > 0) == (coarse.calls, True)
    assert solver.rewards(precision=0.2) == coarse


def test_a_smaller_budget_after_a_larger_one_gives_its_own_answer():
    solver = solver_for(NOISY)
    solver.rewards(budget=90)
    assert solver.rewards(budget=60) == solver_for(NOISY).rewards(budget=60)


def test_under_an_assumption_the_ranges_at_the_stop_are_proved():
    exact = Solver(smooth, range(10), assume="submodular").rewards()
    rewards = Solver(smooth, range(10), assume="submodular").rewards(precision=2)
    assert (rewards.stopped_by, rewards.certified) == ("precision", True)
    assert rewards.calls < exact.calls
    assert all(low <= exact[i] <= high <= low + 2 for i, (low, high) in rewards.bounds.items())


def test_a_search_that_ends_by_itself_does_not_blame_the_budget():
    rewards = Solver(smooth, range(23), assume="monotone").rewards(budget=10**6, precision=1e-6)
    assert rewards.stopped_by == "method"
    assert str(rewards).endswith("A larger budget would not help.")


def test_it_names_the_way_to_exact_rewards_where_there_is_one():
    rewards = Solver(smooth, range(17)).rewards(precision=1e-9)
    assert str(rewards).endswith("131,071 valuations give the exact rewards.")


@pytest.mark.slow
def test_a_smooth_game_stops_early_too():
    solver = Solver(lambda C: smooth(C) + smooth(7 * player % 24 for player in C), range(24))
    assert solver.rewards(budget=2000, precision=4).stopped_by == "precision"
    assert solver.rewards(budget=2000).calls > 0


def test_equal_first_values_do_not_pass_for_precision():
    rewards = Solver(lambda C: 0.5, range(9)).rewards(budget=10, precision=0.01)
    assert rewards.stopped_by == "budget"


@pytest.mark.slow
def test_progress_shows_the_widest_range_as_it_shrinks(capsys, monkeypatch):
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)

    def slow(coalition):
        time.sleep(0.11 * (len(coalition) == 3))  # a bar is drawn five times a second
        return NOISY[coalition]

    rewards = Solver(slow, range(9), progress=True).rewards(budget=70)
    shown = list(map(float, re.findall(r"widest range ([\d.]+)", capsys.readouterr().err)))
    assert shown[0] > shown[-1] == pytest.approx(widest(rewards), rel=0.01)


@pytest.mark.parametrize("precision", [0, -0.1, math.nan, "0.02", True])
def test_a_bad_precision_costs_no_valuation(precision):
    value = Recorded(len)
    with pytest.raises(ValueError, match="precision must be"):
        Solver(value, range(5)).rewards(budget=20, precision=precision)
    assert not value.asked


def test_many_members_still_need_a_budget():
    with pytest.raises(TooLargeError, match="budget=2700"):
        Solver(len, range(30)).rewards(precision=0.02)
