"""The planner that draws likely games, and values the coalitions that decide their rewards."""

from __future__ import annotations  # so that numpy.random loads on use

from itertools import islice

import numpy as np

from lazyrecip._game.numbers import Known, clamp
from lazyrecip._game.rules import Rules
from lazyrecip._planners.base import Answer, Batches, Planner, best_known, required_coalitions
from lazyrecip._planners.sampling import acquisition
from lazyrecip._planners.sampling.posterior import Posterior
from lazyrecip._planners.sampling.ranges import margins
from lazyrecip._planners.sampling.training_data import TrainingData, as_masks

_WARM_UP = 5  # values for each player, before which the networks know too little to steer
_ONLY_INFLUENTIAL = 3  # values for each player, before which a small game can spare no other call
_SHARE_OF_LARGE = 0.1  # of a small game's later batches
_HEAD_EXPONENT = 0.6  # below 1, since a call in the head is worth more than one in the tail


class SurrogateSearch(Planner):
    """Estimates rewards from surrogate models, which also choose what to value next."""

    depends_on_processor = True

    def __init__(self, players: int, rules: Rules, known: Known, seed: int = 0) -> None:
        super().__init__(players, rules, known, seed)
        self._previous: Posterior | None = None
        """The posterior from which the next one starts."""
        self._latest: Posterior | None = None

    def batches(self) -> Batches:
        yield required_coalitions(self.players)
        while len(self.known) < self.everyone:
            posterior = self._posterior()
            # What networks learn from the first few values misleads them for good.
            self._previous = None if posterior.ensemble and self._is_warming_up() else posterior
            yield self._next_batch(posterior)

    def estimate(self) -> Answer:
        lift = self.rules.is_monotone
        best = best_known(self.known) if lift else self.everyone
        value, posterior = self.known[best], self._posterior()
        top, unit = posterior.data.top, posterior.data.unit
        drawn = posterior.rewards.astype(float)
        middles = drawn.mean(0) + posterior.hyperparameters.optimism * drawn.std(0)
        below, above = margins(drawn, posterior.model_error, len(self.known) / self.players)
        scale = unit or abs(float(top)) or 1.0  # equal values so far do not make the rest so
        rewards, ranges = [], []
        for i, middle in enumerate(middles.tolist()):
            floor = self.known[1 << i] if lift else -np.inf
            rewards.append(reward := clamp(top + unit * middle, floor, value))
            low, high = reward - scale * float(below[i]), reward + scale * float(above[i])
            # Only with lifting can a subset that was not valued raise the coalition's value.
            ranges.append(
                (clamp(low, floor, reward), max(reward, high if lift else min(high, value)))
            )
        return Answer(rewards, value, best, ranges)

    def refine(self) -> None:
        self._previous, self._latest = self._posterior(), None

    def _posterior(self) -> Posterior:
        if self._latest is None or len(self._latest.data.members) != len(self.known):
            rules, last = self.rules, self._previous
            floor = None if rules.floor is None else rules.scale.flip_if_loss(rules.floor)
            unit = last.data.unit if last and last.ensemble else None
            data = TrainingData(self.players, self.known, self.below_floor, floor, unit)
            self._latest = Posterior(data, rules.is_monotone, last, self.seed)
        return self._latest

    def _is_warming_up(self) -> bool:
        return len(self.known) < _WARM_UP * self.players

    def _rng(self) -> np.random.Generator:
        return np.random.default_rng([len(self.known), 1, self.seed])

    def _next_batch(self, posterior: Posterior) -> list[int]:
        wanted = max(2, self.workers, int(posterior.hyperparameters.growth * len(self.known)))
        share = (posterior.downset.width / self.players) ** _HEAD_EXPONENT
        if not posterior.ensemble and len(self.known) >= _ONLY_INFLUENTIAL * self.players:
            share -= _SHARE_OF_LARGE
        influential = as_masks(acquisition.most_influential(posterior, int(share * wanted)))
        rng, count = self._rng(), wanted - len(influential)
        if not posterior.ensemble:
            others = acquisition.large_at_random(self.players, 2 * count, rng)
        elif self._is_warming_up():
            others = acquisition.at_random(self.players, 2 * count, rng)
        else:
            others = acquisition.near_the_paths(posterior, posterior.ensemble, 2 * count, rng)
        fresh = [m for m in dict.fromkeys(as_masks(others)) if m and m not in self.known]
        unknown = (mask for mask in range(1, self.everyone) if mask not in self.known)
        return _interleaved(influential, fresh[:count]) or list(islice(unknown, wanted))


def _interleaved(*lists: list[int]) -> list[int]:
    """Merge lists evenly, so that a batch which the budget cuts short has some of each."""
    return [m for _, m in sorted((k / len(some), m) for some in lists for k, m in enumerate(some))]
