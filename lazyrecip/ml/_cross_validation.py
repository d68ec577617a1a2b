"""Cross-validation over all owners' rows: which rows train each fold's model, and which score it.

A coalition trains one model for each fold, on its members' rows outside that fold. Each model then
predicts that fold of every owner who is scored on.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from lazyrecip._game.numbers import Array
from lazyrecip._game.players import Label, Roster
from lazyrecip._game.value_function import PartLabel
from lazyrecip._support.option_names import option, option_name
from lazyrecip._support.text import pluralize
from lazyrecip.ml import _folds
from lazyrecip.ml._folds import ByOwner
from lazyrecip.ml._hashing import is_among, row_hashes
from lazyrecip.ml._rows import Dataset, pooled, row_count, take, take_both


class Placement(NamedTuple):
    """Holds each row's fold, and which folds' models may train on it.

    `trains` has the shape (folds, rows), and the other arrays have the shape (rows,).
    """

    time: Array
    hash: Array
    """Each row's hash. Pooled rows are sorted by time and hash, so that neither names nor the order
    of files affect a model.
    """
    fold: Array
    """The fold in which each row is scored. It is -1 for the earliest rows, which are only trained
    on.
    """
    trains: Array
    """For each fold, whether its model may train on the row."""


class TrainingRows(NamedTuple):
    """Selects some rows of a table, with their owners and the folds that may train on them."""

    table: Dataset
    positions: Array
    trains: Array
    owner: Array
    """Each row's owner, as a position among the sorted owners."""

    def where(self, chosen: Array) -> "TrainingRows":
        """Return only the chosen rows."""
        return TrainingRows(
            self.table, self.positions[chosen], self.trains[:, chosen], self.owner[chosen]
        )

    def dataset(self, chosen: Array | slice = slice(None)) -> Dataset:
        """Return a copy of these rows, which a model may overwrite."""
        return take_both(self.table, self.positions[chosen])


class ScoredRows(NamedTuple):
    """Holds the rows that models are scored on, and their folds."""

    X: Any
    y: Any
    parts: list[Array]
    """The positions of the rows that each fold's model predicts."""
    units: Array
    """The resampling unit of each row. A resample draws the rows of one unit together."""


class CrossValidation:
    """Splits all owners' rows into folds, which are the same for every coalition.

    It keeps a copy of each owner's rows, in an order that follows from their content.
    """

    def __init__(
        self,
        data: Mapping[Label, Dataset],
        folds: int,
        seed: int,
        is_classifier: bool,
        groups: ByOwner | None,
        times: ByOwner | None,
        scored_on: Collection[Label],
    ) -> None:
        self.is_by_time = times is not None
        self.name = folds_in_words(folds, self.is_by_time)
        self.settings = [folds, None if self.is_by_time else seed, groups is not None]
        self.owners, self.scored_on = Roster(data).labels, Roster(scored_on).labels
        hashes = {owner: row_hashes(*dataset) for owner, dataset in data.items()}
        times = times or {owner: np.zeros(len(own)) for owner, own in hashes.items()}
        order = {o: np.lexsort(((groups or hashes)[o], hashes[o], times[o])) for o in data}
        self.data = {owner: _taken(dataset, order[owner]) for owner, dataset in data.items()}
        hashes, times = _sorted(hashes, order), _sorted(times, order)
        groups = groups and _sorted(groups, order)

        if self.is_by_time:
            starts = np.arange(1, folds + 1) / (folds + 1)
            fold = _folds.periods(times, self.scored_on, starts.tolist())
        else:
            keys, noun = self._scored(groups or hashes), "group" if groups else "row"
            refuse_too_few(len(np.unique(keys) if groups else keys), folds, noun)
            fold = random_folds(self.data, hashes, groups, folds, seed, is_classifier)
        used = np.unique(self._scored(fold))
        self._folds = used[used >= 0]  # an empty fold needs no model
        trains = self._training_masks(fold, groups)
        self.placements = {o: Placement(times[o], hashes[o], fold[o], trains[o]) for o in data}

        rows = self._rows_in(pooled([self.data[o] for o in self.scored_on]), self.scored_on)
        X, self.targets = _taken(rows.table, rows.positions)
        """The targets of all rows of the owners who are scored on."""
        fold_of_row = self._scored(fold)[rows.positions]
        is_scored = fold_of_row >= 0
        self.test = _taken((X, self.targets), np.flatnonzero(is_scored))
        units = _folds.resampling_units(
            self._scored(groups)[rows.positions][is_scored] if groups else None,
            self._scored(times)[rows.positions][is_scored] if self.is_by_time else None,
        )
        units = np.arange(is_scored.sum()) if units is None else units
        self.scored = ScoredRows(*self.test, self._parts(fold_of_row[is_scored]), units)
        self.constant_targets = [
            take(self.targets, np.flatnonzero(fold_of_row < k)) if self.is_by_time else self.targets
            for k in self._folds
        ]
        """What each fold's constant model learns from. It must not know the future."""
        self._everyone = None
        if self.scored_on == self.owners and not self.is_by_time:  # the test rows are all rows
            self._everyone = rows._replace(table=self.test, positions=np.arange(len(is_scored)))

    @property
    def trainings(self) -> int:
        """Return how many models one valuation trains."""
        return len(self._folds)

    def pooled(self, members: Sequence[Label]) -> TrainingRows:
        """Return the rows of these members together."""
        numbers = [self.owners.index(owner) for owner in members]
        if (everyone := self._everyone) is not None:  # joining frames takes as long as a small fit
            return everyone.where(np.isin(everyone.owner, numbers))
        return self._rows_in(pooled([self.data[o] for o in members], like=self.test[0]), members)

    def own_rows(self, owner: Label) -> ScoredRows:
        """Return one owner's rows, for scoring a delivered model on them."""
        fold, (X, y) = self.placements[owner].fold, pooled([self.data[owner]], like=self.test[0])
        return ScoredRows(X, y, self._parts(fold), np.arange(len(fold)))

    def owners_without_rows(self) -> list[Label]:
        """Return those who alone have nothing to train on in some fold."""
        return [owner for owner, own in self.placements.items() if not own.trains.any(1).all()]

    def __lazyrecip_fingerprint__(self) -> dict[str, Any]:
        """Return the folds under the names that caches know. The `ModelValue` hashes the rows."""
        return {
            "the folds": {owner: tuple(own) for owner, own in self.placements.items()},
            "the scored rows": self.shared_by_all(),
        }

    def __lazyrecip_part_labels__(self) -> dict[str, PartLabel]:
        return {"the scored rows": PartLabel(changes_values=True)}

    def shared_by_all(self) -> list[Any]:
        """Return what every coalition's value depends on, besides the scored rows' content."""
        return [self.scored.parts, self.scored.units, self.constant_targets]

    def _rows_in(self, table: Dataset, members: Sequence[Label]) -> TrainingRows:
        """Return the training rows of a table that has each member's rows in turn."""
        own = [self.placements[owner] for owner in members]
        time, hashes, _, trains = map(np.hstack, zip(*own, strict=True))
        owner = np.repeat(list(map(self.owners.index, members)), [len(each.hash) for each in own])
        rows = TrainingRows(table, np.arange(len(owner)), trains, owner)
        return rows.where(np.lexsort((hashes, time)))

    def _scored(self, by_owner: ByOwner) -> Array:
        return np.concatenate([by_owner[owner] for owner in self.scored_on])

    def _parts(self, fold: Array) -> list[Array]:
        return [np.flatnonzero(fold == k) for k in self._folds]

    def _training_masks(self, fold: ByOwner, groups: ByOwner | None) -> dict[Label, Array]:
        folds = self._folds[:, None]
        trains = {o: own < folds if self.is_by_time else own != folds for o, own in fold.items()}
        if groups and self.is_by_time:  # a group that is scored loses its earlier rows
            scored_groups, scored_fold = self._scored(groups), self._scored(fold)
            for owner, ids in groups.items():
                trains[owner] &= [~is_among(ids, scored_groups[scored_fold == k]) for k in folds]
        if not np.hstack(list(trains.values())).any(1).all():
            raise no_rows_to_train_on(self.is_by_time)
        return trains


def folds_in_words(folds: int, is_by_time: bool) -> str:
    """Describe a number of folds, such as '5 folds' or '5 later periods'."""
    return f"{folds:,} {'later periods' if is_by_time else 'folds'}"


def no_rows_to_train_on(is_by_time: bool) -> ValueError:
    """Return the error for a split that leaves no training rows."""
    if is_by_time:
        return ValueError(
            "Every group that has early rows also has rows in a later period that is scored, so "
            f"no row is left to train on. Keep {option('time')} to score on the future of known "
            f"groups, or {option('group')} to score on new groups."
        )
    return ValueError(
        "All rows fell into one fold, so none is left to train on. Try another "
        f"{option_name('seed')}."
    )


def random_folds(
    data: Mapping[Label, Dataset],
    hashes: ByOwner,
    groups: ByOwner | None,
    folds: int,
    seed: int,
    is_classifier: bool,
) -> dict[Label, Array]:
    """Return each row's fold, stratified by the target and keeping groups together."""
    levels = {o: _folds.levels_of(y, row_count(X), is_classifier) for o, (X, y) in data.items()}
    if groups is None:
        return {o: _folds.stratified_folds(hashes[o], *levels[o], folds, seed) for o in data}

    def choose(owner: Label | None, ids: Array, group_of_row: Array) -> Array:
        own, are_classes = (np.zeros(len(ids)), True) if owner is None else levels[owner]
        means = np.bincount(group_of_row, own) / np.bincount(group_of_row)
        are_pure = are_classes and np.array_equal(means[group_of_row], own)
        return _folds.stratified_folds(ids, means, are_pure, folds, seed)

    return _folds.by_whole_groups(groups, choose)


def refuse_too_few(found: int, folds: int, noun: str) -> None:
    """Raise if there are fewer rows or groups than folds."""
    if found < folds:
        remedy = f"Use {option('cv', found)} or fewer" if found > 1 else f"Give more {noun}s"
        raise ValueError(
            f"There are fewer {noun}s to score on than folds: {pluralize(found, noun)} for "
            f"{folds:,} folds. {remedy}."
        )


def _sorted(by_owner: ByOwner, order: ByOwner) -> dict[Label, Array]:
    return {owner: own[order[owner]] for owner, own in by_owner.items()}


def _taken(dataset: Dataset, rows: Array) -> Dataset:
    """Return a copy of some rows, without an index and in a form that can be indexed again."""
    return pooled([take_both(pooled([dataset]), rows)])
