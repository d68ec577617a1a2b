"""A Gaussian process over all 2ⁿ coalitions, which draws whole games that fit the known values.

A value is the sum of a trend in the coalition's size, its members' average effect, a part that is
alike in coalitions that differ in few members, and noise. The last two fade as coalitions grow.
"""

from __future__ import annotations  # so that numpy.random loads on use

from functools import reduce

import numpy as np

from lazyrecip._game.bits import sizes
from lazyrecip._game.numbers import Array

# Logarithms of three weights, the log-odds of the correlation, and three rates of fading.
_START = np.array([0.0, 0.0, -2.0, 1.0, 1.0, 1.0, 1.0])
_LEAST = np.array([-6.0, -6.0, -9.0, -1.0, 0.0, 0.0, 0.0])
_MOST = np.array([4.0, 4.0, 4.0, 4.0, 2.5, 2.5, 2.5])
_STEPS = np.array([1.0, 1.0, 1.0, 0.5, 0.25, 0.25, 0.25])
_TREND_WEIGHT = 3.0
_JITTER = 1e-9
_MOST_FOR_TUNING = 300  # the work grows with the cube of these two
_MOST_FOR_FITTING = 1500
_BITS_PER_PRODUCT = 4


class _Prior:
    """What games are like before any value is known, given the settings."""

    def __init__(self, players: int, settings: Array) -> None:
        self._players = players
        size = np.maximum(np.arange(players + 1), 1.0)
        relative = size / np.sqrt(players)
        weights = np.exp(settings[:3, None]) * relative ** -settings[4:, None]
        self.membership, self.likeness, self.noise = weights
        self.membership = self.membership / np.sqrt(players)
        self.correlation = float(1 / (1 + np.exp(-settings[3])))
        trends = [size**0, 1 / size, np.log(size) / np.log(players), size / players]
        self.trend = _TREND_WEIGHT * np.stack(trends, axis=1)

    def features(self, masks: Array) -> Array:
        size = np.bitwise_count(masks)
        members = (masks[:, None] >> np.arange(self._players)) & 1
        centred = members - size[:, None] / self._players
        return np.hstack([self.trend[size], centred * self.membership[size, None]])

    def covariance(self, masks: Array, distances: Array) -> Array:
        size, features = np.bitwise_count(masks), self.features(masks)
        covariance: Array = (self.correlation ** np.arange(self._players + 1)).take(distances)
        covariance *= np.outer(self.likeness[size], self.likeness[size])
        covariance += features @ features.T
        covariance[np.diag_indices(len(masks))] += self.noise[size] ** 2 + _JITTER
        return covariance


class Surrogate:
    def __init__(self, players: int) -> None:
        self._players = players
        self._settings = _START
        self._sizes = sizes(players)

    def tune(self, masks: Array, values: Array, rng: np.random.Generator, sweeps: int) -> None:
        """Make the known values likelier, one setting at a time."""
        chosen = rng.permutation(len(masks))[:_MOST_FOR_TUNING]
        masks, values = masks[chosen], values[chosen]
        distances = _distances(masks)

        def misfit(settings: Array) -> float:
            covariance = _Prior(self._players, settings).covariance(masks, distances)
            # One factorisation of the bordered matrix gives both terms of the likelihood.
            bordered = np.block([[covariance, values[:, None]], [values[None], np.array(1e18)]])
            factor = np.linalg.cholesky(bordered)
            scale = np.mean(factor[-1, :-1] ** 2) + _JITTER
            return float(np.log(factor.diagonal()[:-1]).sum() + len(masks) / 2 * np.log(scale))

        best = misfit(self._settings)
        for step in np.tile(np.diag(_STEPS), (sweeps, 1)):
            for trial in (self._settings + step, self._settings - step):
                if np.all((trial >= _LEAST) & (trial <= _MOST)) and (found := misfit(trial)) < best:
                    best, self._settings = found, trial
                    break

    def draw(self, masks: Array, values: Array, rng: np.random.Generator, games: int) -> Array:
        """Games as columns: each drawn from the prior, then bent to pass through the values."""
        prior = _Prior(self._players, self._settings)
        fitted, targets = masks, values
        if len(masks) > _MOST_FOR_FITTING:
            chosen = rng.permutation(len(masks))[:_MOST_FOR_FITTING]
            fitted, targets = masks[chosen], values[chosen]
        precision = np.linalg.inv(prior.covariance(fitted, _distances(fitted)))
        scale = float(np.sqrt(max(float(targets @ precision @ targets), 0) / len(targets)))
        features = prior.features(np.arange(len(self._sizes)))
        likeness = prior.likeness[self._sizes, None].astype(np.float32)
        rho = prior.correlation
        root = np.array([[1, 0], [rho, np.sqrt(1 - rho**2)]])

        def normal(rows: int) -> Array:
            return scale * rng.standard_normal((rows, games), np.float32)

        drawn = likeness * _kronecker_product(root, normal(len(features)))
        drawn += prior.noise[self._sizes, None].astype(np.float32) * normal(len(features))
        effects = normal(features.shape[1])
        weights = precision @ (targets[:, None] - drawn[fitted] - features[fitted] @ effects)
        pull = np.zeros(drawn.shape)
        pull[fitted] = likeness[fitted] * weights
        drawn += likeness * _kronecker_product(root @ root.T, pull)
        drawn += features @ (effects + features[fitted].T @ weights)
        drawn[masks] = values[:, None]
        return np.asarray(drawn)


def _distances(masks: Array) -> Array:
    return np.bitwise_count(masks[:, None] ^ masks).astype(np.intp)


def _kronecker_product(factor: Array, table: Array) -> Array:
    """Multiply by the 2ⁿ × 2ⁿ Kronecker power of a 2 × 2 matrix, without building it."""
    players = len(table).bit_length() - 1
    for start in range(0, players, _BITS_PER_PRODUCT):
        bits = min(_BITS_PER_PRODUCT, players - start)
        block = reduce(np.kron, [factor.astype(table.dtype)] * bits)
        stacked = table.reshape(len(table) >> start + bits, 1 << bits, -1)
        table = (block @ stacked).reshape(table.shape)
    return table
