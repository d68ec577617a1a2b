"""Frames whose rows are numbered, and models that tell which rows they were shown."""

from typing import ClassVar

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin

from lazyrecip.ml import ModelValue


def owners_frame(**sizes):
    rng, owners = np.random.default_rng(0), np.repeat(list(sizes), list(sizes.values()))
    x, z, noise = rng.normal(size=(3, len(owners)))
    frame = pd.DataFrame({"owner": owners, "row": range(len(owners)), "x": x, "z": z})
    return frame.assign(y=2 * x + z + noise)


class Watching(BaseEstimator):
    splits: ClassVar = []
    """For each prediction, the rows that were trained on and those that were asked about."""

    def fit(self, X, y):
        self.rows_, self.classes_ = set(X["row"]), np.unique(y)
        return self

    def predict(self, X):
        self.splits.append((self.rows_, set(X["row"])))
        return np.repeat(self.classes_[0], len(X))


class Spy(RegressorMixin, Watching):
    pass


class ClassifierSpy(ClassifierMixin, Watching):
    pass


def splits_of(value, members=None):
    Spy.splits.clear()
    value(members or value.players)
    return list(Spy.splits)


def folds_of(frame, classes=False, cv=5, **options):
    """Each scored row's fold."""
    spy = ClassifierSpy() if classes else Spy()
    splits = splits_of(ModelValue.from_frame(spy, frame, "owner", "y", cv=cv, **options))
    return {row: fold for fold, (_, scored) in enumerate(splits) for row in scored}
