"""Finds the rows of a file that hold totals or averages of its other rows.

A row is one if its numbers add up, whatever it is called. Among the last rows, a usual word for a
total is enough, since a total may be out of date.
"""

import re
from collections.abc import Iterator
from itertools import islice

import numpy as np
import pandas as pd

from lazyrecip._datasets.missing_markers import is_marker
from lazyrecip._datasets.quantities import is_amount
from lazyrecip._game.numbers import Array
from lazyrecip._tables.grid import Grid
from lazyrecip._tables.numerals import NEARLY_ALL
from lazyrecip._tables.worksheet import UNCALCULATED

_WORD = re.compile(
    r"(?:(?:grand |sub[- ]?)?totals?|sum|summe|(?:ins)?gesamt|average|mean|all|overall):?",
    re.IGNORECASE,
)
_LAST_ROWS = 10
_MIN_SUMMED = 3
_MAX_NUMBER_COLUMNS = 6
_COLUMNS_WITH_LABELS = 5  # the first; no more than those above, so that each has been judged
_MIN_COUNT = 20  # smaller ones add up by chance
_BY_FAR = 2
_ROUNDING = 0.005  # of a sum
_NEAR_MEAN = 0.05  # standard deviations


def totals_in(body: Grid, owner: int | None, target: int, decimal: str | None) -> Array:
    """Return whether each row is one. `owner` and `target` are the positions of columns."""
    is_total = np.zeros(len(body.rows), bool)
    is_total[list(_named_as_totals(body))] = True
    columns = [k for k in dict.fromkeys([owner, target, *range(max(body.widths))]) if k is not None]
    with_numbers = (k for k in columns if k != owner and _holds_numbers(body, k))
    if not (of_numbers := list(islice(with_numbers, _MAX_NUMBER_COLUMNS))):
        return is_total
    table = np.column_stack([_numbers(body, k, decimal) for k in of_numbers])
    of_labels = (k for k in columns[:_COLUMNS_WITH_LABELS] if k not in of_numbers)
    labels = {k: _factorized(body, k)[0] for k in of_labels}
    for each in labels.values():
        is_total |= _are_subtotals(table, each)
    # Means are no larger than other rows, so it takes an owner that, unlike most, has one row.
    is_alone = np.zeros(len(table), bool)
    if owner in labels:
        sizes = np.bincount(labels[owner])[labels[owner]]
        is_alone = (sizes == 1) & (np.median(sizes) >= _MIN_SUMMED)
    for row in (*range(len(table))[-_LAST_ROWS:], 0):
        is_summed = ~is_total
        is_summed[row : len(table) if row else 1] = False
        is_total[row] |= _summarises(table[row], table[is_summed], bool(is_alone[row]))
    return is_total


def _named_as_totals(body: Grid) -> Iterator[int]:
    """Yield the last rows that have a word for a total, and otherwise only figures and blanks."""
    for row in range(len(body.rows))[2:][-_LAST_ROWS:]:
        label, *others = [cell for cell in body.rows[row] if cell and not is_marker(cell)] or [""]
        are_figures = (cell in (label, UNCALCULATED) or re.search(r"\d", cell) for cell in others)
        if _WORD.fullmatch(label) and all(are_figures):
            column = body.column(body.rows[row].index(label))
            if column.count(label) == 1:
                yield row


def _are_subtotals(table: Array, labels: Array) -> Array:
    """Return whether each row ends or follows a run of one label, and has that run's sums.

    Among many runs, one adds up by chance now and then. So most must, or this one in two columns
    and by far.
    """
    starts = np.flatnonzero(np.diff(labels, prepend=-1))
    stops = np.append(starts[1:], len(labels))
    is_total, filled = np.zeros(len(labels), bool), np.nan_to_num(table)
    for is_within in (True, False):
        ends = stops - is_within
        is_long = (ends - starts >= _MIN_SUMMED) & (ends < len(labels))
        if len(edges := np.column_stack([starts, ends])[is_long].ravel()):
            sums = np.add.reduceat(filled, edges)[::2]
            largest = np.maximum.reduceat(abs(filled), edges)[::2]
            rows = table[ends[is_long]]
            adds_up = _are_sums(rows, sums, largest, 1)
            if adds_up.sum() <= max(1, len(rows) / 2):
                adds_up = _are_sums(rows, sums, _BY_FAR * largest, 2)
            is_total[ends[is_long]] |= adds_up
    return is_total


def _summarises(row: Array, others: Array, may_be_means: bool) -> bool:
    """Tell whether a row has the sums, or else the means, of all these others."""
    if len(others) < _MIN_SUMMED:
        return False
    filled = np.nan_to_num(others)
    sums, counts = filled.sum(0), np.maximum((~np.isnan(others)).sum(0), 1)
    if _are_sums(row[None], sums[None], abs(filled).max(0)[None], 1)[0]:
        return True
    spread = np.sqrt(np.maximum((filled**2).sum(0) / counts - (sums / counts) ** 2, 0))
    is_mean = abs(row - sums / counts) < _NEAR_MEAN * spread
    return may_be_means and is_mean.sum() >= max(2, (~np.isnan(row) & (spread > 0)).sum())


def _are_sums(rows: Array, sums: Array, largest: Array, fewest_columns: int) -> Array:
    """Return whether each row matches its sums. All arrays have the shape (rows, columns).

    A sum only counts if no other row is nearly as large.
    """
    is_small_count = (abs(rows) < _MIN_COUNT) & (rows % 1 == 0)
    is_telling = ~np.isnan(rows) & (abs(rows) > 2 * largest) & ~is_small_count
    matches = (is_telling & (abs(rows - sums) <= _ROUNDING * abs(sums))).sum(1)
    return np.asarray(matches >= np.maximum(fewest_columns, is_telling.sum(1) / 2))


def _holds_numbers(body: Grid, column: int) -> bool:
    cells = [cell for cell in body.sample(column) if cell and not is_marker(cell)]
    return sum(map(is_amount, cells)) > NEARLY_ALL * len(cells) - 1 > 0


def _factorized(body: Grid, column: int) -> tuple[Array, Array]:
    codes, texts = pd.factorize(np.fromiter(body.column(column), object))
    return codes, texts


def _numbers(body: Grid, column: int, decimal: str | None) -> Array:
    """Read a column roughly and quickly, by dropping all but digits, signs and the decimal mark."""
    codes, texts = _factorized(body, column)
    cells = pd.Series(texts, dtype=object)
    if decimal == ",":
        cells = cells.str.replace(".", "").str.replace(",", ".")
    numbers = pd.to_numeric(cells, errors="coerce").to_numpy(float, copy=True)
    bare = cells[np.isnan(numbers)].str.replace(r"[^-\d.]", "", regex=True)
    numbers[np.isnan(numbers)] = pd.to_numeric(bare, errors="coerce")
    return np.asarray(np.where(abs(numbers) < 1e100, numbers, np.nan)[codes])
