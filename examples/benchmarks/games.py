"""Generated games. A table lists every coalition's value by bitmask, the empty one's first."""

from functools import cache

import numpy as np
from sklearn.datasets import load_diabetes
from sklearn.preprocessing import scale

from lazyrecip.ml import ModelValue


def shares(rng, rows, owners, sigma, least=1):
    """The rows in random order, cut into parts of log-normal size."""
    weights = rng.lognormal(0, sigma, owners)
    sizes = least + (weights / weights.sum() * (len(rows) - least * owners)).astype(int)
    return np.split(rng.permutation(rows), np.cumsum(sizes))[:-1]


def diabetes_rows(owners, sigma, seed):
    """Each owner's rows of scikit-learn's diabetes data, standardised."""
    return dict(enumerate(shares(np.random.default_rng(seed), _diabetes(), owners, sigma)))


def information_table(data):
    """Information gain from the formula, sharing no code with lazyrecip's."""
    grams = [X.T @ X for X in data.values()]
    low, high = _subset_sums(grams[:10]), _subset_sums(grams[10:])
    return np.concatenate([np.linalg.slogdet(np.eye(10) + low + rest)[1] / 2 for rest in high])


def kinds_of_owner(kinds, each, seed):
    """Owners of whom `each` hold the same rows, and the exact rewards by recursion over counts."""
    rng = np.random.default_rng(seed)
    sizes = np.clip(rng.lognormal(2, 1, kinds).astype(int), 1, 100)
    rows = [rng.choice(_diabetes(), size, replace=False) for size in sizes]

    def without(counts, kind):
        return (*counts[:kind], counts[kind] - 1, *counts[kind + 1 :])

    @cache
    def potential(counts):
        gram = sum(count * X.T @ X for count, X in zip(counts, rows, strict=True))
        before = (potential(without(counts, kind)) for kind in range(kinds) if counts[kind])
        return np.linalg.slogdet(np.eye(10) + gram)[1] / 2 + min(before, default=0)

    everyone, owners = (each,) * kinds, range(kinds * each)
    exact = {i: potential(everyone) - potential(without(everyone, i % kinds)) for i in owners}
    return {i: rows[i % kinds] for i in owners}, exact


def model_value(estimator, load, owners, seed):
    """Two thirds of a data set in log-normal shares, scored on the last third."""
    X, y = load(return_X_y=True)
    X, rng = scale(X), np.random.default_rng(seed)
    test, train = np.split(rng.permutation(len(y)), [len(y) // 3])
    parts = shares(rng, train, owners, sigma=1, least=8)
    data = {owner: (X[rows], y[rows]) for owner, rows in enumerate(parts)}
    return ModelValue(estimator, data, (X[test], y[test]))


def table_of(value):
    owners = range(len(value.players))
    masks = range(1, 2 ** len(owners))
    return np.array([0, *(value([i for i in owners if mask >> i & 1]) for mask in masks)])


def lifted(table):
    """Each coalition at the value of its best non-empty subset."""
    best = np.concatenate([[-np.inf], table[1:]])
    for player in range(players_in(table)):
        pairs = best.reshape(-1, 2, 1 << player)
        pairs[:, 1] = pairs.max(axis=1)
    return np.concatenate([[0], best[1:]])


def players_in(table):
    return len(table).bit_length() - 1


def lookup(table):
    return lambda coalition: table[sum(1 << player for player in coalition)]


def _diabetes():
    return scale(load_diabetes().data)


def _subset_sums(matrices):
    sums = np.zeros((1, 10, 10))
    for matrix in matrices:
        sums = np.concatenate([sums, sums + matrix])
    return sums
