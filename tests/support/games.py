"""Games as dicts from frozenset to value, and strategies that draw them."""

import math
from fractions import Fraction

import numpy as np
from hypothesis import strategies as st

from lazyrecip import Solver
from support.reference import lifted, subsets


def by_digits(values):
    return {frozenset(map(int, str(digits))): value for digits, value in values.items()}


EXAMPLE_1 = by_digits(
    {1: 1, 2: 2, 3: 1, 4: 4, 12: 3, 13: 4, 14: 7, 23: 4, 24: 7, 34: 6}
    | {123: 6, 124: 7, 134: 9, 234: 9, 1234: 9}
)
EXAMPLE_1_REWARDS = {1: 5, 2: 5, 3: 8, 4: 9}

# Player 1 is strictly more desirable than player 2, and both get nothing.
_WINNING = by_digits(dict.fromkeys([14, 124, 134, 234, 1234]))
AGAINST_STRICT_F3 = {C: int(C in _WINNING) for C in subsets([1, 2, 3, 4])}


def players_of(game):
    return sorted(max(game, key=len))


def solver_for(game, **settings):
    return Solver(game.__getitem__, players_of(game), **settings)


def ranges_hold(rewards, truth, slack=0):
    """For each player, whether its range contains its true reward."""
    return [low - slack <= truth[i] <= high + slack for i, (low, high) in rewards.bounds.items()]


class Recorded:
    """A value function that lists what it was asked."""

    def __init__(self, value):
        self.value = value
        self.asked = []

    def __call__(self, coalition):
        self.asked.append(coalition)
        return self.value(coalition)


def additive_rewards(weights):
    return {i: sum(min(w, other) for other in weights.values()) for i, w in weights.items()}


def smooth(coalition):
    """Rising ever more slowly, and without noise."""
    return math.sqrt(sum(player + 1 for player in coalition))


def noisy_learning_curve(players, seed):
    """Like test scores: rising with the pooled rows, under noise that fades with them."""
    rng = np.random.default_rng(seed)
    rows = rng.lognormal(3, 0.7, players)
    pooled = {C: rows[list(C)].sum() for C in subsets(range(players))}
    return {C: float(0.9 - (1.5 + 0.15 * rng.normal()) / n**0.5) for C, n in pooled.items()}


# Few distinct values, so that ties and zeros are common.
small_integers = st.integers(0, 6)
fractions = st.builds(Fraction, st.integers(0, 12), st.integers(1, 4))
exact_kinds = st.sampled_from([small_integers, fractions, st.integers(0, 10**25)])


@st.composite
def any_games(draw, most=5, numbers=None):
    numbers = draw(exact_kinds) if numbers is None else numbers
    return {C: draw(numbers) for C in subsets(range(draw(st.integers(1, most))))}


@st.composite
def monotone_games(draw, most=6):
    """Either the best of random subsets, which has plateaus, or rising by random steps."""
    raw = draw(any_games(most))
    if draw(st.booleans()):
        return lifted(raw)
    game = {}
    for C, step in raw.items():
        game[C] = step + max(game.get(C - {i}, 0) for i in C)
    return game


@st.composite
def coverage_games(draw, most=7):
    """The weight of the items that the members hold. Some hold nothing, some the same."""
    weights = draw(st.lists(draw(exact_kinds), min_size=1, max_size=9))
    kinds = draw(st.lists(st.frozensets(st.integers(0, len(weights) - 1)), min_size=1, max_size=8))
    held = draw(st.lists(st.sampled_from(kinds), min_size=1, max_size=most))
    return {
        C: sum(weights[item] for item in frozenset().union(*(held[i] for i in C)))
        for C in subsets(range(len(held)))
    }


def with_twin_and_useless(game):
    """Adds "twin", which can stand in for player 0, and "useless", which adds nothing."""
    names = [*map(str, players_of(game)), "twin", "useless"]
    plain = {
        C: frozenset(0 if p == "twin" else int(p) for p in C - {"useless"}) for C in subsets(names)
    }
    return {C: game.get(members, 0) for C, members in plain.items()}
