"""Reads one file of training data: its columns' names, and its rows."""

import re
from collections.abc import Sequence
from functools import cached_property
from itertools import count

from lazyrecip._datasets.choices import ReadOptions
from lazyrecip._support.errors import TableError
from lazyrecip._support.option_names import for_reader, option_name
from lazyrecip._support.text import first_few, pluralize
from lazyrecip._tables import source
from lazyrecip._tables.formats import cells_in
from lazyrecip._tables.grid import Grid
from lazyrecip._tables.header import (
    check_row_widths,
    column_named,
    normalized_name,
    row_with,
    table_below,
)
from lazyrecip._tables.numerals import decimal_marks_of, is_number

FIRST_NAMELESS = "unnamed 0"

_NAMELESS = re.compile(r"|unnamed: ?\d+|\.\.\.\d+", re.IGNORECASE)  # from pandas and readr
_ROWS_TO_JUDGE = 200


class DataFile:
    """Holds one file's rows below its header, which is the first row with the named columns."""

    def __init__(self, file: source.File, choices: ReadOptions, is_test: bool = False) -> None:
        self.name, self.path, self.is_test = file.name, file.path, is_test
        required = [choices.target, *([choices.owner] if choices.owner and not is_test else [])]
        with source.reading(self.name):
            found = cells_in(
                file, choices.separator, choices.encoding, choices.sheet, is_game=False
            )
            grid = found if isinstance(found, Grid) else found.grid
            if not grid.rows:
                raise TableError("it is empty.")
            header = row_with(grid, required)
            if header is None and choices.columns:
                names, self.body = self._given_names(grid, choices), grid
            else:
                names, self.body = _below_header(grid, header, required)
            self.names = _all_named(names)
            for name in required:
                column_named(self.names, name)
            if not self.body.rows:
                raise TableError("it has no rows of data.")

    def position_of(self, column: str) -> int | None:
        """Return a column's position in this file, or None if the file lacks it."""
        if len(found := self._positions.get(normalized_name(column), ())) > 1:
            with source.reading(self.name):
                return column_named(self.names, column)
        return found[0] if found else None

    @cached_property
    def decimal_mark(self) -> str | None:
        """Return the decimal mark that the file's first rows show in any column, or None."""
        cells = {cell for row in self.body.rows[:_ROWS_TO_JUDGE] for cell in row}
        marks = set(map(decimal_marks_of, cells)) & {".", ","}
        return marks.pop() if len(marks) == 1 else None

    @cached_property
    def _positions(self) -> dict[str, list[int]]:
        positions: dict[str, list[int]] = {}
        for position, name in enumerate(self.names):
            positions.setdefault(normalized_name(name), []).append(position)
        return positions

    def _given_names(self, grid: Grid, choices: ReadOptions) -> list[str]:
        names, width = list(choices.columns or ()), max(grid.widths)
        if self.is_test and width == len(names) - 1:
            names = [
                name
                for name in names
                if normalized_name(name) != normalized_name(choices.owner or "")
            ]
        if width != len(names):
            raise TableError(
                f"{option_name('columns')} has {pluralize(len(names), 'name')}, but "
                f"{grid.place(grid.widths.index(width))} has {pluralize(width, 'cell')}. Give one "
                "name for each column, in their order."
            )
        check_row_widths(grid, width)
        return names


def is_nameless(column: str) -> bool:
    """Tell whether a column's name was made up because the header gave none."""
    return bool(re.fullmatch(r"unnamed \d+", column))


def _below_header(grid: Grid, header: int | None, required: list[str]) -> tuple[list[str], Grid]:
    row = header
    if row is None:  # the widest gives the best suggestion
        row = max(range(len(grid.top)), key=lambda k: len(grid.top[k]))
    elif _goes_on_below(grid, row, required):
        row += 1
    if _is_data(grid, row, is_named=header is not None):
        example = for_reader('columns=["site", "age", "outcome"]', "--columns site,age,outcome")
        raise TableError(
            f"a header seems to be missing: {grid.place(row)} holds data "
            f"({first_few(map(repr, grid.top[row]))}). Add a line with the columns' names, or "
            f"give them in their order, as in {example}."
        )
    for name in required:
        column_named(grid.top[row], name)
    return table_below(grid, row)


def _goes_on_below(grid: Grid, row: int, required: list[str]) -> bool:
    """Tell whether a header is merged over two rows, of which the lower names more columns."""
    upper, lower = grid.top[row], next(iter(grid.top[row + 1 :]), [])
    has_all = set(map(normalized_name, required)) <= set(map(normalized_name, lower))
    return has_all and sum(map(bool, lower)) > sum(map(bool, upper))


def _is_data(grid: Grid, row: int, is_named: bool) -> bool:
    """Tell whether a row's cells are like those below them: numbers, or words that recur."""
    cells, below = grid.top[row], grid.rows[row + 1 : row + _ROWS_TO_JUDGE]
    if cells == list(map(str, range(len(cells)))):  # pandas numbers nameless columns
        return False
    words = [(k, cell) for k, cell in enumerate(cells) if cell and not is_number(cell)]
    below = [other for other in below if other != cells]
    repeated = sum(any(other[k : k + 1] == [cell] for other in below) for k, cell in words)
    if is_named:
        return 0 < repeated == len(words) < sum(map(bool, cells))
    return len(cells) > 1 and len(words) - repeated < len(cells) / 2


def _all_named(names: Sequence[str]) -> list[str]:
    """Name the nameless columns by count, since positions differ in a file without owners."""
    later = (f"unnamed {number}" for number in count(1))
    return [
        (next(later) if position else FIRST_NAMELESS) if _NAMELESS.fullmatch(name) else name
        for position, name in enumerate(names)
    ]
