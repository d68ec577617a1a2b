"""The game among one coalition's members, with bits renumbered from zero for the planners."""

from collections.abc import Iterable

from lazyrecip._game.bits import select, single_bits, subsets
from lazyrecip._game.numbers import Known, Number
from lazyrecip._game.players import Roster
from lazyrecip._planners.base import Planner
from lazyrecip._valuation.oracle import Oracle


class Subgame:
    def __init__(self, oracle: Oracle, players: Roster, coalition: int) -> None:
        self.members = players.restricted_to(coalition)
        self.size = len(self.members)
        self.known: Known = {}
        """What a planner has been told."""
        self._oracle = oracle
        self._coalition = coalition
        self._bits = single_bits(coalition)
        self._has_same_bits = coalition == self.members.everyone

    def all_values(self) -> list[Number]:
        """Every raw value by bitmask, after a placeholder for the empty coalition."""
        values = self._oracle.values(subsets(self._coalition)[1:])
        self._oracle.progress.close()  # before any warning, which would tear the bar
        return [0, *values]

    def cached(self) -> Known:
        """The subsets that are valued already."""
        found = self._oracle.known_within(self._coalition)
        if self._has_same_bits:
            return found
        return {
            sum(1 << position for position, bit in enumerate(self._bits) if mask & bit): value
            for mask, value in found.items()
        }

    def follow(self, planner: Planner, budget: int | None = None) -> None:
        """Value what the planner asks for, until it is content or the budget is spent."""
        for batch in planner.batches():
            new = self._unknown(batch)
            fitting = new if budget is None else new[: budget - len(self.known)]
            later = None if budget is None else budget - len(self.known) - len(fitting)
            values = self._oracle.values(list(map(self._among_all, fitting)), later)
            self.known.update(zip(fitting, values, strict=True))
            if len(fitting) < len(new):
                break
            self._oracle.progress.show_gap(planner.gap)
        self._oracle.progress.close()

    def rehearse(self, planner: Planner, cached: Known, budget: int | None = None) -> bool:
        """Follow the planner through cached values alone. Whether they were enough."""
        for batch in planner.batches():
            for mask in self._unknown(batch):
                if len(self.known) == budget:
                    return True
                if mask not in cached:
                    return False
                self.known[mask] = cached[mask]
        return True

    def _unknown(self, masks: Iterable[int]) -> list[int]:
        return [mask for mask in dict.fromkeys(masks) if mask and mask not in self.known]

    def _among_all(self, mask: int) -> int:
        return mask if self._has_same_bits else sum(select(self._bits, mask))
