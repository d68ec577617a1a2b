"""What it takes to score any classifier or regressor, whichever classes it has seen."""

from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin, is_classifier
from sklearn.dummy import DummyClassifier
from sklearn.metrics import check_scoring, get_scorer_names
from sklearn.pipeline import Pipeline
from sklearn.utils.metaestimators import available_if

from lazyrecip._game.numbers import Array
from lazyrecip._game.players import suggestion
from lazyrecip.ml._rows import classes_in


def check_scorer(estimator: Any, scoring: Any) -> None:
    if isinstance(scoring, str) and scoring not in get_scorer_names():
        raise ValueError(f"Unknown scoring {scoring!r}. {suggestion(scoring, get_scorer_names())}")
    if not (scoring is None or isinstance(scoring, str) or callable(scoring)):
        raise TypeError(f"scoring must be one name or a function (model, X, y), not {scoring!r}.")
    check_scoring(estimator, scoring)


def score(estimator: Any, scoring: Any, model: Any, X: Any, y: Any) -> Any:
    """Score `model`, which stands for `estimator`, even if it has not seen every class."""
    if scoring is None and isinstance(model, DummyClassifier):
        scoring = _own_scoring(estimator)
    if scoring is not None and is_classifier(model) and len(classes := classes_in(y)):
        unseen = np.setdiff1d(classes, model.classes_)
        model = _WithAllClasses(model, np.union1d(model.classes_, unseen)) if len(unseen) else model
    return check_scoring(model, scoring)(model, X, y)


def _own_scoring(estimator: Any) -> Any:
    """A parameter search's `score` is its own scoring, where a classifier's is accuracy."""
    while isinstance(estimator, Pipeline):
        estimator = estimator[-1]
    is_accuracy = type(estimator).score is ClassifierMixin.score
    return None if is_accuracy else getattr(estimator, "scoring", None)


class _WithAllClasses(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """Gives the classes that a model never saw a column, which scorers such as log loss need."""

    def __init__(self, model: Any, classes: Array) -> None:
        self.model = model
        self.classes = self.classes_ = classes

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "model":
            raise AttributeError(name)
        return getattr(self.model, name)

    def __getitem__(self, step: Any) -> Any:
        return self.model[step]

    def fit(self, X: Any, y: Any) -> Any:
        raise TypeError("A scorer must not refit the model that it scores.")

    def predict(self, X: Any) -> Any:
        return self.model.predict(X)

    @available_if(lambda self: hasattr(self.model, "predict_proba"))  # type: ignore[untyped-decorator]
    def predict_proba(self, X: Any) -> Array:
        return self._widened(self.model.predict_proba(X), 0.0)

    @available_if(lambda self: hasattr(self.model, "decision_function"))  # type: ignore[untyped-decorator]
    def decision_function(self, X: Any) -> Array:
        scores = self.model.decision_function(X)
        scores = np.column_stack([-scores, scores]) if scores.ndim == 1 else scores
        return self._widened(scores, scores.min() - 1)

    def _widened(self, columns: Array, filler: float) -> Array:
        widened = np.full((len(columns), len(self.classes_)), filler)
        widened[:, np.searchsorted(self.classes_, self.model.classes_)] = columns
        return widened
