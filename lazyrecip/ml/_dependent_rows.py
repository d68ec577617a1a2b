"""Detects rows that a random split must not part: those of one subject, or of nearby times.

It goes by the cells and never by a column's name. Rows are dependent if a linear fit leaves them
with errors that are more alike than chance allows. That is measured by the intraclass correlation
for subjects, and by the lag-1 autocorrelation for times. All arrays have the shape (rows,).
"""

from collections.abc import Iterator, Mapping
from typing import Any, Literal, NamedTuple, Self

import numpy as np

from lazyrecip._game.numbers import Array
from lazyrecip._support.option_names import option
from lazyrecip._support.text import printable
from lazyrecip.ml._hashing import BLANK, as_cells, as_microseconds, cell_hashes, splitmix64

MAX_ROWS, MAX_COLUMNS = 50_000, 100  # that are looked at

_MIN_GROUPS = 10
_MAX_ROWS_OF_SUBJECT = 30  # on average, for a feature that several owners share to pass for an id
_MAX_SEEN_ONCE = 0.2  # of a numeric feature's values, for it to pass for an id
_ALIKE_IN_GROUPS = 0.2  # the intraclass correlation
_SHARED_EFFECT = 0.7  # of that within owners: the value then means the same at every owner
_ALIKE_IN_TIME = 0.25  # the correlation of each row with the next
_BY_CHANCE = 4  # standard deviations
_MIN_TIMES = 20  # for numbers to be taken for times


class Column(NamedTuple):
    """Holds one column as floats, with what kind of cells it had."""

    values: Array
    """The column as floats, with NaN where a value is missing. Labels get arbitrary numbers."""
    kind: Literal["number", "date", "label"]
    is_feature: bool = True

    @classmethod
    def of(cls, column: Any) -> Self:
        """Convert a frame's column to floats."""
        cells = as_cells(column)
        if cells.dtype.kind == "M":
            return cls(as_microseconds(cells), "date")
        if cells.dtype.kind in "fiu":
            return cls(np.where(np.isinf(cells), np.nan, cells.astype(float)), "number")
        if all(hasattr(cell, "toordinal") and cell == cell for cell in cells):
            return cls(np.array([cell.toordinal() for cell in cells], float), "date")
        hashes = cell_hashes(cells)
        return cls(np.where(hashes == BLANK, np.nan, hashes.astype(float)), "label")


def notes_on_dependence(
    columns: Mapping[str, Column], target: Column, owners: Array, has_groups: bool
) -> Iterator[str]:
    """Yield a note for each kind of dependence. `owners` numbers each row's owner from 0."""
    errors = _errors_of_linear_fit(columns, target, owners)
    if not errors.std():
        return
    subjects = [] if has_groups else _subject_columns(columns, target, errors, owners)
    if subjects:
        name = subjects[0]
        yield (
            f"Rows with the same {name!r} have similar targets, and a random split puts them on "
            "both sides. That flatters the scores if the models are meant for new ones. "
            f"{printable(option('group', str(name)))} keeps each one's rows together."
        )
    # A file that is sorted by subject or by target has counts that would pass for times.
    may_be_numbers = not subjects and not has_groups and not _is_sorted(target.values, owners)
    for name, column in columns.items():
        is_time = column.kind == "date" or (may_be_numbers and _runs_like_time(column, owners))
        if is_time and _are_neighbours_alike(column.values, errors, owners):
            yield (
                f"Rows that are close in {name!r} have similar targets. If that is a time, a "
                "random split trains on the future of its test rows, which flatters the scores. "
                f"{printable(option('time', str(name)))} scores on later rows."
            )
            return


def _subject_columns(
    columns: Mapping[str, Column], target: Column, errors: Array, owners: Array
) -> list[str]:
    """Return the columns that look like a subject's id, the likeliest first."""
    alike = {name: _likeness_in_groups(each, errors, owners) for name, each in columns.items()}
    unfitted = _errors_of_linear_fit({}, target, owners)
    for name, column in columns.items():
        # With about as many features as subjects, even a linear fit has learnt who is who.
        if column.kind == "label" and len(np.unique(column.values)) <= 2 * len(columns):
            alike[name] = alike[name] or _likeness_in_groups(column, unfitted, owners)
    found = [name for name in alike if alike[name]]
    return sorted(found, key=lambda n: (columns[n].kind == "label", alike[n]), reverse=True)


def _errors_of_linear_fit(columns: Mapping[str, Column], target: Column, owners: Array) -> Array:
    y = target.values
    if target.kind == "label":
        classes, sizes = np.unique(y, return_counts=True)
        y = (y == classes[sizes.argmax()]).astype(float)
    numbers = [c.values for c in columns.values() if c.is_feature and c.kind == "number"]
    for values, kind, is_feature in columns.values():
        if is_feature and kind == "label" and len(labels := np.unique(values)) < _MIN_GROUPS:
            numbers += [values == label for label in labels[1:]]
    table = np.column_stack([_standardised(each, owners) for each in [y, *numbers[:MAX_COLUMNS]]])
    y, X = table[:, 0], table[:, 1:]
    errors = y - X @ np.linalg.lstsq(X, y)[0]
    return np.asarray(errors.round(6).clip(*np.quantile(errors, [0.01, 0.99]).round(6)))


def _standardised(values: Array, owners: Array) -> Array:
    """Centre values on each owner's mean, which also fills gaps, and scale them."""
    is_known = ~np.isnan(values)
    known = np.where(is_known, values, 0)
    known = known / (abs(known).max() or 1)
    means = np.bincount(owners, known) / np.bincount(owners, is_known).clip(1)
    centred = (known - means[owners]) * is_known
    return np.asarray(centred / (centred.std() or 1))


def _likeness_in_groups(column: Column, errors: Array, owners: Array) -> float:
    """Return how alike the rows with one value are, or 0 unless that looks like an id."""
    is_known = ~np.isnan(column.values)
    values, errors, owners = column.values[is_known], errors[is_known], owners[is_known]
    if column.kind == "date" or (values % 1).any():
        return 0
    codes = np.unique(values, return_inverse=True)[1]
    pairs = np.unique(codes * (owners.max(initial=0) + 1) + owners, return_inverse=True)[1]
    within_owners, across = (_intraclass_correlation(each, errors) for each in (pairs, codes))
    if not column.is_feature or not (within_owners or across):
        return max(within_owners, across)
    # A feature can have an effect of its own, so it takes a further sign of an id.
    count, is_shared = len(np.unique(codes)), across > _SHARED_EFFECT * within_owners
    sizes = np.bincount(codes if is_shared else pairs)
    if column.kind == "number" and (sizes == 1).mean() > _MAX_SEEN_ONCE:
        return 0  # a measurement, whose values repeat by chance
    if count >= 0.9 * len(np.unique(pairs)):  # each value is one owner's
        return within_owners
    if column.kind == "number" and _is_smooth(sizes):
        return 0  # a measurement, whose neighbouring values are about as common
    if not is_shared:  # each owner numbers its subjects from 1
        return within_owners if count >= _MIN_GROUPS else 0
    are_many_and_small = count >= max(2 * _MIN_GROUPS, len(codes) / _MAX_ROWS_OF_SUBJECT)
    means = np.bincount(codes, errors) / np.bincount(codes)
    is_smooth = column.kind == "number" and _is_smooth(means)
    return across if are_many_and_small and not is_smooth else 0


def _is_smooth(series: Array) -> bool:
    return bool(np.diff(series).var() < series.var())


def _intraclass_correlation(groups: Array, errors: Array) -> float:
    """Return the correlation by one-way analysis of variance, or 0 if it may be chance."""
    sizes = np.bincount(groups)
    between_df, within_df = len(sizes) - 1, len(groups) - len(sizes)
    if len(sizes) < _MIN_GROUPS or within_df < max(_MIN_GROUPS, len(groups) / 4):
        return 0
    means = np.bincount(groups, errors) / sizes
    between = (sizes * (means - errors.mean()) ** 2).sum() / between_df
    within = ((errors - means[groups]) ** 2).sum() / within_df
    if between <= within * np.exp(_BY_CHANCE * np.sqrt(2 / between_df + 2 / within_df)):
        return 0
    correlation = float((between - within) / (between + (sizes.mean() - 1) * within))
    return correlation if correlation >= _ALIKE_IN_GROUPS else 0


def _runs_like_time(column: Column, owners: Array) -> bool:
    is_varied = column.kind == "number" and len(np.unique(column.values)) >= _MIN_TIMES
    return is_varied and _is_sorted(column.values, owners)


def _is_sorted(values: Array, owners: Array) -> bool:
    """Tell whether each owner's values rise, or each one's fall."""
    order = owners.argsort(kind="stable")
    steps = np.diff(values[order])[np.diff(owners[order]) == 0]
    return bool((steps >= 0).all() or (steps <= 0).all())


def _are_neighbours_alike(times: Array, errors: Array, owners: Array) -> bool:
    # Rows of one time are shuffled, since their order in the file means nothing.
    order = np.lexsort((splitmix64(np.arange(len(times), dtype=np.uint64)), times, owners))
    order = order[~np.isnan(times[order])]
    is_pair, centred = np.diff(owners[order]) == 0, errors[order] - errors.mean()
    if not (pairs := is_pair.sum()):
        return False
    correlation = (centred[:-1] * centred[1:])[is_pair].mean() / errors.var()
    return bool(correlation >= max(_ALIKE_IN_TIME, _BY_CHANCE / np.sqrt(pairs)))
