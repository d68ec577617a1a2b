"""Reads a Parquet file as rows of text cells."""

import re
from collections.abc import Iterator
from functools import partial
from typing import Any

from lazyrecip._support.errors import TableError
from lazyrecip._support.option_names import option
from lazyrecip._support.optional_imports import require_extra
from lazyrecip._tables.decoding import unknown_encoding
from lazyrecip._tables.grid import Grid, as_text, trimmed
from lazyrecip._tables.packed import BLOCK_CELLS
from lazyrecip._tables.source import MAX_BYTES, MAX_ROWS, UNPACKED, refuse_above

_CONTROL = re.compile(rb"[\0-\x08\x0e-\x1f]")


def from_parquet(content: bytes, encoding: str | None) -> Grid:
    """Return a Parquet file's column names and rows as a grid."""
    require_extra("parquet", "Reading Parquet", "pyarrow.parquet")
    try:
        return Grid.of(trimmed(enumerate(_rows(content, encoding))), unit="row")
    except (TableError, MemoryError):
        raise
    except Exception as error:  # Arrow has a dozen kinds
        raise TableError(f"it is no readable Parquet file ({error}). Save it again.") from None


def _rows(content: bytes, encoding: str | None) -> Iterator[list[str]]:
    import pyarrow
    import pyarrow.parquet

    # Hive and Impala store times as INT96. In nanoseconds, the year 9999 would wrap round to 1816.
    reader = pyarrow.BufferReader(content)
    file = pyarrow.parquet.ParquetFile(reader, coerce_int96_timestamp_unit="us")
    names, rows = file.schema_arrow.names, file.metadata.num_rows
    stored = sum(file.metadata.row_group(k).total_byte_size for k in range(file.num_row_groups))
    refuse_above(rows, MAX_ROWS, "rows")
    refuse_above(max(stored, 2 * rows * len(names)), MAX_BYTES, UNPACKED)
    yield [name.strip() for name in names]
    unpacked = 0
    for batch in file.iter_batches(BLOCK_CELLS // len(names) + 1, use_threads=False):
        # A text that is stored once may stand in every row.
        refuse_above((unpacked := unpacked + batch.nbytes), MAX_BYTES, UNPACKED)
        columns = map(partial(_cells, encoding=encoding), names, batch.columns)
        yield from map(list, zip(*columns, strict=True))


def _cells(name: str, column: Any, encoding: str | None) -> list[str]:
    if str(column.type) in ("float", "halffloat"):  # as a double, 6.31 would be 6.30999994
        column = column.cast("string")
    try:
        cells = _values(column)
        # Older writers do not mark text as such. Ids and hashes stay bytes.
        if "binary" in str(column.type) and not _is_binary(cells):
            cells = [_decoded(cell, encoding or "utf-8") for cell in cells]
    except UnicodeDecodeError as error:
        raise TableError(
            f"the column {name!r} holds text as bytes, and {error.object[:40]!r} is not "
            f"{error.encoding}. Name its code page, as in {option('encoding', 'cp1252')}."
        ) from None
    except LookupError:
        raise unknown_encoding(encoding) from None
    except (ValueError, OverflowError, NotImplementedError) as error:
        raise TableError(
            f"the column {name!r} ({column.type}) cannot be read: {error}. Save it as text."
        ) from None
    return list(map(as_text, cells))


def _values(column: Any) -> list[object]:
    try:
        return list(column.to_pylist())
    except (ValueError, OverflowError):  # nanoseconds need pandas, and Python has no year 0
        return list(column.cast("string").to_pylist())


def _is_binary(cell: object) -> bool:
    """Tell whether bytes are no text, which could only be padded with zero bytes."""
    if isinstance(cell, list):
        return any(map(_is_binary, cell))
    return isinstance(cell, bytes) and bool(_CONTROL.search(cell.rstrip(b"\0") or cell))


def _decoded(cell: object, encoding: str) -> object:
    if isinstance(cell, list):
        return [_decoded(item, encoding) for item in cell]
    return cell.rstrip(b"\0").decode(encoding) if isinstance(cell, bytes) else cell
