"""Finds columns by the names in a header, and lines the header up with the rows below."""

import re

from lazyrecip._game.players import suggestion
from lazyrecip._support.errors import TableError
from lazyrecip._support.option_names import option
from lazyrecip._tables.grid import SPACES, Grid


def column_named(names: list[str], wanted: str) -> int:
    """Return a column's position by its exact name or, failing that, by a normalized one."""
    found = [k for k, name in enumerate(names) if name == wanted]
    found = found or [
        k for k, name in enumerate(names) if normalized_name(name) == normalized_name(wanted)
    ]
    if len(found) > 1:
        raise TableError(f"{len(found)} columns are named {wanted!r}. Rename all but one.")
    if not found:
        raise TableError(f"it has no column {wanted!r}. {suggestion(wanted, filter(None, names))}")
    return found[0]


def row_with(grid: Grid, names: list[str]) -> int | None:
    """Return the first row near the top that has all these cells, and at least two cells."""
    wanted = set(map(normalized_name, names))
    rows = enumerate(grid.top)
    return next(
        (k for k, row in rows if len(row) > 1 and wanted <= set(map(normalized_name, row))), None
    )


def normalized_name(name: str) -> str:
    """Return a column's name without its case, or the marks that programs put into it."""
    return " ".join(re.sub(r"(?<=\w)[_.](?=\w)|^# ?(?=\w)", " ", name.casefold()).split())


def table_below(grid: Grid, header: int) -> tuple[list[str], Grid]:
    """Return a name for each column, with "" where it has none, and the rows below the header."""
    names, body = grid.rows[header], grid.after(header)
    extra = max(body.widths, default=0) - len(names)
    if 0 < extra <= _blank_cells_after(grid, header, extra):
        names = names + [""] * extra
    elif extra == 1 and _starts_with_row_names(body):
        names = ["", *names]
    elif extra == -1 and names[0] == "#" and grid.separator == SPACES:
        names = names[1:]
    check_row_widths(body, len(names))
    return names, body


def check_row_widths(body: Grid, width: int) -> None:
    """Raise for a row with more cells than the header, or fewer if spaces separate them."""
    are_spaced = body.separator == SPACES
    for row, cells in enumerate(body.widths):
        if cells > width or (are_spaced and cells < width):
            advice = (
                "Spaces separate the cells: quote one that holds a space, and write NA for an "
                "empty one. Or name another separator"
                if are_spaced
                else f"Quote a cell that holds {body.separator or ','!r}, as a coalition or a "
                "decimal comma may, or name the right one"
            )
            raise TableError(
                f"{body.place(row)} has {cells} cells, but the header has {width}. {advice} with "
                f"{option('separator')}."
            )


def _blank_cells_after(grid: Grid, header: int, needed: int) -> int:
    if grid.separator is None:
        return needed
    line = grid.written(header)
    ending = line[len(line.rstrip(f'{grid.separator}" ')) :]
    return 0 if grid.separator == SPACES else ending.count(grid.separator)


def _starts_with_row_names(body: Grid) -> bool:
    """Tell whether the rows start with names that have no header, as from R's write.table."""
    # In a CSV, a decimal comma without quotes makes each row one cell wider too.
    if body.separator == "," and not body.written(0).startswith('"'):
        return False
    are_wider = body.widths.count(max(body.widths)) > len(body.widths) / 2
    return are_wider and len(set(body.sample(0))) == len(body.sample(0)) > 1
