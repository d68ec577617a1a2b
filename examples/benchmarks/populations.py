"""Owners' data and a large population to test on, so that a model's true score is known."""

import games
import numpy as np
from sklearn.datasets import make_classification, make_friedman1
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.naive_bayes import GaussianNB
from sklearn.tree import DecisionTreeClassifier, DecisionTreeRegressor

POPULATION = 20_000
TEST_ROWS = 400
ROWS_PER_OWNER = 80


def classes(count):
    shape = {"n_features": 12, "n_informative": 8, "n_classes": count, "flip_y": 0.05}
    return lambda rows, seed: make_classification(rows, **shape, random_state=seed)


def friedman(rows, seed):
    return make_friedman1(rows, noise=1.5, random_state=seed)


def prices(rows, seed):
    """Skewed features, and errors that grow with the target."""
    rng = np.random.default_rng(seed)
    X = rng.lognormal(0, 0.4, (rows, 8))
    return X, X @ rng.exponential(1, 8) * rng.lognormal(0, 0.15, rows)


MODELS = {
    "logistic regression, 2 classes": (LogisticRegression(), classes(2)),
    "naive Bayes, 5 classes": (GaussianNB(), classes(5)),
    "decision tree, 3 classes": (DecisionTreeClassifier(), classes(3)),
    "ridge regression, skewed (R²)": (Ridge(), prices),
    "regression tree, Friedman (R²)": (DecisionTreeRegressor(min_samples_leaf=4), friedman),
}


def population(name, owners, seed):
    """The estimator, each owner's rows, and the population. Even seeds give equal shares."""
    estimator, make = MODELS[name]
    own = owners * ROWS_PER_OWNER
    X, y = make(own + POPULATION, seed)
    parts = games.shares(np.random.default_rng(seed), np.arange(own), owners, seed % 2, least=15)
    data = {owner: (X[rows], y[rows]) for owner, rows in enumerate(parts)}
    return estimator, data, (X[own:], y[own:])
