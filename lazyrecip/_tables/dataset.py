"""Reads training data, as forgivingly as a table of values, into a pandas frame."""

import unicodedata
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from lazyrecip._support.errors import TableError
from lazyrecip._support.text import printable
from lazyrecip._tables import source
from lazyrecip._tables.delimited import from_text
from lazyrecip._tables.formats import cells_or_text
from lazyrecip._tables.grid import Grid
from lazyrecip._tables.header import column_named, row_with, table_below
from lazyrecip._tables.numerals import NEARLY_ALL, is_number, is_numeric, read_numbers


class Sheet:
    """A file of data, whose header is the first row that has the `required` columns."""

    def __init__(
        self,
        path: Path,
        required: list[str],
        *,
        separator: str | None,
        decimal: str | None,
        encoding: str | None,
        sheet: str | None,
    ) -> None:
        self._name = printable(path)
        self._decimal = decimal
        with self._named():
            grid = cells_or_text(source.files_in(path)[0], encoding, sheet)
            grid = grid if isinstance(grid, Grid) else from_text(grid, separator)
            header = row_with(grid, required)
            if header is None:  # the widest row gives the best suggestion below
                header = max(range(len(grid.top)), key=lambda k: len(grid.top[k]), default=0)
            if len(grid.rows) <= header + 1:
                raise TableError("it has no rows of data.")
            for name in required:
                column_named(grid.top[header], name)
            self.names, self._body = table_below(grid, header)

    def name_of(self, column: str) -> str:
        """The column's name as the file spells it."""
        with self._named():
            return self.names[column_named(self.names, column)]

    def is_numeric(self, column: str) -> bool:
        """True also if a few cells are not numbers, so that reading them names the typo."""
        return is_numeric(self._cells(column), NEARLY_ALL)

    def is_whole(self, column: str) -> bool:
        """Whether the column holds integers and nothing else."""
        if not all(map(is_number, set(self._cells(column)))):
            return False
        return all(number.is_integer() for number in self.numbers(column))

    def numbers(self, column: str, required: bool = False) -> list[float]:
        cells = self._cells(column)
        with self._named(f" (column {column!r})"):
            numbers = read_numbers(self._body, cells, self._decimal)
            if required and None in numbers:
                raise self._empty(numbers.index(None))
        return [float("nan") if number is None else float(number) for number in numbers]

    def texts(self, column: str, required: bool = False) -> list[Any]:
        """Only an empty cell is missing: NA may be North America."""
        cells = self._cells(column)
        if required and "" in cells:
            with self._named(f" (column {column!r})"):
                raise self._empty(cells.index(""))
        return cells

    def lookalikes(self, column: str) -> list[str]:
        """A remark on each text that differs from another only in case, width or punctuation."""
        cells, first, remarks = self._cells(column), dict[str, str](), []
        for cell, _ in Counter(cells).most_common():
            essence = unicodedata.normalize("NFKC", cell).casefold().rstrip(".,; ")
            if (usual := first.setdefault(" ".join(essence.split()), cell)) != cell:
                remarks.append(
                    f"{self._name}: {self._body.place(cells.index(cell))} has {cell!r} for "
                    f"{column!r}, which counts apart from {usual!r}. If they are the same, "
                    "spell them alike."
                )
        return remarks

    def _cells(self, column: str) -> list[str]:
        with self._named():
            return list(self._body.column(column_named(self.names, column)))

    def _empty(self, row: int) -> TableError:
        return TableError(f"{self._body.place(row)} has no value. Fill it in, or remove the row.")

    @contextmanager
    def _named(self, detail: str = "") -> Iterator[None]:
        try:
            yield
        except TableError as error:
            raise TableError(f"{self._name}{detail}: {printable(error)}") from None
