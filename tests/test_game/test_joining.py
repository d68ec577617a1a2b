"""What docs/explanations/mathematics.md proves of an owner who joins or leaves."""

from fractions import Fraction
from itertools import accumulate

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lazyrecip import Solver
from support.games import EXAMPLE_1, any_games, by_digits, monotone_games, players_of, solver_for
from support.reference import lifted, subsets

pytestmark = pytest.mark.filterwarnings("ignore::lazyrecip.NonMonotoneWarning")

games = st.one_of(monotone_games(most=5), any_games()).filter(lambda game: len(game) > 1)


def admissions(solver):
    """Each newcomer, the rewards with it, and what it changes for each member."""
    table = solver.table()
    for coalition, after in table.items():
        for k in coalition if len(coalition) > 1 else ():
            before = table[coalition - {k}]
            yield k, after, {i: after[i] - before[i] for i in coalition - {k}}


@given(games)
def test_a_change_lies_between_the_newcomers_shortfall_and_its_gain(game):
    for k, after, change in admissions(solver_for(game)):
        assert after[k] - after.value <= min(change.values())
        assert max(change.values()) <= after[k] - after.alone[k]


@given(games)
def test_some_member_loses_nothing(game):
    assert all(max(change.values()) >= 0 for _, _, change in admissions(solver_for(game)))


@given(games, st.integers(0, 3))
def test_a_newcomer_who_is_as_good_as_every_member_costs_nobody_anything(game, lead):
    value, members = lifted(game), players_of(game)
    # It stands in for whichever member is the most useful, and adds its lead.
    best = {C: max(value[C | {i}] for i in members) + lead for C in [frozenset(), *value]}
    larger = value | {C | {"new"}: worth for C, worth in best.items()}
    solver = Solver(larger.__getitem__, [*members, "new"])
    after, before = solver.rewards(), solver.rewards(members)
    assert after["new"] == after.value
    assert all(after[i] >= before[i] for i in members)


@given(games)
def test_a_newcomer_who_adds_nothing_changes_nothing(game):
    value, members = lifted(game), players_of(game)
    solver = Solver(lambda C: value.get(C - {"new"}, min(value.values())), [*members, "new"])
    assert dict(solver.rewards()) == {**solver.rewards(members), "new": min(value.values())}


@given(st.lists(st.integers(1, 6), min_size=2, max_size=5), st.data(), st.booleans())
def test_nobody_loses_on_a_learning_curve_of_the_rows_alone(rows, data, is_concave):
    steps = data.draw(st.lists(st.integers(0, 9), min_size=sum(rows), max_size=sum(rows)))
    curve = [0, *accumulate(sorted(steps, reverse=is_concave))]
    solver = Solver(lambda C: curve[sum(rows[i] for i in C)], range(len(rows)))
    assert all(min(change.values()) >= 0 for _, _, change in admissions(solver))


def test_a_member_loses_to_a_newcomer_who_can_replace_it():
    solver = solver_for(EXAMPLE_1)
    assert (solver.reward(2, [2, 3, 4]), solver.reward(2)) == (7, 5)


def test_the_bound_on_a_loss_is_reached():
    solver = solver_for(by_digits({1: 0, 2: 0, 3: 0, 12: 1, 13: 1, 23: 0, 123: 1}))
    after = solver.rewards()
    assert after[2] - solver.reward(2, [1, 2]) == after[3] - after.value == -1


@given(games, st.data())
def test_data_that_improves_no_score_never_pays(game, data):
    drops = st.builds(Fraction, st.integers(0, 6), st.integers(1, 2))
    worse = {C: game[C] - data.draw(drops) * (0 in C) for C in subsets(players_of(game))}
    assert solver_for(worse).reward(0) <= solver_for(game).reward(0)
