"""Tells when a target of whole numbers holds codes of classes, whose size means nothing.

Rows with neighbouring amounts are alike, but those with neighbouring codes are no more alike than
any others. That is measured by von Neumann's ratio, on the features' means for each number.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np
import pandas as pd

from lazyrecip._datasets.column_kinds import ParsedColumn
from lazyrecip._datasets.pooled_rows import ColumnCells
from lazyrecip._game.numbers import Array
from lazyrecip._support.errors import TableError
from lazyrecip._support.option_names import option

_MAX_CODES = 500
_MIN_ROWS = 4  # of a code
_MAX_ROWS = 20_000
_MAX_COLUMNS = 100
_MAX_LABELS = 10  # of a categorical feature
_MIN_SHARE = 0.25  # of a feature's variance that the codes explain
_MIN_RATIO = 0.6  # It is around 1 for codes, and 0 for amounts.


def check_amounts(
    cells: ColumnCells, target: ParsedColumn, features: Iterable[ParsedColumn]
) -> None:
    """Refuse the target of a regression if it looks like codes, and remark on a doubtful one."""
    y = target.values
    if target.kind != "number" or (y % 1).any() or y.min() < 0 or len(np.unique(y)) > _MAX_CODES:
        return
    if padded := [text for text in cells.counts if re.fullmatch(r"0\d+", text)]:
        raise _error(cells, cells.among(padded), "they have leading zeros")
    if not _are_unordered(y, features):
        return
    # An amount that belongs to a group of rows, such as a patient's age, is unordered too.
    if not _thins_out(y):
        why = "they recur, and rows with neighbouring numbers are no more alike than others"
        raise _error(cells, cells.codes >= 0, why)
    target.remarks.append(
        f"its {len(np.unique(y))} numbers are read as amounts ({option('task', 'classification')} "
        "for codes)"
    )


def _error(cells: ColumnCells, is_meant: Array, why: str) -> TableError:
    return cells.error(
        is_meant,
        f"numbers such as {cells.quoted(is_meant)}, which may be codes of {len(cells.counts):,} "
        f"classes: {why}. Say which they are: {option('task', 'classification')} for codes, or "
        f"{option('task', 'regression')} for amounts.",
    )


def _thins_out(y: Array) -> bool:
    """Tell whether few rows lie near an end of the range, as is usual for amounts."""
    fifths = np.histogram(y, bins=5)[0]
    return bool(min(fifths[0], fifths[-1]) < len(y) / 10)


def _are_unordered(y: Array, features: Iterable[ParsedColumn]) -> bool:
    rows = np.random.default_rng(0).permutation(len(y))[:_MAX_ROWS]
    _, codes, sizes = np.unique(y[rows], return_inverse=True, return_counts=True)
    if (is_common := sizes >= _MIN_ROWS).sum() < max(10, 2 / 3 * len(sizes)):
        return False
    between, successive = [], []
    for x in islice(_as_numbers(features, rows), _MAX_COLUMNS):
        means = np.bincount(codes, x) / sizes
        within = ((x - means[codes]) ** 2).sum() / (len(x) - len(sizes))
        noise = within * (1 / sizes[is_common]).mean()
        spread, steps = means[is_common].var(ddof=1), (np.diff(means[is_common]) ** 2).mean() / 2
        if spread > 3 * noise and spread - noise > _MIN_SHARE * x.var() > 0:
            between.append((spread - noise) / x.var())
            successive.append((steps - noise) / x.var())
    if not between:
        return False
    by_chance = 1 - 3.5 / np.sqrt(is_common.sum())
    follows_one = min(np.divide(successive, between)) < min(by_chance, _MIN_RATIO)
    return not follows_one and sum(successive) > _MIN_RATIO * sum(between)


def _as_numbers(features: Iterable[ParsedColumn], rows: Array) -> Iterator[Array]:
    """Yield the ranks of each numeric feature, and a flag for each common label."""
    for feature in features:
        values = pd.Series(feature.values[rows])
        if feature.kind == "category":
            for label in values.value_counts().index[:_MAX_LABELS]:
                yield (values == label).to_numpy(float)
        elif feature.kind != "text":
            yield values.rank().fillna(len(rows) / 2).to_numpy()
