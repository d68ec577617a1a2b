"""No group can break away from balanced reciprocity, and the audit finds one wherever it can."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lazyrecip import Solver, audit, baselines
from support.games import any_games, by_digits, monotone_games, players_of, solver_for
from support.reference import lifted, subsets

pytestmark = pytest.mark.filterwarnings("ignore::lazyrecip.NonMonotoneWarning")


def breakaways(game, solver, mechanism):
    """By the definition: each coalition, with each group whose members all get more apart."""
    paid = {C: mechanism(solver, C) for C in game}
    return {(C, S) for C in game for S in game if S < C and all(paid[S][i] > paid[C][i] for i in S)}


@pytest.mark.slow
@given(st.one_of(monotone_games(), any_games()))
def test_every_group_has_a_member_who_is_paid_its_whole_value(game):
    solver, value = solver_for(game), lifted(game)
    for C in game:
        rewards = solver.rewards(C)
        assert all(max(rewards[i] for i in S) >= value[S] for S in subsets(sorted(C)))
    assert audit(solver)["stability"].holds


@given(any_games(most=4, numbers=st.floats(0, 1)), st.booleans())
def test_rounding_lets_no_group_break_away(game, is_loss):
    assert audit(solver_for(game, lower_is_better=is_loss))["stability"].holds


@given(any_games(most=4), st.sampled_from([Solver.rewards, baselines.shapley, baselines.banzhaf]))
def test_the_audit_agrees_with_the_definition(game, mechanism):
    solver, n = solver_for(game, on_decrease="keep"), len(players_of(game))
    finding, found = (
        audit(solver, mechanism=mechanism)["stability"],
        breakaways(game, solver, mechanism),
    )
    assert (finding.holds, finding.cases) == (not found, 3**n - 2 ** (n + 1) + 1)
    if found:
        assert (finding.witness.coalition, frozenset(finding.witness.players)) in found
        assert len(finding.witness.coalition) == min(len(C) for C, _ in found)


def test_a_pair_breaks_away_from_a_harmful_third():
    game = by_digits({1: 1, 2: 1, 3: 0, 12: 9, 13: 1, 23: 1, 123: 2})
    witness = audit(solver_for(game, on_decrease="keep"))["stability"].witness
    assert (
        str(witness) == "in {1, 2, 3}, 1 gets 2 and 2 gets 2, but in {1, 2}, 1 gets 9 and 2 gets 9"
    )
    assert audit(solver_for(game))["stability"].status == "holds"


def test_for_a_loss_a_group_wants_less():
    solver = solver_for(by_digits({1: 3, 2: 8, 12: 5}), on_decrease="keep", lower_is_better=True)
    assert str(audit(solver)["stability"].witness) == "in {1, 2}, 1 gets 5, but in {1}, 1 gets 3"


@pytest.mark.parametrize("rule", ["shapley", "banzhaf", "proportional", "rho_shapley"])
def test_the_other_rules_are_not_stable(rule):
    solver = solver_for(by_digits({1: 8, 2: 6, 12: 8}))
    assert audit(solver, mechanism=getattr(baselines, rule))["stability"].status == "fails"
