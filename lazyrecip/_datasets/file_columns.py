"""Keeps the cells of the columns that were left out, since a split may yet go by one of them."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from lazyrecip._datasets import dates
from lazyrecip._datasets.choices import LABEL_KINDS, column_option
from lazyrecip._datasets.column_kinds import ParsedColumn, read_column
from lazyrecip._datasets.column_names import ColumnNames
from lazyrecip._datasets.pooled_rows import ColumnCells, PooledRows
from lazyrecip._game.numbers import Array
from lazyrecip._support.errors import TableError
from lazyrecip._support.option_names import option


@dataclass(frozen=True)
class FileColumns:
    """Gives access to any column of the rows that were kept, in all files."""

    rows: PooledRows
    names: ColumnNames

    def groups(self, column: str) -> tuple[Array, Array]:
        """Return a column as labels: for the owners' rows, and for the test rows."""
        cells, choices = self._cells(column, "group"), self.names.choices_for(column)
        kind = choices.kind if choices.kind in LABEL_KINDS else "category"
        return self._filled(cells, read_column(cells, replace(choices, kind=kind)), "group")

    def times(self, column: str) -> tuple[Array, Array]:
        """Return a column of dates or numbers as floats, for the owners' and the test rows."""
        cells = self._cells(column, "time")
        if (reading := self._as_times(cells)).values.dtype == object:
            raise cells.error(
                cells.codes >= 0,
                f"{cells.text(0)[:40]!r}, and {option('time')} needs dates or numbers. Give it "
                "another column, or the dates' format with "
                f"{column_option('--kind', column, '%Y-%m')} or the like.",
            )
        return self._filled(cells, reading, "time")

    def as_left_out(self, column: str, most_rows: int) -> tuple[Array, bool]:
        """Return the first of the owners' rows as floats, and whether those are dates.

        Other cells only get numbers that tell them apart. A missing one is NaN.
        """
        rows = self.rows.where(~self.rows.is_test)
        rows = rows.where(np.arange(len(rows.party)) < most_rows)
        if any(sheet.position_of(column) is None for sheet in rows.sheets if not sheet.is_test):
            return np.full(len(rows.party), np.nan), False
        cells = rows.cells(column)
        choices = replace(self.names.choices_for(column), kind=None)
        if next(dates.parse_dates(cells, choices), (None, None))[1]:
            with suppress(TableError):
                if (reading := read_column(cells, choices)).kind == "date":
                    return reading.values, True
        return np.where(cells.among([""]), np.nan, cells.codes), False

    def _as_times(self, cells: ColumnCells) -> ParsedColumn:
        choices = self.names.choices_for(cells.column)
        is_of_times = choices.kind in ("number", "flagged", "date") or "%" in (choices.kind or "")
        return read_column(cells, choices if is_of_times else replace(choices, kind=None))

    def _cells(self, column: str, purpose: str) -> ColumnCells:
        for sheet in self.rows.sheets:
            if sheet.position_of(column) is None:
                raise TableError(
                    f"{sheet.name}: it has no column {column!r} for {option(purpose)}. Add it."
                )
        return self.rows.cells(column)

    def _filled(
        self, cells: ColumnCells, reading: ParsedColumn, purpose: str
    ) -> tuple[Array, Array]:
        if reading.is_missing.any():
            complaint = f"no value, which {option(purpose)} needs. Fill it in, or remove the row."
            raise cells.error(reading.is_missing, complaint)
        return reading.values[~self.rows.is_test], reading.values[self.rows.is_test]
