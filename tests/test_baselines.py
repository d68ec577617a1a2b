from fractions import Fraction as F
from itertools import permutations
from math import log2

import pytest
from hypothesis import given

from lazyrecip import Solver, UndefinedError
from lazyrecip.baselines import banzhaf, largest_rho, proportional, rho_shapley, shapley
from support.games import Recorded, any_games, by_digits, players_of, solver_for
from support.reference import subsets


def mean(numbers):
    numbers = list(numbers)
    return F(sum(numbers), len(numbers))


@pytest.mark.slow
@given(any_games())
def test_shapley_and_banzhaf_are_their_definitions(game):
    players, v = players_of(game), game | {frozenset(): 2}

    def gain(i, others):
        return v[frozenset(others) | {i}] - v[frozenset(others)]

    solver = solver_for(game, on_decrease="keep", empty_value=2)
    assert shapley(solver) == {
        i: mean(gain(i, order[: order.index(i)]) for order in permutations(players))
        for i in players
    }
    assert banzhaf(solver) == {
        i: mean(gain(i, others) for others in subsets(set(players) - {i}, 0)) for i in players
    }


@pytest.mark.parametrize(
    ("coalition", "by_rho_shapley", "by_reciprocity"),
    [
        ([1, 2], [F(3, 2), 3], [2, 3]),
        ([1, 3], [F(4, 3), 4], [2, 4]),
        ([2, 3], [F(10, 3), 5], [4, 5]),
        ([1, 2, 3], [2, 4, 6], [3, 5, 6]),
    ],
)
def test_the_papers_comparison(coalition, by_rho_shapley, by_reciprocity):
    solver = Solver(sum, [1, 2, 3])
    assert list(rho_shapley(solver, coalition).values()) == by_rho_shapley
    assert list(solver.rewards(coalition).values()) == by_reciprocity


def test_the_rho_that_balances_one_pair_does_not_balance_another():
    solver, rho = Solver(sum, [1, 2, 3]), log2(3) - 1
    assert rho_shapley(solver, [1, 2], rho=rho)[1] == pytest.approx(2)
    assert round(rho_shapley(solver, [1, 3], rho=rho)[1], 4) == 2.1036


def test_proportional_division():
    assert proportional(solver_for(by_digits({1: 1, 2: 2, 12: 4}))) == {1: F(4, 3), 2: F(8, 3)}


def test_the_largest_rho_is_safe_and_a_larger_one_is_not():
    solver = solver_for(by_digits({1: 0.6, 2: 0.8, 12: 0.85}))
    rho = largest_rho(solver)
    assert rho_shapley(solver, rho=rho)[1] >= 0.6 > rho_shapley(solver, rho=rho + 1e-9)[1]
    assert largest_rho(Solver(sum, [1, 2, 3])) == 1


def test_baselines_reuse_the_querys_valuations():
    value = Recorded(sum)
    solver = Solver(value, range(1, 50))
    solver.rewards([1, 2, 3])
    for baseline in (shapley, banzhaf, proportional, rho_shapley, largest_rho):
        baseline(solver, [1, 2, 3])
    assert len(value.asked) == 7


@pytest.mark.parametrize(
    ("baseline", "values", "message"),
    [
        (proportional, {1: 0, 2: 0, 12: 1}, "every stand-alone value is zero"),
        (proportional, {1: -1, 2: 2, 12: 3}, "value of 1 is negative"),
        (rho_shapley, {1: 0, 2: 0, 12: 0}, "every Shapley value is zero"),
        (rho_shapley, {1: -5, 2: -2, 12: -1}, "Shapley value of 1 is negative"),
        (largest_rho, {1: 4, 2: 3, 12: 2}, "No rho gives 1"),
    ],
)
def test_undefined_cases(baseline, values, message):
    with pytest.raises(UndefinedError, match=message):
        baseline(solver_for(by_digits(values), on_decrease="keep"))


def test_rho_is_between_0_and_1():
    with pytest.raises(ValueError, match="between 0 and 1"):
        rho_shapley(Solver(sum, [1, 2]), rho=2)
