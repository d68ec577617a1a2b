"""A Gaussian process over a down-set of coalitions, which draws games that fit the known values.

A value is the sum of four parts: a trend in the coalition's size, its members' average effect, a
part with an exponential kernel on the Hamming distance, and noise. The last two fade as coalitions
grow. The settings maximise the penalised marginal likelihood, by coordinate search. Games are drawn
by pathwise conditioning, or Matheron's rule (Wilson et al., arXiv:2002.09309).

Shapes, for n players, k known coalitions and m coalitions in the down-set:

    members     (k, n)      bool
    values      (k,)        warped
    settings    (7,)
    a draw      (m, games)
"""

from __future__ import annotations  # so that numpy.random loads on use

import numpy as np

from lazyrecip._game.numbers import Array
from lazyrecip._planners.sampling.downset import DownSet

# Logarithms of three weights, the log-odds of the correlation, and three rates of fading.
DEFAULT_SETTINGS = np.array([0.0, 0.0, -2.0, 1.0, 1.0, 1.0, 1.0])
_LOWER_LIMITS = np.array([-6.0, -6.0, -9.0, -1.0, 0.0, 0.0, 0.0])
_UPPER_LIMITS = np.array([4.0, 4.0, 4.0, 4.0, 2.5, 2.5, 2.5])
_STEPS = np.array([1.0, 1.0, 1.0, 0.5, 0.25, 0.25, 0.25])
_RESTRAINT = 0.7  # on steps away from the usual settings, which few values should not overrule
_TREND_WEIGHT = 3.0
_JITTER = 1e-9
_MAX_FOR_TUNING = 300  # the work grows with the cube of these two
_MAX_FOR_FITTING = 1000


class _Prior:
    """Defines the prior covariance of the values, given the settings."""

    def __init__(self, players: int, settings: Array) -> None:
        self._players = players
        size = np.maximum(np.arange(players + 1), 1.0)
        relative = size / np.sqrt(players)
        weights = np.exp(settings[:3, None]) * relative ** -settings[4:, None]
        self.membership, self.similarity, self.noise = weights
        self.membership = self.membership / np.sqrt(players)
        self.correlation = float(1 / (1 + np.exp(-settings[3])))
        trends = [size**0, 1 / size, np.log(size) / np.log(players), size / players]
        self.trend = _TREND_WEIGHT * np.stack(trends, axis=1)

    def features(self, members: Array) -> Array:
        size = members.sum(1)
        centred = members - (size[:, None] / self._players).astype(np.float32)
        centred *= self.membership[size, None]
        return np.hstack([self.trend[size], centred], dtype=np.float32)

    def covariance(self, members: Array, distances: Array) -> Array:
        size, features = members.sum(1), self.features(members).astype(float)
        covariance: Array = (self.correlation ** np.arange(self._players + 1)).take(distances)
        covariance *= np.outer(self.similarity[size], self.similarity[size])
        covariance += features @ features.T
        covariance[np.diag_indices(len(members))] += self.noise[size] ** 2 + _JITTER
        return covariance


def fit_settings(
    start: Array | None,
    members: Array,
    values: Array,
    rng: np.random.Generator,
    default_settings: Array = DEFAULT_SETTINGS,
) -> Array:
    """Return settings under which the known values are likelier, changing one at a time."""
    chosen = rng.permutation(len(members))[:_MAX_FOR_TUNING]
    members, values = members[chosen], values[chosen]
    distances = _distances(members)

    def misfit(settings: Array) -> float:
        covariance = _Prior(members.shape[1], settings).covariance(members, distances)
        # One factorisation of the bordered matrix gives both terms of the likelihood.
        bordered = np.block([[covariance, values[:, None]], [values[None], np.array(1e18)]])
        factor = np.linalg.cholesky(bordered)
        scale = np.mean(factor[-1, :-1] ** 2) + _JITTER
        penalty = _RESTRAINT * np.sum(((settings - default_settings) / _STEPS) ** 2)
        fit = np.log(factor.diagonal()[:-1]).sum() + len(members) / 2 * np.log(scale)
        return float(fit + penalty)

    settings, sweeps = (default_settings, 4) if start is None else (start, 1)
    best = misfit(settings)
    for step in np.tile(np.diag(_STEPS), (sweeps, 1)):
        for trial in (settings + step, settings - step):
            if (
                np.all((trial >= _LOWER_LIMITS) & (trial <= _UPPER_LIMITS))
                and (found := misfit(trial)) < best
            ):
                best, settings = found, trial
                break
    return settings


def draw(
    downset: DownSet,
    settings: Array,
    known: Array,
    values: Array,
    games: int,
    rng: np.random.Generator,
) -> Array:
    """Draw games from the posterior, with a column for each. `known` has rows of the down-set."""
    prior = _Prior(downset.members.shape[1], settings)
    chosen = rng.permutation(len(known))[:_MAX_FOR_FITTING]
    fitted, targets = known[chosen], values[chosen]
    members = downset.members[fitted]
    precision = np.linalg.inv(prior.covariance(members, _distances(members)))
    scale = float(np.sqrt(max(float(targets @ precision @ targets), 0) / len(targets)))
    features = prior.features(downset.members)
    similarity = prior.similarity[downset.sizes, None].astype(np.float32)

    def normal(rows: int) -> Array:
        """In opposite pairs, so that the mean over the games is steadier."""
        half = scale * rng.standard_normal((rows, games // 2), np.float32)
        return np.hstack([half, -half])

    drawn = similarity * _correlate(downset, prior.correlation, normal(len(features)))
    drawn += prior.noise[downset.sizes, None].astype(np.float32) * normal(len(features))
    effects = normal(features.shape[1])
    weights = precision @ (targets[:, None] - drawn[fitted] - features[fitted] @ effects)
    pull = np.zeros_like(drawn)
    pull[fitted] = similarity[fitted] * weights
    pull = _correlate(downset, prior.correlation, _correlate_back(downset, prior.correlation, pull))
    drawn += similarity * pull
    drawn += features @ (effects + features[fitted].T @ weights).astype(np.float32)
    drawn[known] = values[:, None]
    return np.asarray(drawn)


def _distances(members: Array) -> Array:
    """Return the Hamming distance between each two coalitions."""
    one_only = members.astype(np.float32) @ (~members).T.astype(np.float32)
    return np.asarray((one_only + one_only.T).astype(np.intp))


def _correlate(downset: DownSet, correlation: float, table: Array) -> Array:
    """Multiply a table by the Cholesky factor of correlation ** distance, in place.

    That factor links a coalition to its subsets alone, so it never leaves the down-set.
    """
    rest = (1 - correlation**2) ** 0.5
    for without, joined in downset.steps:
        own, inherited = table.take(joined, axis=0), table.take(without, axis=0)
        own *= rest
        inherited *= correlation
        table[joined] = np.add(inherited, own, out=own)
    return table


def _correlate_back(downset: DownSet, correlation: float, table: Array) -> Array:
    """Multiply a table by the transpose of that factor, in place."""
    rest = (1 - correlation**2) ** 0.5
    for without, joined in downset.steps:
        own, below = table.take(joined, axis=0), table.take(without, axis=0)
        table[without] = np.add(below, correlation * own, out=below)
        table[joined] = np.multiply(own, rest, out=own)
    return table
