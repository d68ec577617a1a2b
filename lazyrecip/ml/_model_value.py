"""The value function that scores a scikit-learn model trained on a coalition's pooled data."""

import warnings
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Self, TypeVar

from lazyrecip._dependencies.fingerprint.digest import digest_of
from lazyrecip._game.numbers import Array
from lazyrecip._game.players import Label, Roster
from lazyrecip._game.value_function import Description, PartLabel, Setup, Split
from lazyrecip._support.optional_imports import require_extra
from lazyrecip.ml._columns import names_and_types
from lazyrecip.ml._cross_validation import CrossValidation
from lazyrecip.ml._data_checks import check_owners
from lazyrecip.ml._frames import ColumnRoles
from lazyrecip.ml._hold_out import held_out, with_test_set
from lazyrecip.ml._rows import Dataset, checked_data, checked_dataset, pooled
from lazyrecip.ml._split_facts import SplitFacts, notes_on_frame, notes_on_groups
from lazyrecip.ml._split_options import (
    checked_folds,
    cross_validation,
    refuse_without_cv,
    scored_owners,
)

if TYPE_CHECKING:
    from lazyrecip.ml._evaluation import Evaluation

Value = TypeVar("Value", bound="ModelValue")

HOLDOUT = 0.25


class _FromScorer:
    """Reads one fact about the scorer, as a property that a subclass can override by setting."""

    def __init__(self, field: str) -> None:
        self._field = field

    def __get__(self, value: "ModelValue | None", kind: type["ModelValue"]) -> Any:
        if value is None:
            return self
        if not _has_plain_values(kind):
            return None
        from lazyrecip.ml import _metrics

        return getattr(_metrics.metric_of(value.estimator, value.scoring), self._field)


class _ConstantScore:
    """Computes the best constant model's score, as a property that a subclass can override."""

    def __get__(self, value: "ModelValue | None", kind: type["ModelValue"]) -> Any:
        return self if value is None else value.__lazyrecip_constant__(bool(value.lower_is_better))


def _has_plain_values(kind: type["ModelValue"]) -> bool:
    """Tell whether a class returns the scorer's numbers, which a subclass may have changed."""
    return (kind.score, kind.__call__) == (ModelValue.score, ModelValue.__call__)


class ModelValue:
    """Values a coalition by the score of an estimator that is trained on its pooled rows.

    Each valuation trains a fresh clone.

    It is cross-validated on the owners' own rows, or scored on a test set. Seeds that are None
    become 0. Rows of a single class give the constant predictor. It offers the scorer's `metric`,
    `value_range` and `lower_is_better`, and the `constant_score` of the best model without
    features. Each is None where it is not known.

    Args:
        estimator: Any scikit-learn estimator or pipeline.
        data: Each owner's `(X, y)`: arrays, sparse matrices, frames or lists.
        test: The `(X, y)` that every model is scored on, unless there is `cv`.
        scoring: A scorer's name or a function `(model, X, y)`; by default the estimator's `score`.
            A name without its `neg_`, such as "log_loss", gives the loss, of which less is better.
        noise: Whether to return a `Score`, whose resamples give `Rewards.noise`. They take no
            further prediction, but an uncommon scorer is called a hundred times more.
        cv: The number of folds, such as 5. A valuation trains one model for each.
        seed: With `cv`, it chooses the folds.
        groups: With `cv`, each owner's list of its rows' ids, such as the patient's. Rows with one
            id stay in one fold, whoever owns them.
        times: With `cv`, each owner's list of its rows' dates or other times. Each fold is then a
            period, and its model trains on earlier rows.
        scored_on: With `cv`, the owners whose rows are scored on. By default all.
        check_data: Whether to look for an owner whose targets are coded otherwise or in other
            units, and for owners who hold different columns of the same rows.

    Raises:
        TypeError: The estimator is none, some data is no pair `(X, y)`, or there is neither `test`
            nor `cv`.
        ValueError: Some data is empty or does not go with the rest, the scorer is unknown, the
            rows cannot be split as asked, or the estimator builds on a training that a clone drops.
        MissingExtraError: scikit-learn is not installed.

    Examples:
        >>> from sklearn.linear_model import LinearRegression
        >>> from lazyrecip.ml import ModelValue
        >>> data = {"a": ([[0], [1]], [0, 2]), "b": ([[2], [3]], [4, 6])}
        >>> value = ModelValue(LinearRegression(), data, test=([[4], [5]], [8, 10]))
        >>> value.players, round(value({"a", "b"}), 6)
        (('a', 'b'), 1.0)
    """

    metric = _FromScorer("name")
    value_range = _FromScorer("value_range")
    lower_is_better = _FromScorer("lower_is_better")
    constant_score = _ConstantScore()
    """The score of the best model without features, or None if the scorer cannot say."""
    # Each is set only where it differs from this, as the cache knows a value by its attributes.
    _has_noise = True
    _origin = Description()
    _lazyrecip_split = SplitFacts()
    _cross_validation: CrossValidation | None = None
    _test_units: Array | None = None

    def __init__(
        self,
        estimator: Any,
        data: Mapping[Any, Dataset],
        test: Dataset | None = None,
        scoring: Any = None,
        *,
        noise: bool = True,
        cv: int | None = None,
        seed: int = 0,
        groups: Mapping[Any, Any] | None = None,
        times: Mapping[Any, Any] | None = None,
        scored_on: Iterable[Label] | None = None,
        check_data: bool = True,
    ) -> None:
        require_extra("ml", "ModelValue", "sklearn")
        from lazyrecip.ml import _estimators, _scoring

        self.estimator = _estimators.seeded_clone(estimator)
        _estimators.refuse_lost_training(estimator, self.estimator)
        _scoring.check_scorer(self.estimator, scoring)
        self.scoring = scoring
        if not noise:
            self._has_noise = False
        if cv is None:
            refuse_without_cv(test, groups=groups, times=times, scored_on=scored_on)
            self.test = checked_dataset(test, "test")
            self.data = checked_data(data, like=self.test)
            if check_data:
                check_owners(self.estimator, self.data, self.test)
            return
        folds = checked_folds(cv, test)
        if (type(self).fit, type(self).score) != (ModelValue.fit, ModelValue.score):
            raise TypeError(
                f"Cross-validation cannot use the fit or score of {type(self).__name__}. Put the "
                "training into the estimator, and the score into scoring=."
            )
        data = checked_data(data)
        if check_data:
            check_owners(self.estimator, data, None)
        self._cross_validation = split = cross_validation(
            self.estimator, scoring, data, folds, seed, groups, times, scored_on
        )
        self.data, self.test = dict(split.data), split.test
        notes = notes_on_groups(None if groups is None else split.scored.units)
        self._lazyrecip_split = SplitFacts(
            notes, self.players * (scored_on is None), test=self.test
        )

    @classmethod
    def from_frame(
        cls,
        estimator: Any,
        frame: Any,
        owner: str,
        target: str,
        test: Any = None,
        scoring: Any = None,
        *,
        holdout: float = HOLDOUT,
        seed: int = 0,
        noise: bool = True,
        cv: int | None = None,
        group: str | None = None,
        time: str | None = None,
        scored_on: Iterable[Label] | None = None,
        check_data: bool = True,
    ) -> Self:
        """Build the value function from one frame, in which a column says whose each row is.

        Args:
            estimator: Any scikit-learn estimator or pipeline.
            frame: A pandas or polars frame. All columns that no argument names are features.
            owner: The name of the column of owners.
            target: The name of the column to predict.
            test: A frame with the same columns, or `(X, y)`. By default rows are held out.
            scoring: A scorer's name or a function `(model, X, y)`.
            holdout: Without `test` or `cv`, the share of the rows that no coalition trains on.
            seed: Chooses those rows, or the folds.
            noise: Whether its values carry resamples.
            cv: The number of folds, such as 5. It makes rewards depend far less on the seed.
            group: A column, such as the patient. Rows with one value never lie on both sides.
            time: A column of dates or numbers. Models are scored on later rows than they know.
            scored_on: The owners whose rows are scored on. By default all.
            check_data: Whether to look for an owner whose targets are coded otherwise.

        Returns:
            The value function.

        Raises:
            TypeError: `frame` or `test` is no frame.
            ValueError: A column is missing or has a blank, or the rows cannot be split as asked.
            MissingExtraError: scikit-learn is not installed.

        Examples:
            >>> import pandas as pd
            >>> from sklearn.linear_model import Ridge
            >>> from lazyrecip.ml import ModelValue
            >>> frame = pd.DataFrame({"site": ["a", "b"] * 8, "x": range(16), "y": range(16)})
            >>> value = ModelValue.from_frame(Ridge(), frame, owner="site", target="y", cv=4)
            >>> value.players, round(value({"a", "b"}), 3), value.constant_score
            (('a', 'b'), 1.0, 0.0)
        """
        require_extra("ml", "ModelValue.from_frame", "sklearn")
        layout = ColumnRoles(owner, target, group, time)
        options = holdout, seed, noise, cv, scored_on, check_data
        value = split_frame(cls, estimator, frame, layout, test, scoring, *options)
        if test is None and time is None:
            add_split_notes(value, notes_on_frame(frame, layout, estimator))
        return value

    @property
    def players(self) -> tuple[Label, ...]:
        """Return the owners, in the order given."""
        return tuple(self.data)

    @property
    def player_keys(self) -> dict[Label, str]:
        """Return a digest of each owner's data as it is now, and of all cross-validated rows."""
        if (split := self._cross_validation) is None:
            return {owner: digest_of(dataset) for owner, dataset in self.data.items()}
        shared = digest_of([self.test, *split.shared_by_all()])
        return {
            owner: digest_of([dataset, *split.placements.get(owner, ()), shared])
            for owner, dataset in self.data.items()
        }

    def __call__(self, coalition: Iterable[Label]) -> Any:
        evaluation = evaluation_of(self)
        return evaluation.score(evaluation.train(coalition), self.__lazyrecip_resamples__())

    def __lazyrecip_resamples__(self) -> bool:
        return self._has_noise and getattr(self.score, "__func__", None) is ModelValue.score

    def __lazyrecip_part_labels__(self) -> dict[str, PartLabel]:
        return {
            "scoring": PartLabel(changes_values=True),
            "test": PartLabel(changes_values=True),
            "_cross_validation": PartLabel("the cross-validation"),
            "_test_units": PartLabel("the groups of the test rows"),
        }

    def __lazyrecip_description__(self) -> Description:
        from sklearn.pipeline import Pipeline

        if not hasattr(self, "scoring"):  # a subclass that sets itself up
            return self._origin
        last = self.estimator[-1] if isinstance(self.estimator, Pipeline) else self.estimator
        scoring = self.scoring if isinstance(self.scoring, str) else self.metric
        split = self._cross_validation.name if self._cross_validation else None
        parts = type(last).__name__ + self._origin.model, scoring, split
        return self._origin._replace(model=", ".join(filter(None, parts)))

    def __lazyrecip_split__(self) -> Split:
        facts, split = self._split_facts(), self._cross_validation
        trainings = split.trainings if split else 1
        return Split(
            bool(split), trainings, facts.scored_by_default, facts.notes, facts.is_one_draw
        )

    def __lazyrecip_setup__(self) -> Setup:
        split, columns = self._cross_validation, list(map(names_and_types, self.test))
        settings = {
            "model": [type(self), self.estimator],
            "scorer": self.scoring or self.metric,
            "split": split and split.settings,
            "columns": columns,
        }
        return Setup(self.test, self.data, [columns, split is None], settings)

    def __lazyrecip_constant__(self, lower_is_better: bool) -> Any:
        if not _has_plain_values(type(self)) or not hasattr(self, "scoring"):
            return None
        evaluation = evaluation_of(self)
        if (best := evaluation.best_constant(lower_is_better)) is None:
            return None
        with warnings.catch_warnings(action="ignore"):  # such as of a class that it never predicts
            return evaluation.score(best, self._has_noise)

    def fit(self, coalition: Iterable[Label]) -> Any:
        """Train on all of a coalition's rows. Without `cv`, that is half of a valuation.

        Args:
            coalition: The owners, at least one.

        Returns:
            A fitted clone of the estimator.

        Raises:
            ValueError: An owner is unknown, or there is none. The estimator's errors pass through.

        Examples:
            >>> from sklearn.linear_model import LinearRegression
            >>> from lazyrecip.ml import ModelValue
            >>> data = {"a": ([[0], [1]], [0, 2]), "b": ([[2], [3]], [4, 6])}
            >>> value = ModelValue(LinearRegression(), data, test=([[4], [5]], [8, 10]))
            >>> value.fit(["a"]).predict([[10]]).round(6).tolist()
            [20.0]
        """
        return self._fit(self._pooled(coalition))

    def score(self, model: Any) -> Any:
        """Score a model on the test data: the second half of a valuation.

        Args:
            model: A fitted model, such as one from `fit` or `deliver`.

        Returns:
            What the scorer returns.

        Raises:
            ValueError: There is `cv`, and so no test data. The scorer's errors pass through.

        Examples:
            >>> from sklearn.linear_model import LinearRegression
            >>> from lazyrecip.ml import ModelValue
            >>> data = {"a": ([[0], [1]], [0, 2]), "b": ([[2], [3]], [4, 6])}
            >>> value = ModelValue(LinearRegression(), data, test=([[4], [5]], [8, 10]))
            >>> round(value.score(value.fit(["b"])), 6)
            1.0
        """
        from lazyrecip.ml import _scoring

        if self._cross_validation:
            raise ValueError(
                "Under cross-validation there are no test rows that a model has not seen. Call the "
                "value function for a coalition's score, or score the model on data of your own."
            )
        test = pooled([self.test])  # a copy, since a step may work in place
        return _scoring.score(self.estimator, self.scoring, model, *test)

    def _split_facts(self) -> SplitFacts:
        facts = self._lazyrecip_split
        return facts if facts.test is getattr(self, "test", None) else SplitFacts()

    def _members(self, coalition: Iterable[Label]) -> list[Label]:
        roster = Roster(self.data)
        if not (members := roster.coalition(roster.mask(coalition))):
            raise ValueError("The empty coalition has no rows to train on.")
        return list(members)

    def _pooled(self, coalition: Iterable[Label]) -> Dataset:
        members = self._members(coalition)
        if self._cross_validation:
            return self._cross_validation.pooled(members).dataset()
        return pooled([self.data[owner] for owner in members], like=self.test[0])

    def _fit(self, dataset: Dataset, weights: Array | None = None) -> Any:
        """Train on rows fresh from `pooled`."""
        from lazyrecip.ml import _estimators

        return _estimators.fit(self.estimator, *dataset, weights)


def split_frame(
    kind: type[Value],
    estimator: Any,
    frame: Any,
    layout: ColumnRoles,
    test: Any,
    scoring: Any,
    holdout: float,
    seed: int,
    noise: bool,
    cv: int | None,
    scored_on: Iterable[Label] | None,
    check_data: bool,
) -> Value:
    """Do all of `ModelValue.from_frame` but look for dependent rows."""
    rows = layout.by_owner(frame)
    if check_data and cv is None and test is None:  # The held-out rows will have everyone's labels.
        check_owners(estimator, rows.data, None)
        check_data = kind.__init__ is not ModelValue.__init__
    # A subclass need not take these.
    switches = {"noise": noise, "check_data": check_data}
    options: dict[str, Any] = {name: False for name, is_on in switches.items() if not is_on}
    if cv is not None:
        options |= {"cv": cv, "seed": seed, "groups": rows.groups, "times": rows.times}
        return kind(estimator, rows.data, test, scoring, **options, scored_on=scored_on)
    if test is None:
        split = held_out(rows, holdout, seed, scored_owners(scored_on, rows.data))
    else:
        split = with_test_set(rows, layout, frame, test, scored_on)
    value = kind(estimator, split.data, split.test, scoring, **options)
    if split.units is not None:
        value._test_units = split.units  # noqa: SLF001
    value._lazyrecip_split = SplitFacts(  # noqa: SLF001
        notes_on_groups(split.units),
        tuple(split.test_rows) * (scored_on is None),
        split.test_rows,
        is_one_draw=test is None and layout.time is None,
        test=getattr(value, "test", None),
    )
    return value


def add_split_notes(value: ModelValue, notes: tuple[str, ...]) -> None:
    """Add notes on its split to a value function."""
    facts = value._lazyrecip_split  # noqa: SLF001
    value._lazyrecip_split = facts._replace(notes=facts.notes + notes)  # noqa: SLF001


def evaluation_of(value: ModelValue) -> "Evaluation":
    """Return the way in which a value function trains and scores."""
    from lazyrecip.ml._evaluation import CrossValidatedEvaluation, TestSetEvaluation

    split = value._cross_validation  # noqa: SLF001
    return TestSetEvaluation(value) if split is None else CrossValidatedEvaluation(value, split)


def with_description(
    value: ModelValue,
    sources: Iterable[str],
    digests: Mapping[str, str],
    target: str,
    notes: Iterable[str] = (),
) -> ModelValue:
    """Give a value function the names of its files and target, and the notes on its data."""
    origin = Description(f" for {target}", tuple(sources), tuple(digests.items()), tuple(notes))
    value._origin = origin  # noqa: SLF001
    return value
