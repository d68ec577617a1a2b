"""The grid of text cells that every kind of file becomes."""

import unicodedata
from array import array
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import timedelta
from functools import cached_property
from itertools import chain, zip_longest
from typing import Self, TypeVar

from lazyrecip._tables.packed import BLOCK_CELLS, Blockwise, pack, unpack
from lazyrecip._tables.source import MAX_ROWS, refuse_above

HEADER_WITHIN = 50
SPACES = " "
"""The separator that stands for any run of spaces and tabs."""

Record = tuple[int, list[str]]
"""The number of a line, and its cells."""
Place = Callable[[int], str]
"""A function from a row's position to where a person finds it, such as 'line 5'."""

T = TypeVar("T")

_MIN_TO_PACK = 16
_SAMPLE_ROWS = 500


class _Block:
    """Holds some rows. Many rows are compressed column by column, as that is how they are read."""

    def __init__(self, records: Sequence[Record]) -> None:
        rows = [cells for _, cells in records]
        self.lines = array("I", [line for line, _ in records])
        self.widths = array("I", map(len, rows))
        self._rows = rows if len(rows) < _MIN_TO_PACK else []
        self._columns = [] if self._rows else list(map(pack, zip_longest(*rows, fillvalue="")))

    def __len__(self) -> int:
        return len(self.lines)

    def rows(self) -> list[list[str]]:
        padded = zip(*map(unpack, self._columns), strict=True)
        return self._rows or [list(row[:n]) for row, n in zip(padded, self.widths, strict=True)]

    def column(self, position: int) -> Sequence[str]:
        if position < len(self._columns):
            return list(unpack(self._columns[position]))
        return [
            row[position] if position < len(row) else "" for row in self._rows or [[]] * len(self)
        ]


@dataclass(frozen=True)
class Grid:
    """Holds the rows that are not blank, without surrounding spaces or trailing empty cells."""

    _blocks: list[_Block]
    separator: str | None = None
    """What separated the cells, or None if they had types, and so no local spelling of numbers."""
    unit: str = "line"
    head: list[str] = field(default_factory=list)
    """The first lines as they were written, if it was text."""
    parts: Sequence[tuple[int, str]] = ()
    """For a table of several files: the number of lines before each one, and its name."""
    hidden_lines: Sequence[range] = ()
    hidden_columns: Sequence[range] = ()
    zero_formula_columns: Sequence[int] = ()
    """The columns whose formulas all give 0, as they do if nothing has calculated them."""

    @classmethod
    def of(
        cls, records: Iterable[Record], separator: str | None = None, unit: str = "line"
    ) -> Self:
        """Build a grid from numbered rows of cells."""
        return cls(list(_in_blocks(records)), separator, unit)

    @cached_property
    def rows(self) -> Sequence[list[str]]:
        """Return the rows, each as a list of cells."""
        return self._each(_Block.rows)

    @cached_property
    def lines(self) -> Sequence[int]:
        """Return each row's number in its file."""
        return array("I", chain.from_iterable(block.lines for block in self._blocks))

    @cached_property
    def widths(self) -> Sequence[int]:
        """Return each row's number of cells."""
        return array("I", chain.from_iterable(block.widths for block in self._blocks))

    @cached_property
    def top(self) -> list[list[str]]:
        """Return the first rows, among which the header is."""
        return list(self.rows[:HEADER_WITHIN])

    def column(self, position: int) -> Sequence[str]:
        """Return one column's cells, with "" where a row is too short."""
        return self._each(lambda block: block.column(position))

    def sample(self, position: int) -> Sequence[str]:
        """Return a few hundred cells from all over a column."""
        # An odd step, or a table in bitmask order would never show its first players.
        return self.column(position)[:: len(self.rows) // _SAMPLE_ROWS + 1 | 1]

    def place(self, row: int) -> str:
        """Return where a row is in its file, for a message."""
        line = self.lines[row]
        if not self.parts:
            return f"{self.unit} {line}"
        above, name = self.parts[max(0, bisect_left(self.parts, (line,)) - 1)]
        return f"{self.unit} {line - above} of {name}"

    def written(self, row: int) -> str:
        """Return a line near the top as it stands in the file, if that is text."""
        return self.head[line - 1] if 0 < (line := self.lines[row]) <= len(self.head) else ""

    def after(self, row: int) -> "Grid":
        """Return the rows below a header, without the repeats of it that joined files have."""
        header, line = self.rows[row], self.lines[row]
        blocks: list[_Block] = []
        for block in self._blocks:
            if block.lines[0] <= line or header[-1] in block.column(len(header) - 1):
                records = zip(block.lines, block.rows(), strict=True)
                blocks += _in_blocks((n, row) for n, row in records if n > line and row != header)
            else:
                blocks.append(block)
        return replace(self, _blocks=blocks)

    def _each(self, read: Callable[[_Block], Sequence[T]]) -> Sequence[T]:
        blocks = self._blocks
        return Blockwise(map(len, blocks), lambda number: read(blocks[number]))


def as_text(cell: object) -> str:
    """Return the text of a cell that has a type. A duration is in hours, as 30:15:00."""
    if isinstance(cell, timedelta):
        hours, rest = divmod(abs(cell), timedelta(hours=1))
        return f"{'-' * (cell < timedelta())}{hours}{str(rest)[1:]}"
    return "" if cell is None else unicodedata.normalize("NFC", str(cell)).strip()


def trimmed(records: Iterable[Record]) -> Iterator[Record]:
    """Drop each row's trailing empty cells, and the rows that have no others."""
    for line, cells in records:
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield line, cells


def _in_blocks(records: Iterable[Record]) -> Iterator[_Block]:
    waiting: list[Record] = []
    width = rows = 0
    for record in records:
        if len(record[1]) > width:
            width = len(record[1])
        if len(waiting) * width > BLOCK_CELLS and len(waiting) >= _MIN_TO_PACK:
            refuse_above((rows := rows + len(waiting)), MAX_ROWS, "rows")
            yield _Block(waiting)
            waiting, width = [], len(record[1])
        waiting.append(record)
    if waiting:
        yield _Block(waiting)
