"""The two ways in which a `ModelValue` trains and scores: on a test set, or by cross-validation.

Valuations, the floor and deliveries use either through `Method`.
"""

import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple, Protocol

import numpy as np

from lazyrecip._game.bootstrap import bootstrap_of
from lazyrecip._game.numbers import Array, as_number
from lazyrecip._game.players import Label
from lazyrecip.ml import _constant, _scoring
from lazyrecip.ml._aim import Search
from lazyrecip.ml._borrowing import Borrowing
from lazyrecip.ml._cross_validation import CrossValidation, TrainingRows
from lazyrecip.ml._model_value import ModelValue
from lazyrecip.ml._out_of_fold import out_of_fold_score
from lazyrecip.ml._resampling import score_with_resamples
from lazyrecip.ml._rows import count, pooled, stack, take_both


class Method(Protocol):
    """What it calls `trained` is all that one choice of rows gave: one model, or one a fold."""

    def train(self, members: Iterable[Label], keep: bool = False) -> Any:
        """Train on these owners' rows. Unless it is to `keep` it, the result is for one score."""

    def score(self, trained: Any, has_noise: bool = False) -> Any: ...

    def best_constant(self, lower_is_better: bool) -> Any:
        """Train the best model without features. None if no such model can be scored."""

    def approach(self, search: Search, best_subset: frozenset[Label]) -> None:
        """Let a search measure models from its owner's rows and from some of the best subset's."""

    def final_model(self, trained: Any) -> Any:
        """Return the model to hand out."""

    def on_own_rows(self, trained: Any, owner: Label) -> float | None:
        """Score on one owner's rows alone. None if there are none, or too few for the scorer."""


class TestSet:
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
        train = partial(_constant.fitted, y=y)
        return _constant.best(value.estimator, value.scoring, y, train, self.score, lower_is_better)

    def approach(self, search: Search, best_subset: frozenset[Label]) -> None:
        value, owner = self._value, search.aim.owner
        own, lent = value._pooled([owner]), value._pooled(best_subset - {owner})

        def train(rows: Array) -> Any:
            return value._fit(pooled([own, take_both(lent, rows)]))

        Borrowing(search, count(lent[0]), train).approach()

    def final_model(self, trained: Any) -> Any:
        return trained

    def on_own_rows(self, trained: Any, owner: Label) -> float | None:
        value = self._value
        rows = (value._split_facts().test_rows or {}).get(owner)
        if not rows or type(value).score is not ModelValue.score:
            return None
        X, y = take_both(value.test, list(rows))
        return _if_defined(partial(_scoring.score, value.estimator, value.scoring, trained, X, y))


class _FoldModels(NamedTuple):
    models: Iterable[Any]
    fit_on_all_rows: Callable[[], Any]


class CrossValidated:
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
            models = [_constant.fitted(constant, known) for known in self._split.constant_targets]
            return _FoldModels(models, partial(_constant.fitted, constant, y))

        return _constant.best(value.estimator, value.scoring, y, train, self.score, lower_is_better)

    def approach(self, search: Search, best_subset: frozenset[Label]) -> None:
        owner = search.aim.owner
        rows = self._split.pooled([owner, *self._value._members(best_subset - {owner})])
        is_own = rows.owner == self._split.owners.index(owner)
        lent = np.flatnonzero(~is_own)

        def train(chosen: Array) -> _FoldModels:
            is_kept = is_own.copy()
            is_kept[lent[chosen]] = True
            return self._train(rows.where(is_kept), keep=True)

        Borrowing(search, len(lent), train).approach()

    def final_model(self, trained: _FoldModels) -> Any:
        return trained.fit_on_all_rows()

    def on_own_rows(self, trained: _FoldModels, owner: Label) -> float | None:
        value, rows = self._value, self._split.own_rows(owner)
        arguments = value.estimator, value.scoring, trained.models, rows
        return _if_defined(partial(out_of_fold_score, *arguments))

    def _train(self, rows: TrainingRows, keep: bool) -> _FoldModels:
        value = self._value

        def fit(trains: Array, known: Any) -> Any:
            if trains.any():
                return value._fit(rows.dataset(trains))
            return _constant.fitted(_constant.plain_constant(value.estimator, value.scoring), known)

        models = map(fit, rows.trains, self._split.constant_targets)
        return _FoldModels(list(models) if keep else models, lambda: value._fit(rows.dataset()))


def _if_defined(score: Callable[[], Any]) -> float | None:
    """These models have been scored on more rows, so a failure is for want of rows or classes."""
    with suppress(Exception), warnings.catch_warnings(action="ignore"):
        return float(as_number(score()))
    return None
