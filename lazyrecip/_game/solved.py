"""A game with every coalition valued, and the rewards in any of them."""

from functools import cached_property

import numpy as np

from lazyrecip._game.bits import single_bits
from lazyrecip._game.lifting import Decrease, best_subset, lift_game
from lazyrecip._game.numbers import Array, Known, Number
from lazyrecip._game.players import Roster
from lazyrecip._game.potential import Potential
from lazyrecip._game.rules import Rules


class SolvedGame:
    """Coalitions and players are the bitmasks of `members`, and all numbers are merits.

    Its readers share it unchanged.
    """

    def __init__(self, members: Roster, known: Known, rules: Rules) -> None:
        self.members = members
        self.rules = rules
        non_empty = range(1, members.everyone + 1)
        empty = rules.scale.turned(rules.empty_value)
        self.measured_values = [empty, *map(known.__getitem__, non_empty)]
        """What the value function said, or the floor where that is better."""

    @cached_property
    def effective_values(self) -> list[Number]:
        """What the mechanism shares out: the same, but lifted unless the rules keep decreases."""
        return self._lifting[0] if self.rules.is_monotone else self.measured_values

    @property
    def decrease(self) -> Decrease | None:
        """Where the measured values fall, if they do."""
        return self._lifting[1]

    def rewards(self, coalition: int, players: list[int] | None = None) -> list[Number]:
        """The rewards of these members; by default of all, in the order of their bits."""
        if not coalition:
            return []
        potential = self._potential
        rewards = potential.monotone_rewards if self.rules.is_monotone else potential.rewards
        return rewards(coalition, single_bits(coalition) if players is None else players)

    def best_subset(self, coalition: int) -> int:
        """The members whose measured value is the coalition's effective one."""
        if self.effective_values[coalition] == self.measured_values[coalition]:
            return coalition
        return best_subset(self.measured_values, coalition)

    def potentials(self) -> Array:
        """Of all coalitions, in floats unless every value is exact."""
        potentials = list(map(self._potential.__getitem__, range(len(self.measured_values))))
        return np.array(potentials, float if float in set(map(type, potentials)) else object)

    @cached_property
    def _potential(self) -> Potential:
        return Potential(self.effective_values)

    @cached_property
    def _lifting(self) -> tuple[list[Number], Decrease | None]:
        return lift_game(self.measured_values)
