"""Under a true assumption the search is exact. Under a false one it says so."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lazyrecip import AssumptionError, Solver
from lazyrecip.ml import InformationGain
from support import games
from support.games import Recorded, by_digits, players_of, solver_for
from support.reference import expected_rewards, lifted, subsets

monotone = games.monotone_games() | games.monotone_games(4).map(games.with_twin_and_useless)
assumed_games = st.one_of(
    st.tuples(monotone, st.just("monotone")),
    st.tuples(games.coverage_games(), st.sampled_from(["monotone", "submodular"])),
)


def information_gain(players, seed=0):
    rng = np.random.default_rng(seed)
    sizes = np.ceil(rng.lognormal(2.5, 1, players)).astype(int)
    return InformationGain({i: rng.normal(size=(rows, 6)) for i, rows in enumerate(sizes)})


@given(monotone)
def test_monotone_equals_exhaustive(game):
    rewards = solver_for(game, assume="monotone").rewards()
    assert rewards == expected_rewards(game)
    assert (rewards.status, rewards.assumed) == ("exact", "monotone")
    assert float not in map(type, rewards.values())


@given(games.coverage_games())
def test_submodular_equals_exhaustive(game):
    assert solver_for(game, assume="submodular").rewards() == expected_rewards(game)


@given(assumed_games, st.sampled_from([0.1, 1e-12, 1e12]))
def test_floats_at_any_scale(case, scale):
    game = {C: float(value) * scale for C, value in case[0].items()}
    rewards = solver_for(game, assume=case[1]).rewards()
    assert dict(rewards) == pytest.approx(expected_rewards(game), abs=1e-9 * rewards.value)


@given(assumed_games)
def test_negative_values(case):
    game = {C: value - 10**26 for C, value in case[0].items()}
    solver = solver_for(game, assume=case[1], empty_value=-(10**26))
    assert solver.rewards() == expected_rewards(game)


@pytest.mark.slow
@given(assumed_games, st.data())
def test_one_reward_and_one_subset_whatever_is_cached(case, data):
    game, assume = case
    solver = solver_for(game, assume=assume)
    for coalition in data.draw(st.lists(st.sampled_from(list(game)), max_size=12)):
        solver.value(coalition)
    coalition = data.draw(st.sampled_from(list(game)[::-1]))
    player = data.draw(st.sampled_from(sorted(coalition)))
    expected = expected_rewards({C: game[C] for C in subsets(coalition)})
    assert solver.reward(player, coalition) == expected[player]
    assert solver.rewards(coalition) == expected


@pytest.mark.slow
@given(assumed_games)
def test_nothing_is_valued_twice_and_a_rerun_values_nothing(case):
    value = Recorded(case[0].get)
    solver = Solver(value, players_of(case[0]), assume=case[1])
    assert solver.rewards().calls == len(value.asked) == len(set(value.asked))
    assert (solver.plan().needed, solver.rewards().calls) == (0, 0)


@given(games.any_games(), st.sampled_from(["monotone", "submodular"]))
def test_an_answer_is_given_only_if_what_was_valued_never_falls(game, assume):
    value = Recorded(game.get)
    try:
        Solver(value, players_of(game), assume=assume).rewards()
    except AssumptionError as error:
        evidence = error.values
    else:
        evidence = {}
        assert all(game[S] <= game[C] for S in value.asked for C in value.asked if S < C)
    assert all(game.get(C, 0) == number for C, number in evidence.items())


def test_information_gain_is_pruned_unasked():
    value = information_gain(12)
    pruned = Solver(value).rewards()
    exhaustive = Solver(value.__call__, value.players).rewards()
    assert (pruned.assumed, exhaustive.calls) == ("submodular", 4095)
    assert dict(pruned) == pytest.approx(dict(exhaustive), rel=1e-12)
    assert pruned.calls < 400
    assert "Exact if the game is submodular" in str(pruned)


def test_monotone_prunes_a_lifted_learning_curve():
    game = lifted(games.noisy_learning_curve(9, seed=1))
    rewards = solver_for(game, assume="monotone").rewards()
    assert dict(rewards) == pytest.approx(expected_rewards(game))
    assert rewards.calls < len(game) / 2


def test_one_reward_costs_less_than_all():
    value = information_gain(12)
    recorded = Recorded(value)
    Solver(recorded, value.players, assume="submodular").reward(3)
    assert len(recorded.asked) < Solver(value).rewards().calls


@pytest.mark.slow
def test_cached_values_spare_valuations():
    value = information_gain(11)
    Solver(value, cache="cache").rewards(range(10))
    assert Solver(value, cache="cache").rewards().calls < Solver(value).rewards().calls


def test_a_decrease_is_shown_and_the_valuations_stay():
    game = by_digits({1: 5, 2: 1, 3: 2, 12: 6, 13: 6, 23: 3, 123: 4})
    with pytest.raises(AssumptionError, match=r"not monotone: .* Leave out assume") as caught:
        solver_for(game, assume="monotone", cache="cache").rewards()
    (subset, higher), (coalition, lower) = caught.value.values.items()
    assert subset < coalition
    assert game[subset] == higher > lower == game[coalition]
    assert solver_for(game, cache="cache").plan().needed == 0


def test_a_growing_gain_is_shown():
    with pytest.raises(AssumptionError, match=r'not submodular: .* adds .* assume="monotone"'):
        Solver(lambda C: len(C) ** 2, range(5), assume="submodular").rewards()


def test_a_contradiction_that_no_two_gains_show_is_listed():
    weights = [4, 3, 1, 3]
    game = {C: sum(weights[i] for i in C) for C in subsets(range(4))} | {frozenset({0, 1, 2}): 9}
    with pytest.raises(AssumptionError, match="no such game has all of the values") as caught:
        solver_for(game, assume="submodular").rewards()
    shown = caught.value.values
    assert shown[frozenset({0, 1, 2})] > sum(shown[frozenset({i})] for i in range(3))


def test_a_wrong_empty_value_is_pointed_out():
    def score(coalition):
        return -1 / math.sqrt(len(coalition))

    with pytest.raises(AssumptionError, match="empty_value"):
        Solver(score, range(4), assume="submodular").rewards()
    assert Solver(score, range(4), assume="submodular", empty_value=-2).rewards().value == -0.5


def test_a_contradiction_that_is_only_in_the_cache_is_found():
    game = {C: sum(C) for C in subsets(range(1, 9))} | by_digits({678: 1})
    assert solver_for(game, assume="submodular").rewards().value == 36  # it never looks there
    solver = solver_for(game, assume="submodular")
    solver.value([6, 7, 8])
    with pytest.raises(AssumptionError, match=r"\{6, 7, 8\} is worth 1,"):
        solver.rewards()


@pytest.mark.parametrize("assume", ["monotone", "submodular"])
def test_the_table_checks_the_assumption_too(assume):
    with pytest.raises(AssumptionError):
        solver_for(by_digits({1: 5, 2: 1, 12: 4}), assume=assume).table()
