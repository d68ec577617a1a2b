"""The value function that cross-validates a ridge regression, from the owners' sums alone."""

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any, Self

import numpy as np

from lazyrecip._dependencies.fingerprint.digest import digest_of
from lazyrecip._game.numbers import Array, Range
from lazyrecip._game.players import Label, Roster
from lazyrecip._game.score import Resamples, with_resamples
from lazyrecip._game.value_function import Description, PartLabel, Setup, Split
from lazyrecip._solver.arguments import finite_number
from lazyrecip._support.errors import DataWarning, warn
from lazyrecip._support.optional_imports import require_extra
from lazyrecip._tables.source import name_of, reading
from lazyrecip.ml._cross_validation import folds_in_words
from lazyrecip.ml._folds import as_groups
from lazyrecip.ml._frames import ColumnRoles
from lazyrecip.ml._ridge.agreement import mismatch_notes
from lazyrecip.ml._ridge.block_bootstrap import why_too_few_blocks
from lazyrecip.ml._ridge.consortium import SCORES, Consortium
from lazyrecip.ml._ridge.summarizing import summaries_of_pooled_rows
from lazyrecip.ml._ridge.summary import Summary
from lazyrecip.ml._ridge.summary_file import checksum_of, read_summary
from lazyrecip.ml._rows import by_owner
from lazyrecip.ml._split_facts import notes_on_frame
from lazyrecip.ml._split_options import for_each_row, scored_owners

_MIN_ALPHA = 1e-12  # for each row; rounding in the sums would outweigh less
_CHEAP_WORK = 80_000  # folds times features cubed, at which a valuation costs a row on disk
_OWN_ATTRIBUTES = (
    *("_roster", "_sums", "_checksums", "_is_scored_on_all"),
    *("_has_noise", "_why_no_noise", "_origin", "_split_notes"),
)


class RidgeValue:
    """Values a coalition by the cross-validated score of a ridge regression, from sums.

    Its values are those of a `ModelValue` with a `StandardScaler` and `Ridge`, but it needs no row,
    and is thousands of times as fast. It is vectorized, and takes a collection of owners too. It
    offers `metric`, `value_range`, `lower_is_better` and `constant_score`, which is the floor.

    Args:
        summaries: For each owner, what `summarize` returned or the path of its file.
        alpha: The strength of the penalty, as in `Ridge`. Numbers are standardised before it, and
            the indicators of categories are not.
        scoring: "r2", "mean_squared_error" or "root_mean_squared_error", or one of those two with
            `neg_` before it.
        scored_on: The owners whose rows are scored on. By default all.
        noise: Whether to give `Rewards.noise`, where the summaries have enough blocks for it.

    Raises:
        TypeError: `summaries` is no mapping from owners to summaries or paths.
        TableError: An owner's file is unreadable or damaged, or holds no possible sums.
        ValueError: The summaries disagree, or `alpha`, `scoring` or `scored_on` is not possible.

    Examples:
        >>> from lazyrecip.ml import RidgeValue, summarize
        >>> X = [[k % 11, k % 7] for k in range(200)]
        >>> y = [a + 2 * b + a * b % 5 for a, b in X]
        >>> value = RidgeValue({"a": summarize(X[:50], y[:50]), "b": summarize(X[50:], y[50:])})
        >>> round(value({"a", "b"}), 2), value.constant_score
        (0.92, 0.0)
    """

    _split_notes: tuple[str, ...] = ()

    def __init__(
        self,
        summaries: Mapping[Any, Summary | str | PathLike[str]],
        alpha: float = 1.0,
        *,
        scoring: str = "r2",
        scored_on: Iterable[Label] | None = None,
        noise: bool = True,
    ) -> None:
        if not isinstance(scoring, str) or scoring not in SCORES:
            raise ValueError(f"Sums give only the scores {', '.join(SCORES)}, and not {scoring!r}.")
        digests: dict[str, str] = {}
        given = by_owner(summaries, "its summary or the path of one")
        self._roster = Roster(given)
        found = {owner: _summary(owner, given[owner], digests) for owner in self._roster.labels}
        scored = Roster(scored_owners(scored_on, given)).labels
        self._sums = sums = Consortium(found, scored, _checked_alpha(alpha, found), scoring)
        if scoring == "r2" and not sums.all_scored.scatter[-1] > 0:
            raise ValueError("The target is the same in all scored rows, so there is no R².")
        self._checksums = {owner: checksum_of(summary) for owner, summary in found.items()}
        self._is_scored_on_all = scored_on is None
        self._why_no_noise = noise and why_too_few_blocks({o: found[o] for o in scored})
        self._has_noise = noise and not self._why_no_noise
        folds = folds_in_words(self.cv, is_by_time=False)
        model = f"Ridge from sums for {sums.target or 'y'}, {scoring}, {folds}"
        self._origin = Description(model, tuple(digests), tuple(digests.items()))
        self._warn_of_doubts()

    @classmethod
    def from_frame(
        cls,
        frame: Any,
        owner: str,
        target: str,
        cv: int = 5,
        seed: int = 0,
        alpha: float = 1.0,
        *,
        scoring: str = "r2",
        group: str | None = None,
        scored_on: Iterable[Label] | None = None,
        noise: bool = True,
    ) -> Self:
        """Build the value function from one frame, in which a column says whose each row is.

        The rows are in one place anyway, so no owner is too small.

        Args:
            frame: A pandas or polars frame. All columns that no argument names are features.
            owner: The name of the column of owners.
            target: The name of the column to predict.
            cv: The number of folds.
            seed: Chooses the folds.
            alpha: The strength of the penalty.
            scoring: "r2", or a squared error.
            group: A column, such as the patient. Rows with one value stay in one fold.
            scored_on: The owners whose rows are scored on. By default all.
            noise: Whether to give `Rewards.noise`.

        Returns:
            The value function.

        Raises:
            TypeError: `frame` is no frame.
            ValueError: A column is missing, has a blank or holds neither numbers nor text.
            MissingExtraError: scikit-learn is not installed.

        Examples:
            >>> import pandas as pd
            >>> from lazyrecip.ml import RidgeValue
            >>> frame = pd.DataFrame({"site": ["a", "b"] * 8, "x": range(16), "y": range(16)})
            >>> value = RidgeValue.from_frame(frame, owner="site", target="y", cv=4)
            >>> value.players, round(value({"a", "b"}), 2)
            (('a', 'b'), 0.99)
        """
        require_extra("ml", "RidgeValue.from_frame", "sklearn")
        from sklearn.linear_model import Ridge

        layout = ColumnRoles(owner, target, group, None)
        summaries = summaries_of_frame(frame, layout, cv, seed)
        value = cls(summaries, alpha, scoring=scoring, scored_on=scored_on, noise=noise)
        value._split_notes = notes_on_frame(frame, layout, Ridge())
        return value

    @property
    def players(self) -> tuple[Label, ...]:
        """Return the owners in the order given, which is that of a matrix's columns."""
        return self._roster.as_given

    @property
    def player_keys(self) -> dict[Label, str]:
        """Return a digest of each owner's sums, and of those that are scored on."""
        scored = self._scored_checksums()
        return {owner: digest_of([own, scored]) for owner, own in self._checksums.items()}

    @property
    def cv(self) -> int:
        """Return the number of folds."""
        return next(iter(self._sums.summaries.values())).cv

    @property
    def metric(self) -> str:
        """Return the name of the score."""
        return self._sums.scoring

    @property
    def lower_is_better(self) -> bool:
        """Tell whether the score is a loss."""
        return self.metric != "r2" and not self.metric.startswith("neg_")

    @property
    def value_range(self) -> Range:
        """Return the lowest and the highest possible score."""
        return (0, np.inf) if self.lower_is_better else (-np.inf, int(self.metric == "r2"))

    @property
    def constant_score(self) -> float:
        """Return the score of the model that predicts the mean of the scored targets."""
        sums = self._sums
        resamples = sums.constant_score(sums.resampled) if self._has_noise else None
        return self._as_score(sums.constant_score(sums.scored)[0], resamples)

    def __call__(self, coalition: Any) -> Any:
        if isinstance(coalition, np.ndarray) and coalition.ndim == 2:
            return self._sums.scores(self._by_sorted_owners(coalition))[0]
        members = self._roster.coalition(self._roster.mask(coalition))
        if not members:
            raise ValueError("The empty coalition has no rows to train on.")
        row = np.array([[owner in members for owner in self._roster.labels]])
        resamples = self._sums.scores(row, on_resamples=True)[:, 0] if self._has_noise else None
        return self._as_score(self._sums.scores(row)[0, 0], resamples)

    def __repr__(self) -> str:
        return f"<RidgeValue for {len(self._roster):,} owners: {self._origin.model}>"

    def __lazyrecip_vectorized__(self) -> bool:
        return type(self).__call__ is RidgeValue.__call__

    def __lazyrecip_is_cheap__(self) -> bool:
        return len(self._sums.folds) * len(self._sums.features) ** 3 <= _CHEAP_WORK

    def __lazyrecip_resamples__(self) -> bool:
        return self._has_noise

    def __lazyrecip_resample__(self, coalitions: Array) -> list[float]:
        values = self(coalitions).tolist()
        if not self._has_noise:
            return list(values)
        resamples = self._sums.scores(self._by_sorted_owners(coalitions), on_resamples=True)
        return list(map(self._as_score, values, resamples.T))

    def __lazyrecip_constant__(self, lower_is_better: bool) -> float:
        return self.constant_score

    def __lazyrecip_description__(self) -> Description:
        return self._origin

    def __lazyrecip_split__(self) -> Split:
        scored_by_default = self.players * self._is_scored_on_all
        trainings, reason = len(self._sums.folds), self._why_no_noise or None
        return Split(True, trainings, scored_by_default, self._split_notes, why_no_noise=reason)

    def __lazyrecip_setup__(self) -> Setup:
        folds = [self.cv, next(iter(self._sums.summaries.values())).seed, False]
        settings = {"model": [type(self), self._sums.alpha], "scorer": self.metric, "split": folds}
        return Setup(self._scored_checksums(), self._checksums, folds, settings)

    def __lazyrecip_fingerprint__(self) -> dict[str, Any]:
        """Return the parts under the names that caches know, with all that a subclass adds."""
        added = {name: part for name, part in vars(self).items() if name not in _OWN_ATTRIBUTES}
        return added | {
            "alpha": self._sums.alpha,
            "the score": self.metric,
            "the scored rows": self._scored_checksums(),
            "data": self._checksums,
        }

    def __lazyrecip_part_labels__(self) -> dict[str, PartLabel]:
        return dict.fromkeys(["the score", "the scored rows"], PartLabel(changes_values=True))

    def _scored_checksums(self) -> list[str]:
        return sorted(self._checksums[owner] for owner in self._sums.scored_on)

    def _by_sorted_owners(self, coalitions: Array) -> Array:
        if coalitions.dtype != bool or coalitions.shape[1] != len(self._roster):
            raise ValueError(
                f"A matrix of coalitions has {len(self._roster):,} columns of booleans, one for "
                f"each of players, and not {coalitions.shape[1]:,} of {coalitions.dtype}."
            )
        return coalitions[:, list(map(self.players.index, self._roster.labels))]

    def _as_score(self, value: float, resamples: Array | None) -> float:
        if resamples is None:
            return float(value)
        return with_resamples(value, Resamples.of(resamples, int(self._sums.all_scored.count)))

    def _warn_of_doubts(self) -> None:
        totals = {owner: own.at(-1) for owner, own in self._sums.training.items()}
        notes = tuple(mismatch_notes(totals, self._sums.origin, self._sums.features))
        self._origin = self._origin._replace(notes=notes)
        for note in notes:
            warn(DataWarning(note))


def summaries_of_frame(frame: Any, layout: ColumnRoles, cv: int, seed: int) -> dict[Label, Summary]:
    """Summarize each owner's rows in a frame."""
    rows = layout.by_owner(frame)
    groups = for_each_row(rows.groups, "groups", rows.data, as_groups)
    return summaries_of_pooled_rows(rows.data, cv, seed, groups)


def sums_of(value: RidgeValue) -> Consortium:
    """Return a value function's moments, for a delivery."""
    return value._sums  # noqa: SLF001


def with_origin(value: RidgeValue, origin: Description, split_notes: tuple[str, ...]) -> RidgeValue:
    """Give it the files that its rows came from, with the notes on those and on their split."""
    value._origin = origin._replace(model=value._origin.model)  # noqa: SLF001
    value._split_notes = split_notes  # noqa: SLF001
    return value


def _summary(owner: Label, given: object, digests: dict[str, str]) -> Summary:
    if isinstance(given, Summary):
        return given
    if not isinstance(given, str | PathLike):
        raise TypeError(
            f"{owner!r} needs a summary from summarize(X, y), or the path of one, and not a "
            f"{type(given).__name__}. For pooled rows there is RidgeValue.from_frame."
        )
    with reading(f"The summary of {owner!r} ({name_of(Path(given))})"):
        return read_summary(Path(given), digests)


def _checked_alpha(alpha: object, summaries: Mapping[Label, Summary]) -> float:
    least = _MIN_ALPHA * sum(summary.rows for summary in summaries.values())
    if (number := float(finite_number("alpha", alpha))) < least:
        raise ValueError(
            f"alpha must be at least {2 * least:.0e} for these rows, not {alpha}. With less, "
            "rounding would decide the model of a coalition with few rows or collinear columns."
        )
    return number
