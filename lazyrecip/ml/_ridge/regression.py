"""Fits and scores many ridge regressions at once, from moments alone.

The shapes are those of `moments`. With d = p − 1 features, coefficients have the shape (d, ...).
"""

from typing import NamedTuple

import numpy as np

from lazyrecip._game.numbers import Array
from lazyrecip.ml._ridge.moments import Moments, triangle_rows

_EPSILON = np.finfo(float).eps


class Models(NamedTuple):
    """Holds linear models, each of which predicts mean[-1] + coefficients · (x − mean[:-1])."""

    mean: Array
    coefficients: Array
    """The coefficients, in the features' own units."""


def variances_of(rows: Moments, origin: Array) -> Array:
    """Return each feature's variance, and 0 where `StandardScaler` would take it for constant."""
    variances = rows.squares()[:-1] / np.where(rows.count > 0, rows.count, 1)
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
    """Return each model's sum of squared errors on each version of its fold's rows.

    Models go by fold and coalition, rows by fold and version, and the result by all three.
    """
    weights = np.concatenate([-models.coefficients, np.ones_like(models.mean[-1:])])
    products = np.empty((len(scored.scatter), *weights.shape[1:]))
    for k, row in enumerate(triangle_rows(products, len(weights))):
        np.multiply(weights[k], weights[k:], out=row)
    scatter = 2 * scored.scatter  # each entry off the diagonal stands for two
    for row in triangle_rows(scatter, len(weights)):
        row[0] /= 2
    offset = _inner(scored.mean, weights) - np.einsum("ifc,ifc->fc", weights, models.mean)[:, None]
    errors = _inner(scatter, products) + scored.count[..., None] * np.square(offset)
    return np.asarray(np.maximum(errors, 0))  # a perfect fit can be rounded below


def _inner(of_rows: Array, of_models: Array) -> Array:
    """Return inner products. BLAS is used only for resamples, as its rounding varies by batch."""
    if of_rows.shape[-1] == 1:
        return np.asarray(np.einsum("ifv,ifc->fvc", of_rows, of_models))
    return np.asarray(of_rows.transpose(1, 2, 0).copy() @ of_models.transpose(1, 0, 2))
