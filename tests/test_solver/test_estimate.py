"""`Solver.estimate`: the best answer from the values known now."""

import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lazyrecip import AssumptionError, MissingValuesError, Solver
from support.games import (
    Recorded,
    additive_rewards,
    any_games,
    coverage_games,
    noisy_learning_curve,
    players_of,
    ranges_hold,
    smooth,
    solver_for,
)
from support.pages import with_resamples
from support.reference import expected_rewards, lifted

pytestmark = pytest.mark.filterwarnings("ignore::lazyrecip.NonMonotoneWarning")


def told(game, coalitions, **settings):
    solver = Solver(None, players := players_of(game), **settings)
    for coalition in [*coalitions, *([player] for player in players), players]:
        solver.tell(coalition, game[frozenset(coalition)])
    return solver


@pytest.mark.slow
def test_it_uses_every_cached_value_and_values_nothing():
    game = noisy_learning_curve(8, seed=0)
    value = Recorded(game.__getitem__)
    first = Solver(value, range(8), cache="cache", key="k")
    searched = first.rewards(budget=100)
    first.rewards([3, 4, 5, 6, 7])
    made = len(value.asked)
    estimate = Solver(value, range(8), cache="cache", key="k").estimate()
    assert (estimate.calls, estimate.reused, len(value.asked)) == (0, made, made)
    assert (estimate.status, estimate.certified, made > 100) == ("estimate", False, True)
    truth = expected_rewards(lifted(game))
    error_of_search = max(abs(searched[player] - truth[player]) for player in truth)
    assert dict(estimate) == pytest.approx(truth, abs=1.5 * error_of_search)
    assert all(ranges_hold(estimate, truth))


def test_with_every_value_it_is_the_exact_result():
    solver = with_resamples(["a", "b", "c"])
    exact, estimate = solver.rewards(["a", "c"]), solver.estimate(["a", "c"])
    assert (estimate, estimate.status, estimate.noise) == (exact, "exact", exact.noise)
    assert solver.estimate([]) == {}


def test_it_names_the_values_that_it_cannot_do_without():
    solver = Solver(value := Recorded(len), ["a", "b", "c", "d"])
    solver.value(["b"])
    with pytest.raises(MissingValuesError, match=r"\{a\}, \{d\}, \{a, b, d\}") as raised:
        solver.estimate(["a", "b", "d"])
    assert len(value.asked) == 1
    for coalition in raised.value.missing:
        solver.value(coalition)
    assert solver.estimate(["a", "b", "d"]).advised_budget is None


def test_the_order_in_which_values_came_has_no_effect():
    game = noisy_learning_curve(7, seed=1)
    some = random.Random(0).sample(list(game), 50)
    one, other = told(game, some).estimate(), told(game, some[::-1]).estimate()
    assert (one, one.bounds) == (other, other.bounds)


@pytest.mark.slow
@given(any_games(4), st.booleans(), st.randoms(use_true_random=False))
def test_it_keeps_what_is_proved_of_exact_rewards(game, is_loss, rng):
    some = rng.sample(list(game), rng.randrange(len(game)))
    estimate, sign = told(game, some, lower_is_better=is_loss).estimate(), -1 if is_loss else 1
    for player, reward in estimate.items():
        assert sign * estimate.alone[player] <= sign * reward <= sign * estimate.value
    assert all(max(sign * estimate[i] for i in C) >= sign * game[C] for C in some)
    assert all(ranges_hold(estimate, estimate))


@given(coverage_games(6), st.sampled_from(["monotone", "submodular"]), st.randoms())
def test_under_an_assumption_its_ranges_are_proved(game, assume, rng):
    some = rng.sample(list(game), rng.randrange(len(game)))
    estimate = told(game, some, assume=assume).estimate()
    assert estimate.certified
    assert all(ranges_hold(estimate, expected_rewards(game)))


@given(coverage_games(7), st.sampled_from(["monotone", "submodular"]))
def test_after_pruning_it_is_exact(game, assume):
    solver = solver_for(game, assume=assume)
    exact, estimate = solver.rewards(), solver.estimate()
    assert (estimate, estimate.status) == (exact, "exact")


@pytest.mark.parametrize(("assume", "budget"), [(None, 300), (None, 1500), ("submodular", 700)])
def test_on_a_smooth_game_it_is_as_good_as_the_search(assume, budget):
    solver = Solver(smooth, range(24), assume=assume)
    searched, estimate = solver.rewards(budget=budget), solver.estimate()
    assert (estimate, estimate.bounds) == (searched, searched.bounds)


def test_many_values_that_no_search_chose_do_not_narrow_a_smooth_games_ranges():
    weights, rng = {player: 1.3**player for player in range(18)}, random.Random(0)
    solver = Solver(lambda coalition: sum(weights[player] for player in coalition), weights)
    solver.rewards(budget=19)
    for _ in range(700):
        solver.value(rng.sample(range(18), rng.randint(5, 13)))
    assert all(ranges_hold(solver.estimate(), additive_rewards(weights), slack=1e-9))


@pytest.mark.parametrize("settings", [{"assume": "monotone"}, {"on_decrease": "raise"}])
def test_values_that_break_the_rules_are_refused(settings):
    game = noisy_learning_curve(4, seed=0) | {frozenset([0, 1]): 0.0}
    with pytest.raises(AssumptionError, match="not monotone"):
        told(game, [[0, 1]], **settings).estimate()


def test_a_table_marks_the_gains_that_may_be_zero():
    rewards = Solver(lambda C: smooth(C - {0}), range(30), assume="monotone").rewards(budget=200)
    lines = str(rewards).splitlines()
    marked = [int(line.split()[0]) for line in lines if line.endswith("?")]
    assert marked == [p for p, (low, _) in rewards.bounds.items() if low == rewards.alone[p]]
    assert 0 < len(marked) < 30
    assert "? marks a gain that cannot be told from zero." in lines
