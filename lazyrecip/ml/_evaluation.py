"""The two ways in which a `ModelValue` trains and scores: on a test set, or by cross-validation.

Valuations, the floor and deliveries use either one through `Evaluation`.
"""

import warnings
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple, Protocol

import numpy as np

from lazyrecip._game.bootstrap import bootstrap_of
from lazyrecip._game.numbers import Array, as_number
from lazyrecip._game.players import Label
from lazyrecip.ml import _constant_model, _scoring
from lazyrecip.ml._cross_validation import CrossValidation, TrainingRows
from lazyrecip.ml._model_value import ModelValue
from lazyrecip.ml._out_of_fold import out_of_fold_score
from lazyrecip.ml._resampling import score_with_resamples
from lazyrecip.ml._rows import Dataset, pooled, row_count, stack, take_both

Choose = Callable[[int], Array]
"""A function from a number of rows to their weights: 1 to train on a row, and 0 to leave it out."""


class Evaluation(Protocol):
    """Defines how models are trained and scored, whichever way the rows are split.

    `trained` stands for all that one choice of rows gave: one model, or one for each fold.
    """

    trains_again: bool
    """Whether `final_model` takes a training."""

    def train(self, members: Iterable[Label], keep: bool = False) -> Any:
        """Train on these owners' rows. Unless told to `keep` it, the result serves one score."""

    def score(self, trained: Any, has_noise: bool = False) -> Any:
        """Return the score of what was trained, as a `Score` if it is to have noise."""

    def best_constant(self, lower_is_better: bool) -> Any:
        """Train the best model without features. None if no such model can be scored."""

    def train_with_some_rows(
        self, members: Sequence[Label], lenders: Sequence[Label], choose: Choose, keep: bool
    ) -> Any:
        """Train on the members' rows and on some of the lenders'."""

    def has_own_rows(self, owner: Label) -> bool:
        """Tell whether some of the rows that are scored on are known to be this owner's."""

    def final_model(self, trained: Any) -> Any:
        """Return the model to hand out."""

    def on_own_rows(self, trained: Any, owner: Label) -> float | None:
        """Score on one owner's rows alone. None if there are none, or too few for the scorer."""


class TestSetEvaluation:
    """Trains one model, and scores it on the test set."""

    trains_again = False

    def __init__(self, value: ModelValue) -> None:
        self._value = value

    def train(self, members: Iterable[Label], keep: bool = False) -> Any:
        return self._value.fit(members)

    def score(self, trained: Any, has_noise: bool = False) -> Any:
        value = self._value
        units = value._test_units
        if not has_noise or (units is not None and not units.any()):
            return value.score(trained)
        draws = None if units is None else bootstrap_of(units)
        X, y = pooled([value.test])
        return score_with_resamples(value.estimator, value.scoring, trained, X, y, draws)

    def best_constant(self, lower_is_better: bool) -> Any:
        value = self._value
        scored_on = value._split_facts().test_rows or value.data
        y = stack([y for owner, (_, y) in value.data.items() if owner in scored_on])
        train = partial(_constant_model.fit_constant, y=y)
        return _constant_model.best_constant_model(
            value.estimator, value.scoring, y, train, self.score, lower_is_better
        )

    def train_with_some_rows(
        self, members: Sequence[Label], lenders: Sequence[Label], choose: Choose, keep: bool
    ) -> Any:
        own, lent = self._value._pooled(members), self._value._pooled(lenders)
        weights = choose(row_count(lent[0]))
        rows = pooled([own, take_both(lent, np.flatnonzero(weights))])
        return _fit(self._value, rows, np.append(np.ones(row_count(own[0])), weights[weights > 0]))

    def has_own_rows(self, owner: Label) -> bool:
        rows = (self._value._split_facts().test_rows or {}).get(owner)
        return bool(rows) and type(self._value).score is ModelValue.score

    def final_model(self, trained: Any) -> Any:
        return trained

    def on_own_rows(self, trained: Any, owner: Label) -> float | None:
        value = self._value
        if not self.has_own_rows(owner):
            return None
        rows = (value._split_facts().test_rows or {})[owner]
        X, y = take_both(value.test, list(rows))
        return _if_defined(partial(_scoring.score, value.estimator, value.scoring, trained, X, y))


class _FoldModels(NamedTuple):
    """Holds the model of each fold, and a way to train one on all the rows."""

    models: Iterable[Any]
    fit_on_all_rows: Callable[[], Any]


class CrossValidatedEvaluation:
    """Trains a model for each fold, and scores each row by the one that has not seen it."""

    trains_again = True

    def __init__(self, value: ModelValue, split: CrossValidation) -> None:
        now, then = [value.test, *value.data.values()], [split.test, *split.data.values()]
        if list(map(id, now)) != list(map(id, then)):
            raise ValueError("The data was replaced after it was split. Make a new ModelValue.")
        self._value = value
        self._split = split

    def train(self, members: Iterable[Label], keep: bool = False) -> Any:
        return self._train(self._split.pooled(self._value._members(members)), keep)

    def score(self, trained: _FoldModels, has_noise: bool = False) -> Any:
        value, rows = self._value, self._split.scored
        return out_of_fold_score(value.estimator, value.scoring, trained.models, rows, has_noise)

    def best_constant(self, lower_is_better: bool) -> Any:
        value, y = self._value, self._split.targets

        def train(constant: Any) -> _FoldModels:
            models = [
                _constant_model.fit_constant(constant, known)
                for known in self._split.constant_targets
            ]
            return _FoldModels(models, partial(_constant_model.fit_constant, constant, y))

        return _constant_model.best_constant_model(
            value.estimator, value.scoring, y, train, self.score, lower_is_better
        )

    def train_with_some_rows(
        self, members: Sequence[Label], lenders: Sequence[Label], choose: Choose, keep: bool
    ) -> Any:
        rows = self._split.pooled([*members, *lenders])
        is_lent = np.isin(rows.owner, list(map(self._split.owners.index, lenders)))
        weights = np.ones(len(is_lent))
        weights[is_lent] = choose(int(is_lent.sum()))
        return self._train(rows.where(weights > 0), keep, weights[weights > 0])

    def has_own_rows(self, owner: Label) -> bool:
        return True

    def final_model(self, trained: _FoldModels) -> Any:
        return trained.fit_on_all_rows()

    def on_own_rows(self, trained: _FoldModels, owner: Label) -> float | None:
        value, rows = self._value, self._split.own_rows(owner)
        arguments = value.estimator, value.scoring, trained.models, rows
        return _if_defined(partial(out_of_fold_score, *arguments))

    def _train(self, rows: TrainingRows, keep: bool, weights: Array | None = None) -> _FoldModels:
        value = self._value

        def fit_on(chosen: Array | slice) -> Any:
            return _fit(value, rows.dataset(chosen), None if weights is None else weights[chosen])

        def fit(trains: Array, known: Any) -> Any:
            if trains.any():
                return fit_on(trains)
            return _constant_model.fit_constant(
                _constant_model.plain_constant(value.estimator, value.scoring), known
            )

        models = map(fit, rows.trains, self._split.constant_targets)
        return _FoldModels(list(models) if keep else models, partial(fit_on, slice(None)))


def _fit(value: ModelValue, rows: Dataset, weights: Array | None) -> Any:
    """Train on some rows. Weights that are all 1 are left out, as they can change the method."""
    return value._fit(rows) if weights is None or weights.min() == 1 else value._fit(rows, weights)


def _if_defined(score: Callable[[], Any]) -> float | None:
    """Return a score, or None if there are too few rows or classes for it."""
    with suppress(Exception), warnings.catch_warnings(action="ignore"):
        return float(as_number(score()))
    return None
