"""Notes on a column that gives the target away, and on owners with almost no rows."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from lazyrecip._datasets.choices import column_option
from lazyrecip._datasets.column_kinds import ParsedColumn
from lazyrecip._datasets.pooled_rows import PooledRows, quoted
from lazyrecip._game.numbers import Array
from lazyrecip._support.option_names import for_reader
from lazyrecip._support.text import first_few, pluralize, printable

_MAX_ROWS_FOR_LEAKS = 20_000
_LEFT_BY_LABELS, _LEFT_BY_NUMBERS = 0.1, 0.02
"""A column counts as a leak if sorting by it leaves at most this share of the differences between
neighbours' targets."""


def leaks(
    rows: PooledRows, features: Mapping[str, ParsedColumn], target: Array, task: str
) -> Iterator[str]:
    """Yield a note on columns that give the target away.

    If the rows are sorted by such a column, neighbours have the same target, whatever the relation.
    """
    # Shuffled, or ties in a file that is sorted by the target would pass for a leak.
    shuffled = np.random.default_rng(0).permutation(np.flatnonzero(~rows.is_test))
    chosen = shuffled[:_MAX_ROWS_FOR_LEAKS]
    if task == "classification":
        y = pd.factorize(target[chosen])[0]
        unavoidable, by_chance = y.max(), len(y) - (np.bincount(y) ** 2).sum() / len(y)
    else:
        y = pd.Series(target[chosen]).rank().to_numpy()
        unavoidable, by_chance = 0, 2 * len(y) * y.var()

    def is_leak(values: Array) -> bool:
        steps = np.diff(y[_order_of(values, y)])
        misses = np.count_nonzero(steps) if task == "classification" else (steps**2).sum()
        has_labels = task == "classification" or values.dtype == object
        share = _LEFT_BY_LABELS if has_labels else _LEFT_BY_NUMBERS
        return bool(misses - unavoidable <= share * (by_chance - unavoidable))

    if len(y) < 15 or by_chance - unavoidable < 8:  # too few to tell
        return
    if found := [name for name, each in features.items() if is_leak(each.values[chosen])]:
        yield (
            f"{quoted(found, 8)} alone all but gives the target away, so pooling adds little. If "
            f"it is not known before the target is, use {column_option('--ignore', found[0])}."
        )


def tiny_owners(rows: PooledRows) -> Iterator[str]:
    """Yield a note on owners with far fewer rows than is usual."""
    fewest = max(5, min(20, float(np.median(list(rows.sizes.values()))) / 4))
    tiny = [
        f"{printable(rows.parties[party])} has {pluralize(size, 'row')}"
        for party, size in rows.sizes.items()
        if size < fewest
    ]
    if tiny:
        yield (
            f"{first_few(tiny)}: a score from so few is mostly luck, and enters every reward. "
            f"{for_reader('The coalition in rewards(coalition)', '--coalition')} can leave an "
            "owner out."
        )


def _order_of(values: Array, y: Array) -> Array:
    """Return the rows' order by a column. Labels go by their mean target, unless too many."""
    if values.dtype != object:
        return np.argsort(values, kind="stable")
    codes = pd.factorize(values)[0]
    if codes.max() > len(y) / 3:
        return np.arange(len(y))
    return np.lexsort((codes, (np.bincount(codes, y) / np.bincount(codes))[codes]))
