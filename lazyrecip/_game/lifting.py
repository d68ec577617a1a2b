"""Lifting: a coalition can leave data out, so it is worth as much as its best subset.

    lifted(C) = the largest of v(C) and, for i in C, lifted(C − i), leaving out ∅

The recursion serves games of which little is known, and the vectorised form whole ones.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from lazyrecip._game.bits import StepsBack, fold_subsets, subsets, without_one
from lazyrecip._game.numbers import Array, Number, Values, as_array, rounding_noise


class Lifted(dict[int, Number]):
    """Maps a coalition's bitmask to its lifted value, computed top-down on first use.

    >>> Lifted({0b01: 5, 0b10: 1, 0b11: 4})[0b11]
    5
    """

    def __init__(self, v: Values, steps_back: StepsBack = without_one) -> None:
        super().__init__()
        self._v = v
        self._steps_back = steps_back

    def __missing__(self, coalition: int) -> Number:
        below = [self[rest] for rest in self._steps_back(coalition) if rest]
        self[coalition] = lifted = max([self._v[coalition], *below])
        return lifted


def lift_all(values: Array) -> Array:
    """The vectorised form, by bitmask."""
    lifted = values.copy()
    lifted[0] = -np.inf
    fold_subsets(np.maximum, lifted)
    lifted[0] = values[0]
    return lifted


@dataclass(frozen=True)
class Decrease:
    """How many coalitions score below a subset by more than rounding, and the worst pair."""

    count: int
    subset: int
    coalition: int


def lift_game(measured: list[Number]) -> tuple[list[Number], Decrease | None]:
    """A whole game's lifted values, and what fell. Both lists go by bitmask.

    >>> lift_game([0, 5, 1, 4])
    ([0, 5, 1, 5], Decrease(count=1, subset=1, coalition=3))
    """
    non_empty = measured[1:]
    table = as_array([measured[-1], *non_empty])  # a stand-in for ∅, whose type may differ
    best = lift_all(table)
    falls = np.flatnonzero(best > table)
    if not len(falls):
        return measured, None
    lifted = [measured[0], *best[1:].tolist()]
    drops = best[falls] - table[falls]
    count = int(np.count_nonzero(drops > rounding_noise(non_empty)))
    if not count:
        return lifted, None
    worst = int(falls[drops.argmax()])
    return lifted, Decrease(count, best_subset(measured, worst), worst)


def best_subset(measured: list[Number], coalition: int) -> int:
    """The subset with the highest value; among equals, the one that leaves out the fewest."""
    # Joined from halves, since a list of them all takes 170 MB at 22 members.
    low = coalition & (1 << coalition.bit_length() // 2) - 1
    candidates = filter(None, map(sum, product(subsets(coalition ^ low), subsets(low))))
    return max(candidates, key=lambda mask: (measured[mask], mask.bit_count()), default=0)
