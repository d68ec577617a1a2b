"""Rows of text cells, whatever kind of file they come from."""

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
"""As a separator: any run of spaces and tabs."""

Record = tuple[int, list[str]]
"""The number of a line, and its cells."""
Place = Callable[[int], str]
"""From the position of a row to where a person finds it."""

T = TypeVar("T")

_MIN_TO_PACK = 16
_SAMPLE_ROWS = 500


class _Block:
    """Some rows. Many are packed column by column, as that is how they are read."""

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
    """The rows that are not blank, each without surrounding spaces or trailing empty cells."""

    _blocks: list[_Block]
    separator: str | None = None
    """None where cells have types, so that a number is never spelt in a local way."""
    unit: str = "line"
    head: list[str] = field(default_factory=list)
    """The first lines as they were written, if it was text."""
    parts: Sequence[tuple[int, str]] = ()
    """For a table of several files: the number of lines before each one, and its name."""
    hidden_lines: Sequence[range] = ()
    hidden_columns: Sequence[range] = ()
    zero_formula_columns: Sequence[int] = ()
    """Those of a workbook whose formulas all give 0, as they do if nothing has calculated them."""

    @classmethod
    def of(
        cls, records: Iterable[Record], separator: str | None = None, unit: str = "line"
    ) -> Self:
        return cls(list(_in_blocks(records)), separator, unit)

    @cached_property
    def rows(self) -> Sequence[list[str]]:
        return self._each(_Block.rows)

    @cached_property
    def lines(self) -> Sequence[int]:
        return array("I", chain.from_iterable(block.lines for block in self._blocks))

    @cached_property
    def widths(self) -> Sequence[int]:
        return array("I", chain.from_iterable(block.widths for block in self._blocks))

    @cached_property
    def top(self) -> list[list[str]]:
        """The rows among which the header is."""
        return list(self.rows[:HEADER_WITHIN])

    def column(self, position: int) -> Sequence[str]:
        return self._each(lambda block: block.column(position))

    def sample(self, position: int) -> Sequence[str]:
        """A few hundred cells from all over a column."""
        # An odd step, or a table in bitmask order would never show its first players.
        return self.column(position)[:: len(self.rows) // _SAMPLE_ROWS + 1 | 1]

    def place(self, row: int) -> str:
        line = self.lines[row]
        if not self.parts:
            return f"{self.unit} {line}"
        above, name = self.parts[max(0, bisect_left(self.parts, (line,)) - 1)]
        return f"{self.unit} {line - above} of {name}"

    def written(self, row: int) -> str:
        """A line near the top as it stands in the file, if that is text."""
        return self.head[line - 1] if 0 < (line := self.lines[row]) <= len(self.head) else ""

    def after(self, row: int) -> "Grid":
        """The rows below one, without repeats of it, as joined files have."""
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
