"""The reward mechanism, which needs one number for each coalition: its potential.

    P(∅) = 0        P(C) = v(C) + min over i in C of P(C − i)
    reward(i, C) = P(C) − P(C − i)

Exact answers come from the recursion. The lattice gives the same numbers for a whole game at once,
which serves vectorized value functions, and planners that try out games.
"""

import numpy as np

from lazyrecip._game.bits import Predecessors, player_count, sizes, without_one
from lazyrecip._game.numbers import Array, Known, Number, Values, as_sequence, clamp

_LOW_PLAYERS = 11
_ROWS_PER_CHUNK = 64  # with 2**_LOW_PLAYERS floats each, they stay in the processor's cache


class Potential(dict[int, Number]):
    """Maps a coalition's bitmask to P, computed top-down on first use.

    >>> potential = Potential({0b01: 1, 0b10: 2, 0b11: 3})
    >>> potential[0b11], potential.rewards(0b11, [0b01, 0b10])
    (4, [2, 3])
    """

    def __init__(self, v: Values, predecessors: Predecessors = without_one) -> None:
        super().__init__({0: 0})
        self._v = v
        self._predecessors = predecessors

    def __missing__(self, coalition: int) -> Number:
        self[coalition] = potential = self._v[coalition] + self._min_predecessor_potential(
            coalition
        )
        return potential

    def _min_predecessor_potential(self, coalition: int) -> Number:
        return min(map(self.__getitem__, self._predecessors(coalition)))

    def rewards(self, coalition: int, players: list[int]) -> list[Number]:
        """Return P(C) − P(C − i) for each of the given players i.

        It is arranged so that the best paid player gets v(C) without a rounding error.
        """
        value, cheapest = self._v[coalition], self._min_predecessor_potential(coalition)
        return [value - (self[coalition ^ player] - cheapest) for player in players]

    def monotone_rewards(self, coalition: int, players: list[int]) -> list[Number]:
        """Return the rewards in a monotone game, where rounding must leave nobody worse off."""
        rewards = zip(players, self.rewards(coalition, players), strict=True)
        return [clamp(reward, self._v[player], self._v[coalition]) for player, reward in rewards]


class PartialPotential(Potential):
    """Runs the recursion through the known coalitions alone.

    It holds P for those that a path of known coalitions from ∅ reaches.
    """

    def __init__(self, known: Known, predecessors: Predecessors = without_one) -> None:
        reached = self._reached = {0}
        super().__init__(known, lambda coalition: reached.intersection(predecessors(coalition)))
        self._all_predecessors = predecessors
        for coalition in sorted(known):  # subsets first, so that no number of players is too deep
            self.refresh(coalition)

    def refresh(self, coalition: int) -> bool:
        """Compute a coalition's P anew, after its subsets, and tell whether it changed."""
        if self._reached.isdisjoint(self._all_predecessors(coalition)):
            return False
        self._reached.add(coalition)
        return self.pop(coalition, None) != self[coalition]


class TabulatedPotential(Potential):
    """Computes P for a whole table of values at once, and then looks it up."""

    def __init__(self, values: Array) -> None:
        super().__init__(as_sequence(values))
        self.table = all_potentials(values)

    def __missing__(self, coalition: int) -> Number:
        return float(self.table[coalition])


class Lattice:
    """Computes P for all 2ⁿ coalitions at once, in one NumPy step for each coalition size."""

    def __init__(self, players: int) -> None:
        size_of = sizes(players)
        position = np.zeros(len(size_of), np.int32)
        self._layers: list[tuple[Array, Array]] = []
        """The coalitions of each size, with the positions of their subsets in the layer below."""
        for size in range(1, players + 1):
            layer = np.flatnonzero(size_of == size)
            position[layer] = np.arange(len(layer))
            below = np.empty((size, len(layer)), np.int32)
            members = layer.copy()
            for row in below:
                lowest = members & -members
                members ^= lowest
                row[:] = position[layer ^ lowest]
            self._layers.append((layer, below))

    def potentials(self, values: Array, elsewhere: Array | None = None) -> Array:
        """Return P of every coalition, for values of the shape (2ⁿ,) or (2ⁿ, games).

        If all these coalitions have further members outside the lattice, `elsewhere` has the same
        shape, and holds the lowest P without one of those members.
        """
        potentials = np.zeros_like(values)
        if elsewhere is not None:
            potentials[0] = values[0] + elsewhere[0]
        previous = potentials[:1]
        for layer, below in self._layers:
            cheapest = previous.take(below[0], axis=0, mode="clip")  # "clip" skips index checks
            if elsewhere is not None:
                np.minimum(cheapest, elsewhere.take(layer, axis=0, mode="clip"), out=cheapest)
            for row in below[1:]:
                np.minimum(cheapest, previous.take(row, axis=0, mode="clip"), out=cheapest)
            potentials[layer] = previous = cheapest + values.take(layer, axis=0, mode="clip")
        return potentials


def all_potentials(values: Array) -> Array:
    """Return P of every coalition. One lattice of 25 players would take six times their memory.

    The values become a matrix, whose row says which of the high bits are set. A small lattice then
    works along each row, once the rows with one member less are done.
    """
    players = player_count(values)
    low = min(players, _LOW_PLAYERS)
    lattice, values = Lattice(low), values.reshape(-1, 1 << low)
    potentials = np.empty_like(values)
    potentials[0] = lattice.potentials(values[0])
    size_of = sizes(players - low)
    for size in range(1, players - low + 1):
        layer = np.flatnonzero(size_of == size)
        for rows in np.split(layer, range(_ROWS_PER_CHUNK, len(layer), _ROWS_PER_CHUNK)):
            first, *others = np.transpose([without_one(row) for row in rows.tolist()])
            elsewhere = potentials[first]
            for rest in others:
                np.minimum(elsewhere, potentials[rest], out=elsewhere)
            potentials[rows] = lattice.potentials(values[rows].T.copy(), elsewhere.T.copy()).T
    return potentials.reshape(-1)
