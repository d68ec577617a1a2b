"""One round of learning: likely games, given the values so far, and the rewards in each."""

from __future__ import annotations  # so that numpy.random loads on use

import numpy as np

from lazyrecip._game.numbers import Array
from lazyrecip._planners.sampling import ensemble_search, gaussian_process
from lazyrecip._planners.sampling.downset import Family, holds_everything
from lazyrecip._planners.sampling.ensemble import NETWORKS, Networks
from lazyrecip._planners.sampling.hyperparameters import tuning_for
from lazyrecip._planners.sampling.orders import costs_without_each
from lazyrecip._planners.sampling.training_data import Sample

_GAMES = 8 * NETWORKS
_WINNERS = 1024
_MAX_VALUES_AT_FIRST = 2000


class Forecast:
    """It builds on the last one and leaves it as it was, so asking for one changes nothing.

    A path has a *head* within the family, where a Gaussian process draws games and the cheapest
    way is exact. Its *tail* follows one of the candidate orders, and the networks cost it.
    """

    def __init__(self, sample: Sample, lift: bool, last: Forecast | None, seed: int) -> None:
        players, count = sample.players, len(sample.members)
        rng = np.random.default_rng([count, 0, seed])
        self.sample = sample
        self.tuning = tuning = tuning_for(players)
        self.networks: Networks | None = None
        """None if the family holds every coalition, so that there are no tails."""
        orders = last.winners if last else self.sample.own_heights.argsort(kind="stable")[None]
        if holds_everything(players):
            self.family = Family(orders[:1], count)
            orders, tails = orders[:1], np.zeros((1, 1, players), np.float32)
        else:
            self.networks = ensemble_search.fitted(
                last.networks if last else None, self.sample, rng
            )
            # A first round starts from a guessed order, so many values do not repay more effort.
            values = count if last else min(count, _MAX_VALUES_AT_FIRST)
            guide = self.networks
            if lift:
                guide = ensemble_search.lifted(self.networks, self.sample, orders, values, rng)
            orders = ensemble_search.proposed(guide, orders, lift, rng)
            self.family = Family(orders, values)
            tails = costs_without_each(guide, orders, self.family.width, lift)

        heights = self._draw(last.settings if last else None, rng)
        deviations = rng.uniform(0, tuning.hope, _GAMES).astype(np.float32)
        hope = heights.std(1, keepdims=True) * deviations
        likely, self.hopeful = (
            Paths(self.family, sample.floored_units(each), lift, orders, tails)
            for each in (heights, heights - hope)
        )
        """Where the unknown is cheap. Exploring these finds paths that no likely game takes."""
        self.winners: Array = orders[
            rng.choice(np.append(likely.wins, self.hopeful.wins), _WINNERS)
        ]
        """Orders, each about as often as it was the cheapest without some player."""
        if lift:
            value = likely.effective[1:].max(0).clip(0)[:, None]
        else:
            value = sample.floored_units(sample.heights[sample.members.all(1)])
        self.rewards: Array = value - likely.losses
        """By game and player, in units."""
        self.misfit = float(self.rewards.std(0).mean())
        """How wrong the models are beyond that scatter. Without networks, as wrong again."""
        if self.networks:
            self.misfit = ensemble_search.misfit(self.networks, self.sample, self.family.width)

    def _draw(self, settings: Array | None, rng: np.random.Generator) -> Array:
        """The family's heights in each game: what the networks expect, and a drawn surprise."""
        family = self.family
        expected = np.zeros(len(family.members), np.float32)
        if self.networks:
            expected = ensemble_search.unbiased_heights(self.networks, family.members)
        found = family.find(self.sample.members)
        self.valued = valued = found[found >= 0]
        surprises = self.sample.heights[found >= 0] - expected[valued]
        self.settings: Array = gaussian_process.tuned(
            settings, family.members[valued], surprises, rng, self.tuning.usual
        )
        drawn = gaussian_process.draw(family, self.settings, valued, surprises, _GAMES, rng)
        return np.asarray(expected[:, None] + drawn)


class Paths:
    """In each drawn game, the cheapest path to the coalition without each player."""

    def __init__(
        self, family: Family, games: Array, lift: bool, orders: Array, tails: Array
    ) -> None:
        self.games = games
        self.effective = family.lifted(self.games) if lift else self.games
        self.potentials = family.potentials(self.effective)
        heads = family.heads_without_each(orders)
        costs = self.potentials[heads].transpose(2, 0, 1)
        costs += np.tile(tails, (_GAMES // len(tails), 1, 1))
        self.wins, cheapest = costs.argmin(1), costs.min(1)
        self.heads = heads[self.wins, np.arange(orders.shape[1])]
        self.losses: Array = cheapest - cheapest.min(1, keepdims=True)
        """How far each reward is below the coalition's value."""
