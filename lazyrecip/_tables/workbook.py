"""Reads a worksheet of an .xlsx, .ods or .xls file as rows of text cells."""

import io
import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from datetime import timedelta
from functools import partial
from itertools import islice

from lazyrecip._game.players import suggestion
from lazyrecip._support.errors import TableError
from lazyrecip._support.option_names import option
from lazyrecip._tables.grid import Grid, as_text, trimmed
from lazyrecip._tables.ods import ods_markup
from lazyrecip._tables.source import MAX_ROWS, archive_names, refuse_above
from lazyrecip._tables.worksheet import RECALCULATE, Area, Markup, Worksheet, cell_name

_SAMPLE_ROWS = 300
_MIN_ZEROS = 5
_DURATION = re.compile(r"(-?)PT(\d+)H(\d\d)M(\d\d(?:\.\d+)?)S")


def from_workbook(content: bytes, sheet_name: str | None, *, is_game: bool) -> Grid:
    """Read one sheet. Training data may have uncalculated cells, if none of them is used."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter
            sheet = _chosen_sheet(_sheets_in(content), sheet_name)
            markup = sheet.markup()
            if is_game and markup.uncalculated:
                first = min((area.rows.start, area.columns.start) for area in markup.uncalculated)
                raise TableError(f"cell {cell_name(*first)} holds {RECALCULATE}")
            records = markup.applied_to(enumerate(_cells_of(sheet), start=1))
            grid = Grid.of(trimmed(records), unit="row")
    except (TableError, MemoryError):
        raise
    except Exception as error:  # the libraries let through whatever their parsers raise
        raise TableError(f"it is no readable workbook ({error!r}). Save it again.") from None
    zeros = [column for column, cells in markup.zero_formulas.items() if len(cells) >= _MIN_ZEROS]
    return replace(
        grid,
        hidden_lines=markup.hidden_rows,
        hidden_columns=markup.hidden_columns,
        zero_formula_columns=zeros,
    )


def _sheets_in(content: bytes) -> dict[str, Worksheet]:
    parts = archive_names(content)
    if "[Content_Types].xml" in parts:  # calamine would give "" for an error, such as #REF!
        from lazyrecip._tables.xlsx import xlsx_sheets

        return xlsx_sheets(content)
    is_ods = "content.xml" in parts
    markup_of = ods_markup(content).__getitem__ if is_ods else partial(_xls_markup, content)
    return _calamine_sheets(content, markup_of)


def _calamine_sheets(content: bytes, markup_of: Callable[[str], Markup]) -> dict[str, Worksheet]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))

    def rows(title: str) -> Iterator[list[object]]:
        for row in book.get_sheet_by_name(title).to_python(skip_empty_area=False):
            yield list(map(_as_in_xlsx, row))

    return {
        sheet.name: Worksheet(
            partial(rows, sheet.name),
            partial(markup_of, sheet.name),
            sheet.visible == SheetVisibleEnum.Visible,
        )
        for sheet in book.sheets_metadata
    }


def _as_in_xlsx(cell: object) -> object:
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 2**53:
        return int(cell)
    if isinstance(cell, str) and (found := _DURATION.fullmatch(cell)):  # of a day or more
        hours, minutes, seconds = (float(found[1] + part) for part in found.groups()[1:])
        return timedelta(hours=hours, minutes=minutes, seconds=seconds)
    return cell


def _xls_markup(content: bytes, title: str) -> Markup:
    """Return an .xls sheet's merged and hidden cells. No library says which are formulas."""
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content,
        logfile=io.StringIO(),
        formatting_info=True,
        on_demand=True,
        ragged_rows=True,
        ignore_workbook_corruption=True,  # as calamine does
    )
    sheet = book.sheet_by_name(title)
    return Markup(
        [Area(range(a + 1, b + 1), range(c, d)) for a, b, c, d in sheet.merged_cells],
        [range(k + 1, k + 2) for k, row in sheet.rowinfo_map.items() if row.hidden],
        [range(k, k + 1) for k, column in sheet.colinfo_map.items() if column.hidden],
    )


def _chosen_sheet(sheets: Mapping[str, Worksheet], name: str | None) -> Worksheet:
    if name is not None:
        if name not in sheets:
            raise TableError(f"it has no sheet {name!r}. {suggestion(name, sheets)}")
        return sheets[name]
    tables = [
        title
        for title, sheet in sheets.items()
        if len(sheets) == 1
        or any(sum(map(bool, cells)) > 1 for cells in islice(_cells_of(sheet), _SAMPLE_ROWS))
    ]
    tables = [title for title in tables if sheets[title].is_visible] or tables
    if len(tables) > 1:
        titles = ", ".join(map(repr, tables))
        raise TableError(
            f"several sheets hold a table: {titles}. Choose one with {option('sheet')}."
        )
    return sheets[next(iter(tables or sheets))]


def _cells_of(sheet: Worksheet) -> Iterator[list[str]]:
    for above, row in enumerate(sheet.rows()):
        refuse_above(above, MAX_ROWS, "rows")
        yield list(map(as_text, row))
