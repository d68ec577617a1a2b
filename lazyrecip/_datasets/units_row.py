"""Finds the rows below a header that give each column's unit or description, and no data."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from lazyrecip._datasets.data_file import DataFile
from lazyrecip._datasets.missing_markers import is_marker
from lazyrecip._datasets.quantities import is_amount, unit_of
from lazyrecip._support.text import first_few
from lazyrecip._tables.grid import Grid
from lazyrecip._tables.header import normalized_name

_MAX_ROWS = 3
_ROWS_TO_JUDGE = 200


def rows_of_units(body: Grid) -> list[list[str]]:
    """Return the first rows, as long as they have words where all rows below have numbers.

    Nor may they have a label that occurs below, such as an owner's name.
    """
    first = body.top[:_MAX_ROWS]
    below = [row for row in body.rows[_MAX_ROWS:_ROWS_TO_JUDGE] if row not in first]
    columns = [
        {row[k] for row in below if k < len(row) and row[k] and not is_marker(row[k])}
        for k in range(max(body.widths))
    ]
    holds_numbers = [bool(cells) and all(map(is_amount, cells)) for cells in columns]
    found: list[list[str]] = []
    for row in first:
        cells = {k: cell for k, cell in enumerate(row) if cell and not is_marker(cell)}
        over_numbers = [cell for k, cell in cells.items() if holds_numbers[k]]
        is_data = any(cell in columns[k] for k, cell in cells.items())
        if is_data or any(map(_is_measurement, over_numbers)) or not (over_numbers or found):
            break
        found.append(row)
    return found


def differing_units(rows: Mapping[DataFile, list[str]]) -> Iterator[str]:
    """Yield a note for each column to which the files' rows of units give different units."""
    by_column = defaultdict[str, dict[str, str]](dict)
    for sheet, row in rows.items():
        for name, cell in zip(sheet.names, row, strict=False):
            if cell and not is_marker(cell):
                by_column[normalized_name(name)].setdefault(
                    unit_of(cell), f"{cell!r} in {sheet.name}"
                )
    for name, units in by_column.items():
        if len(units) > 1:
            yield f"{name!r}: its unit is {first_few(units.values())}. Nothing is converted."


def _is_measurement(cell: str) -> bool:
    """Tell whether a cell is like 12, <0.5 or 3x, and unlike the units m2, 1/s and 10^9/L."""
    start = cell.lstrip("<>=≤≥~+-−$€£.,( ")
    return start[:1].isdigit() and not start.startswith(("1/", "10^", "10*"))
