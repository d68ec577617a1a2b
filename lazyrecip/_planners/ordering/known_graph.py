"""The known coalitions as a sparse graph, for games too large for a table of all of them."""

from heapq import heappop, heappush
from itertools import islice

from lazyrecip._game.lifting import Lifted
from lazyrecip._game.numbers import Known
from lazyrecip._game.potential import PartialPotential, Potential
from lazyrecip._planners.paths import Order, order_of, shortest_path


class KnownGraph:
    """Links known coalitions that differ in one member, and takes in new ones as they come."""

    def __init__(self, players: int, known: Known) -> None:
        self._known = known
        self._bits = [1 << player for player in range(players)]
        self._below: dict[int, list[int]] = {0: []}
        self._above: dict[int, list[int]] = {0: []}
        self._link_new()
        self._potential = PartialPotential(known, self._below.__getitem__)

    def potential(self) -> Potential:
        """Return the cost of the cheapest known path to each coalition that has one."""
        self._take_in_new()
        return self._potential

    def potential_of(self, values: Known) -> Potential:
        """Return the potential for other values of some of the known coalitions."""
        if values is self._known:
            return self.potential()
        self._take_in_new()
        return PartialPotential(values, self._below.__getitem__)

    def lifted(self, values: Known) -> Known:
        """Return the values, each raised to the best one from which known steps lead up to it."""
        self._take_in_new()
        lifted = Lifted(values, lambda coalition: values.keys() & self._below[coalition])
        for coalition in sorted(values):  # subsets first, to keep the recursion shallow
            lifted[coalition]
        return lifted

    def best_order(self, coalition: int) -> Order:
        """Return the order of joining along the cheapest known path to a coalition."""
        potential = self.potential()

        def reachable_below(mask: int) -> list[int]:
            return [rest for rest in self._below[mask] if rest in potential]

        return order_of(shortest_path(coalition, potential.__getitem__, reachable_below))

    def _take_in_new(self) -> None:
        """Update P only above the new values, since each of them changes few paths."""
        queue = sorted(self._link_new())
        queued = set(queue)
        while queue:
            if self._potential.refresh(coalition := heappop(queue)):
                for above in self._above[coalition]:
                    if above not in queued:
                        queued.add(above)
                        heappush(queue, above)

    def _link_new(self) -> list[int]:
        below, above = self._below, self._above
        new = list(islice(reversed(self._known), len(self._known) + 1 - len(below)))[::-1]
        for mask in new:
            below[mask], above[mask] = [], []
            for other in [other for bit in self._bits if (other := mask ^ bit) in below]:
                smaller, larger = (other, mask) if other < mask else (mask, other)
                below[larger].append(smaller)
                above[smaller].append(larger)
        return new
