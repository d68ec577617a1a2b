"""Games of any size for estimates, and what holds at every budget."""

import math
import random

from lazyrecip import Solver
from support.games import Recorded


def noisy(coalition):
    """A score of any size that is the same each time, and often falls."""
    rows = sum(i + 1 for i in coalition)
    return 1 - (1 + 0.3 * random.Random(str(list(coalition))).random()) / math.sqrt(rows + 3)


def random_weights(players):
    return {i: random.Random(i).randint(1, 500) for i in range(players)}


def assert_kept_and_repeated(players, budget, on_decrease):
    value = Recorded(noisy)
    solver = Solver(value, range(players), on_decrease=on_decrease)
    first, again = solver.rewards(budget=budget), solver.rewards(budget=budget)
    assert first.calls == len(value.asked) == len(set(value.asked)) <= budget
    assert (again, again.bounds, again.calls, again.reused) == (first, first.bounds, 0, first.calls)
    assert solver.plan(budget=budget).needed == 0
    for player, (low, high) in first.bounds.items():
        assert low <= first[player] <= high
        assert on_decrease == "keep" or first.alone[player] <= first[player] <= first.value
