"""Hashes rows by their content, so that folds depend on nothing else.

Cached values rest on the folds, so these hashes must never change. A cell has the same hash in a
list, an array and a frame, and a number has the same one as an integer and as a float.
"""

import hashlib
import numbers
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from lazyrecip._dependencies.fingerprint.digest import digest_of
from lazyrecip._game.numbers import Array
from lazyrecip.ml._columns import is_pandas, is_polars
from lazyrecip.ml._rows import is_sparse, row_count

BLANK = np.uint64(0)
"""The hash of a missing cell, and of one with only spaces."""

_MAX_EXACT_FLOAT = 2**53


def splitmix64(bits: Array, salt: int = 0) -> Array:
    """Scramble 64-bit integers with the output function of SplitMix64 (Steele et al., 2014)."""
    bits = bits + np.uint64((salt + 1) * 0x9E3779B97F4A7C15 % 2**64)
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return np.asarray(bits ^ bits >> np.uint64(31))


def row_hashes(*tables: Any) -> Array:
    """Return a hash for each row of some tables side by side. The columns' order has no effect."""
    hashes, seen = np.zeros(row_count(tables[0]), np.uint64), Counter[int]()
    for table in tables:
        for cells in _hashed_columns(table):
            # A column is known by its content, and only twins by their position.
            content = int(cells.sum())
            hashes += splitmix64(cells, content + seen[content])
            seen[content] += 1
    return hashes


def cell_hashes(column: Any) -> Array:
    """Return a hash for each cell of one column."""
    cells = as_cells(column)
    if cells.dtype.kind in "mM":
        return np.where(np.isnat(cells), BLANK, _of_floats(as_microseconds(cells)))
    if cells.dtype.kind in "bf":
        return _of_floats(cells)
    if cells.dtype.kind in "iu" and abs(cells.astype(float)).max(initial=0) < _MAX_EXACT_FLOAT:
        return _of_floats(cells)
    known: dict[Any, int] = {}

    def hashed(cell: Any) -> int:
        if not isinstance(cell, str | int | float):  # it may be no key of a dict
            return _of_object(cell)
        return known[cell] if cell in known else known.setdefault(cell, _of_object(cell))

    return np.fromiter(map(hashed, cells.tolist()), np.uint64, len(cells))


def is_among(hashes: Array, others: Array) -> Array:
    """Return whether each hash is one of the others. NumPy 2.0's default way overflows."""
    return np.isin(hashes, others, kind="sort")


def as_cells(column: Any) -> Array:
    """Return a column as an array. A list's cells stay the objects that they are."""
    if isinstance(column, list | tuple):
        return np.fromiter(column, object, len(column))
    return np.asarray(column)


def as_microseconds(times: Array) -> Array:
    """Return NumPy's dates or durations as floats, with NaN for a missing one."""
    start = np.datetime64(0, "us") if times.dtype.kind == "M" else np.timedelta64(0, "us")
    return np.asarray((times - start) / np.timedelta64(1, "us"))


def _hashed_columns(table: Any) -> Iterator[Array]:
    if table is None:
        return
    if is_sparse(table):
        yield _of_sparse_rows(table)
    elif is_polars(table):
        yield from map(cell_hashes, table.get_columns())
    elif is_pandas(table) and table.ndim == 2:
        yield from (cell_hashes(column) for _, column in table.items())
    else:
        cells = as_cells(table)
        if isinstance(table, list | tuple) and _are_rows_of_one_length(table):
            cells = np.array([as_cells(row) for row in table])
        yield from map(cell_hashes, cells.reshape(len(cells), -1).T)


def _are_rows_of_one_length(rows: Any) -> bool:
    if not all(isinstance(row, list | tuple) or np.ndim(row) == 1 for row in rows):
        return False
    return len(set(map(len, rows))) == 1


def _of_sparse_rows(table: Any) -> Array:
    cells = table.tocsr().tocoo()
    hashes = np.zeros(row_count(table), np.uint64)
    each = splitmix64(_of_floats(cells.data) + cells.col.astype(np.uint64))
    np.add.at(hashes, cells.row, np.where(cells.data == 0, BLANK, each))
    return hashes


def _of_floats(cells: Array) -> Array:
    floats = cells.astype(float) + 0.0  # which makes 0 of -0
    return np.where(np.isnan(floats), BLANK, splitmix64(floats.view(np.uint64)))


def is_missing(cell: Any) -> bool:
    """Tell whether a cell is None, NaN, or one of pandas' markers for a missing value."""
    is_nan = isinstance(cell, float) and cell != cell
    return is_nan or cell is None or type(cell).__name__ in ("NAType", "NaTType")


def _of_object(cell: Any) -> int:
    if is_missing(cell):
        return int(BLANK)
    if isinstance(cell, numbers.Integral) and abs(int(cell)) >= _MAX_EXACT_FLOAT:
        cell = str(cell)  # long ids would become equal as floats
    if isinstance(cell, numbers.Real | np.bool):
        return int(_of_floats(np.array([float(cell)]))[0])
    if isinstance(cell, str) and not cell.strip():
        return int(BLANK)
    if not isinstance(cell, str):
        cell = cell.isoformat() if hasattr(cell, "isoformat") else digest_of(cell)
    digest = hashlib.blake2b(cell.encode(errors="surrogatepass"), digest_size=8).digest()
    return int.from_bytes(digest)
