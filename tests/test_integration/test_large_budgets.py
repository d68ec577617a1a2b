"""Estimates for many members, which take seconds each."""

import tracemalloc

import pytest

from lazyrecip import Solver
from support import games
from support.budgets import assert_kept_and_repeated, noisy, random_weights

pytestmark = pytest.mark.filterwarnings("ignore::lazyrecip.NonMonotoneWarning")


@pytest.mark.parametrize("players", [50, 100])
def test_additive_closed_form(players):
    w = random_weights(players)
    rewards = Solver(lambda C: sum(map(w.get, C)), w).rewards(budget=players**2)
    assert (rewards.status, rewards) == ("estimate", games.additive_rewards(w))


@pytest.mark.parametrize("players", [50, 100])
def test_maximum_closed_form(players):
    w = random_weights(players)
    assert Solver(lambda C: max(map(w.get, C)), w).rewards(budget=players**2) == w


@pytest.mark.parametrize(("players", "budget"), [(17, 500), (30, 900)])
@pytest.mark.parametrize("on_decrease", ["lift", "keep"])
def test_the_budget_holds_and_a_rerun_repeats_the_answer(players, budget, on_decrease):
    assert_kept_and_repeated(players, budget, on_decrease)


def test_two_hundred_members_need_no_table_of_all_subsets():
    tracemalloc.start()
    rewards = Solver(noisy, range(200)).rewards(budget=1000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (len(rewards), rewards.calls) == (200, 1000)
    assert peak < 100e6
