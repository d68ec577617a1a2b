"""Turns an owner's X and y into one matrix of floats, with an indicator for each category."""

from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from lazyrecip._game.numbers import Array
from lazyrecip._support.option_names import for_reader
from lazyrecip._support.text import pluralize
from lazyrecip.ml._columns import is_pandas, is_polars
from lazyrecip.ml._hashing import as_cells, is_missing
from lazyrecip.ml._ridge.summary import MAX_FEATURES, Feature
from lazyrecip.ml._rows import is_sparse

_LARGEST = 1e100  # so that products and their sums are finite


def as_matrix(X: Any, y: Any, name: str) -> tuple[tuple[Feature, ...], Array]:
    """Return the features, and their values with the target as the last column."""
    features: list[Feature] = []
    values: list[Array] = []
    for column, cells in _columns_of(X, name).items():
        labels = _labels_in(cells, where := f"{name}: the column {column!r}")
        if len(features) + len(labels or [None]) > MAX_FEATURES:
            cause = f"{column!r} has {pluralize(len(labels), 'label')}" if labels else "it has more"
            raise ValueError(
                f"{name}: a ridge regression from sums takes at most {MAX_FEATURES} columns of "
                f"numbers and labels of categories together, and {cause}. Leave some out."
            )
        features += [Feature(column, label) for label in labels or [None]]
        cells = as_cells(cells)
        values += [cells == label for label in labels] or [_as_floats(cells, where)]
    targets = None if y is None else np.asarray(y)
    if targets is None or targets.size != len(targets) or _labels_in(targets.ravel(), f"{name}: y"):
        raise ValueError(f"{name}: y must be one number for each row, as this is a regression.")
    return tuple(features), np.column_stack([*values, _as_floats(targets.ravel(), f"{name}: y")])


def _columns_of(X: Any, name: str) -> dict[str | int, Any]:
    """Return the columns by name if all names are text, and else by position."""
    if is_polars(X):
        names, columns = X.columns, X.get_columns()
    elif is_pandas(X) and X.ndim == 2:
        names, columns = list(X.columns), [cells for _, cells in X.items()]
    else:
        table = X.toarray() if is_sparse(X) else X
        table = np.array(table, object) if isinstance(table, list | tuple) else np.asarray(table)
        columns = list(table.T) if table.ndim == 2 else []
        names = list(range(len(columns)))
    if not columns:
        raise ValueError(f"{name}: X must be a table, with the same columns in each row.")
    if not all(isinstance(each, str) for each in names):
        if not all(isinstance(each, Real) for each in names) or names != sorted(names):
            raise ValueError(
                f"{name}: the columns' names are not all text, and not numbers in order, so they "
                "cannot be matched with the other owners'. Use X.rename(columns=str)."
            )
        return dict(enumerate(columns))
    if twice := [each for each in names if names.count(each) > 1]:
        raise ValueError(f"{name}: two columns are named {twice[0]!r}. Rename one.")
    return dict(zip(map(str, names), columns, strict=True))


def _labels_in(column: Any, where: str) -> list[Any]:
    """Return the sorted labels of a column of text or of a categorical type. Numbers have none."""
    cells, is_categorical = as_cells(column), str(getattr(column, "dtype", "")) == "category"
    if cells.dtype.kind in "biuf" and not is_categorical:
        return []
    listed = [each.item() if isinstance(each, np.generic) else each for each in cells.tolist()]
    _refuse_missing(np.array(list(map(is_missing, listed))), where)
    kinds = set(map(type, listed))
    are_numbers = cells.dtype.kind not in "mM" and all(issubclass(k, Real | Decimal) for k in kinds)
    if kinds == {str} or (is_categorical and are_numbers):
        return sorted(set(listed))
    if not are_numbers:
        raise ValueError(
            f"{where} holds neither only numbers nor only text. Convert it, as a date to its days "
            "since one that all owners agree on."
        )
    return []


def _as_floats(cells: Array, where: str) -> Array:
    floats = cells.astype(float)
    _refuse_missing(np.isnan(floats), where)
    if (largest := abs(floats).max()) > _LARGEST:
        raise ValueError(f"{where} holds a number of the size {largest:g}. Correct or rescale it.")
    return floats


def _refuse_missing(is_blank: Array, where: str) -> None:
    if is_blank.any():
        raise ValueError(
            f"{where} is blank in {pluralize(int(is_blank.sum()), 'row')}, and sums cannot be "
            "filled in later. Fill the blanks in a way that all owners agree on, drop those rows, "
            f"or leave the column out{for_reader('', ' (--ignore)')}."
        )
