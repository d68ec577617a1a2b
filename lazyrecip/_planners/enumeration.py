"""Exact rewards on any game, from the value of every subset."""

from itertools import chain

from lazyrecip._game.bits import single_bits
from lazyrecip._planners.base import Answer, Batches, Planner
from lazyrecip._planners.ordering.planner import OrderSearch

_TOO_FEW_TO_ESTIMATE = 3


class Enumeration(Planner):
    """Values every subset, which gives exact rewards on any game."""

    def batches(self) -> Batches:
        """Yield one batch of all subsets, in an order that suits a run that is stopped early.

        Each player alone and the whole allow an estimate, a few coalitions of each size allow a
        forecast of the time, and of the rest the small ones say most about the rewards.
        """
        if self.players <= _TOO_FEW_TO_ESTIMATE:
            yield range(1, self.everyone + 1)
            return
        sizes = sorted(range(1, self.players), key=lambda size: abs(2 * size - self.players))
        samples = [((1 << size) - 1, self.everyone >> size << size) for size in sizes]
        by_size = sorted(range(1, self.everyone + 1), key=int.bit_count)
        yield [*single_bits(self.everyone), self.everyone, *chain.from_iterable(samples), *by_size]

    def estimate(self) -> Answer:
        """Return the estimate of `OrderSearch`, which works on any part of a game of any size."""
        return OrderSearch(self.players, self.rules, self.known).estimate()
