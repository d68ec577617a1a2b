"""A coalition's value as the test score of a model trained on its pooled data."""

from collections.abc import Iterable, Mapping
from typing import Any, Self

from lazyrecip._fingerprint.digest import digest_of
from lazyrecip._game.players import Label, Roster
from lazyrecip._game.value_function import Description
from lazyrecip._support.optional_imports import require_extra
from lazyrecip.ml._frames import split_frame
from lazyrecip.ml._rows import Dataset, by_owner, checked, pooled


class _FromScorer:
    """Like a property, but a subclass may set an attribute of the same name."""

    def __init__(self, field: str) -> None:
        self._field = field

    def __get__(self, value: "ModelValue | None", kind: type["ModelValue"]) -> Any:
        if value is None:
            return self
        if (kind.score, kind.__call__) != (ModelValue.score, ModelValue.__call__):
            return None  # its values may be in other units
        from lazyrecip.ml import _metrics

        return getattr(_metrics.metric_of(value.estimator, value.scoring), self._field)


class ModelValue:
    """A value function: the test score of a fresh clone of an estimator, trained on pooled rows.

    Seeds that are None become 0. Rows of a single class give the constant predictor. It offers
    the scorer's `metric`, `value_range` and `lower_is_better` where they are known.

    Args:
        estimator: Any scikit-learn estimator or pipeline.
        data: Each owner's `(X, y)`: arrays, sparse matrices, frames or lists.
        test: The `(X, y)` that every model is scored on.
        scoring: A scorer's name or a function `(model, X, y)`; by default the estimator's `score`.
            A name without its "neg_", such as "log_loss", gives the loss, of which less is better.
        noise: Whether to return a `Score`, whose resamples give `Rewards.noise`. They take no
            further prediction, but an uncommon scorer is called a hundred times more.

    Raises:
        TypeError: The estimator is none, or some data is no pair `(X, y)`.
        ValueError: Some data is empty or differs in shape, or the scorer is unknown.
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
    _has_noise = True
    _origin = Description()

    def __init__(
        self,
        estimator: Any,
        data: Mapping[Any, Dataset],
        test: Dataset,
        scoring: Any = None,
        *,
        noise: bool = True,
    ) -> None:
        require_extra("ml", "ModelValue", "sklearn")
        from lazyrecip.ml import _estimators, _scoring

        self.estimator = _estimators.seeded_clone(estimator)
        _scoring.check_scorer(self.estimator, scoring)
        self.scoring = scoring
        self.test = checked(test, "test")
        self.data = {
            owner: checked(dataset, f"The data of {owner!r}", like=self.test)
            for owner, dataset in by_owner(data, "its (X, y)").items()
        }
        if not noise:  # only then, as a subclass is known to the cache by all its attributes
            self._has_noise = False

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
        holdout: float = 0.25,
        seed: int = 0,
        noise: bool = True,
    ) -> Self:
        """The same from one frame, in which a column says whose each row is.

        Args:
            estimator: Any scikit-learn estimator or pipeline.
            frame: A pandas or polars frame. All columns but the next two are features.
            owner: The name of the column of owners.
            target: The name of the column to predict.
            test: A frame with the same columns, or `(X, y)`. By default rows are held out.
            scoring: A scorer's name or a function `(model, X, y)`.
            holdout: Without `test`, the share of each owner's rows that no coalition trains on.
            seed: Chooses those rows.
            noise: Whether its values carry resamples.

        Returns:
            The value function.

        Raises:
            TypeError: `frame` or `test` is no frame.
            ValueError: A column is missing, an owner or target is blank, or no row can be held out.
            MissingExtraError: scikit-learn is not installed.

        Examples:
            >>> import pandas as pd
            >>> from sklearn.linear_model import Ridge
            >>> from lazyrecip.ml import ModelValue
            >>> frame = pd.DataFrame({"site": ["a", "b"] * 8, "x": range(16), "y": range(16)})
            >>> ModelValue.from_frame(Ridge(), frame, owner="site", target="y").players
            ('a', 'b')
        """
        require_extra("ml", "ModelValue.from_frame", "sklearn")
        data, test = split_frame(frame, owner, target, test, holdout, seed)
        options = {} if noise else {"noise": False}  # a subclass need not take it
        return cls(estimator, data, test, scoring, **options)

    @property
    def players(self) -> tuple[Label, ...]:
        """The owners, in the order given."""
        return tuple(self.data)

    @property
    def player_keys(self) -> dict[Label, str]:
        """A digest of each owner's data as it is now."""
        return {owner: digest_of(dataset) for owner, dataset in self.data.items()}

    def __call__(self, coalition: Iterable[Label]) -> Any:
        model = self.fit(coalition)
        if not self.__lazyrecip_resamples__():
            return self.score(model)
        from lazyrecip.ml._resampling import score_with_resamples

        return score_with_resamples(self.estimator, self.scoring, model, *pooled([self.test]))

    def __lazyrecip_resamples__(self) -> bool:
        return self._has_noise and getattr(self.score, "__func__", None) is ModelValue.score

    def __lazyrecip_description__(self) -> Description:
        from sklearn.pipeline import Pipeline

        if not hasattr(self, "scoring"):  # a subclass that sets itself up
            return self._origin
        last = self.estimator[-1] if isinstance(self.estimator, Pipeline) else self.estimator
        model = type(last).__name__ + self._origin.model
        scoring = self.scoring if isinstance(self.scoring, str) else self.metric
        return self._origin._replace(model=f"{model}, {scoring}" if scoring else model)

    def fit(self, coalition: Iterable[Label]) -> Any:
        """Train on a coalition's rows: the first half of a valuation.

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
            Exception: Whatever the model or the scorer raises.

        Examples:
            >>> from sklearn.linear_model import LinearRegression
            >>> from lazyrecip.ml import ModelValue
            >>> data = {"a": ([[0], [1]], [0, 2]), "b": ([[2], [3]], [4, 6])}
            >>> value = ModelValue(LinearRegression(), data, test=([[4], [5]], [8, 10]))
            >>> round(value.score(value.fit(["b"])), 6)
            1.0
        """
        from lazyrecip.ml import _scoring

        test = pooled([self.test])  # a copy, since a step may work in place
        return _scoring.score(self.estimator, self.scoring, model, *test)

    def _pooled(self, coalition: Iterable[Label]) -> Dataset:
        roster = Roster(self.data)
        members = roster.coalition(roster.mask(coalition))
        if not members:
            raise ValueError("The empty coalition has no rows to train on.")
        return pooled([self.data[owner] for owner in members], like=self.test[0])

    def _fit(self, dataset: Dataset) -> Any:
        """Train on rows fresh from `pooled`."""
        from lazyrecip.ml import _estimators

        return _estimators.fit(self.estimator, *dataset)


def described(
    value: ModelValue,
    sources: Iterable[str],
    digests: Mapping[str, str],
    target: str,
    notes: Iterable[str] = (),
) -> ModelValue:
    """With the names that its data had before it became arrays, and the notes on that data."""
    origin = Description(f" for {target}", tuple(sources), tuple(digests.items()), tuple(notes))
    value._origin = origin  # noqa: SLF001
    return value
