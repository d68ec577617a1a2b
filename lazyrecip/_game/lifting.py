"""Lifting, which makes a game monotone by giving each coalition the value of its best subset.

A coalition can always leave data out, so it is worth at least that much. Game theory calls the
result the monotone cover of the game.

    lifted(C) = the largest of v(C) and, for i in C, lifted(C − i), leaving out ∅

The recursion serves games of which little is known, and the vectorised form whole ones.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lazyrecip._game.bits import Predecessors, fold_subsets, subsets, without_one
from lazyrecip._game.numbers import Array, Number, Values, as_array, as_sequence, rounding_tolerance

_CHUNK_SIZE = 1 << 16  # coalitions


class Lifted(dict[int, Number]):
    """Maps a coalition's bitmask to its lifted value, computed top-down on first use.

    >>> Lifted({0b01: 5, 0b10: 1, 0b11: 4})[0b11]
    5
    """

    def __init__(self, v: Values, predecessors: Predecessors = without_one) -> None:
        super().__init__()
        self._v = v
        self._predecessors = predecessors

    def __missing__(self, coalition: int) -> Number:
        below = [self[rest] for rest in self._predecessors(coalition) if rest]
        self[coalition] = lifted = max([self._v[coalition], *below])
        return lifted


def lift_all(values: Array) -> Array:
    """Return the lifted values of a whole table of the shape (2ⁿ, ...)."""
    lifted = values.copy()
    lifted[0] = -np.inf
    fold_subsets(np.maximum, lifted)
    lifted[0] = values[0]
    return lifted


@dataclass(frozen=True)
class Decrease:
    """Counts the coalitions that score below one of their subsets, and names the worst pair."""

    count: int
    subset: int
    coalition: int


def lift_game(measured: Sequence[Number]) -> tuple[Sequence[Number], Decrease | None]:
    """Return a whole game's lifted values by bitmask, and its worst decrease if it has one.

    >>> lift_game([0, 5, 1, 4])
    ([0, 5, 1, 5], Decrease(count=1, subset=1, coalition=3))
    """
    table = as_table(measured)
    best, noise = lift_all(table), rounding_tolerance(measured[1:])
    count, worst, deepest = 0, 0, 0
    for start in range(0, len(table), _CHUNK_SIZE):
        drops = best[start : start + _CHUNK_SIZE] - table[start : start + _CHUNK_SIZE]
        count += int(np.count_nonzero(drops > noise))
        if (drop := drops.max()) > deepest:
            worst, deepest = start + int(drops.argmax()), drop
    if not deepest and np.array_equal(best, table):
        return measured, None
    is_array = isinstance(measured, memoryview)
    lifted = as_sequence(best) if is_array else [measured[0], *best[1:].tolist()]
    return lifted, Decrease(count, best_subset(table, worst), worst) if count else None


def as_table(measured: Sequence[Number]) -> Array:
    """Return a game's values as an array, in which that of ∅ has no meaning."""
    if isinstance(measured, memoryview):
        return as_array(measured)
    return as_array([measured[-1], *measured[1:]])  # ∅ may have a number of another type


def best_subset(table: Array, coalition: int) -> int:
    """Return the subset with the highest value, and among equals the largest one."""
    # Joined from halves, since an array of them all takes as much memory as the game.
    low = coalition & (1 << coalition.bit_length() // 2) - 1
    lows, best = np.array(subsets(low)), []
    for high in subsets(coalition ^ low):
        if len(masks := lows + high if high else lows[1:]):
            values = table[masks]
            tied = masks[values == values.max()]
            best.append(int(tied[np.bitwise_count(tied).argmax()]))
    return max(best, key=lambda mask: (table[mask], mask.bit_count()), default=0)
