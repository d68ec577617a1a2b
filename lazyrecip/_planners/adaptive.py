"""Estimates without an assumption, by whichever of two planners suits the values so far."""

from dataclasses import replace

import numpy as np

from lazyrecip._game.numbers import Known, Number, Range
from lazyrecip._game.rules import Rules
from lazyrecip._planners.base import Answer, Batches, Planner, required_coalitions
from lazyrecip._planners.consistency import Contradiction, check_pairs
from lazyrecip._planners.ordering.planner import OrderSearch
from lazyrecip._planners.sampling.planner import SurrogateSearch

_ROUGHNESS = 0.05  # what noise may add up to along a path, as a share of the values' span
_GROWTH_PER_CHECKPOINT = 1.2
_TWO_ORDERS = 1.5  # times n² values
_MEMORY = 3  # a move fades once this many times more values are known
_MARGIN = 1.5  # on that movement
_MIN_MARGIN = 0.02  # of the span, at n² values, however still the rewards stand


class AdaptiveSearch(Planner):
    """Runs `OrderSearch` while the game looks smooth, and `SurrogateSearch` from then on.

    A smooth game rises, and rises ever more slowly. Test scores show that they are not smooth
    within a few values for each player. In a game that is given by a formula, though, valuing paths
    step by step often gives almost exact rewards, which the surrogate models do not.
    """

    def __init__(self, players: int, rules: Rules, known: Known, seed: int = 0) -> None:
        super().__init__(players, rules, known, seed)
        self._by_order = OrderSearch(players, rules, known)
        self._by_sampling = SurrogateSearch(players, rules, known, seed)
        self._by_sampling.below_floor = self.below_floor
        self._checkpoints: dict[int, list[Number]] = {}
        """The rewards while the game looked smooth, by the number of values known then."""
        self._asked: set[int] = set()
        """The coalitions that the order search chose. No others make its rewards surer."""

    def batches(self) -> Batches:
        is_rough = bool(self.known) and not self._looks_smooth()
        for batch in () if is_rough else self._by_order.batches():
            self._asked.update(batch)
            yield batch
            if len(self.known) >= _GROWTH_PER_CHECKPOINT * max(self._checkpoints, default=0):
                if not self._looks_smooth():
                    break
                self._checkpoints[len(self.known)] = self._by_order.estimate().rewards
        if not self._looks_smooth():
            self.depends_on_processor, self._by_sampling.workers = True, self.workers
            yield from self._by_sampling.batches()

    def estimate(self) -> Answer:
        if not self._looks_smooth():
            return self._by_sampling.estimate()
        answer = self._by_order.estimate()
        return replace(answer, ranges=self._narrowed(answer.rewards, answer.ranges or []))

    def refine(self) -> None:
        if not self._looks_smooth():
            self._by_sampling.refine()

    def _looks_smooth(self) -> bool:
        if self.below_floor:  # a plateau may hide any fall
            return False
        try:
            check_pairs(self.known, True, _ROUGHNESS * self._span() / self.players)
        except Contradiction:
            return False
        return True

    def _narrowed(self, rewards: list[Number], wide: list[Range]) -> list[Range]:
        """Return ranges narrowed to the rewards' recent moves, once a second order was tried."""
        count = len(self._asked.intersection(self.known))
        if count < _TWO_ORDERS * self.players**2:
            return wide
        weights = np.minimum(_MEMORY * np.array([*self._checkpoints])[:, None] / count, 1) ** 2
        shifts = np.array([*self._checkpoints.values()], float) - np.array(rewards, float)
        moves = (weights * np.abs(shifts)).max(0)
        margins = (
            _MARGIN * (moves + moves.mean()) + _MIN_MARGIN * self._span() * self.players**2 / count
        )
        return [
            (max(reward - doubt, low), min(reward + doubt, high))
            for reward, doubt, (low, high) in zip(rewards, margins.tolist(), wide, strict=True)
        ]

    def _span(self) -> float:
        values = [self.known[mask] for mask in required_coalitions(self.players)]
        return float(max(values) - min(values))
