"""Scores any classifier or regressor, whichever classes it has seen."""

from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin, is_classifier
from sklearn.dummy import DummyClassifier
from sklearn.metrics import check_scoring, get_scorer_names
from sklearn.pipeline import Pipeline
from sklearn.utils.metaestimators import available_if

from lazyrecip._game.numbers import Array
from lazyrecip._game.players import suggestion
from lazyrecip.ml._boosters import Renumbered
from lazyrecip.ml._metrics import is_loss, is_sklearns
from lazyrecip.ml._rows import classes_in, row_count, take

RANKINGS = ("roc_auc", "average_precision")  # undefined for a class without test rows


def check_scorer(estimator: Any, scoring: Any) -> None:
    """Raise unless `scoring` is a scorer, or the name of one, that suits the estimator."""
    if is_loss(scoring):
        return
    if isinstance(scoring, str) and scoring not in get_scorer_names():
        raise ValueError(f"Unknown scoring {scoring!r}. {suggestion(scoring, get_scorer_names())}")
    if not (scoring is None or isinstance(scoring, str) or callable(scoring)):
        raise TypeError(f"scoring must be one name or a function (model, X, y), not {scoring!r}.")
    check_scoring(estimator, scoring)


def score(estimator: Any, scoring: Any, model: Any, X: Any, y: Any) -> Any:
    """Score `model`, which stands for `estimator`, even if it and `y` differ in their classes."""
    if is_loss(scoring):
        return 0 - score(estimator, f"neg_{scoring}", model, X, y)
    present = classes_in(y) if is_classifier(model) else np.array([])
    known = getattr(model, "classes_", present)
    differ = len(present) > 0 and set(present) != set(known)
    if scoring is None and (differ or isinstance(model, DummyClassifier | Renumbered)):
        scoring = _own_scoring(estimator)
    if scoring is None or not differ:
        return check_scoring(model, scoring)(model, X, y)
    if isinstance(scoring, str) and scoring.startswith(RANKINGS):
        model = _OverClasses(model, present)
    elif len(np.setdiff1d(present, known)):
        model = _OverClasses(model, np.union1d(known, present))
    return _with_absent_classes(check_scoring(model, scoring), model, X, y)


def _with_absent_classes(scorer: Any, model: Any, X: Any, y: Any) -> Any:
    """Call a scorer, and if it needs every class in `y`, add rows without weight."""
    try:
        return scorer(model, X, y)
    except ValueError:
        absent = np.setdiff1d(model.classes_, classes_in(y))
        if not len(absent) or not is_sklearns(scorer):
            raise
    weights = np.r_[np.ones(row_count(X)), np.zeros(len(absent))]
    rows = take(X, np.r_[np.arange(row_count(X)), np.zeros(len(absent), int)])
    return scorer(model, rows, np.concatenate([np.ravel(y), absent]), sample_weight=weights)


def _own_scoring(estimator: Any) -> Any:
    """Return what an estimator's own `score` measures, which for a search is its scoring."""
    while isinstance(estimator, Pipeline):
        estimator = estimator[-1]
    if type(estimator).score is ClassifierMixin.score:
        return None
    scoring, decisive = getattr(estimator, "scoring", None), getattr(estimator, "refit", None)
    if not isinstance(decisive, str) or scoring is None or isinstance(scoring, str):
        return scoring
    if callable(scoring):
        return lambda *arguments: scoring(*arguments)[decisive]
    return scoring[decisive] if isinstance(scoring, dict) else decisive


class _OverClasses(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """Wraps a model so that it has a column for each given class, whichever it has seen."""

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
        chances = self._columns(own := self.model.predict_proba(X), 0.0)
        if own.dtype == float and np.isin(self.model.classes_, self.classes_).all():
            return chances
        chances += np.finfo(float).tiny  # a row may have had all its weight on a dropped class
        return np.asarray(chances / chances.sum(axis=1, keepdims=True))

    @available_if(lambda self: hasattr(self.model, "decision_function"))  # type: ignore[untyped-decorator]
    def decision_function(self, X: Any) -> Array:
        scores = self.model.decision_function(X)
        scores = np.column_stack([-scores, scores]) if scores.ndim == 1 else scores
        scores = self._columns(scores, scores.min() - 1)
        return scores[:, 1] - scores[:, 0] if len(self.classes_) == 2 else scores

    def _columns(self, own: Array, filler: float) -> Array:
        known = np.asarray(self.model.classes_)
        kept = np.isin(known, self.classes_)
        columns = np.full((len(own), len(self.classes_)), filler)
        columns[:, np.searchsorted(self.classes_, known[kept])] = own[:, kept]
        return columns
