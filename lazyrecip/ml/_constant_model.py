"""Finds the best model without features, whose score is the floor under cross-validation."""

import re
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from sklearn.base import clone, is_classifier, is_regressor
from sklearn.dummy import DummyClassifier, DummyRegressor

from lazyrecip._game.numbers import as_number
from lazyrecip.ml._metrics import scorer_name
from lazyrecip.ml._rows import classes_in, row_count

_MEAN_IS_BEST = re.compile(r"r2|explained_variance|(neg_)?(root_)?mean_(squared_error|.*deviance)")
_MAX_CLASSES = 20  # that are each tried as the answer
_QUANTILES = 20


def plain_constant(estimator: Any, scoring: Any) -> Any:
    """Return the unfitted model that predicts the mean or the classes' shares, if one applies."""
    if scoring is None and scorer_name(estimator, scoring) is None:
        return None  # the estimator's own `score` cannot be asked of another model
    if is_classifier(estimator):
        return DummyClassifier()
    return DummyRegressor() if is_regressor(estimator) else None


def best_constant_model(
    estimator: Any,
    scoring: Any,
    y: Any,
    train: Callable[[Any], Any],
    score: Callable[[Any], Any],
    lower_is_better: bool,
) -> Any:
    """Return the trained constant model with the best score, or None if none can be scored."""
    chosen, best_utility = None, -np.inf
    for candidate in _candidates(estimator, scoring, y):
        # A user's scorer may need what only a real model has.
        with suppress(Exception), warnings.catch_warnings(action="ignore"):
            trained = train(candidate)
            utility = float(as_number(score(trained))) * (-1 if lower_is_better else 1)
            if utility > best_utility:
                chosen, best_utility = trained, utility
    return chosen


def fit_constant(constant: Any, y: Any) -> Any:
    """Return a copy of a constant model that is trained on these targets."""
    return clone(constant).fit(np.zeros((row_count(y), 1)), np.asarray(y))


def _candidates(estimator: Any, scoring: Any, y: Any) -> list[Any]:
    if (plain := plain_constant(estimator, scoring)) is None or y is None:
        return []
    name = scorer_name(estimator, scoring) or ""
    if _MEAN_IS_BEST.fullmatch(name):
        return [plain]
    if is_classifier(plain):  # F1 and its like favour the positive class, however rare it is
        classes = classes_in(y).tolist()
        answers = classes if len(classes) <= (2 if name else _MAX_CLASSES) else []
        return [plain, *(DummyClassifier(strategy="constant", constant=[k]) for k in answers)]
    shares = np.arange(1, _QUANTILES) / _QUANTILES
    return [plain, *(DummyRegressor(strategy="quantile", quantile=q) for q in shares.tolist())]
