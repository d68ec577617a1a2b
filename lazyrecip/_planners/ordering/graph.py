"""The known coalitions as a sparse graph, for games too large for a table of all of them."""

from itertools import islice

from lazyrecip._game.lifting import Lifted
from lazyrecip._game.numbers import Known
from lazyrecip._game.potential import Potential, along_known_paths
from lazyrecip._planners.paths import Order, order_of, shortest_path


class KnownGraph:
    """Links known coalitions that differ in one member, and takes in new ones as they come."""

    def __init__(self, players: int, known: Known) -> None:
        self._known = known
        self._bits = [1 << player for player in range(players)]
        self._below: dict[int, list[int]] = {0: []}
        self._potential: Potential | None = None

    def potential(self) -> Potential:
        """The cost of the cheapest known path to each coalition that has one."""
        self._update()
        if self._potential is None:
            self._potential = along_known_paths(self._known, self._below.__getitem__)
        return self._potential

    def lifted(self) -> Known:
        """Each value raised to the best that known steps lead up to it from."""
        self._update()
        lifted = Lifted(self._known, self._below.__getitem__)
        for coalition in sorted(self._known):  # subsets first, to keep the recursion shallow
            lifted[coalition]
        return lifted

    def lifted_potential(self) -> Potential:
        return along_known_paths(self.lifted(), self._below.__getitem__)

    def best_order(self, coalition: int) -> Order:
        potential = self.potential()

        def reachable_below(mask: int) -> list[int]:
            return [rest for rest in self._below[mask] if rest in potential]

        return order_of(shortest_path(coalition, potential.__getitem__, reachable_below))

    def _update(self) -> None:
        below = self._below
        for mask in islice(self._known, len(below) - 1, None):
            neighbours = [other for bit in self._bits if (other := mask ^ bit) in below]
            below[mask] = [other for other in neighbours if other < mask]
            for other in neighbours:
                if other > mask:
                    below[other].append(mask)
            self._potential = None
