"""Joins the part files of a table into one grid, with the columns that their folders name."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain, islice

from lazyrecip._support.errors import TableError
from lazyrecip._support.text import printable
from lazyrecip._tables.grid import Grid, Record, trimmed
from lazyrecip._tables.header import check_row_widths, normalized_name
from lazyrecip._tables.json_games import JsonDocument
from lazyrecip._tables.partitions import columns_in
from lazyrecip._tables.source import File, reading


def joined(table: File, cells_in: Callable[[File], Grid | JsonDocument]) -> Grid:
    """Match the parts' columns by name. A part that was written before a column came lacks it."""
    parts: list[tuple[str, Grid, dict[str, str]]] = []
    for part in table.parts:
        with reading(name := printable(part.path.relative_to(table.path))):
            grid = found if isinstance(found := cells_in(part), Grid) else found.grid
            if grid.rows:
                _check_header(grid, parts[0] if parts else None)
                parts.append((name, grid, columns_in(part.path)))
    names: dict[str, str] = {}
    for name in chain(*(grid.rows[0] for _, grid, _ in parts), *(cells for *_, cells in parts)):
        names.setdefault(normalized_name(name), name)
    starts: list[tuple[int, str]] = []

    def records() -> Iterator[Record]:
        yield 0, list(names.values())
        above = 0
        for name, grid, cells in parts:
            starts.append((above, name))
            header = list(map(normalized_name, grid.rows[0]))
            of_folders = {normalized_name(column): cell for column, cell in cells.items()}
            for line, row in islice(zip(grid.lines, grid.rows, strict=True), 1, None):
                by_name = of_folders | dict(zip(header, row, strict=False))
                yield above + line, [by_name.get(column, "") for column in names]
            above += grid.lines[-1]

    first = parts[0][1] if parts else Grid([])
    return replace(Grid.of(trimmed(records()), first.separator, first.unit), parts=starts)


def _check_header(grid: Grid, first: tuple[str, Grid, object] | None) -> None:
    header = list(map(normalized_name, grid.rows[0]))
    check_row_widths(grid, len(header))
    if len(set(header)) < len(header):
        raise TableError("its first row names a column twice. Rename one, or add a header.")
    if first and grid.unit == "line" and set(header) != set(map(normalized_name, first[1].rows[0])):
        raise TableError(
            f"its first line differs from that of {first[0]}. Write each part with the same header."
        )
