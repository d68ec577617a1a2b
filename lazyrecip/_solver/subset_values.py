"""The values of one coalition's subsets, numbered by its own members."""

from lazyrecip._game.bits import select, single_bits
from lazyrecip._game.numbers import Known
from lazyrecip._game.rules import Rules
from lazyrecip._valuation.oracle import Oracle


class SubsetValues:
    """Translates between the oracle's bitmasks and those of one coalition's members."""

    def __init__(self, oracle: Oracle, coalition: int, rules: Rules) -> None:
        self.members = oracle.roster.restricted_to(coalition)
        self.coalition = coalition
        self._oracle = oracle
        self._rules = rules
        self._bits = single_bits(coalition)
        self._has_same_bits = coalition == self.members.everyone

    def known(self) -> Known:
        """Return the floored utility of every subset that any run has valued, by local bitmask."""
        found = self.measured()
        return dict(zip(found, self._rules.utilities(list(found.values())), strict=True))

    def measured(self, masks: list[int] | None = None) -> Known:
        """Return the measured values of all known subsets, or of some, by local bitmask."""
        if masks is not None:
            return dict(zip(masks, self._oracle.values(self.to_global_masks(masks)), strict=True))
        found = self._oracle.known_within(self.coalition)
        if self._has_same_bits:
            return found
        return dict(zip(map(self._to_local_mask, found), found.values(), strict=True))

    def key(self) -> tuple[int, int]:
        """Return what identifies these values among a solver's solved games and searches."""
        return self._oracle.generation, self.coalition

    def _to_local_mask(self, mask: int) -> int:
        return sum(1 << position for position, bit in enumerate(self._bits) if mask & bit)

    def to_global_masks(self, masks: list[int]) -> list[int]:
        """Convert local bitmasks to the oracle's."""
        return masks if self._has_same_bits else [sum(select(self._bits, mask)) for mask in masks]
