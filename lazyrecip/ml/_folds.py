"""Decides in which fold each row is scored: at random, by whole groups, or by time.

All arrays have one entry for each of an owner's rows. Cached values rest on these choices, so they
use no random generator, and must never change.
"""

import math
import warnings
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from lazyrecip._game.numbers import Array
from lazyrecip._game.players import Label
from lazyrecip._support.option_names import option
from lazyrecip._support.text import pluralize
from lazyrecip.ml._hashing import (
    BLANK,
    as_cells,
    as_microseconds,
    cell_hashes,
    is_among,
    row_hashes,
    splitmix64,
)

ByOwner = Mapping[Label, Array]

MIN_UNITS = 20
"""With fewer groups or blocks to draw, a bootstrap's ranges are too narrow."""


def stratified_folds(keys: Array, levels: Array, are_classes: bool, folds: int, seed: int) -> Array:
    """Return a fold for each row or group, so that each fold gets its share of every class.

    Numbers are treated alike: each run of `folds` neighbouring levels is one class.
    """
    keys = splitmix64(keys, seed)
    start = int(keys.sum()) % folds  # or the first fold would get every small owner's rows
    turns = np.arange(len(keys)) + start
    if not are_classes:
        order, levels = np.lexsort((splitmix64(keys), levels)), np.empty(len(keys))
        levels[order] = turns // folds
    dealt = np.empty(len(keys), int)
    dealt[np.lexsort((keys, levels))] = turns % folds
    return dealt


def levels_of(y: Any, rows: int, is_classifier: bool) -> tuple[Array, bool]:
    """Return a number for each row to stratify by, and whether those stand for classes."""
    if y is None:
        return np.zeros(rows), True
    if not is_classifier:
        with suppress(TypeError, ValueError):
            return np.asarray(y, float).reshape(rows, -1).mean(1), False
    return np.unique(row_hashes(y), return_inverse=True)[1], True


def by_whole_groups(
    groups: ByOwner, choose: Callable[[Label | None, Array, Array], Array]
) -> dict[Label, Array]:
    """Return for each row what `choose` picks for its group.

    `choose` gets an owner, its distinct groups, and each row's position among those. A group that
    several owners have must get one choice, so those are then chosen together, for the owner None.
    """
    distinct = {owner: np.unique(ids, return_inverse=True) for owner, ids in groups.items()}
    ids, owners = np.unique(np.concatenate([i for i, _ in distinct.values()]), return_counts=True)
    shared = ids[owners > 1]
    of_shared = choose(None, shared, np.arange(len(shared)))
    chosen = {}
    for owner, (own, group_of_row) in distinct.items():
        of_own, is_shared = choose(owner, own, group_of_row), is_among(own, shared)
        of_own[is_shared] = of_shared[shared.searchsorted(own[is_shared])]
        chosen[owner] = of_own[group_of_row]
    return chosen


def held_out_groups(groups: ByOwner, share: float, seed: int) -> dict[Label, Array]:
    """Return whether each row is held out, for the same share of each owner's groups."""

    def choose(_owner: Label | None, ids: Array, _rows: Array) -> Array:
        ranks = splitmix64(ids, seed).argsort().argsort()
        return np.asarray(ranks < min(math.ceil(share * len(ids) - 0.5), len(ids) - 1))

    return by_whole_groups(groups, choose)


def periods(
    times: ByOwner, scored_on: Collection[Label], starts: Sequence[float]
) -> dict[Label, Array]:
    """Return each row's period, or -1 before the first. Rows of one time stay together.

    The periods are the same for all owners, and begin after these shares of the scored rows.
    """
    scored = np.concatenate([times[owner] for owner in scored_on])
    distinct, sizes = np.unique(scored, return_counts=True)
    if len(distinct) <= len(starts):
        raise ValueError(
            f"The rows have only {pluralize(len(distinct), 'different time')}. Scoring on "
            f"{pluralize(len(starts), 'later period')} takes {len(starts) + 1} or more. Use fewer "
            f"folds ({option('cv')}), or a finer time."
        )
    before, steps = (sizes.cumsum() - sizes) / len(scored), np.arange(len(starts))
    nearest = np.array([abs(before - start).argmin() for start in starts])
    # Moved apart where a time with many rows is the nearest to several.
    first = np.maximum.accumulate((nearest - steps).clip(1, len(distinct) - len(starts))) + steps
    return {owner: distinct[first].searchsorted(own, "right") - 1 for owner, own in times.items()}


def resampling_units(groups: Array | None, times: Array | None) -> Array | None:
    """Number the sets of scored rows that a resample draws whole. None means single rows.

    Those are the groups, or else blocks of neighbouring times, whose errors go together.
    """
    if groups is not None:
        return np.unique(groups, return_inverse=True)[1]
    if times is None:
        return None
    distinct, ranks = np.unique(times, return_inverse=True)
    length = min(round(len(distinct) ** (1 / 3)), len(distinct) // MIN_UNITS)
    return ranks // length if length else None


def as_groups(ids: Any, name: str) -> Array:
    """Return a hash of each row's group."""
    hashes = cell_hashes(_one_column(ids, name))
    _refuse_blanks(hashes == BLANK, name)
    return hashes


def as_times(times: Any, name: str) -> Array:
    """Return each row's time as a float. It may be a number, a date, or text in ISO format."""
    cells = _one_column(times, name)
    _refuse_blanks(cell_hashes(cells) == BLANK, name)
    if cells.dtype.kind in "mM":
        return as_microseconds(cells)
    if (found := _parsed_times(cells)) is None:
        raise ValueError(
            f"{name} holds cells such as {cells[:1].tolist()[0]!r}, and not all are numbers or "
            "dates. Convert it, as with pandas.to_datetime."
        )
    _refuse_blanks(np.isnan(found), name)
    return found


def _parsed_times(cells: Array) -> Array | None:
    with suppress(TypeError, ValueError):
        return cells.astype(float)
    # NumPy warns as it converts a time zone to UTC.
    with suppress(TypeError, ValueError), warnings.catch_warnings(action="ignore"):
        return as_microseconds(cells.astype("datetime64[us]"))
    return None


def _one_column(cells: Any, name: str) -> Array:
    if (column := as_cells(cells)).ndim != 1:
        raise TypeError(f"{name} must be a list or a column, with one entry for each row.")
    return column


def _refuse_blanks(is_blank: Array, name: str) -> None:
    if is_blank.any():
        raise ValueError(
            f"{name} is blank in {pluralize(int(is_blank.sum()), 'row')}, first at position "
            f"{int(is_blank.argmax())}, counted from 0. Fill or drop such rows."
        )
