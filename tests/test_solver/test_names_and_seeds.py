"""An estimate follows from the values and the seed. Names and their order have no say."""

import random

import pytest

from lazyrecip import Solver
from support.games import Recorded, smooth

pytestmark = pytest.mark.filterwarnings("ignore::lazyrecip.NonMonotoneWarning")


def noisy(coalition):
    rows = sum(20 * (owner + 1) for owner in coalition)
    return 0.95 - random.Random(str(sorted(coalition))).gauss(2, 0.4) / rows**0.5


def with_ties(coalition):
    """Alone, all score alike, as owners of one class each do."""
    return 0.1 if len(coalition) == 1 else noisy(coalition)


def with_twins(coalition):
    return noisy(range(sum(1 + owner // 3 for owner in coalition)))


def under_names(game, players, shuffle, ask, **settings):
    names = [f"owner {number}" for number in random.Random(shuffle).sample(range(100), players)]
    solver = Solver(lambda C: game([names.index(name) for name in C]), names, **settings)
    rewards = ask(solver)
    assert rewards.status == "estimate"
    return [(rewards[name], rewards.bounds[name]) for name in names]


@pytest.mark.parametrize(
    ("game", "players", "budget", "settings"),
    [
        (noisy, 9, 27, {}),
        (noisy, 9, 45, {"floor": 0.75}),
        (noisy, 9, 45, {"lower_is_better": True, "on_decrease": "keep"}),
        (with_ties, 9, 45, {}),
        (with_twins, 9, 60, {}),
        (smooth, 18, 200, {}),
        (smooth, 24, 200, {"assume": "submodular"}),
        pytest.param(noisy, 18, 100, {}, marks=pytest.mark.slow),
    ],
)
def test_renaming_changes_no_reward_and_no_range(game, players, budget, settings):
    def ask(solver):
        return solver.rewards(budget=budget)

    one, other = (under_names(game, players, each, ask, **settings) for each in (1, 2))
    assert one == other


@pytest.mark.parametrize("game", [noisy, with_ties])
def test_nor_an_estimate_from_values_that_no_search_chose(game):
    def ask(solver):
        rng, names = random.Random(0), solver.players
        for members in [names, *([name] for name in names)]:
            solver.value(members)
        for _ in range(20):
            solver.value(rng.sample(names, rng.randint(2, 6)))
        return solver.estimate()

    assert under_names(game, 9, 1, ask) == under_names(game, 9, 2, ask)


def test_owners_who_add_the_same_are_paid_the_same():
    rewards = Solver(with_twins, range(9)).rewards(budget=60)
    assert len(set(rewards.values())) > 1
    assert all(rewards[owner] == rewards[owner // 3 * 3] for owner in range(9))


def test_owners_who_are_equal_only_alone_are_not():
    assert len(set(Solver(with_ties, range(9)).rewards(budget=60).values())) > 5


@pytest.mark.slow
def test_a_seed_repeats_its_estimate_and_another_gives_another():
    solver = Solver(noisy, range(9), cache="cache")
    first, other = solver.rewards(budget=40), solver.rewards(budget=40, seed=7)
    assert first != other
    assert other.provenance["options"]["seed"] == 7
    assert solver.rewards(budget=40, seed=0) == first
    assert Solver(noisy, range(9)).rewards(budget=40, seed=7) == other
    assert solver.estimate(seed=1) == solver.estimate(seed=1) != solver.estimate()


def test_ask_and_plan_follow_the_seed():
    solver = Solver(None, range(9))
    while asked := solver.ask(budget=30, seed=3):
        for coalition in asked:
            solver.tell(coalition, noisy(coalition))
    assert solver.plan(budget=30, seed=3).needed == 0 < solver.plan(budget=30).needed
    assert solver.rewards(budget=30, seed=3) == Solver(noisy, range(9)).rewards(budget=30, seed=3)


@pytest.mark.parametrize("seed", [-1, 0.5, "0", None, True])
def test_a_bad_seed_costs_no_valuation(seed):
    value = Recorded(len)
    with pytest.raises((TypeError, ValueError), match="seed must"):
        Solver(value, range(5)).rewards(budget=10, seed=seed)
    assert not value.asked
