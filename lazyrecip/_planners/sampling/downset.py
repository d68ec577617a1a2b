"""A down-set: a family of coalitions that holds every subset of each of its members.

That is all it takes to lift values and to compute potentials exactly. Coalitions are looked up by a
sum of random numbers for their members, which is a form of Zobrist hashing.

Shapes, for n players, m coalitions in the down-set and g games:

    orders     (orders, n)  players in their order of joining
    members    (m, n)       bool
    below      (m, width)   row numbers
    a table    (m, g)
"""

from __future__ import annotations  # so that numpy.random loads on use

from itertools import pairwise

import numpy as np

from lazyrecip._game.numbers import Array

# Room for coalitions grows with the known values, so the work for each value stays level.
_ROOM_PER_VALUE = 16
_MIN_ROOM = 2**15
_MAX_ROOM = 2**17
_MAX_PLAYERS_WITHOUT_ENSEMBLE = 16  # players; each one more doubles the work of a round


def lists_all_coalitions(players: int) -> bool:
    """Tell whether a game is small enough for the down-set to hold every coalition."""
    return players <= _MAX_PLAYERS_WITHOUT_ENSEMBLE


class DownSet:
    """Holds every player alone, and all subsets of the first `width` players of some orders.

    The width is the largest that fits. Coalitions are numbered by size, from the empty one. A table
    has a row for each of them, and a column for each of several games.
    """

    def __init__(self, orders: Array, values: int) -> None:
        players = orders.shape[1]
        self.width = _widest(orders, int(np.clip(_ROOM_PER_VALUE * values, _MIN_ROOM, _MAX_ROOM)))
        heads = _distinct_heads(orders, self.width)
        _, first = np.unique(_subset_hashes(heads, players), return_index=True)
        head_of, bits = np.divmod(first, 1 << self.width)
        members = np.zeros((len(first), players), bool)
        for position, column in enumerate(heads.T):
            members[np.arange(len(first)), column[head_of]] = bits >> position & 1
        members = np.vstack([members, np.eye(players, dtype=bool)[~members.any(0)]])
        self.members = members[members.sum(1).argsort(kind="stable")]
        self.sizes = self.members.sum(1)
        self._hashes = hashes(self.members)
        self._by_hash = self._hashes.argsort()

        rows, joiners = np.nonzero(self.members)
        rests = self._find(self._hashes[rows] - _player_hashes(players)[joiners])
        self.below = np.repeat(np.arange(len(members))[:, None], self.width, 1)
        """Each coalition's subsets with one member less, padded with itself."""
        self.below[rows, np.arange(len(rows)) - (self.sizes.cumsum() - self.sizes)[rows]] = rests
        by_joiner = joiners.astype(np.min_scalar_type(players)).argsort(kind="stable")
        of_each = np.split(by_joiner, np.bincount(joiners).cumsum()[:-1])
        self.steps = [(rests[at], rows[at]) for at in of_each]
        """For each player, the coalitions that it can join, and what they become."""

    def find(self, members: Array) -> Array:
        """Return the row number of each of these coalitions, or −1 for one outside the down-set."""
        return self._find(hashes(members))

    def heads_without_each(self, orders: Array) -> Array:
        """Return the row of the first `width − 1` other players, for each order and player."""
        of_player = _player_hashes(orders.shape[1])
        is_in_head = orders.argsort(1) < self.width
        left_out = np.where(is_in_head, of_player, of_player[orders[:, self.width - 1, None]])
        return self._find(of_player[orders[:, : self.width]].sum(1, keepdims=True) - left_out)

    def lifted(self, table: Array) -> Array:
        """Return a table in which each coalition has the value of its best subset."""
        lifted = self._fold(np.maximum, table, -np.inf, np.maximum)
        lifted[0] = table[0]
        return lifted

    def potentials(self, table: Array) -> Array:
        """Return a table of each coalition's potential, given a table of values."""
        return self._fold(np.minimum, table, 0, np.add)

    def _fold(self, choose: np.ufunc, table: Array, of_empty: float, combine: np.ufunc) -> Array:
        """Combine each entry with the best result among its subsets one step below."""
        result = np.full_like(table, of_empty)
        edges = np.searchsorted(self.sizes, np.arange(1, self.width + 2))
        for size, (start, end) in enumerate(pairwise(edges), start=1):
            chosen = result.take(self.below[start:end, 0], axis=0)
            for rests in self.below[start:end, 1:size].T:
                choose(chosen, result.take(rests, axis=0), out=chosen)
            combine(chosen, table[start:end], out=result[start:end])
        return result

    def _find(self, wanted: Array) -> Array:
        in_order = self._hashes[self._by_hash]
        at = np.searchsorted(in_order, wanted).clip(max=len(in_order) - 1)
        return np.where(in_order[at] == wanted, self._by_hash[at], -1)


def hashes(members: Array) -> Array:
    """Return a 64-bit hash of each row of members, however many players there are."""
    return np.asarray(np.einsum("ij,j->i", members, _player_hashes(members.shape[1])))


def _player_hashes(players: int) -> Array:
    """Return a random number for each player. Two sums of them collide once in 2⁶⁴ times."""
    return np.random.default_rng(0).integers(2**64, size=players, dtype=np.uint64)


def _widest(orders: Array, room: int) -> int:
    players: int = orders.shape[1]
    if lists_all_coalitions(players):
        return players
    width = 2
    while width + 1 < players and _count(orders, width + 1) <= room:
        width += 1
    return width


def _count(orders: Array, width: int) -> int:
    found = np.sort(_subset_hashes(_distinct_heads(orders, width), orders.shape[1]), axis=None)
    return 1 + int(np.count_nonzero(np.diff(found)))


def _distinct_heads(orders: Array, width: int) -> Array:
    return np.unique(np.sort(orders[:, :width]), axis=0)


def _subset_hashes(heads: Array, players: int) -> Array:
    found = np.zeros((len(heads), 1), np.uint64)
    for column in _player_hashes(players)[heads].T:
        found = np.hstack([found, found + column[:, None]])
    return found
