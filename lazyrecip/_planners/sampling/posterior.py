"""One round of the estimator: games drawn to fit the known values, and the rewards in each.

Shapes, for n players, m coalitions in the down-set and g = _GAMES drawn games:

    games, potentials    (m, g)                 in units
    orders               (orders, n)
    tails                (NETWORKS, orders, n)  a tail's cost without each player
    rewards, losses      (g, n)                 in units
"""

from __future__ import annotations  # so that numpy.random loads on use

import numpy as np

from lazyrecip._game.numbers import Array
from lazyrecip._planners.sampling import ensemble_search, gaussian_process
from lazyrecip._planners.sampling.downset import DownSet, lists_all_coalitions
from lazyrecip._planners.sampling.ensemble import NETWORKS, Ensemble
from lazyrecip._planners.sampling.hyperparameters import hyperparameters_for
from lazyrecip._planners.sampling.orders import costs_without_each
from lazyrecip._planners.sampling.training_data import TrainingData

_GAMES = 8 * NETWORKS
_BEST_ORDERS = 1024
_MAX_VALUES_AT_FIRST = 2000


class Posterior:
    """Fits the surrogate models, draws games from them, and solves each game.

    A path has a *head* within the down-set, where the Gaussian process draws games and the cheapest
    path is exact. Its *tail* follows one of the candidate orders, at the cost that the ensemble
    predicts. A posterior starts from the last one, and leaves that unchanged.
    """

    def __init__(self, data: TrainingData, lift: bool, last: Posterior | None, seed: int) -> None:
        players, count = data.players, len(data.members)
        rng = np.random.default_rng([count, 0, seed])
        self.data = data
        self.hyperparameters = hyperparameters = hyperparameters_for(players)
        self.ensemble: Ensemble | None = None
        """The ensemble, or None if the down-set holds every coalition and no path has a tail."""
        orders = last.best_orders if last else self.data.own_warped.argsort(kind="stable")[None]
        if lists_all_coalitions(players):
            self.downset = DownSet(orders[:1], count)
            orders, tails = orders[:1], np.zeros((1, 1, players), np.float32)
        else:
            self.ensemble = ensemble_search.fit_ensemble(
                last.ensemble if last else None, self.data, rng
            )
            # A first round starts from a guessed order, so many values do not repay more effort.
            values = count if last else min(count, _MAX_VALUES_AT_FIRST)
            guide = self.ensemble
            if lift:
                guide = ensemble_search.fit_lifted_ensemble(
                    self.ensemble, self.data, orders, values, rng
                )
            orders = ensemble_search.propose_orders(guide, orders, lift, rng)
            self.downset = DownSet(orders, values)
            tails = costs_without_each(guide, orders, self.downset.width, lift)

        warped = self._draw(last.settings if last else None, rng)
        deviations = rng.uniform(0, hyperparameters.exploration, _GAMES).astype(np.float32)
        exploration = warped.std(1, keepdims=True) * deviations
        likely, self.optimistic = (
            Paths(self.downset, data.unwarp_and_floor(each), lift, orders, tails)
            for each in (warped, warped - exploration)
        )
        """Where the unknown is cheap. Exploring these finds paths that no likely game takes."""
        self.best_orders: Array = orders[
            rng.choice(np.append(likely.wins, self.optimistic.wins), _BEST_ORDERS)
        ]
        """Orders, each about as often as it was the cheapest without some player."""
        if lift:
            value = likely.effective[1:].max(0).clip(0)[:, None]
        else:
            value = data.unwarp_and_floor(data.warped[data.members.all(1)])
        self.rewards: Array = value - likely.losses
        """The rewards by game and player, in units."""
        self.model_error = float(self.rewards.std(0).mean())
        """How wrong the models are beyond that scatter. Without networks, as wrong again."""
        if self.ensemble:
            self.model_error = ensemble_search.model_error(
                self.ensemble, self.data, self.downset.width
            )

    def _draw(self, settings: Array | None, rng: np.random.Generator) -> Array:
        """Draw the down-set's warped values, as the ensemble's prediction plus a residual."""
        downset = self.downset
        expected = np.zeros(len(downset.members), np.float32)
        if self.ensemble:
            expected = ensemble_search.predict_held_out(self.ensemble, downset.members)
        found = downset.find(self.data.members)
        self.valued = valued = found[found >= 0]
        residuals = self.data.warped[found >= 0] - expected[valued]
        self.settings: Array = gaussian_process.fit_settings(
            settings, downset.members[valued], residuals, rng, self.hyperparameters.default_settings
        )
        drawn = gaussian_process.draw(downset, self.settings, valued, residuals, _GAMES, rng)
        return np.asarray(expected[:, None] + drawn)


class Paths:
    """Finds the cheapest path to the coalition without each player, in each drawn game."""

    def __init__(
        self, downset: DownSet, games: Array, lift: bool, orders: Array, tails: Array
    ) -> None:
        self.games = games
        self.effective = downset.lifted(self.games) if lift else self.games
        self.potentials = downset.potentials(self.effective)
        heads = downset.heads_without_each(orders)
        costs = self.potentials[heads].transpose(2, 0, 1)
        costs += np.tile(tails, (_GAMES // len(tails), 1, 1))
        self.wins, cheapest = costs.argmin(1), costs.min(1)
        self.heads = heads[self.wins, np.arange(orders.shape[1])]
        self.losses: Array = cheapest - cheapest.min(1, keepdims=True)
        """How far each reward is below the coalition's value."""
