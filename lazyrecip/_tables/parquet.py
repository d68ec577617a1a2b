"""A Parquet file as rows of text cells."""

from collections.abc import Iterator
from typing import Any

from lazyrecip._support.errors import TableError
from lazyrecip._support.optional_imports import require_extra
from lazyrecip._tables.grid import Grid, as_text, trimmed
from lazyrecip._tables.packed import BLOCK_CELLS
from lazyrecip._tables.source import MOST_BYTES, MOST_ROWS, UNPACKED, refuse_above


def from_parquet(content: bytes) -> Grid:
    require_extra("parquet", "Reading Parquet", "pyarrow.parquet")
    try:
        return Grid.of(trimmed(enumerate(_rows(content))), unit="row")
    except (TableError, MemoryError):
        raise
    except Exception as error:  # Arrow has a dozen kinds
        raise TableError(f"it is no readable Parquet file ({error}). Save it again.") from None


def _rows(content: bytes) -> Iterator[list[str]]:
    import pyarrow
    import pyarrow.parquet

    file = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(content))
    names, rows = file.schema_arrow.names, file.metadata.num_rows
    stored = sum(file.metadata.row_group(k).total_byte_size for k in range(file.num_row_groups))
    refuse_above(rows, MOST_ROWS, "rows")
    refuse_above(max(stored, 2 * rows * len(names)), MOST_BYTES, UNPACKED)
    yield [name.strip() for name in names]
    unpacked = 0
    for batch in file.iter_batches(BLOCK_CELLS // len(names) + 1, use_threads=False):
        # A text that is stored once may stand in every row.
        refuse_above((unpacked := unpacked + batch.nbytes), MOST_BYTES, UNPACKED)
        yield from map(list, zip(*map(_cells, batch.columns), strict=True))


def _cells(column: Any) -> list[str]:
    if str(column.type) in ("float", "halffloat"):  # as a double, 6.31 would be 6.30999994
        column = column.cast("string")
    return [as_text(cell) for cell in column.to_pylist()]
