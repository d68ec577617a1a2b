"""The queries that filled this folder's cache, under Python 3.11, 3.12 and 3.13.

Neither this file nor the cache may change: together they show that released keys still match.
"""

import json
import sys
from fractions import Fraction
from functools import partial

import numpy as np
import pandas as pd
from sklearn.dummy import DummyRegressor

from lazyrecip import Solver
from lazyrecip.ml import InformationGain, ModelValue

WEIGHTS = {"Köln": Fraction(1, 3), "a+b": 2**70, 7: 2}


def total(coalition):
    return sum(WEIGHTS[player] for player in coalition)


def scaled(factors, coalition):
    return float(factors[len(coalition)])


class Rows:
    def __init__(self, frame):
        self.frame = frame

    def __call__(self, coalition):
        return int(self.frame.owner.isin(coalition).sum())


frame = pd.DataFrame({"owner": ["a", "b", "b"], "x": [1.0, 2.0, 4.0], "y": [1.0, 3.0, 5.0]})
arrays = {"a": (np.ones((1, 1)), np.array([1.0])), "b": (np.ones((1, 1)), np.array([3.0]))}
test, error = (np.ones((1, 1)), np.array([2.0])), "neg_mean_absolute_error"
cached = partial(Solver, cache=sys.argv[1], on_decrease="keep")
solvers = {
    "key": cached(total, WEIGHTS, key="weights"),
    "player keys": cached(len, ["a", "b"], key="sizes", player_keys={"a": "v1", "b": (2, "x")}),
    "function": cached(total, WEIGHTS),
    "partial": cached(partial(scaled, np.array([0, 0.1, 0.3])), ["a", "b"]),
    "object": cached(Rows(frame), ["a", "b"]),
    "arrays": cached(ModelValue(DummyRegressor(), arrays, test, error)),
    "frame": cached(ModelValue.from_frame(DummyRegressor(), frame, "owner", "y", frame, error)),
    "information": cached(InformationGain({"a": [[1, 0]], "b": [[0, 1]]})),
}
answers = {name: (each.rewards().calls, str(each.value(None))) for name, each in solvers.items()}
print(json.dumps(answers))
