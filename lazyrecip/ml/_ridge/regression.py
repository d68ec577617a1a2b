"""Fits and scores many ridge regressions at once, from moments alone.

The shapes are those of `moments`. With d = p − 1 features, coefficients have the shape (d, ...).
"""

from typing import NamedTuple

import numpy as np

from lazyrecip._game.numbers import Array
from lazyrecip.ml._ridge.moments import Moments

_EPSILON = np.finfo(float).eps


class Models(NamedTuple):
    """Each predicts mean[-1] + coefficients · (x − mean[:-1])."""

    mean: Array
    coefficients: Array
    """In the features' own units."""


def variances_of(rows: Moments, origin: Array) -> Array:
    """Return each feature's variance, and 0 where `StandardScaler` would take it for constant."""
    squares = np.array([row[0] for row in rows.scatter_rows()[:-1]])
    variances = squares / np.where(rows.count > 0, rows.count, 1)
    means = (rows.mean[:-1].T + origin[:-1]).T
    return np.where(variances > np.square(means * (rows.count * _EPSILON)), variances, 0)


def coefficients_of(rows: Moments, penalties: Array) -> Array:
    """Solve (XᵀX + diag(penalties)) β = Xᵀy for centred X and y, by an LDLᵀ factorisation.

    `numpy.linalg.solve` takes three times as long on small systems, and its pivoting depends on
    the features' units.
    """
    features, triangle = len(penalties), rows.scatter_rows()
    upper = np.empty((features, features + 1, *rows.count.shape))
    pivots = np.empty_like(penalties)
    for k in range(features):
        row = triangle[k] - np.einsum("i...,ij...->j...", upper[:k, k] * pivots[:k], upper[:k, k:])
        pivots[k] = row[0] + penalties[k]
        np.divide(row, pivots[k], out=upper[k, k:])
    coefficients = upper[:, -1]
    for k in range(features - 1, 0, -1):
        coefficients[:k] -= upper[:k, k] * coefficients[k]
    return coefficients


def squared_errors(models: Models, scored: Moments) -> Array:
    """Return the sum of each model's squared errors on its set of rows. The axes broadcast."""
    weights = np.concatenate([-models.coefficients, np.ones_like(models.mean[-1:])])
    offset = np.einsum("i...,i...->...", weights, scored.mean - models.mean)
    errors = scored.count * np.square(offset)
    for k, row in enumerate(scored.scatter_rows()):
        beyond = np.einsum("i...,i...->...", row[1:], weights[k + 1 :])
        errors += weights[k] * (row[0] * weights[k] + 2 * beyond)
    return np.asarray(np.maximum(errors, 0))  # a perfect fit can be rounded below
