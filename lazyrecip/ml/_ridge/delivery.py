"""Delivers rewards from sums: the other owners' rows count with a weight between 0 and 1."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq

from lazyrecip._game.numbers import Array, as_number
from lazyrecip._game.players import Label, Roster
from lazyrecip._solver.results import Rewards
from lazyrecip.ml._delivery_target import ClosestModel, DeliveryTarget, failure_named
from lazyrecip.ml._ridge.consortium import Consortium, Scored
from lazyrecip.ml._ridge.moments import Moments, total
from lazyrecip.ml._ridge.pipeline import as_pipeline
from lazyrecip.ml._ridge.regression import Models, variances_of

_TOLERANCE = 1e-6  # in R², or as a share of the constant model's error
_MAX_STEPS = 192

Weights = Mapping[Label, float]


class _Trained(NamedTuple):
    """Holds the models of one choice of weights."""

    models: Models
    """One model for each fold, and then the one from all rows."""
    variances: Array
    is_constant: bool = False


class RidgeDelivery:
    """Fits and scores the models of a `RidgeValue`. That is too quick to be worth a cache."""

    def __init__(self, sums: Consortium) -> None:
        self._sums = sums
        self._roster = Roster(sums.summaries)

    @property
    def default_tolerance(self) -> float:
        """Return how far a score may be from the reward, in the units of the score."""
        unit = 1 if self._sums.scoring == "r2" else self.score(self.best_constant(False))
        return _TOLERANCE * abs(unit)

    def train(self, members: Iterable[Label]) -> _Trained:
        """Fit the models on all rows of these owners."""
        return self._fit(dict.fromkeys(self._roster.coalition(self._roster.mask(members)), 1))

    def score(self, trained: _Trained) -> float:
        """Return the cross-validated score of some models."""
        if trained.is_constant:
            return float(self._sums.constant_score(self._sums.scored).item())
        return float(self._sums.score(trained.models, self._sums.scored).item())

    def best_constant(self, lower_is_better: bool) -> _Trained:
        """Return the model that predicts the mean."""
        return self._fit({self._roster.labels[0]: 0})._replace(is_constant=True)

    def closest_to(self, target: DeliveryTarget, rewards: Rewards) -> ClosestModel:
        """Search for the weights at which an owner's model scores its reward."""
        closest, owner = ClosestModel(target), target.owner
        with failure_named(owner):
            if owner in rewards.raised:
                self._measure(closest, self.best_constant(rewards.lower_is_better))
            if target.may_use_others_rows and target.is_top:
                self._measure(closest, self.train(rewards.best_subset))
            else:
                self._measure(closest, self.train([owner]), is_own=owner not in rewards.raised)
                if target.may_use_others_rows and rewards.best_subset - {owner}:
                    self._approach(closest, rewards.best_subset)
        return closest

    def _measure(self, closest: ClosestModel, trained: _Trained, is_own: bool = False) -> float:
        closest.consider(trained, score := float(as_number(self.score(trained))), is_own)
        return score

    def _approach(self, search: ClosestModel, best_subset: frozenset[Label]) -> None:
        """Raise the weight of the best subset's rows, and then lower that of the owner's own."""
        target = search.target
        own, best = {target.owner: 1.0}, dict.fromkeys(best_subset, 1.0)
        for start, end in (own, own | best), (own | best, best):
            if abs(search.score - target.reward) > target.rounding:
                self._search_between(search, start, end)

    def final_model(self, trained: _Trained) -> Any:
        """Return the model from all rows as a scikit-learn pipeline."""
        mean, coefficients = (part[:, -1, 0] for part in trained.models)
        return as_pipeline(self._sums, mean, coefficients, trained.variances[:, -1, 0])

    def on_own_rows(self, trained: _Trained, owner: Label) -> float | None:
        """Return the score on one owner's rows, or None if it is undefined there."""
        score = float(
            self._sums.score(trained.models, Scored.of(self._sums.own_rows[owner])).item()
        )
        return score if np.isfinite(score) else None

    def _search_between(self, search: ClosestModel, start: Weights, end: Weights) -> None:
        """Find the weights on a line at which the score is the reward, by Brent's method."""
        # A scaler would blow up a column that is constant at one end, however small the weight.
        at_ends = [self._fit(weights).variances for weights in (start, end)]
        fixed = np.where(np.minimum(*at_ends) > 0, 0, np.maximum(*at_ends))

        def miss(share: float) -> float:
            weights = {
                owner: start.get(owner, 0) + share * (end.get(owner, 0) - start.get(owner, 0))
                for owner in self._roster.labels
            }
            return self._measure(search, self._fit(weights, fixed)) - float(search.target.reward)

        if np.sign(miss(0)) * np.sign(miss(1)) < 0:
            brentq(miss, 0, 1, xtol=np.finfo(float).tiny, maxiter=_MAX_STEPS, disp=False)

    def _fit(self, weights: Weights, fixed_variances: Array | float = 0) -> _Trained:
        sums = self._sums
        rows: Moments = total(sums.training[o].weighted(w) for o, w in weights.items()).at(None)
        variances = np.where(fixed_variances, fixed_variances, variances_of(rows, sums.origin))
        return _Trained(sums.fit(rows, variances), variances)
