"""A worksheet in any format, and what its file says about the cells besides their values."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from lazyrecip._tables.grid import Record

SPREADSHEET_ERROR = re.compile(
    r"#(?:n/a|nv|getting_data|name\?|python!|(?:div/0|value|ref|num|null|spill|calc|field|blocked"
    r"|connect|busy|unknown|error|wert|bezug|zahl)!)|err:5\d\d",
    re.IGNORECASE,
)
"""What Excel, in English or German, LibreOffice and Google Sheets show for a failed formula."""
UNCALCULATED = "#UNCALCULATED!"
"""The text of a cell whose formula has no result that can be trusted."""
RECALCULATE = (
    "a formula that was never calculated. Open the workbook in a spreadsheet program, recalculate "
    "it (Ctrl+Shift+F9 in LibreOffice) and save it, or store values in place of the formulas."
)


class Area(NamedTuple):
    """Describes a rectangle of cells. Rows count from 1, as they are shown, and columns from 0."""

    rows: range
    columns: range


@dataclass
class Markup:
    """Lists the cells of a worksheet that are merged, hidden or formulas."""

    merged: list[Area] = field(default_factory=list)
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    uncalculated: list[Area] = field(default_factory=list)
    zero_formulas: dict[int, list[Area]] = field(default_factory=dict)
    """For each column in which every formula gives 0, those formulas."""
    _has_other_results: set[int] = field(default_factory=set)

    def add_formula(self, area: Area, result: str | None) -> None:
        """Record a formula's stored result, or None if it has none."""
        column = area.columns.start
        if result is None:
            self.uncalculated.append(area)
        elif result not in ("0", "0.0"):
            self._has_other_results.add(column)
            self.zero_formulas.pop(column, None)
        elif column not in self._has_other_results:
            self.zero_formulas.setdefault(column, []).append(area)

    def applied_to(self, records: Iterable[Record]) -> Iterator[Record]:
        """Mark the uncalculated cells, and give each merged cell's value to those it covers."""
        return _with_merges(_with_marks(records, self.uncalculated), self.merged)


class Worksheet(NamedTuple):
    """Gives access to one sheet's rows and markup, which are read only when they are needed."""

    rows: Callable[[], Iterable[Iterable[object]]]
    markup: Callable[[], Markup]
    is_visible: bool


def cell_name(row: int, column: int) -> str:
    """Return a cell's name as a spreadsheet shows it.

    >>> cell_name(2, 27)
    'AB2'
    """
    from openpyxl.utils import get_column_letter

    return f"{get_column_letter(column + 1)}{row}"


def _with_marks(records: Iterable[Record], uncalculated: list[Area]) -> Iterator[Record]:
    for line, cells, areas in _with_areas(records, uncalculated):
        for area in areas:
            cells += [""] * (area.columns.stop - len(cells))
            cells[area.columns.start : area.columns.stop] = [UNCALCULATED] * len(area.columns)
        yield line, cells


def _with_merges(records: Iterable[Record], merged: list[Area]) -> Iterator[Record]:
    """Copy each merged cell's value to the cells that it covers, unless it only makes room."""
    values: dict[Area, str] = {}
    used_above: set[int] = set()
    for line, cells, areas in _with_areas(records, merged):
        covered: dict[int, str] = {}
        for area in areas:
            first, starts_here = area.columns.start, line == area.rows.start
            if starts_here:
                values[area] = cells[first] if first < len(cells) else ""
            for column in range(first + starts_here, min(area.columns.stop, len(cells))):
                cells[column] = ""  # a program may leave a former value under the merged cell
            reached = [first, *filter(area.columns.__contains__, used_above)]
            covered |= dict.fromkeys(reached, values.get(area, ""))
        own = {column for column, cell in enumerate(cells) if cell} if merged else set()
        if len(own) > 1 or any(area.rows.start < line for area in areas if own):
            for column, value in covered.items():
                cells += [""] * (column + 1 - len(cells))
                cells[column] = value
            used_above |= own
        yield line, cells


def _with_areas(
    records: Iterable[Record], areas: list[Area]
) -> Iterator[tuple[int, list[str], list[Area]]]:
    """Add to each row the areas that reach into it. No row's number may be skipped."""
    starting = defaultdict(list)
    for area in areas:
        starting[area.rows.start].append(area)
    current: list[Area] = []
    for line, cells in records:
        current = [area for area in current + starting.pop(line, []) if line in area.rows]
        yield line, cells, current
