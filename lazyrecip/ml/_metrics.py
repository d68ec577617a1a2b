"""Finds the name, range and direction of a model's score, as far as they are certain."""

import math
import re
from functools import cache
from typing import Any, NamedTuple

from sklearn.metrics import get_scorer, get_scorer_names

from lazyrecip._game.numbers import Range
from lazyrecip._support.user_code import package_of

_RANGES: dict[str, Range] = {
    "neg_": (-math.inf, 0),
    "r2|d2_|explained_variance|adjusted_mutual_info": (-math.inf, 1),
    "matthews|adjusted_rand": (-1, 1),
    "mutual_info|positive_likelihood": (0, math.inf),
    "(balanced_|top_k_)?accuracy|roc_auc|(average_)?precision|recall|f1|jaccard|rand_score"
    "|homogeneity|completeness|v_measure|normalized_mutual_info|fowlkes_mallows": (0, 1),
}
"""The ranges of scikit-learn's scorers, by how their names begin."""

# By the class in scikit-learn that defines an estimator's `score`.
_OWN_SCORES = {
    "ClassifierMixin": "accuracy",
    "DummyClassifier": "accuracy",
    "KNeighborsClassifier": "accuracy",
    "RadiusNeighborsClassifier": "accuracy",
    "RegressorMixin": "r2",
    "DummyRegressor": "r2",
}
_DELEGATORS = {"BaseSearchCV", "RFE", "RFECV", "SelfTrainingClassifier"}


class Metric(NamedTuple):
    """Holds a score's name, range and direction, each of which is None if it is not known."""

    name: str | None = None
    value_range: Range | None = None
    lower_is_better: bool | None = None


def is_loss(scoring: object) -> bool:
    """Tell whether a name is that of a negated scikit-learn scorer without its "neg_"."""
    return isinstance(scoring, str) and f"neg_{scoring}" in get_scorer_names()


def metric_of(estimator: Any, scoring: Any) -> Metric:
    """Return what is known of the score that a scorer gives for an estimator."""
    name = scorer_name(estimator, scoring)
    if name is None:
        return Metric(_own_name(scoring))
    if is_loss(name):
        return Metric(name, (0, math.inf), True)
    ends = next((ends for start, ends in _RANGES.items() if re.match(start, name)), None)
    return Metric(name, ends, False)


def scorer_name(estimator: Any, scoring: Any) -> str | None:
    """Return the name of the scikit-learn scorer that gives the same number, if any does."""
    while scoring is None:
        if (name := _OWN_SCORES.get(_scoring_class(estimator))) is not None:
            return name
        if _scoring_class(estimator) == "BaseSearchCV":
            scoring = estimator.scoring
        if (estimator := delegate_of(estimator)) is None:
            return None
    if isinstance(scoring, str):
        return scoring
    return _named_scorers().get(_scorer_key(scoring)) if is_sklearns(scoring) else None


def delegate_of(model: Any) -> Any:
    """Return the part to which a pipeline, a search or the like leaves predicting, or None."""
    if (kind := _scoring_class(model)) == "Pipeline":
        return model[-1]
    names = ("best_estimator_", "estimator_", "estimator") if kind in _DELEGATORS else ()
    return next((getattr(model, name) for name in names if hasattr(model, name)), None)


def is_sklearns(scorer: object) -> bool:
    """Tell whether a scorer was made by scikit-learn."""
    return package_of(type(scorer).__module__) == "sklearn"


def _scoring_class(estimator: Any) -> str:
    for kind in type(estimator).__mro__:
        if "score" in vars(kind):
            return kind.__name__ if package_of(kind.__module__) in ("sklearn", "imblearn") else ""
    return ""


def _own_name(scoring: Any) -> str | None:
    name = str(getattr(getattr(scoring, "_score_func", scoring), "__name__", ""))
    is_negated = is_sklearns(scoring) and "greater_is_better=False" in _scorer_key(scoring)[0]
    return f"{'neg_' if is_negated else ''}{name}" if name.isidentifier() else None


@cache
def _named_scorers() -> dict[tuple[str, int], str]:
    return {_scorer_key(get_scorer(name)): name for name in get_scorer_names()}


def _scorer_key(scorer: Any) -> tuple[str, int]:
    """Return a scorer's text and its function's id, since the text alone may be a user's."""
    function = getattr(scorer, "_score_func", None)
    return repr(scorer) if hasattr(function, "__name__") else "", id(function)
