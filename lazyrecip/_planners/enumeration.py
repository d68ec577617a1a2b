"""Exact rewards on any game, from the value of every subset."""

from lazyrecip._planners.base import Answer, Batches, Planner
from lazyrecip._planners.ordering.planner import OrderSearch


class Enumeration(Planner):
    def batches(self) -> Batches:
        yield range(1, self.everyone + 1)

    def estimate(self) -> Answer:
        """It has no method for part of a game, so it borrows the one that fits any size."""
        return OrderSearch(self.players, self.rules, self.known).estimate()
