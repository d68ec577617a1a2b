"""A coalition's value as the test score of a model trained on its pooled data."""

from collections.abc import Iterable, Mapping
from typing import Any, Self

from lazyrecip._fingerprint.digest import digest_of
from lazyrecip._game.players import Label, Roster
from lazyrecip._support.optional_imports import require_extra
from lazyrecip.ml._frames import split_frame
from lazyrecip.ml._rows import Dataset, by_owner, checked, pooled


class ModelValue:
    """Trains a fresh clone of a scikit-learn estimator for each coalition, and scores it.

    Seeds that are None become 0. Rows of a single class give the constant predictor.

    >>> from sklearn.linear_model import LinearRegression
    >>> data = {"a": ([[0], [1]], [0, 2]), "b": ([[2], [3]], [4, 6])}
    >>> value = ModelValue(LinearRegression(), data, test=([[4], [5]], [8, 10]))
    >>> round(value({"a", "b"}), 6)
    1.0

    Args:
        estimator: Any estimator or pipeline.
        data: Each owner's `(X, y)`: arrays, sparse matrices, frames or lists.
        test: The `(X, y)` that every model is scored on.
        scoring: A scorer's name or a function `(model, X, y)`; by default the estimator's `score`.
    """

    def __init__(
        self, estimator: Any, data: Mapping[Any, Dataset], test: Dataset, scoring: Any = None
    ) -> None:
        require_extra("ml", "ModelValue", "sklearn")
        from lazyrecip.ml import _estimators

        self.estimator = _estimators.seeded_clone(estimator)
        _estimators.check_scorer(self.estimator, scoring)
        self.scoring = scoring
        self.test = checked(test, "test")
        self.data = {
            owner: checked(dataset, f"The data of {owner!r}", like=self.test)
            for owner, dataset in by_owner(data, "its (X, y)").items()
        }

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
    ) -> Self:
        """From one frame whose `owner` column says whose each row is.

        `test` is a frame with the same columns. Without it, the share `holdout` of each owner's
        rows is set aside, and no coalition trains on those.
        """
        require_extra("ml", "ModelValue.from_frame", "sklearn", "pandas")
        return cls(estimator, *split_frame(frame, owner, target, test, holdout, seed), scoring)

    @property
    def players(self) -> tuple[Label, ...]:
        return tuple(self.data)

    @property
    def player_keys(self) -> dict[Label, str]:
        """A digest of each owner's data as it is now."""
        return {owner: digest_of(dataset) for owner, dataset in self.data.items()}

    def __call__(self, coalition: Iterable[Label]) -> Any:
        return self.score(self.fit(coalition))

    def fit(self, coalition: Iterable[Label]) -> Any:
        """The model trained on a coalition's rows."""
        return self._fit(self._pooled(coalition))

    def score(self, model: Any) -> Any:
        """A fitted model's score on the test data."""
        from lazyrecip.ml import _estimators

        test = pooled([self.test])  # a copy, since a step may work in place
        return _estimators.score(self.estimator, self.scoring, model, *test)

    def _pooled(self, coalition: Iterable[Label]) -> Dataset:
        roster = Roster(self.data)
        members = roster.coalition(roster.mask(coalition))
        if not members:
            raise ValueError("The empty coalition has no rows to train on.")
        return pooled([self.data[owner] for owner in members])

    def _fit(self, dataset: Dataset) -> Any:
        """Train on rows fresh from `pooled`, with named columns in the test data's order."""
        from lazyrecip.ml import _estimators

        X, y = dataset
        if hasattr(X, "columns") and hasattr(self.test[0], "columns"):
            X = X if X.columns.equals(self.test[0].columns) else X[self.test[0].columns]
        return _estimators.fit(self.estimator, X, y)
