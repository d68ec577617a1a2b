"""The mechanism, as a top-down memoized recursion on one number for each coalition.

P(∅) = 0        P(C) = v(C) + min over i in C of P(C − i)
reward(i, C) = P(C) − P(C − i)
"""

from collections.abc import Callable
from math import inf

from lazyrecip._game.numbers import Number


class Potential(dict[int, Number]):
    """Maps a coalition's bitmask to P, computing each on first use.

    `value` returns None for a coalition that a search has ruled out. No path leads through it.

    >>> potential = Potential({0b01: 1, 0b10: 2, 0b11: 3}.get, players=2)
    >>> potential.reward(0b01, 0b11), potential.reward(0b10, 0b11)
    (2, 3)
    """

    def __init__(self, value: Callable[[int], Number | None], players: int) -> None:
        super().__init__({0: 0})
        self._value = value
        self._players = [1 << position for position in range(players)]

    def __missing__(self, coalition: int) -> Number:
        value = self._value(coalition)
        if value is None:
            return inf
        before = self._cheapest_step_back(coalition)
        self[coalition] = potential = inf if before == inf else value + before
        return potential

    def _cheapest_step_back(self, coalition: int) -> Number:
        return min([self[coalition ^ player] for player in self._players if coalition & player])

    def reward(self, player: int, coalition: int) -> Number:
        """P(C) − P(C − i), arranged so that the top player gets v(C) without rounding."""
        value = self._value(coalition)
        assert value is not None
        return value - (self[coalition ^ player] - self._cheapest_step_back(coalition))
