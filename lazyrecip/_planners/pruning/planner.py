"""The planner that finds exact rewards by lazy shortest-path search (LazySP).

Every unknown coalition stands in with its lower bound. Once the shortest paths run through known
coalitions alone, no other path can be shorter (Dellin and Srinivasa, arXiv:1603.03490).
"""

import numpy as np

from lazyrecip._game.bits import single_bits, without_one
from lazyrecip._game.numbers import Array, Known, Number, clamp
from lazyrecip._game.potential import Lattice, PartialPotential, Potential
from lazyrecip._game.rules import Rules
from lazyrecip._planners.base import Answer, Batches, Planner, required_coalitions
from lazyrecip._planners.consistency import Contradiction, check_pairs, smallest_conflict
from lazyrecip._planners.interpolation import rewards_along
from lazyrecip._planners.paths import order_of, shortest_path
from lazyrecip._planners.pruning.bounds import lower_bounds, upper_bounds
from lazyrecip._planners.pruning.scaling import ScaledValues

_STEPS_PER_PATH = 4  # fewer save a few valuations, but leave little to do side by side


class LazyShortestPath(Planner):
    """Values only the coalitions that decide the potential at the `targets`.

    An `answer` needs the default targets, which are C − i for every member i.
    """

    def __init__(
        self,
        players: int,
        rules: Rules,
        known: Known,
        seed: int = 0,
        *,
        targets: list[int] | None = None,
    ) -> None:
        super().__init__(players, rules, known, seed)
        self._submodular = rules.is_submodular
        self._targets = without_one(self.everyone) if targets is None else targets
        self._lattice = Lattice(players)
        self._finished = False

    def batches(self) -> Batches:
        last_gains = without_one(self.everyone) if self._submodular else []
        yield required_coalitions(self.players) + self._targets + last_gains
        while batch := self._next_batch():
            yield batch
        self._finished = True

    def catch_up(self, values: Known) -> None:
        self.add(dict(sorted(values.items())))  # first, as any value may spare others
        super().catch_up(values)

    def answer(self) -> Answer:
        if not self._finished:
            return super().answer()
        rewards = self.potential().monotone_rewards(self.everyone, single_bits(self.everyone))
        return Answer(rewards, self.known[self.everyone], self.everyone)

    def potential(self) -> Potential:
        """Return the potential, which is exact at the targets once the batches have ended."""
        is_whole = len(self.known) == self.everyone  # then there are no paths to sort out
        return Potential(self.known) if is_whole else PartialPotential(self.known)

    def widest_range(self) -> Number:
        if self._finished:
            return 0
        ranges = zip(without_one(self.everyone), self.estimate().ranges or [], strict=False)
        return max((high - low for rest, (low, high) in ranges if rest in self._targets), default=0)

    def _next_batch(self) -> list[int]:
        # A function of the known values alone, so that a finished search never asks again.
        scaled = ScaledValues(self.known | self._empty())
        costs = self._checked_lower_bounds(scaled)
        costs += scaled.tie_breaker  # among equally short paths, prefer those that are known
        costs[scaled.masks] = scaled.values
        potential = self._lattice.potentials(costs).item
        paths = [shortest_path(target, potential) for target in (self.everyone, *self._targets)]
        main, *others = ([mask for mask in path if mask not in self.known] for path in paths)
        if not self._submodular:
            # A small coalition lifts the bounds of many, a slightly larger one lifts them higher.
            return [unknown[len(unknown) // 5] for unknown in (main, *others) if unknown]
        if main and not any(mask in self.known for mask in paths[0][1:-2]):
            return main  # one whole chain gives every player a gain to bound the others with
        # The other paths mostly follow the main one, so they wait until it has settled.
        return main[:_STEPS_PER_PATH] or [m for path in others for m in path[:_STEPS_PER_PATH]]

    def _checked_lower_bounds(self, scaled: ScaledValues) -> Array:
        lower = lower_bounds(self.players, scaled, self._submodular)
        if _exceed(lower, scaled):
            known = self.known | self._empty()
            check_pairs(known, self._submodular)
            witnesses = {0, *smallest_conflict(known, self._conflicts), self.everyone}
            raise Contradiction("chain", sorted(witnesses), known)
        return lower

    def _conflicts(self, known: Known) -> bool:
        # The bounds start from the values of ∅ and C, so those two always stay.
        scaled = ScaledValues(known | self._empty() | {self.everyone: self.known[self.everyone]})
        return _exceed(lower_bounds(self.players, scaled, self._submodular), scaled)

    def estimate(self) -> Answer:
        """Return proved ranges, from the shortest paths under the lower and the upper bounds."""
        scaled = ScaledValues(self.known | self._empty())
        at_least = self._lattice.potentials(self._checked_lower_bounds(scaled))
        at_most = self._lattice.potentials(upper_bounds(self.players, scaled, self._submodular))
        least, most = (
            list(map(scaled.restore, potentials[without_one(self.everyone)]))
            for potentials in (at_least, at_most)
        )
        path = shortest_path(self.everyone, at_most.item)
        guesses = rewards_along(order_of(path), self.known)
        value = self.known[self.everyone]
        rounding = scaled.tie_breaker * self.players if scaled.tolerance else 0
        rewards, ranges = [], []
        for i, guess in enumerate(guesses):
            low = value - (most[i] - min(least[:i] + least[i + 1 :])) - rounding
            high = value - (least[i] - min(most[:i] + most[i + 1 :])) + rounding
            alone = self.known[1 << i]
            ranges.append((clamp(low, alone, value), clamp(high, alone, value)))
            rewards.append(clamp(guess, *ranges[-1]))
        return Answer(rewards, value, self.everyone, ranges)


def _exceed(lower: Array, known: ScaledValues) -> bool:
    return bool(np.any(lower[known.masks] > known.values + known.tolerance))
