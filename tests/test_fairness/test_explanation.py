from itertools import permutations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lazyrecip import Solver, explain
from support.games import Recorded, coverage_games, players_of, solver_for
from support.reference import algorithm_1


@given(coverage_games(most=6), st.sampled_from([None, "monotone", "submodular"]))
def test_the_tables_are_the_papers_matrix(game, assume):
    everyone = frozenset(players_of(game))
    M = algorithm_1(game.__getitem__, everyone)
    explanation = explain(solver_for(game, assume=assume))
    assert explanation.rewards == M[everyone]
    for i, j in permutations(everyone, 2):
        assert explanation.without[j][i] == M[everyone - {j}][i]
        assert explanation.gains[i][j] == M[everyone][i] - M[everyone - {j}][i]


def test_an_assumption_spares_valuations():
    value = Recorded(lambda coalition: sum(2**player for player in coalition) ** 0.5)
    pruned = explain(Solver(value, range(12), assume="submodular"))
    assert len(value.asked) < 4095 / 4
    assert pruned.gains[3] == pytest.approx(explain(Solver(value, range(12))).gains[3])
    assert "if the game is submodular" in str(pruned)


def test_names_stay_text_in_a_notebook():
    page = explain(Solver(len, ["<b>x</b>", "y"]))._repr_html_()
    assert "&lt;b&gt;x" in page
    assert "<b>" not in page
