"""The rewards are the paper's."""

import math
from itertools import combinations, permutations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lazyrecip import Solver
from support import games
from support.games import EXAMPLE_1, by_digits, players_of, solver_for
from support.reference import algorithm_1, expected_rewards, lifted, subsets

PAPERS_MATRIX = by_digits(
    {
        1: (1, 2, 1, 4),
        2: (1, 2, 1, 4),
        3: (1, 2, 1, 4),
        4: (1, 2, 1, 4),
        12: (2, 3, 1, 4),
        13: (4, 2, 4, 4),
        14: (4, 2, 1, 7),
        23: (1, 4, 3, 4),
        24: (1, 5, 1, 7),
        34: (1, 2, 3, 6),
        123: (5, 5, 6, 4),
        124: (2, 3, 1, 7),
        134: (7, 2, 6, 9),
        234: (1, 7, 5, 9),
        1234: (5, 5, 8, 9),
    }
) | {frozenset(): (1, 2, 1, 4)}

weights = st.lists(st.integers(1, 30), min_size=1, max_size=8).map(lambda w: dict(enumerate(w)))


def matrix_of(solver):
    return {C: dict(rewards) for C, rewards in solver.table().items()}


def columns(matrix):
    return {C: tuple(column[i] for i in sorted(column)) for C, column in matrix.items()}


def test_example_1():
    assert columns(matrix_of(solver_for(EXAMPLE_1))) == PAPERS_MATRIX


def test_the_reference_gives_example_1():
    assert columns(algorithm_1(EXAMPLE_1.get, [1, 2, 3, 4])) == PAPERS_MATRIX


@pytest.mark.parametrize("coalition", list(EXAMPLE_1), ids=str)
def test_example_1_one_coalition_at_a_time(coalition):
    rewards = solver_for(EXAMPLE_1).rewards(coalition, outsiders=True)
    assert tuple(rewards.values()) == PAPERS_MATRIX[coalition]


def test_example_1_with_a_better_pair():
    improved = solver_for(EXAMPLE_1 | by_digits({13: 5}))
    assert improved.rewards() == {1: 5, 2: 4, 3: 8, 4: 9}


@given(games.any_games(numbers=st.integers(-9, 9)) | games.any_games())
def test_raw_games_agree_with_algorithm_1(game):
    expected = algorithm_1(game.get, players_of(game))
    assert matrix_of(solver_for(game, on_decrease="keep")) == expected


@pytest.mark.filterwarnings("ignore::lazyrecip.NonMonotoneWarning")
@given(games.any_games(numbers=st.integers(-9, 9)) | games.any_games())
def test_lifted_games_agree_with_algorithm_1(game):
    assert matrix_of(solver_for(game)) == algorithm_1(lifted(game).get, players_of(game))


@given(games.any_games(numbers=st.floats(-1, 1)))
def test_floats_agree_and_the_top_player_gets_the_very_value(game):
    rewards = solver_for(game, on_decrease="keep").rewards()
    assert dict(rewards) == pytest.approx(expected_rewards(game), abs=1e-12)
    assert max(rewards.values()) == game[max(game, key=len)]


@given(games.monotone_games(5))
def test_incentive_axioms(game):
    for C, paid in matrix_of(solver_for(game)).items():
        for i, reward in paid.items():
            alone = game[frozenset([i])]
            assert 0 <= alone <= reward if i in C else reward == alone  # R1, R4, R5
        assert not C or max(paid[i] for i in C) == game[C]  # R2, R3


@given(games.any_games())
def test_balanced_reciprocity(game):
    M = matrix_of(solver_for(game, on_decrease="keep"))
    for C in game:
        for i, j in combinations(C, 2):
            assert M[C][i] - M[C - {j}][i] == M[C][j] - M[C - {i}][j]


@given(games.monotone_games(4).map(games.with_twin_and_useless))
def test_uselessness_and_symmetry(game):
    M = matrix_of(solver_for(game))
    for C in game:
        assert M[C] == M[C - {"useless"}]
        assert M[C]["useless"] == 0
        assert not {"0", "twin"} <= C or M[C]["0"] == M[C]["twin"]


@given(games.monotone_games(5) | games.coverage_games(5))
def test_desirability_is_weak_and_strict_only_when_better_everywhere(game):
    rewards = solver_for(game).rewards()
    for i, j in permutations(rewards, 2):
        lead = min(game[B | {i}] - game[B | {j}] for B in subsets(rewards.keys() - {i, j}, 0))
        assert lead < 0 or rewards[i] >= rewards[j]
        assert lead <= 0 or rewards[i] > rewards[j]


def test_strict_desirability_fails_as_the_paper_states_it():
    assert solver_for(games.AGAINST_STRICT_F3).rewards() == {1: 0, 2: 0, 3: 0, 4: 1}


@given(games.monotone_games(5), st.data())
def test_strict_monotonicity(game, data):
    core = data.draw(st.sampled_from(list(game))) | {0}
    better = {C: value + (core <= C) for C, value in game.items()}
    assert solver_for(better).reward(0) > solver_for(game).reward(0)


@given(games.monotone_games(5), st.integers(-50, 50))
def test_a_constant_added_to_all_values_is_added_to_all_rewards(game, shift):
    shifted = solver_for({C: value + shift for C, value in game.items()}).rewards()
    assert shifted == {i: reward + shift for i, reward in solver_for(game).rewards().items()}


@given(weights)
def test_additive_closed_form(w):
    assert Solver(lambda C: sum(map(w.get, C)), w).rewards() == games.additive_rewards(w)


@given(weights)
def test_maximum_closed_form(w):
    assert Solver(lambda C: max(map(w.get, C)), w).rewards() == w


@given(weights, st.sampled_from([math.sqrt, math.log, lambda total: total**3]))
def test_ascending_weights_are_a_shortest_path(w, curve):
    def potential(players):
        ascending = sorted(map(w.get, players))
        return sum(curve(sum(ascending[: k + 1])) for k in range(len(ascending)))

    rewards = Solver(lambda C: curve(sum(map(w.get, C))), w).rewards()
    assert dict(rewards) == pytest.approx({i: potential(w) - potential(w.keys() - {i}) for i in w})
