"""Pools pandas and polars frames: columns by their names, and categories by their levels."""

from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import chain, pairwise
from typing import Any

from lazyrecip._support.user_code import package_of


def is_pandas(rows: Any) -> bool:
    """Tell whether some rows are a pandas frame or series."""
    return hasattr(rows, "iloc")


def is_polars(rows: Any) -> bool:
    """Tell whether some rows are a polars frame."""
    return package_of(type(rows).__module__) == "polars" and hasattr(type(rows), "columns")


def without_index(rows: Any) -> Any:
    """Drop a pandas index, which would tie one owner's key to the others' row counts."""
    return rows.reset_index(drop=True) if is_pandas(rows) else rows


def in_order_of(like: Any, rows: Any) -> Any:
    """Return `rows` with its columns in the order of `like`'s, if both have named columns."""
    are_named = hasattr(rows, "columns") and hasattr(like, "columns")
    if not are_named or list(rows.columns) == list(like.columns):
        return rows
    return rows[list(like.columns)]


def stack_pandas(parts: Sequence[Any], like: Any) -> Any:
    """Concatenate pandas frames, and give each categorical column the levels of them all."""
    import pandas as pd

    stacked = pd.concat(parts, ignore_index=True).copy()
    if stacked.ndim == 1 or not stacked.columns.is_unique:
        return stacked
    frames = [like, *parts] if is_pandas(like) else parts
    types = [dict(frame.dtypes) for frame in frames]
    for name in stacked.columns:
        kinds = [each[name] for each in types if isinstance(each.get(name), pd.CategoricalDtype)]
        if kinds and any(each.get(name) != kinds[0] for each in types):
            is_ordered = all(kind.ordered for kind in kinds)
            levels = _merged(name, [list(kind.categories) for kind in kinds], is_ordered)
            column = stacked[name].astype(object)
            levels = list(dict.fromkeys([*levels, *column.dropna().unique()]))
            stacked[name] = pd.Categorical(column, levels, ordered=is_ordered)
    return stacked


def stack_polars(parts: Sequence[Any], like: Any) -> Any:
    """Concatenate polars frames, and give each categorical column the levels of them all."""
    import polars as pl

    schemas = [frame.schema for frame in ([like, *parts] if is_polars(like) else parts)]
    casts: dict[str, Any] = {}
    for name in parts[0].columns:
        kinds = [schema[name] for schema in schemas]
        if all(isinstance(kind, pl.Enum) for kind in kinds):
            casts[name] = pl.Enum(_merged(name, [list(kind.categories) for kind in kinds], False))
        elif any(isinstance(kind, pl.Enum | pl.Categorical) for kind in kinds):
            casts[name] = pl.Categorical
    as_text = dict.fromkeys(casts, pl.String)
    stacked = pl.concat([part.cast(as_text) for part in parts], how="vertical_relaxed")
    return stacked.cast(casts).rechunk()


def _merged(column: object, levels: list[list[Any]], is_ordered: bool) -> list[Any]:
    """Merge lists of levels. The first is the test data's, whose codes must keep their meaning."""
    if not is_ordered:
        return list(dict.fromkeys(chain(*levels)))
    order: TopologicalSorter[Any] = TopologicalSorter(dict.fromkeys(chain(*levels), ()))
    for lower, higher in chain(*map(pairwise, levels)):
        order.add(higher, lower)
    try:
        return list(order.static_order())
    except CycleError as error:
        raise ValueError(
            f"The data disagree on the order of the levels {error.args[1][1:]} of {column!r}. "
            "Give that column one order, or none."
        ) from None


def names_and_types(table: Any) -> list[str]:
    """Describe a table's columns in their order, with the levels of those that are categories."""
    if is_pandas(table) and hasattr(table, "columns"):
        return [f"{name!r} {dtype!r}" for name, dtype in table.dtypes.items()]
    kind = getattr(table, "schema", None) if is_polars(table) else None
    return [repr(kind or getattr(table, "dtype", None)), repr(getattr(table, "shape", ())[1:])]
