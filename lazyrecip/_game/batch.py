"""Batches of coalitions for a vectorized value function, and renumbering of their bitmasks.

Shapes, for k coalitions and n columns:

    masks     (k,)    int64, or Python integers above 63 players
    matrix    (k, n)  bool

A *global* bitmask numbers all of a solver's players. A *local* one numbers only the members of one
coalition, from zero.

Their bitmasks are a one-dimensional array: of int64 if they fit, and else of Python's integers.
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from lazyrecip._game.numbers import Array
from lazyrecip._game.players import Coalition, Label, Roster

_BITS_IN_INT64 = 63


class Batch(NamedTuple):
    """Holds the coalitions for one call of a vectorized value function."""

    masks: Array
    roster: Roster
    columns: Sequence[Label]
    """The player of each column of the matrix. One who is not in the roster is never a member."""

    def members(self) -> Coalition:
        """Return everyone who is in one of the coalitions."""
        return self.roster.coalition(int(np.bitwise_or.reduce(self.masks)))

    def matrix(self) -> Array:
        """Return a row of booleans for each coalition.

        >>> Batch(np.array([0b01, 0b11]), Roster("ab"), "bxa").matrix().astype(int).tolist()
        [[0, 0, 1], [1, 0, 1]]
        """
        players = len(self.roster)
        if self.masks.dtype == object:
            joined = b"".join(mask.to_bytes(players // 8 + 1, "little") for mask in self.masks)
            packed = np.frombuffer(joined, np.uint8)
        else:
            packed = self.masks.astype("<i8").view(np.uint8)
        bits = np.unpackbits(packed, bitorder="little").view(bool).reshape(len(self.masks), -1)
        position = {label: k for k, label in enumerate(self.roster.labels)}
        return bits.take([position.get(label, players) for label in self.columns], axis=1)


def as_masks(masks: Iterable[int] | Array, players: int) -> Array:
    """Return the bitmasks as an array of the type that suits so many players."""
    given = masks if isinstance(masks, np.ndarray) else list(masks)
    return np.asarray(given, np.int64 if players <= _BITS_IN_INT64 else object)


def to_local_masks(masks: Array, coalition: int) -> Array:
    """Renumber some subsets of a coalition, so that its members have the lowest bits.

    >>> to_local_masks(np.array([0b1000, 0b1011]), 0b1011).tolist()
    [4, 7]
    """
    parts = ((masks & run) >> shift for run, shift in _runs(coalition))
    return sum(parts, np.zeros_like(masks)).astype(np.int64)


def to_local_mask(mask: int, coalition: int) -> int:
    """Renumber one subset of a coalition, as `to_local_masks` does for many."""
    return sum((mask & run) >> shift for run, shift in _runs(coalition))


def to_global_masks(positions: Array, coalition: int, players: int) -> Array:
    """Undo `to_local_masks`, for a game with the given number of players."""
    masks = as_masks(positions, players)
    return sum(((masks << shift) & run for run, shift in _runs(coalition)), np.zeros_like(masks))


@lru_cache(maxsize=64)
def _runs(coalition: int) -> list[tuple[int, int]]:
    """Return each run of neighbouring members' bits, with the number of outsiders below it."""
    runs, below = [], 0
    while coalition:
        lowest = coalition & -coalition
        run = coalition & ~(coalition + lowest)
        runs.append((run, lowest.bit_length() - 1 - below))
        coalition, below = coalition ^ run, below + run.bit_count()
    return runs
