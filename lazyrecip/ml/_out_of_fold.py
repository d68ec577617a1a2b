"""Makes one score, with its resamples, of the models that were trained for each fold.

A known score of plain predictions, such as R² or F1, is taken once over all rows. Any other is
taken for each fold and averaged, since two models' rankings or cluster labels cannot be compared
(Forman and Scholz, 2010). Folds weigh by their rows, so a mean over rows comes out the same.
"""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator

from lazyrecip._game.bootstrap import RESAMPLES, Bootstrap, bootstrap_of
from lazyrecip._game.numbers import Array
from lazyrecip._game.score import Resamples, resamples_of, with_resamples
from lazyrecip.ml._cross_validation import ScoredRows
from lazyrecip.ml._metrics import scorer_name
from lazyrecip.ml._resampling import score_with_resamples
from lazyrecip.ml._rows import classes_in, is_sparse, stack, take
from lazyrecip.ml._scoring import RANKINGS, score

_OF_PLAIN_PREDICTIONS = re.compile(
    r"r2|explained_variance|d2_absolute|(neg_)?(max|mean|median|root_mean)_|(balanced_)?accuracy"
    r"|precision|recall|f1|jaccard|matthews|.*_likelihood_ratio"
)


def out_of_fold_score(
    estimator: Any, scoring: Any, models: Iterable[Any], rows: ScoredRows, has_noise: bool = False
) -> Any:
    """Score each row by the model that has not trained on it. No model is kept once it is used."""
    name = scorer_name(estimator, scoring)
    parts = parts_with_a_score(name, rows)
    used = ((model, part) for model, part in zip(models, parts, strict=True) if len(part))

    def score_of(model: Any, X: Any, part: Array) -> tuple[Any, Bootstrap | None]:
        arguments = estimator, name or scoring, model, X, take(rows.y, part)
        if not has_noise or not rows.units.any():
            return score(*arguments), None
        draws = bootstrap_of(rows.units, part)
        return score_with_resamples(*arguments, draws), draws

    if name and _OF_PLAIN_PREDICTIONS.match(name):
        predicted = stack([_plain(model.predict(take(rows.X, part))) for model, part in used])
        everything = np.concatenate(parts)
        return score_of(_Predictions(predicted), np.arange(len(everything)), everything)[0]
    scores, draws = zip(*(score_of(m, take(rows.X, part), part) for m, part in used), strict=True)
    return _averaged(scores, draws, [len(part) for part in parts if len(part)])


def parts_with_a_score(name: str | None, rows: ScoredRows) -> list[Array]:
    """Return the folds' rows. A fold of one class has nothing to rank, and becomes empty."""
    if not (name and name.startswith(RANKINGS)):
        return rows.parts
    return [part[:0] if len(classes_in(take(rows.y, part))) == 1 else part for part in rows.parts]


def _averaged(scores: Iterable[Any], draws: Iterable[Any], sizes: list[int]) -> float:
    value = float(np.average(list(map(float, scores)), weights=sizes))
    found = [each.numbers for each in map(resamples_of, scores) if each]
    if not all(draws) or list(map(len, found)) != [RESAMPLES] * len(sizes):
        return value
    # A resample may lack a fold, or a class in one. The other folds then stand for it.
    weights = np.where(np.isnan(found), 0, [each.sizes[1:] for each in draws])
    with np.errstate(invalid="ignore"):
        means = (weights * np.nan_to_num(found)).sum(0) / weights.sum(0)
    return with_resamples(value, Resamples.of(means, sum(sizes)))


def _plain(predicted: Any) -> Any:
    """Return predictions as a flat array, as models differ in whether one target is a column."""
    if is_sparse(predicted):
        return predicted
    array = np.asarray(predicted)
    return array.ravel() if array.size == len(array) else array


class _Predictions(BaseEstimator):  # type: ignore[misc]
    """Stands in for all folds' models before a scorer. Its only feature is a row's position."""

    def __init__(self, predicted: Any) -> None:
        self.predicted = predicted

    def fit(self, X: Any, y: Any) -> Any:
        raise TypeError("A scorer must not refit the model that it scores.")

    def predict(self, X: Array) -> Any:
        return take(self.predicted, X)
