"""Wrap a scikit-learn model, train on every core, and keep each score on disk."""

import numpy as np
from sklearn.datasets import load_digits
from sklearn.ensemble import RandomForestClassifier

from lazyrecip import Solver
from lazyrecip.ml import ModelValue

X, y = load_digits(return_X_y=True)
*shares, test = np.split(np.random.default_rng(0).permutation(len(y)), [30, 110, 350, 1000])
owners = ["Kiel", "Bremen", "Hamburg", "Berlin"]
data = {owner: (X[rows], y[rows]) for owner, rows in zip(owners, shares, strict=True)}

value = ModelValue(RandomForestClassifier(), data, test=(X[test], y[test]))
solver = Solver(value, cache=".lazyrecip", n_jobs=-1)
print(solver.plan())
print(solver.rewards())
