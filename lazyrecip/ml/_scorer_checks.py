"""Finds out before the first training whether a scorer suits the target and the model."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from sklearn.base import is_classifier
from sklearn.dummy import DummyClassifier, DummyRegressor
from sklearn.linear_model import RidgeClassifier
from sklearn.metrics import get_scorer_names

from lazyrecip._datasets.labels import as_booleans
from lazyrecip._game.players import suggestion
from lazyrecip._support.errors import DataWarning, warn
from lazyrecip._support.option_names import for_reader, option, option_name
from lazyrecip._support.text import first_few
from lazyrecip.ml._model_value import ModelValue
from lazyrecip.ml._scoring import score


def with_checked_scorer(
    with_positive: Callable[[object], ModelValue], classes: Sequence[Any], positive: object
) -> ModelValue:
    """Return the value function, or raise an error that names the option to change."""
    value = with_positive(None if positive is None else _class_named(positive, classes))
    if not isinstance(value.scoring, str) or (failure := _failure(value, value.scoring)) is None:
        return value
    scoring, advice = value.scoring, []
    if classes and positive is None and _failure(with_positive(classes[0]), scoring) is None:
        answers = as_booleans(map(str, classes))
        if len(yes := [label for label in classes if answers.get(str(label))]) == 1:
            warn(
                DataWarning(
                    f"{scoring} is that of {yes[0]!r}, which becomes 1 ({option('positive')})."
                )
            )
            return with_positive(yes[0])
        labels = first_few(map(repr, sorted(classes)))
        advice.append(
            f"Say which of {labels} it is about with {for_reader('positive=', '--positive LABEL')}."
        )
    elif classes and _failure(value, scoring, has_chances=True) is None:
        advice.append(
            f"It needs probabilities, which {option('model', 'linear')} or "
            f"{option('model', 'forest')} gives."
        )
    prefix = scoring.removesuffix("_samples") + "_"
    kin = [n for n in get_scorer_names() if n.startswith(prefix) and not _failure(value, n)]
    names = kin[:2] or ["accuracy" if classes else "r2"]
    instead = " or ".join(option("scoring", name) for name in names)
    if not advice and not kin:
        advice.append(f"scikit-learn says: {failure.splitlines()[0].rstrip('.')}.")
    raise ValueError(
        f"{option('scoring', scoring)} does not suit this target and model. {' '.join(advice)} "
        f"{'Or use' if advice else 'Use'} {instead}.".replace("  ", " ")
    )


def _class_named(name: object, classes: Sequence[Any]) -> Any:
    if not classes:
        raise ValueError(
            f"{option_name('positive')} names a class, so it goes with "
            f"{option('task', 'classification')}."
        )
    for spelled in (str, lambda label: str(label).casefold()):
        for label in classes:
            if spelled(label) == spelled(name):
                return label
    raise ValueError(
        f"{option('positive', str(name))} is no class of the target. {suggestion(name, classes)}"
    )


def _failure(value: ModelValue, scoring: str, has_chances: bool = False) -> str | None:
    """Return the scorer's error on a model that learns nothing, or None if it works."""
    y = np.concatenate([np.asarray(targets) for _, targets in value.data.values()])
    model: Any = DummyRegressor()
    if is_classifier(value.estimator):
        has_chances = has_chances or hasattr(value.estimator, "predict_proba")
        model = DummyClassifier() if has_chances or len(set(y)) < 2 else RidgeClassifier()
    truth = np.asarray(value.test[1])
    try:
        with warnings.catch_warnings(action="ignore"):
            model.fit(np.zeros((len(y), 1)), y)
            score(value.estimator, scoring, model, np.zeros((len(truth), 1)), truth)
    except (AttributeError, TypeError, ValueError) as error:
        return str(error) or repr(error)
    return None
