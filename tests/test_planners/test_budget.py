"""Estimates keep to their budget, never pass for exact, and their proved bounds are true."""

import itertools
import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lazyrecip import AssumptionError, NonMonotoneWarning, Solver, ValuationError
from lazyrecip._planners.sampling import gaussian_process
from support import games
from support.budgets import assert_kept_and_repeated, noisy, random_weights
from support.games import Recorded, players_of, ranges_hold, solver_for
from support.reference import expected_rewards, lifted

pytestmark = pytest.mark.filterwarnings("ignore::lazyrecip.NonMonotoneWarning")

NOISY = games.noisy_learning_curve(9, seed=0)


def assert_within_bounds(rewards, truth, slack=0):
    assert rewards.certified
    assert all(ranges_hold(rewards, truth, slack))
    for player, (low, high) in rewards.bounds.items():
        assert low <= rewards[player] <= high


@settings(max_examples=25)
@given(
    st.tuples(games.monotone_games(5), st.just("monotone"))
    | st.tuples(games.coverage_games(6), st.just("submodular"))
)
def test_certified_bounds_contain_the_truth_at_every_budget(case):
    game, assume = case
    players, truth = players_of(game), expected_rewards(game)
    enough = solver_for(game, assume=assume).rewards().calls
    for budget in range(min(len(players) + 1, enough), enough + 1):
        rewards = solver_for(game, assume=assume).rewards(budget=budget)
        assert rewards.calls <= budget
        assert_within_bounds(rewards, truth)
    assert (rewards.status, rewards) == ("exact", truth)


@pytest.mark.parametrize("assume", ["monotone", "submodular"])
@pytest.mark.parametrize("budget", [26, 60, 200, 700, 2000])
def test_certified_bounds_beyond_22_members(assume, budget):
    w = random_weights(25)

    def potential(players):
        return np.sqrt(np.cumsum(sorted(map(w.get, players)))).sum()

    truth = {i: potential(w) - potential(w.keys() - {i}) for i in w}
    solver = Solver(lambda C: math.sqrt(sum(map(w.get, C))), w, assume=assume)
    assert_within_bounds(solver.rewards(budget=budget), truth, slack=1e-9)


@pytest.mark.parametrize(("players", "budget"), [(2, 3), (3, 4), (3, 6), (6, 7), (8, 90), (17, 18)])
@pytest.mark.parametrize("on_decrease", ["lift", "keep"])
def test_the_budget_holds_and_a_rerun_repeats_the_answer(players, budget, on_decrease):
    assert_kept_and_repeated(players, budget, on_decrease)


@pytest.mark.parametrize("players", [9, pytest.param(24, marks=pytest.mark.slow)])
def test_other_cached_values_change_no_estimate(players):
    fresh = Solver(noisy, range(players)).rewards(budget=120)
    solver = Solver(noisy, reversed(range(players)))
    solver.rewards(range(6))
    assert solver.rewards(budget=120) == fresh


@pytest.mark.parametrize("players", [9, pytest.param(24, marks=pytest.mark.slow)])
def test_a_larger_budget_continues_a_smaller_one(players):
    solver = Solver(noisy, range(players))
    solver.rewards(budget=100)
    assert solver.rewards(budget=160).calls == 60


@pytest.mark.parametrize("players", [9, pytest.param(24, marks=pytest.mark.slow)])
def test_an_interrupted_estimate_resumes(players):
    def failing(coalition):
        assert len(recorded.asked) <= 70
        return noisy(coalition)

    recorded = Recorded(failing)
    with pytest.raises(ValuationError):
        Solver(recorded, range(players), cache="cache", key="k").rewards(budget=120)
    resumed = Solver(noisy, range(players), cache="cache", key="k").rewards(budget=120)
    assert (resumed.calls, resumed) == (50, Solver(noisy, range(players)).rewards(budget=120))


@pytest.mark.parametrize("players", [9, 17])
@pytest.mark.slow
def test_an_estimate_keeps_its_course_on_a_processor_that_rounds_differently(players, monkeypatch):
    def asked_for(budget, **place):
        value = Recorded(noisy)
        Solver(value, range(players), **place).rewards(budget=budget)
        return set(value.asked)

    here = asked_for(150, cache="cache", key="k")
    monkeypatch.setattr(gaussian_process, "_TREND_WEIGHT", 1.0)  # stands in for rounding
    assert asked_for(150) != here
    assert not asked_for(150, cache="cache", key="k")
    assert len(asked_for(170, cache="cache", key="k")) == 20


@pytest.mark.slow
def test_a_budget_that_suffices_is_exact():
    rewards = solver_for(NOISY).rewards(budget=511)
    assert (rewards.status, rewards.certified) == ("exact", True)
    assert solver_for(NOISY).rewards(budget=510).status == "estimate"


@pytest.mark.slow
def test_a_larger_budget_comes_closer_and_the_ranges_mostly_hold():
    errors, hits = {20: [], 162: []}, []
    for seed, budget in itertools.product(range(5), errors):
        game = games.noisy_learning_curve(9, seed)
        truth, rewards = expected_rewards(lifted(game)), solver_for(game).rewards(budget=budget)
        errors[budget].append(max(abs(rewards[i] - truth[i]) for i in truth))
        hits += [low - 1e-9 <= truth[i] <= high + 1e-9 for i, (low, high) in rewards.bounds.items()]
    assert np.mean(errors[162]) < np.mean(errors[20]) / 2
    assert np.mean(hits) >= 0.85


def test_an_estimate_never_looks_exact():
    rewards = solver_for(NOISY).rewards(budget=40)
    for shown in (str(rewards), rewards._repr_html_()):
        assert "ESTIMATE; low and high are not proved" in shown
        assert shown.count("~") == 2 * 9
    fields = json.loads(rewards.to_json())
    assert (fields["status"], fields["certified"]) == ("estimate", False)
    assert {"low", "high"} <= set(rewards.to_frame())


def test_too_small_a_budget_names_the_smallest_that_works():
    value = Recorded(len)
    solver = Solver(value, range(10))
    with pytest.raises(ValueError, match="smallest that works is 11"):
        solver.rewards(budget=10)
    with pytest.raises(ValueError, match="smallest that works is 11"):
        solver.rewards(range(4), budget=10, outsiders=True)
    assert not value.asked
    assert solver.rewards(budget=11).calls == 11


@pytest.mark.parametrize("players", [9, pytest.param(24, marks=pytest.mark.slow)])
def test_decreases_are_treated_as_in_exact_queries(players):
    with pytest.warns(NonMonotoneWarning):
        Solver(noisy, range(players)).rewards(budget=150)
    for setting in ({"on_decrease": "raise"}, {"assume": "monotone"}):
        with pytest.raises(AssumptionError):
            Solver(noisy, range(players), **setting).rewards(budget=150)


def test_a_range_stays_open_where_every_likely_game_agrees():
    # One player alone beats every pool, so that lifting hides most unknown values.
    game = NOISY | {frozenset([0]): 1.7}
    rewards = solver_for(game).rewards(budget=162)
    assert all(high - low > 1e-4 for low, high in rewards.bounds.values())
    low, high = rewards.bounds[0]
    assert low <= expected_rewards(lifted(game))[0] <= high
