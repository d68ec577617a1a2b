"""Coalitions that score below one of their subsets."""

from dataclasses import dataclass

import numpy as np

from lazyrecip._game.bits import fold_subsets, subsets
from lazyrecip._game.numbers import Number, as_array, rounding_noise


@dataclass(frozen=True)
class Decrease:
    """How many coalitions score below a subset by more than rounding, and the worst pair."""

    count: int
    subset: int
    coalition: int


def lift(raw: list[Number]) -> tuple[list[Number], Decrease | None]:
    """Give each coalition the best value of its non-empty subsets. Both lists go by bitmask.

    >>> lift([0, 5, 1, 4])
    ([0, 5, 1, 5], Decrease(count=1, subset=1, coalition=3))
    """
    values = raw[1:]
    if not values:
        return raw, None
    table = as_array([min(values), *values])  # the empty coalition must not lift anything
    best = fold_subsets(np.maximum, table.copy())
    falls = np.flatnonzero(best > table)
    if not len(falls):
        return raw, None
    lifted = [raw[0], *best[1:].tolist()]
    drops = best[falls] - table[falls]
    count = int(np.count_nonzero(drops > rounding_noise(values)))
    if not count:
        return lifted, None
    worst = int(falls[drops.argmax()])
    return lifted, Decrease(count, best_subset(raw, worst), worst)


def best_subset(raw: list[Number], coalition: int) -> int:
    """The subset with the highest value; among equals, the one that leaves out the fewest."""
    candidates = subsets(coalition)[1:]
    return max(candidates, key=lambda mask: (raw[mask], mask.bit_count()), default=0)
