"""The estimator's parts agree with plain definitions, and its ranges hold in hard cases."""

import math
from fractions import Fraction

import numpy as np
import pytest

from lazyrecip import Solver
from lazyrecip._game.lifting import Lifted
from lazyrecip._game.potential import Potential
from lazyrecip._planners.sampling import gaussian_process
from lazyrecip._planners.sampling.downset import DownSet
from lazyrecip._planners.sampling.ensemble import NETWORKS, Ensemble
from lazyrecip._planners.sampling.orders import costs_without_each, path_costs
from lazyrecip._planners.sampling.training_data import as_masks
from support import games
from support.games import ranges_hold, smooth

pytestmark = pytest.mark.filterwarnings("ignore::lazyrecip.NonMonotoneWarning")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def orders(rng):
    return rng.random((60, 24)).argsort(1)


def test_a_family_is_solved_as_the_recursion_solves_it(orders, rng):
    downset = DownSet(orders, values=0)
    masks, table = as_masks(downset.members), rng.normal(size=(len(downset.members), 2))
    potential = Potential(Lifted(dict(zip(masks, table[:, 1], strict=True))))
    assert downset.potentials(downset.lifted(table))[:, 1].tolist() == [potential[m] for m in masks]


def test_a_head_is_the_first_players_but_for_the_absent_one(orders):
    downset = DownSet(orders, values=0)
    for order, heads in zip(orders, downset.heads_without_each(orders), strict=True):
        for absent, head in enumerate(heads):
            expected = order[order != absent][: downset.width - 1]
            assert np.flatnonzero(downset.members[head]).tolist() == sorted(expected)


def test_drawn_games_follow_the_gaussian_process(rng):
    downset = DownSet(np.arange(5)[None], values=0)
    known, values = np.arange(1, 32, 3), rng.normal(size=11)
    settings = gaussian_process.fit_settings(None, downset.members[known], values, rng)
    drawn = gaussian_process.draw(downset, settings, known, values, 20_000, rng)

    distances = (downset.members[:, None] != downset.members).sum(2)
    prior = gaussian_process._Prior(5, settings).covariance(downset.members, distances)
    weights = np.linalg.solve(prior[np.ix_(known, known)], prior[known])
    scale = values @ np.linalg.solve(prior[np.ix_(known, known)], values) / len(known)
    variance = scale * np.diag(prior - prior[:, known] @ weights)
    assert drawn.mean(1) == pytest.approx(values @ weights, abs=0.05 * variance.max() ** 0.5)
    assert drawn.var(1) == pytest.approx(variance, rel=0.1, abs=1e-4)


def test_the_networks_learn_a_learning_curve(rng):
    rows, members = rng.lognormal(0, 1, 20), rng.random((1200, 20)) < 0.4
    warped = np.tile(np.log(1 + members @ rows) / 2, (NETWORKS, 1))
    untrained = Ensemble.untrained(np.zeros(20), rng)
    trained = untrained.trained(
        members[:1000], warped[:, :1000], np.ones((NETWORKS, 1000)), 500, rng
    )
    errors = trained.predict(trained.totals(members[1000:])) - warped[:, 1000:]
    assert errors.std() < 0.15 * warped.std()


def test_the_shortcut_to_paths_without_each_player_is_close(rng):
    ensemble, order = Ensemble.untrained(rng.normal(size=24), rng), rng.permutation(24)
    shorter = np.array([order[order != absent] for absent in range(24)])
    direct = path_costs(ensemble, np.tile(shorter, (NETWORKS, 1, 1)))
    shortcut = costs_without_each(ensemble, order[None], start=1, lifted=False)[:, 0]
    later = order[1:]  # the family deals with the first
    assert np.abs(shortcut - direct)[:, later].max() < 0.1 * np.ptp(direct, axis=1).max()


@pytest.mark.slow
def test_an_order_search_that_ends_in_a_poor_order_leaves_ranges_that_hold():
    def two_skills(coalition):
        return smooth(coalition) + smooth(16 - player for player in coalition)

    exact = Solver(two_skills, range(17)).rewards()
    rewards = Solver(two_skills, range(17)).rewards(budget=900)
    assert rewards.stopped_by == "method"
    assert all(ranges_hold(rewards, exact))


@pytest.mark.slow
def test_a_smooth_start_does_not_hide_later_noise():
    honest = games.Recorded(smooth)
    Solver(honest, range(17)).rewards(budget=300)
    early = set(honest.asked[:150])
    noisy = games.Recorded(lambda C: smooth(C) - (C not in early) * (sum(C) % 3))
    rewards = Solver(noisy, range(17)).rewards(budget=300)
    assert noisy.asked[:150] == honest.asked[:150]
    assert set(noisy.asked) != set(honest.asked)
    assert all(high - low > 0.05 for low, high in rewards.bounds.values())


@pytest.mark.parametrize("players", [7, 17])
@pytest.mark.parametrize("unit", [0, Fraction(1, 3), 10**25, 1e-200, 1e200])
@pytest.mark.slow
def test_any_kind_and_size_of_number(players, unit):
    rewards = Solver(lambda C: unit * (sum(C) % 7 - 9), range(players)).rewards(budget=6 * players)
    for player, (low, high) in rewards.bounds.items():
        assert rewards.alone[player] <= low <= rewards[player] <= high < math.inf
        assert rewards[player] <= rewards.value


def cancelling_biases(seed):
    """Most owners alone are worse than a constant, as each is biased. Together they are not."""
    rng = np.random.default_rng(seed)
    rows, biases = rng.lognormal(0, 0.5, 10), rng.normal(0, 1, (10, 2))

    def r2(coalition):
        members = list(coalition)
        bias = rows[members] @ biases[members] / rows[members].sum()
        return 0.8 - bias @ bias

    return r2


@pytest.mark.slow
def test_ranges_hold_at_a_small_budget_where_most_owners_lie_on_the_floor():
    held = []
    for seed in range(6):
        exact = Solver(cancelling_biases(seed), range(10), floor=0).rewards()
        estimate = Solver(cancelling_biases(seed), range(10), floor=0).rewards(budget=50)
        held += ranges_hold(estimate, exact, slack=1e-9)
    assert np.mean(held) >= 0.9


def test_values_that_all_lie_on_the_floor_leave_room_above_it():
    solver = Solver(lambda C: 0.5 if len(C) == 4 else -1 - sum(C) / 9, range(8), floor=1e-16)
    assert all(high > 0.1 for _, high in solver.rewards(budget=9).bounds.values())
