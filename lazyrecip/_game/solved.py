"""A game with every coalition valued, and the rewards in any of them."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from lazyrecip._game.bits import single_bits
from lazyrecip._game.lifting import Decrease, as_table, best_subset, lift_game
from lazyrecip._game.numbers import Array, Known, Number, as_array, as_sequence
from lazyrecip._game.players import Roster
from lazyrecip._game.potential import Potential, TabulatedPotential
from lazyrecip._game.rules import Rules


class SolvedGame:
    """Coalitions and players are the bitmasks of `members`, and all numbers are merits.

    Its readers share it unchanged.
    """

    def __init__(self, members: Roster, utilities: Known | Array, rules: Rules) -> None:
        """An array has a float for each bitmask. The game takes it over, and solves it at once."""
        self.members = members
        self.rules = rules
        self.measured_values: Sequence[Number]
        """What the value function said, or the floor where that is better."""
        empty = rules.scale.flip_if_loss(rules.empty_value)
        if isinstance(utilities, np.ndarray):
            utilities[0] = empty
            self.measured_values = as_sequence(utilities)
        else:
            self.measured_values = [
                empty,
                *map(utilities.__getitem__, range(1, members.everyone + 1)),
            ]

    @cached_property
    def effective_values(self) -> Sequence[Number]:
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
        return best_subset(self._table, coalition)

    def potentials(self) -> Array:
        """Of all coalitions, in floats unless every value is exact."""
        if isinstance(self._potential, TabulatedPotential):
            return self._potential.table
        potentials = list(map(self._potential.__getitem__, range(len(self.measured_values))))
        return np.array(potentials, float if float in set(map(type, potentials)) else object)

    @cached_property
    def _potential(self) -> Potential:
        if isinstance(self.effective_values, memoryview):
            return TabulatedPotential(as_array(self.effective_values))
        return Potential(self.effective_values)

    @cached_property
    def _table(self) -> Array:
        return as_table(self.measured_values)

    @cached_property
    def _lifting(self) -> tuple[Sequence[Number], Decrease | None]:
        return lift_game(self.measured_values)
