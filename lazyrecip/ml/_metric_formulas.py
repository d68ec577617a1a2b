"""Computes the common scores on all bootstrap resamples at once.

Calling a scikit-learn scorer for each resample would take about 0.1 s. Targets have the shape
(cases, targets), and predictions the shape (cases, targets) or (cases, classes). Scores have the
shape (1 + RESAMPLES,), with the one on the data itself first.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from lazyrecip._game.bootstrap import Bootstrap
from lazyrecip._game.numbers import Array

Formula = Callable[[Array, Array, Bootstrap], Array]
"""A function from the targets, a model's predictions and the resamples to the scores."""

_NO_VARIANCE = 1e-12  # of that in the data


def _accuracy(y: Array, predicted: Array, draws: Bootstrap) -> Array:
    return draws.means((y == predicted).all(1))


def _r2(y: Array, predicted: Array, draws: Bootstrap) -> Array:
    scores = []
    for target, guess in zip(y.T.astype(float), predicted.T, strict=True):
        centred = target - target.mean()
        variance = draws.means(centred**2) - draws.means(centred) ** 2
        variance[variance <= _NO_VARIANCE * variance[0]] = np.nan
        scores.append(1 - draws.means((target - guess) ** 2) / variance)
    return np.asarray(np.mean(scores, 0))


def _error(power: int, root: int, y: Array, predicted: Array, draws: Bootstrap) -> Array:
    errors = abs(y.astype(float) - predicted) ** power
    return np.asarray(np.mean([draws.means(each) ** (1 / root) for each in errors.T], 0))


def _by_class(
    precision: float, average: str, y: Array, predicted: Array, draws: Bootstrap
) -> Array:
    """Return the weighted harmonic mean of precision and recall, or 0 where it is undefined."""
    (y,), (predicted,) = y.T, predicted.T
    classes = [1] if average == "binary" else np.union1d(y, predicted)
    actual, claimed, hits = (
        np.array([draws.means(side & (labels == each)) for each in classes])
        for labels, side in ((y, True), (predicted, True), (y, y == predicted))
    )
    scores = np.nan_to_num(hits / (precision * claimed + (1 - precision) * actual))
    weights = {
        "binary": np.ones_like(scores),
        "macro": actual + claimed > 0,
        "balanced": actual > 0,
        "weighted": actual,
    }[average]
    return np.asarray((weights * scores).sum(0) / weights.sum(0))


def _roc_auc(y: Array, ranking: Array, draws: Bootstrap) -> Array:
    (y,), (_, positive) = y.T, np.unique(y)
    is_positive = y == positive
    _, rank = np.unique(ranking[:, -1], return_inverse=True)
    areas = []
    for counts in draws.counts():
        positives = np.bincount(rank, counts * is_positive)
        negatives = np.bincount(rank, counts) - positives
        pairs_in_order = (positives * (negatives.cumsum() - negatives / 2)).sum()
        areas.append(pairs_in_order / (positives.sum() * negatives.sum()))
    return np.array(areas)


def _log_loss(y: Array, chances: Array, draws: Bootstrap) -> Array:
    classes, column = np.unique(y.ravel(), return_inverse=True)
    if len(classes) != chances.shape[1]:
        raise ValueError("the model and the test rows differ in their classes")
    least = np.finfo(chances.dtype).eps
    return draws.means(-np.log(chances[np.arange(len(y)), column].clip(least, 1 - least)))


FORMULAS: dict[str, Formula] = {
    "accuracy": _accuracy,
    "r2": _r2,
    "mean_absolute_error": partial(_error, 1, 1),
    "mean_squared_error": partial(_error, 2, 1),
    "root_mean_squared_error": partial(_error, 2, 2),
    "balanced_accuracy": partial(_by_class, 0, "balanced"),
    **{
        name + suffix: partial(_by_class, precision, suffix.lstrip("_") or "binary")
        for name, precision in (("recall", 0), ("f1", 0.5), ("precision", 1))
        for suffix in ("", "_macro", "_weighted")
    },
    "roc_auc": _roc_auc,
    "log_loss": _log_loss,
}
"""The formulas by the name of their scorer, without "neg_"."""
