"""shapiq's games are value functions as they are."""

import numpy as np
import pytest
import shapiq

from lazyrecip import IdentityChangedWarning, Solver
from support.games import additive_rewards


class Additive(shapiq.Game):
    def __init__(self, weights, **options):
        self.weights = np.array(weights, float)
        super().__init__(len(weights), normalization_value=0, **options)

    def value_function(self, coalitions):
        return coalitions @ self.weights


@pytest.mark.parametrize(
    "options", [{}, {"vectorized": True}, {"players": range(10)}, {"n_jobs": 2, "cache": "cache"}]
)
def test_a_game_needs_no_further_argument(options):
    weights = dict(enumerate([3, 1, 4, 1, 5, 9, 2, 6, 5, 3]))
    rewards = Solver(Additive(list(weights.values())), **options).rewards()
    assert rewards == additive_rewards(weights)


def test_its_names_keep_their_columns():
    game = Additive([3, 1, 2], player_names=["c", "a", "b"])
    assert Solver(game, ["a", "c"]).rewards().alone == {"a": 1, "c": 3}


def test_the_cache_knows_an_equal_game_and_tells_another_apart():
    first, second = Additive([1, 2]), Additive([1, 2])
    second.game_id += " in another process"
    second._grand_coalition_value_property = 3.0  # as it is after its first use
    assert [Solver(game, cache="cache").rewards().calls for game in (first, second)] == [3, 0]
    with pytest.warns(IdentityChangedWarning):
        assert Solver(Additive([1, 5]), cache="cache").rewards().value == 6


def test_a_subclass_that_takes_a_frozenset_still_gets_one():
    class ByMembers(Additive):
        def __call__(self, coalition):
            return sum(self.weights[player] for player in coalition)

    assert Solver(ByMembers([1, 2]), range(2)).rewards() == {0: 2, 1: 3}
