"""Aligns what belongs together: rows by their index, and columns by their names."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from lazyrecip.ml._columns import is_pandas

_JOIN_THEM = (
    "Rows are pooled, so all need the same columns. For owners who hold different columns of the "
    "same rows, write a value function that joins them, as docs/guides/consortium.md does."
)


def by_index_of(X: Any, entries: Any, name: str, what: str) -> Any:
    """Return `entries`, which has one for each row of X, in the order of X's index.

    An index of 0, 1, 2 and so on may be none at all, so it never says where a row belongs.
    """
    if not (is_pandas(X) and is_pandas(entries)) or X.index.equals(entries.index):
        return entries
    is_default = any(_counts_from_zero(each.index) for each in (X, entries))
    are_same = X.index.nlevels == entries.index.nlevels and set(X.index) == set(entries.index)
    if is_default and not are_same:
        return entries
    if are_same and not is_default and X.index.is_unique:
        return entries.loc[X.index]
    by_index = f"{what}.loc[X.index] pairs the rows by their index, and " * are_same
    raise ValueError(
        f"{name} has different indexes in X and {what}: {_start(X.index)} and "
        f"{_start(entries.index)}. Say which rows belong together: {by_index}{what}.to_numpy() "
        "pairs them by their position."
    )


def refuse_other_columns(rows: Any, like: Any, name: str, other: str, what: str = "") -> None:
    """Raise unless two tables have the same columns. `what` is "", or " in y" for targets."""
    advice = "Give all the same targets." if what else _JOIN_THEM
    if hasattr(rows, "columns") and hasattr(like, "columns"):
        if differing := set(rows.columns) ^ set(like.columns):
            names = ", ".join(sorted(map(repr, differing)))
            raise ValueError(
                f"{name} and {other} do not both have the columns {names}{what}. {advice}"
            )
    elif hasattr(rows, "shape") and hasattr(like, "shape") and rows.shape[1:] != like.shape[1:]:
        raise ValueError(
            f"{name} has shape {rows.shape}{what}, but {other} has {like.shape}. {advice}"
        )


def refuse_mixed_orders(tables: Mapping[Any, Any], like: Any, other: str) -> None:
    """Raise if the owners' columns differ in order, and `like` has no names to sort them by."""
    if hasattr(like, "columns"):
        return
    orders = {
        owner: list(rows.columns)
        for owner, rows in tables.items()
        if hasattr(rows, "columns") and len(rows.columns) > 1
    }
    first = next(iter(orders), None)
    for owner, order in orders.items():
        if order != orders[first]:
            raise ValueError(
                f"The data of {owner!r} and of {first!r} differ in the names or the order of their "
                f"columns, and {other} has no names to go by. Give all as frames."
            )


def _counts_from_zero(index: Any) -> bool:
    return index.dtype.kind in "iu" and np.array_equal(index, np.arange(len(index)))


def _start(index: Any) -> str:
    return f"[{', '.join(map(repr, index[:3].tolist()))}, …]"
