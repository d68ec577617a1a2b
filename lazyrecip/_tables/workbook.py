"""A worksheet as rows of text cells."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

from lazyrecip._game.players import suggestion
from lazyrecip._support.errors import TableError
from lazyrecip._tables.grid import Grid
from lazyrecip._tables.source import MOST_ROWS, refuse_above

_SAMPLE_ROWS = 300
_FORMULA_TAG = re.compile(rb"<(?:\w+:)?f[ >]")


def from_workbook(content: bytes, sheet_name: str | None) -> Grid:
    grid = Grid([], [], unit="row")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter
            sheet = _chosen_sheet(_load(content, results=True), sheet_name)
            for line, cells in enumerate(_cells_of(sheet), start=1):
                refuse_above(line - 1, MOST_ROWS, "rows")
                grid.add(line, cells)
            if _has_formulas(content):
                _refuse_uncalculated(sheet, _load(content, results=False)[sheet.title])
    except TableError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise TableError(f"it is no readable workbook ({error!r}). Save it again.") from None
    return grid


def _load(content: bytes, results: bool) -> Any:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=results)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs record a wrong size
    return book


def _chosen_sheet(book: Any, name: str | None) -> Any:
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    if name is not None:
        if name not in sheets:
            raise TableError(f"it has no sheet {name!r}. {suggestion(name, sheets)}")
        return sheets[name]
    tables = [
        sheet
        for sheet in sheets.values()
        if any(sum(map(bool, cells)) > 1 for cells in islice(_cells_of(sheet), _SAMPLE_ROWS))
    ]
    if len(tables) > 1:
        titles = ", ".join(repr(sheet.title) for sheet in tables)
        raise TableError(f"several sheets hold a table: {titles}. Choose one with --sheet.")
    return tables[0] if tables else book.worksheets[0]


def _cells_of(sheet: Any) -> Iterator[list[str]]:
    for row in sheet.iter_rows(values_only=True):
        yield ["" if cell is None else str(cell).strip() for cell in row]


def _has_formulas(content: bytes) -> bool:
    archive = zipfile.ZipFile(io.BytesIO(content))
    parts = (name for name in archive.namelist() if "/worksheets/" in name)
    return any(_FORMULA_TAG.search(archive.read(name)) for name in parts)


def _refuse_uncalculated(results: Any, formulas: Any) -> None:
    """A script saves formulas without results, and those would pass for empty cells."""
    for shown, written in zip(results.iter_rows(), formulas.iter_rows(), strict=True):
        for result, cell in zip(shown, written, strict=True):
            if cell.data_type == "f" and result.value is None and result.data_type != "str":
                raise TableError(
                    f"cell {cell.coordinate} holds a formula that was never calculated. Open the "
                    "workbook in a spreadsheet program and save it, or store the cell as text."
                )
