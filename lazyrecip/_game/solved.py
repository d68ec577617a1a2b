"""A game in which every coalition is valued, and the rewards in any of its coalitions."""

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
    """Lifts a complete game, and computes its rewards on demand.

    Coalitions and players are bitmasks of `members`, and all numbers are utilities. Several readers
    share one instance, so none may change it.
    """

    def __init__(self, members: Roster, utilities: Known | Array, rules: Rules) -> None:
        """Take a dict of utilities, or take over a table of them, which is solved at once."""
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
        """Return the values that are shared out, which are lifted unless decreases are kept."""
        return self._lifting[0] if self.rules.is_monotone else self.measured_values

    @property
    def decrease(self) -> Decrease | None:
        """Return the worst fall in the measured values, or None if they never fall."""
        return self._lifting[1]

    def rewards(self, coalition: int, players: list[int] | None = None) -> list[Number]:
        """Return the rewards of some members of a coalition, or by default of all in bit order."""
        if not coalition:
            return []
        potential = self._potential
        rewards = potential.monotone_rewards if self.rules.is_monotone else potential.rewards
        return rewards(coalition, single_bits(coalition) if players is None else players)

    def best_subset(self, coalition: int) -> int:
        """Return the subset whose measured value is the coalition's lifted value."""
        if self.effective_values[coalition] == self.measured_values[coalition]:
            return coalition
        return best_subset(self._table, coalition)

    def potentials(self) -> Array:
        """Return a table of all potentials, in floats unless every value is exact."""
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
