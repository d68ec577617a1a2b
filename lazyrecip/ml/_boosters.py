"""Trains XGBoost's and LightGBM's classifiers on rows that lack some of the classes."""

from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.metaestimators import available_if

from lazyrecip._game.numbers import Array
from lazyrecip._support.user_code import package_of


def fit_classifier(
    model: Any, parts: list[Any], X: Any, y: Any, classes: Array, options: dict[str, Any]
) -> Any:
    """Fit `model`, which is made of the estimators in `parts`, on the classes that there are."""
    for part in parts:
        if _packages_of(part) & {"lightgbm", "xgboost"}:
            part.set_params(**_settings_for(classes, part.get_params()))
    needs_numbers = any("xgboost" in _packages_of(part) for part in parts)
    if needs_numbers and classes.tolist() != list(range(len(classes))):
        return Renumbered(model).fit(X, y, **options)
    return model.fit(X, y, **options)


def _packages_of(estimator: Any) -> set[str]:
    return {package_of(kind.__module__) for kind in type(estimator).__mro__}


def _settings_for(classes: Array, given: dict[str, Any]) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    objective = str(given.get("objective"))
    if len(classes) == 2 and objective.startswith(("multi", "softmax", "ova", "ovr")):
        settings["objective"] = "binary:logistic" if ":" in objective else "binary"
        settings |= {name: None for name in ("num_class", "metric", "eval_metric") if name in given}
    if isinstance(weights := given.get("class_weight"), dict):
        settings["class_weight"] = {name: w for name, w in weights.items() if name in classes}
    return settings


class Renumbered(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """Wraps a classifier that takes only the classes 0, 1, 2, …, so that it takes any.

    Delivered models are pickled with this class.
    """

    def __init__(self, model: Any) -> None:
        self.model = model

    def fit(self, X: Any, y: Any, **options: Any) -> Any:
        """Train the model on the classes' positions in sorted order."""
        self.classes_, numbers = np.unique(np.ravel(y), return_inverse=True)
        self.model.fit(X, numbers, **options)
        return self

    def predict(self, X: Any) -> Any:
        """Predict the original classes."""
        return self.classes_[self.model.predict(X)]

    @available_if(lambda self: hasattr(self.model, "predict_proba"))  # type: ignore[untyped-decorator]
    def predict_proba(self, X: Any) -> Any:
        """Return the model's probability for each class."""
        return self.model.predict_proba(X)
