"""Coalitions as bitmasks, and tables that hold one number for each coalition.

A *table* for n players has the shape (2ⁿ, ...), and its first axis is indexed by bitmask. The folds
over subsets and supersets are the fast zeta transform, or Yates's algorithm, which takes n·2ⁿ steps
(see Björklund, Husfeldt, Kaski and Koivisto, "Fourier meets Möbius", STOC 2007).
"""

from collections.abc import Callable, Iterable, Iterator
from functools import cache
from itertools import compress
from typing import Any, TypeVar

import numpy as np

from lazyrecip._game.numbers import Array

T = TypeVar("T")

Predecessors = Callable[[int], Iterable[int]]
"""Maps a coalition to its subsets with one member less: all of them, or only the known ones."""

_DIGITS_TO_FLAGS = bytes.maketrans(b"01", b"\0\1")


def select(items: Iterable[T], mask: int) -> Iterator[T]:
    """Yield the items at the positions of the set bits.

    >>> list(select("abcd", 0b1101))
    ['a', 'c', 'd']
    """
    return compress(items, bin(mask)[:1:-1].encode().translate(_DIGITS_TO_FLAGS))


def single_bits(mask: int) -> list[int]:
    """Return the one-member subsets of a coalition."""
    return [1 << position for position in select(range(mask.bit_length()), mask)]


def as_rows(masks: Iterable[int], players: int) -> Array:
    """Convert bitmasks of any length to a boolean array of the shape (coalitions, players).

    >>> as_rows([0b110], 3)
    array([[False,  True,  True]])
    """
    width = (players + 7) // 8
    packed = np.frombuffer(b"".join(mask.to_bytes(width, "little") for mask in masks), np.uint8)
    return np.unpackbits(packed.reshape(-1, width), 1, players, "little").view(bool)


def without_one(coalition: int) -> list[int]:
    """Return C − i for each member i of the coalition C, in the order of their bits."""
    return [coalition ^ bit for bit in _lowest_bits(coalition.bit_length()) if coalition & bit]


@cache
def _lowest_bits(count: int) -> tuple[int, ...]:
    return tuple(1 << position for position in range(count))


def subsets(mask: int) -> list[int]:
    """Return every subset of a coalition in ascending order, starting with the empty one."""
    found = [0]
    for bit in single_bits(mask):
        found += [subset | bit for subset in found]
    return found


def player_count(table: Array) -> int:
    """Return the number of players of a table."""
    return len(table).bit_length() - 1


def split_by_player(table: Array, player: int) -> tuple[Array, Array]:
    """Return aligned views of the coalitions without a player and of the same ones with it.

    The table must be contiguous.

    The table is contiguous and indexed by mask along its first axis.
    """
    pairs = table.reshape(len(table) >> player + 1, 2, -1)
    return pairs[:, 0], pairs[:, 1]


def fold_subsets(combine: np.ufunc, table: Array) -> Array:
    """Combine each entry of a table with those of all its subsets, in place."""
    for player in range(player_count(table)):
        without, joined = split_by_player(table, player)
        combine(joined, without, out=joined)
    return table


def fold_supersets(combine: np.ufunc, table: Array) -> Array:
    """Combine each entry of a table with those of all its supersets, in place."""
    for player in range(player_count(table)):
        without, joined = split_by_player(table, player)
        combine(without, joined, out=without)
    return table


def fold_sparse(
    fold: Callable[[Array], Array], players: int, masks: Array, values: Array, default: Any
) -> Array:
    """Apply `fold` to a table that holds `values` at `masks`, and `default` elsewhere.

    The low bits go first, in only the rows that hold a value. That is several times quicker than
    folding the whole table, and leaves NumPy long rows for the high bits.
    """
    low_bits = players * 3 // 5
    rows, column_of = np.unique(masks >> low_bits, return_inverse=True)
    sparse = np.full((1 << low_bits, len(rows)), default, values.dtype)
    sparse[masks & (1 << low_bits) - 1, column_of] = values
    table = np.full((1 << players - low_bits, 1 << low_bits), default, values.dtype)
    table[rows] = fold(sparse).T
    return fold(table).reshape(-1)


def sizes(players: int) -> Array:
    """Return a table with the number of members of each coalition."""
    return np.asarray(np.bitwise_count(np.arange(1 << players)))
