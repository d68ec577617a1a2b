"""Finds the header of a table of values, and which columns hold the coalitions and the values."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from lazyrecip._support.errors import TableError
from lazyrecip._support.option_names import option
from lazyrecip._support.text import first_few
from lazyrecip._tables.grid import Grid
from lazyrecip._tables.header import column_named, normalized_name, row_with, table_below
from lazyrecip._tables.numerals import NEARLY_ALL, is_blank, is_number, is_numeric, read_numbers

_COALITION_WORDS = (
    "coalition", "coalitions", "koalition", "subset", "subsets", "members", "players", "set",
    "owners", "clients", "sites", "parties", "participants", "mask", "bitmask",
)  # fmt: skip
_BOOKKEEPING = re.compile(r"|unnamed: ?\d+|index|id|#|row|seconds")
_SIZE_WORD = re.compile(
    r"(?:coalition|subset)?[_ ]?size|n|k|len|length|count|cardinality|(?:n|num)_\w+"
)
_MEMBER_MARK = re.compile(r"1(?:[.,]0*)?(?:e[+-]?0+)?|true|wahr|yes|y|x", re.IGNORECASE)
_OUTSIDER_MARK = re.compile(r"0(?:[.,]0*)?(?:e[+-]?0+)?|false|falsch|no|n|", re.IGNORECASE)


@dataclass
class Layout:
    """Says which columns of a table hold its coalitions, and which could hold its values."""

    body: Grid
    names: list[str]
    coalition: int | None
    """The column of coalitions, or None if there is one indicator column for each player."""
    indicators: list[int]
    values: list[int]
    """The columns that could hold the values."""


def find_layout(grid: Grid, coalition_name: str | None, value_name: str | None) -> Layout:
    """Find a table's header and its columns, or raise if they are ambiguous."""
    header = _header_row(grid, [name for name in (coalition_name, value_name) if name])
    if header is None:
        return _without_header(grid, bool(coalition_name or value_name))
    names, body = table_below(grid, header)
    if not body.rows:
        raise TableError("it has a header but no rows.")
    value = None if value_name is None else column_named(names, value_name)
    others = [k for k in range(len(names)) if k != value]
    coalition: int | None
    indicators: list[int]
    if coalition_name is not None:
        coalition, indicators = column_named(names, coalition_name), []
    else:
        coalition, indicators = _coalition_columns(body, names, others)
    if coalition is not None and coalition == value:
        raise TableError(f"the column {names[coalition]!r} cannot hold both coalitions and values.")
    rest = [k for k in others if k != coalition and k not in indicators]
    rest = [k for k in rest if not _BOOKKEEPING.fullmatch(names[k].casefold())] or rest[-1:]
    named = [k for k in rest if names[k].casefold() == "value"]
    numeric = [k for k in rest if is_numeric(body.sample(k), share=0.5)]
    values = [value] if value is not None else named or numeric or rest
    return Layout(body, names, coalition, indicators, values)


def find_values(layout: Layout, masks: list[int]) -> int:
    """Return the one column with values, once those that only count members are set aside."""

    def counts_members(column: int) -> bool:
        if not _SIZE_WORD.fullmatch(layout.names[column].casefold()):
            return False
        try:
            sizes = read_numbers(layout.body, layout.body.column(column), None)
        except TableError:
            return False
        return all(n in (None, mask.bit_count()) for n, mask in zip(sizes, masks, strict=True))

    candidates = [column for column in layout.values if not counts_members(column)]
    if len(candidates) == 1:
        return candidates[0]
    if not candidates:
        raise TableError(
            f"none of its columns holds values: {_listed(layout.names)}. Add them, or choose a "
            f"column with {option('value_column')}."
        )
    raise TableError(
        "several columns could hold the values: "
        f"{_listed([layout.names[k] for k in candidates])}. Choose one with "
        f"{option('value_column')}."
    )


def is_member(cell: str) -> bool | None:
    """Tell whether a cell in a player's own column marks a member, or return None if unclear."""
    return (
        True if _MEMBER_MARK.fullmatch(cell) else False if _OUTSIDER_MARK.fullmatch(cell) else None
    )


def _without_header(grid: Grid, has_named_columns: bool) -> Layout:
    width = max(grid.widths)
    filled = [column for column in range(width) if any(grid.column(column))]
    if len(filled) != 2 or has_named_columns:
        raise TableError(
            "found no header. Put one above the rows, such as: coalition,value. If there is one, "
            f"name its separator with {option('separator')}."
        )
    return Layout(grid, [""] * width, filled[0], [], filled[1:])


def _header_row(grid: Grid, given: list[str]) -> int | None:
    """Find the header by its words or its shape, since titles and notes may stand above it."""
    if given and (found := row_with(grid, given)) is not None:
        return found
    top = grid.top
    for k, row in enumerate(top):
        words = [
            normalized_name(cell)
            for cell in row
            if cell and not is_number(cell) and not is_blank(cell)
        ]
        if len(words) > 1 and not set(words).isdisjoint(_COALITION_WORDS):
            return k
    columns = range(max(map(len, top)))
    numeric = [k for k in columns if is_numeric(grid.sample(k), share=0.6)]
    # The header is the last row that has a word above numbers, before the numbers begin.
    header, rows_of_numbers = None, 0
    for k, row in enumerate(top):
        if not numeric or len(row) <= numeric[-1] or sum(map(bool, row)) < 2:
            continue
        above_numbers = [row[j] for j in (numeric if len(numeric) > 2 else numeric[-1:])]
        if any(not is_number(cell) and not is_blank(cell) for cell in above_numbers):
            header = k
        elif header is not None or (rows_of_numbers := rows_of_numbers + 1) > 2:
            break
    return header if numeric else next((k for k, row in enumerate(top) if len(row) > 1), None)


def _coalition_columns(
    body: Grid, names: list[str], columns: list[int]
) -> tuple[int | None, list[int]]:
    for word in _COALITION_WORDS:
        for column in columns:
            if normalized_name(names[column]) == word:
                return column, []
    columns = [k for k in columns if not _BOOKKEEPING.fullmatch(names[k].casefold())] or columns
    flags = [
        k for k in columns if normalized_name(names[k]) != "value" and _are_marks(body.sample(k))
    ]
    if len(flags) > 1:
        return None, flags
    texts = [
        k for k in columns if any(body.sample(k)) and not is_numeric(body.sample(k), NEARLY_ALL)
    ]
    if len(texts) == 1 or len(columns) <= 2:
        return (texts or columns)[0], []
    raise TableError(
        "cannot tell which column holds the coalitions: "
        f"{_listed([names[k] for k in texts or columns])}. Choose one with "
        f"{option('coalition_column')}."
    )


def _are_marks(cells: Sequence[str]) -> bool:
    """Tell whether nearly all cells mark members or outsiders. Reading the rest names the typo."""
    return sum(is_member(cell) is not None for cell in cells) >= NEARLY_ALL * len(cells)


def _listed(names: list[str]) -> str:
    return first_few(map(repr, names), most=20)
