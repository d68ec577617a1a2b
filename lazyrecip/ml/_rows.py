"""Handles rows in any container that scikit-learn takes: arrays, lists, frames, sparse matrices."""

import math
from collections.abc import Mapping, Sequence
from itertools import chain, pairwise
from typing import Any

import numpy as np

from lazyrecip._game.numbers import Array
from lazyrecip._game.players import Label, as_labels, label_order
from lazyrecip.ml._alignment import by_index_of, refuse_mixed_orders, refuse_other_columns
from lazyrecip.ml._columns import in_order_of, is_pandas, is_polars, stack_pandas, stack_polars

Dataset = tuple[Any, Any]
"""Features and targets. The targets are None for an unsupervised model."""


def by_owner(data: object, what: str) -> dict[Label, Any]:
    """Return a mapping from owner to data with checked labels. `what` describes the data."""
    if not isinstance(data, Mapping):
        raise TypeError(
            f"data must be a dict from each owner to {what}, not {type(data).__name__}."
        )
    if not data:
        raise ValueError("data is empty. Give at least one owner.")
    return dict(zip(as_labels(data, "data"), data.values(), strict=True))


def is_sparse(rows: Any) -> bool:
    """Tell whether some rows are a SciPy sparse matrix or array."""
    return hasattr(rows, "tocsr")


def row_count(rows: Any) -> int:
    """Return the number of rows in any container."""
    return int(rows.shape[0]) if hasattr(rows, "shape") else len(rows)


def classes_in(y: Any) -> Array:
    """Return the distinct values of a single target, or none if there are several targets."""
    targets = np.asarray(y)
    return np.unique(targets) if targets.ndim and targets.size == len(targets) else np.array([])


def stack(parts: Sequence[Any], like: Any = None) -> Any:
    """Return the rows of all parts in a new container, which a model may overwrite.

    Frames take the order of `like`'s columns, and its levels beside their own.
    """
    if parts[0] is None:
        return None
    named = next((rows for rows in [like, *parts] if hasattr(rows, "columns")), None)
    parts = [in_order_of(named, part) for part in parts]
    if all(map(is_pandas, parts)):
        return stack_pandas(parts, like)
    if all(map(is_polars, parts)):
        return stack_polars(parts, like)
    if any(map(is_sparse, parts)):
        from scipy import sparse

        return sparse.vstack([p if is_sparse(p) else sparse.csr_array(p) for p in parts], "csr")
    if all(isinstance(part, list | tuple) for part in parts):
        return list(chain(*parts))
    if any(map(np.ma.is_masked, parts)):
        return np.ma.concatenate(parts)  # type: ignore[no-untyped-call]
    return np.concatenate(parts)


def pooled(datasets: Sequence[Dataset], like: Any = None) -> Dataset:
    """Return several pairs (X, y) as one new pair."""
    return stack([X for X, _ in datasets], like), stack([y for _, y in datasets])


def take(rows: Any, positions: Any) -> Any:
    """Return the rows at these positions."""
    if rows is None:
        return None
    if isinstance(rows, list | tuple):
        return [rows[position] for position in positions]
    return rows.iloc[positions] if is_pandas(rows) else rows[positions]


def take_both(dataset: Dataset, positions: Any) -> Dataset:
    """Return the rows of X and of y at these positions."""
    return take(dataset[0], positions), take(dataset[1], positions)


def checked_data(data: object, like: Dataset | None = None) -> dict[Label, Dataset]:
    """Check each owner's (X, y) against the test data, or else against the first owner's."""
    given, other = by_owner(data, "its (X, y)"), "the test data"
    if like is None:
        first = min(given, key=label_order)
        like, other = checked_dataset(given[first], f"The data of {first!r}"), f"that of {first!r}"
    found = {
        o: checked_dataset(dataset, f"The data of {o!r}", like, other)
        for o, dataset in given.items()
    }
    tables = [(owner, y) for owner, (_, y) in found.items() if hasattr(y, "shape")]
    for (first, expected), (owner, y) in pairwise(tables):
        if _width(y) != _width(expected):
            refuse_other_columns(
                y, expected, f"The data of {owner!r}", f"that of {first!r}", " in y"
            )
    for part in 0, 1:
        refuse_mixed_orders({o: dataset[part] for o, dataset in found.items()}, like[part], other)
    return found


def checked_dataset(
    dataset: Any, name: str, like: Dataset | None = None, other: str = ""
) -> Dataset:
    """Return a pair (X, y) once its rows match, and its columns match those of `like`."""
    if not isinstance(dataset, tuple | list) or len(dataset) != 2:
        raise TypeError(f"{name} must be a pair (X, y), not {type(dataset).__name__}.")
    X, y = dataset
    if is_polars(X) and hasattr(X, "collect"):
        raise TypeError(f"{name} is a lazy frame. Give the result of its .collect().")
    if not row_count(X):
        raise ValueError(f"{name} has no rows.")
    if y is not None and row_count(y) != row_count(X):
        raise ValueError(f"{name} has {row_count(X):,} rows in X but {row_count(y):,} in y.")
    if np.ma.is_masked(y):
        raise ValueError(f"{name} has masked values in y. Leave out those rows.")
    X, y = _with_nan_under_mask(X), by_index_of(X, y, name, "y")
    if like is None:
        return X, y
    if (y is None) != (like[1] is None):
        raise ValueError(f"{name} and the other data disagree on whether there is a y.")
    refuse_other_columns(X, like[0], name, other)
    if not (is_pandas(X) and is_pandas(like[0])):
        # A new player key too: caches may hold values of such columns, pooled by their position.
        X = in_order_of(like[0], X)
    if _width(y) > 1 and _width(like[1]) > 1:  # A scorer may get more than the targets.
        refuse_other_columns(y, like[1], name, other, " in y")
        y = in_order_of(like[1], y)
    return X, y


def _width(table: Any) -> int:
    return math.prod(getattr(table, "shape", ())[1:])


def _with_nan_under_mask(X: Any) -> Any:
    """Put NaN under a mask, since scikit-learn would learn from whatever that hides."""
    if not np.ma.is_masked(X):
        return X
    kind = {"f": X.dtype, **dict.fromkeys("biu", float)}.get(X.dtype.kind, object)
    return np.ma.masked_array(X.astype(kind).filled(np.nan), X.mask)
