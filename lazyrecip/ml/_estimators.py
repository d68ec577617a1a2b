"""What it takes to train any scikit-learn estimator on any coalition's rows."""

from typing import Any

import numpy as np
from sklearn.base import clone, is_classifier
from sklearn.dummy import DummyClassifier

from lazyrecip.ml._rows import classes_in


def seeded_clone(estimator: Any) -> Any:
    """An unfitted copy in which every seed that was left open is 0."""
    model = clone(estimator)
    for name, setting in model.get_params().items():
        if setting is None and name.rpartition("__")[2] == "random_state":
            model.set_params(**{name: 0})
        elif hasattr(setting, "get_n_splits") and getattr(setting, "random_state", 0) is None:
            setting.random_state = 0
    return model


def fit(estimator: Any, X: Any, y: Any) -> Any:
    if is_classifier(estimator) and len(classes := classes_in(y)) == 1:
        return DummyClassifier(strategy="most_frequent").fit(np.zeros((1, 1)), classes)
    return seeded_clone(estimator).fit(X, y)
