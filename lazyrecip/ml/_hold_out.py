"""Splits the owners' rows once: into training rows, and one test set for all coalitions."""

import zlib
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from lazyrecip._game.numbers import Array
from lazyrecip._game.players import Label
from lazyrecip._support.option_names import option, option_name
from lazyrecip._support.text import pluralize
from lazyrecip.ml import _folds
from lazyrecip.ml._columns import without_index
from lazyrecip.ml._cross_validation import no_rows_to_train_on
from lazyrecip.ml._frames import ColumnRoles, OwnersRows
from lazyrecip.ml._hashing import is_among
from lazyrecip.ml._rows import Dataset, pooled, take_both
from lazyrecip.ml._split_options import for_each_row


class HoldOut(NamedTuple):
    """Holds each owner's training rows, and the test set."""

    data: dict[Label, Dataset]
    test: Dataset
    units: Array | None
    """The resampling unit of each test row. A resample draws the rows of one unit together."""
    test_rows: dict[Label, range]
    """The positions of each owner's rows in the test set, as far as that is known."""


def held_out(rows: OwnersRows, share: float, seed: int, scored_on: Collection[Label]) -> HoldOut:
    """Hold out a share of the rows. Owners who are not scored on lose theirs too, to be fair."""
    if not 0 < share < 1:
        raise ValueError(f"holdout is a share between 0 and 1, not {share}.")
    groups = for_each_row(rows.groups, "groups", rows.data, _folds.as_groups)
    times = for_each_row(rows.times, "times", rows.data, _folds.as_times)
    if times:
        held = {o: own == 0 for o, own in _folds.periods(times, scored_on, [1 - share]).items()}
    elif groups:
        held = _folds.held_out_groups(groups, share, seed)
    else:
        held = {o: _at_random(o, len(y), share, seed) for o, (_, y) in rows.data.items()}
    scored = [owner for owner in rows.data if owner in scored_on]
    if not any(held[owner].any() for owner in scored):
        raise ValueError(
            f"There are too few {'groups' if groups else 'rows'} to hold any out. Give separate "
            f"test data, or cross-validate with {option('cv')}."
        )
    test_groups, test_times = (
        np.concatenate([each[owner][held[owner]] for owner in scored]) if each else None
        for each in (groups, times)
    )
    trains = {owner: ~own for owner, own in held.items()}
    if groups and test_groups is not None:
        trains = {o: own & ~is_among(groups[o], test_groups) for o, own in trains.items()}
    _refuse_lack_of_rows(trains, bool(groups), bool(times))
    ends = np.cumsum([0, *(held[owner].sum() for owner in scored)]).tolist()
    return HoldOut(
        {owner: _where(dataset, trains[owner]) for owner, dataset in rows.data.items()},
        pooled([_where(rows.data[owner], held[owner]) for owner in scored]),
        _folds.resampling_units(test_groups, test_times),
        dict(zip(scored, map(range, ends, ends[1:]), strict=True)),
    )


def with_test_set(
    rows: OwnersRows, layout: ColumnRoles, frame: Any, test: Any, scored_on: object
) -> HoldOut:
    """Take the user's own split, once it is seen to respect the groups and the times."""
    if scored_on is not None:
        raise ValueError(
            f"{option_name('scored_on')} does not go with a test set ({option('test')}), which "
            "already says what models are scored on. Leave out one of the two."
        )
    groups, times = layout.groups_and_times(frame, "frame")
    test_groups, test_times = layout.groups_and_times(test, "test")
    if groups is not None and test_groups is not None:
        _refuse_known_groups(is_among(test_groups, groups), test[layout.group].to_list())
    if times is not None and test_times is not None and test_times.min() <= times.max():
        raise ValueError(
            "Some test rows are no later than the owners' latest rows. Remove them, or leave out "
            f"the test set ({option('test')}) to have the latest rows held out."
        )
    units = _folds.resampling_units(test_groups, test_times)
    return HoldOut(rows.data, layout.test_set(frame, test), units, {})


def _at_random(owner: Label, rows: int, share: float, seed: int) -> Any:
    """Mark the same share of each owner's rows as held out, but leave one to train on."""
    rng = np.random.default_rng([seed, zlib.crc32(str(owner).encode())])
    return rng.permutation(rows) < min(round(share * rows), rows - 1)


def _where(dataset: Dataset, is_chosen: Array) -> Dataset:
    X, y = take_both(dataset, np.flatnonzero(is_chosen))
    return without_index(X), without_index(y)


def _refuse_known_groups(is_known: Array, ids: list[Any]) -> None:
    if is_known.any():
        raise ValueError(
            f"The test set and the owners' data share groups, such as {ids[is_known.argmax()]!r}, "
            f"in {pluralize(int(is_known.sum()), 'test row')}. Remove those groups from one side, "
            f"or use {option('cv')} in place of a test set."
        )


def _refuse_lack_of_rows(trains: dict[Label, Array], has_groups: bool, has_times: bool) -> None:
    lacking = [owner for owner, own in trains.items() if not own.any()]
    if len(lacking) == len(trains):
        raise no_rows_to_train_on(has_times)
    if lacking:
        causes = ["is among the latest"] * has_times + [
            "is in a group that is held out"
        ] * has_groups
        raise ValueError(
            f"{lacking[0]!r} has no row left to train on, as each of its rows "
            f"{' or '.join(causes)}. Cross-validate with {option('cv', 5)}, or drop that owner's "
            "rows."
        )
