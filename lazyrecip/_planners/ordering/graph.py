"""The known coalitions as a sparse graph, for games too large for a table of all of them."""

from itertools import accumulate, islice, pairwise
from operator import or_

from lazyrecip._game.numbers import Number
from lazyrecip._planners.base import Known

Order = list[int]
"""Players, each as its bit, in the order in which they join."""


def prefixes(order: Order) -> list[int]:
    return list(accumulate(order, or_))


def order_of(path: list[int]) -> Order:
    return [after ^ before for before, after in pairwise([0, *path])]


class KnownGraph:
    """Links known coalitions that differ in one member. `update` takes in new ones."""

    def __init__(self, players: int, known: Known) -> None:
        self._known = known
        self._bits = [1 << player for player in range(players)]
        self._below: dict[int, list[int]] = {0: []}
        self._layers: list[list[int]] = [[] for _ in range(players + 1)]
        self._potentials: Known = {}

    def update(self) -> None:
        below = self._below
        for mask in islice(self._known, len(below) - 1, None):
            neighbours = [other for bit in self._bits if (other := mask ^ bit) in below]
            below[mask] = [other for other in neighbours if other < mask]
            for other in neighbours:
                if other > mask:
                    below[other].append(mask)
            self._layers[mask.bit_count()].append(mask)
            self._potentials = {}

    def potentials(self) -> Known:
        """The cost of the cheapest known path to each coalition that has one."""
        self.update()
        if not self._potentials:
            self._potentials = self.potentials_of(self._known)
        return self._potentials

    def potentials_of(self, values: Known) -> Known:
        potentials: Known = {0: 0}
        for layer in self._layers:
            for mask in layer:
                if before := [potentials[b] for b in self._below[mask] if b in potentials]:
                    potentials[mask] = values[mask] + min(before)
        return potentials

    def best_order(self, coalition: int) -> Order:
        potentials = self.potentials()
        path = [coalition]
        while path[-1]:
            reachable = (below for below in self._below[path[-1]] if below in potentials)
            path.append(min(reachable, key=potentials.__getitem__))
        return order_of(path[-2::-1])

    def lifted(self) -> Known:
        """Each value raised to the best that known steps lead up to it from."""
        self.update()
        lifted: dict[int, Number] = {}
        for layer in self._layers:
            for mask in layer:
                lifted[mask] = max(
                    [self._known[mask], *(lifted[b] for b in self._below[mask] if b)]
                )
        return lifted
