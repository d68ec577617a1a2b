"""Estimates are close to rewards that are known."""

import runpy

import numpy as np
import pytest

from lazyrecip import Solver
from support import games
from support.games import ranges_hold
from support.processes import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::lazyrecip.NonMonotoneWarning")


@pytest.mark.parametrize(("model", "owners"), [("linear", 17), ("nearest", 12)])
def test_real_scores_are_estimated_far_better_than_by_a_flat_guess(model, owners):
    game = runpy.run_path(str(ROOT / "examples/benchmarks/real_games.py"))["Game"]
    game = game(model, "unequal", owners, seed=5)
    exact, value = game.exact()
    rewards = Solver(game, game.players).rewards(budget=2 * owners**2)
    assert np.abs(np.array([*rewards.values()]) - exact).max() < (value - min(exact)) / 5
    assert np.mean(ranges_hold(rewards, exact, slack=1e-9)) >= 0.8


@pytest.mark.parametrize("players", [16, 17])
def test_a_smooth_game_is_close_on_both_sides_of_the_largest_whole_family(players):
    weights = dict(enumerate(np.random.default_rng(1).lognormal(size=players).tolist()))
    solver = Solver(lambda C: sum(map(weights.get, C)), weights)
    rewards, exact = solver.rewards(budget=3 * players**2), games.additive_rewards(weights)
    assert dict(rewards) == pytest.approx(exact, abs=0.01 * rewards.value)
    assert all(ranges_hold(rewards, exact, slack=1e-9))


def test_ranges_hold_where_large_coalitions_are_as_noisy_as_small_ones():
    sizes = np.array([max(mask.bit_count(), 1) for mask in range(2**10)])
    held = []
    for seed in range(12):
        table = 0.95 - 0.2 / sizes + np.random.default_rng(seed).normal(0, 0.03, len(sizes))
        solver = Solver(lambda C, table=table: table[sum(1 << i for i in C)], range(10))
        held += ranges_hold(solver.rewards(budget=100), solver.rewards())
    assert np.mean(held) >= 0.9
