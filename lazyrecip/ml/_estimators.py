"""Trains any scikit-learn estimator on any coalition's rows, repeatably."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
from sklearn import get_config
from sklearn.base import clone, is_classifier
from sklearn.dummy import DummyClassifier
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import has_fit_parameter

from lazyrecip._game.numbers import Array
from lazyrecip.ml._boosters import fit_classifier
from lazyrecip.ml._rows import classes_in

_MAX_PARTS = 1000  # anything longer is data, such as a vocabulary


def seeded_clone(estimator: Any) -> Any:
    """Return an unfitted copy in which every seed that was left open is 0."""
    model = clone(estimator)
    _seed(model)
    return model


def classifies(estimator: Any) -> bool:
    """Tell whether an estimator is a classifier. One without scikit-learn's tags is not."""
    return hasattr(estimator, "__sklearn_tags__") and is_classifier(estimator)


def refuse_lost_training(estimator: Any, copy: Any) -> None:
    """Raise an error if the estimator would go on from a training that its clone has dropped."""
    if lost := sorted(Counter(_kept_training(estimator)) - Counter(_kept_training(copy))):
        raise ValueError(
            f"{lost[0]}, but each coalition trains a clone, which starts from scratch. To go on "
            "from that training, give its class a __sklearn_clone__ that returns "
            "copy.deepcopy(self); to keep a step as it is, wrap it in FrozenEstimator. To start "
            "from scratch, pass sklearn.base.clone(estimator)."
        )


def weight_argument(estimator: Any) -> str | None:
    """Return the name under which `fit` takes a weight for each row, or None if it takes none."""
    if get_config()["enable_metadata_routing"]:  # each step then has its own say in that
        return None
    if type(estimator) is Pipeline:
        name, last = estimator.steps[-1]
        return (inner := weight_argument(last)) and f"{name}__{inner}"
    if not _is_estimator(estimator) or list(_estimators_in(estimator.get_params(deep=False))):
        return None  # it would hand them to parts that may take none
    return "sample_weight" if has_fit_parameter(estimator, "sample_weight") else None


def fit(estimator: Any, X: Any, y: Any, weights: Array | None = None) -> Any:
    """Train a seeded clone on some rows. Rows of one class give the constant classifier."""
    options = {} if weights is None else {str(weight_argument(estimator)): weights}
    classes = classes_in(y) if is_classifier(estimator) else np.array([])
    if len(classes) == 1:
        return DummyClassifier(strategy="most_frequent").fit(np.zeros((1, 1)), classes)
    model = seeded_clone(estimator)
    if len(classes):
        model = fit_classifier(model, list(_estimators_in(model)), X, y, classes, options)
    else:
        model = model.fit(X, y, **options)
    for part in _estimators_in(model):
        _refuse_failed_search(part)
    return model


def _kept_training(estimator: Any) -> Iterator[str]:
    """Describe each part whose `fit` builds on an earlier one. Any other `fit` starts anew."""
    if not _is_estimator(estimator):
        return
    for part in filter(_is_estimator, [estimator, *estimator.get_params().values()]):
        settings, kind = part.get_params(deep=False), type(part).__name__
        if settings.get("warm_start") and _is_fitted(part):
            yield f"The {kind} is already fitted and has warm_start=True"
        is_prefit = settings.get("prefit") is True or str(settings.get("cv")) == "prefit"
        if is_prefit and any(map(_is_fitted, _estimators_in(list(settings.values())))):
            yield f"The {kind} needs an estimator that is already fitted"


def _is_fitted(part: Any) -> bool:
    if hasattr(part, "__sklearn_is_fitted__"):
        return bool(part.__sklearn_is_fitted__())
    return any(name[-1] == "_" != name[0] for name in getattr(part, "__dict__", ()))


def _seed(setting: Any) -> None:
    """Set each open seed to 0, also in the lists and dicts in which a search keeps candidates."""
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
    """Yield a model and all its parts, fitted or not."""
    waiting, seen = [model], set()
    while waiting:
        if id(item := waiting.pop()) not in seen:
            seen.add(id(item))
            if isinstance(item, list | tuple | dict) and len(item) <= _MAX_PARTS:
                waiting += item.values() if isinstance(item, dict) else item
            elif _is_estimator(item):
                yield item
                waiting += getattr(item, "__dict__", {}).values()


def _refuse_failed_search(model: Any) -> None:
    """Raise if all of a search's candidates failed, as scikit-learn would take the first."""
    if isinstance(results := getattr(model, "__dict__", {}).get("cv_results_"), dict):
        means = [column for name, column in results.items() if str(name).startswith("mean_test_")]
        if means and np.isnan(getattr(model, "best_score_", means)).all():
            raise ValueError(
                f"Every candidate of {type(model).__name__} failed on some fold, so it has no "
                "best one. Often a fold lacks a class: use fewer folds, or no search. With "
                'error_score="raise" the search shows the first failure.'
            )
