"""What it takes to train any scikit-learn estimator on any coalition's rows."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from sklearn.base import clone, is_classifier
from sklearn.dummy import DummyClassifier

from lazyrecip.ml._boosters import fit_classifier
from lazyrecip.ml._rows import classes_in

_MOST_PARTS = 1000  # anything longer is data, such as a vocabulary


def seeded_clone(estimator: Any) -> Any:
    """An unfitted copy in which every seed that was left open is 0."""
    model = clone(estimator)
    _seed(model)
    return model


def fit(estimator: Any, X: Any, y: Any) -> Any:
    classes = classes_in(y) if is_classifier(estimator) else np.array([])
    if len(classes) == 1:
        return DummyClassifier(strategy="most_frequent").fit(np.zeros((1, 1)), classes)
    model = seeded_clone(estimator)
    if len(classes):
        model = fit_classifier(model, list(_estimators_in(model)), X, y, classes)
    else:
        model = model.fit(X, y)
    for part in _estimators_in(model):
        _refuse_failed_search(part)
    return model


def _seed(setting: Any) -> None:
    """Also in lists and dicts, where a search keeps its candidates."""
    if hasattr(setting, "get_n_splits") and getattr(setting, "random_state", 0) is None:
        setting.random_state = 0
    elif _is_estimator(setting):
        for name, inner in setting.get_params().items():
            if inner is None and _is_seed(name):
                setting.set_params(**{name: 0})
            elif not _is_estimator(inner):  # its parameters are on this list
                _seed(inner)
    elif isinstance(setting, dict):
        for name, inner in setting.items():
            if _is_seed(name) and isinstance(inner, list | tuple) and None in inner:
                setting[name] = [0 if seed is None else seed for seed in inner]
            _seed(inner)
    elif isinstance(setting, list | tuple):
        for inner in setting:
            _seed(inner)


def _is_seed(name: object) -> bool:
    return str(name).rpartition("__")[2] == "random_state"


def _is_estimator(item: Any) -> bool:
    return hasattr(item, "get_params") and not isinstance(item, type)


def _estimators_in(model: Any) -> Iterator[Any]:
    """The model and all its parts, fitted or not."""
    waiting, seen = [model], set()
    while waiting:
        if id(item := waiting.pop()) not in seen:
            seen.add(id(item))
            if isinstance(item, list | tuple | dict) and len(item) <= _MOST_PARTS:
                waiting += item.values() if isinstance(item, dict) else item
            elif _is_estimator(item):
                yield item
                waiting += getattr(item, "__dict__", {}).values()


def _refuse_failed_search(model: Any) -> None:
    """scikit-learn would take the first candidate, so the grid's order would decide the value."""
    if isinstance(results := getattr(model, "__dict__", {}).get("cv_results_"), dict):
        means = [column for name, column in results.items() if str(name).startswith("mean_test_")]
        if means and np.isnan(getattr(model, "best_score_", means)).all():
            raise ValueError(
                f"Every candidate of {type(model).__name__} failed on some fold, so it has no "
                "best one. Often a fold lacks a class: use fewer folds, or no search. With "
                'error_score="raise" the search shows the first failure.'
            )
