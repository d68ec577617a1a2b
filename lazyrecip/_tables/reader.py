"""Reads a table of scores from any kind of file."""

from os import PathLike
from pathlib import Path
from typing import Literal

from lazyrecip._support.errors import TableError
from lazyrecip._support.option_names import option
from lazyrecip._support.text import first_few
from lazyrecip._tables import numpy_games, source
from lazyrecip._tables.formats import cells_in
from lazyrecip._tables.grid import Grid
from lazyrecip._tables.json_games import JsonDocument
from lazyrecip._tables.key_value_lines import PAIRED, without_count
from lazyrecip._tables.layout import Layout, find_layout, find_values, is_member
from lazyrecip._tables.numerals import read_numbers
from lazyrecip._tables.spelling import Coalitions, Spelling, as_label_from_text, read_coalitions
from lazyrecip._tables.value_table import ValueTable
from lazyrecip._tables.vectors import as_vector, from_vector, loss_in_title


def read_game(
    path: str | PathLike[str],
    *,
    coalition_column: str | None = None,
    value_column: str | None = None,
    spelling: Spelling | None = None,
    member_separator: str | None = None,
    order: Literal["size", "bitmask"] | None = None,
    separator: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> ValueTable:
    r"""Read a table of values as a value function.

    The options are needed only where a file is ambiguous, and then the error says which.

    Args:
        path: CSV or other text, a workbook, Parquet, JSON, shapiq's .npz or .json, or a bare
            vector. It may be compressed. "-" is standard input.
        coalition_column: The name of the column of coalitions.
        value_column: The name of the column of values.
        spelling: How the coalitions are written: "names", "digits", "bits-left", "bits-right" or
            "mask".
        member_separator: The characters that join a coalition's members.
        order: The order of a bare vector: "size" (1, 2, 3, 1+2, …) or "bitmask" (1, 2, 1+2, 3, …).
        separator: What separates the cells.
        decimal: The decimal mark.
        encoding: The encoding of the text, such as "cp1250".
        sheet: The name of the worksheet.

    Returns:
        A value function with `players`, `empty_value`, `metric` and `value_range`, which a
        `Solver` takes over.

    Raises:
        TableError: The file is unreadable, ambiguous or too large, or two rows disagree.

    Examples:
        >>> from pathlib import Path
        >>> from lazyrecip import Solver, read_game
        >>> _ = Path("scores.csv").write_text("coalition,value\na,1\nb,2\na+b,4\n")
        >>> dict(Solver(read_game("scores.csv")).rewards())
        {'a': 3, 'b': 4}
    """
    name = source.name_of(Path(path))
    digests: dict[str, str] = {}
    with source.reading(name):
        found = _opened(source.files_in(Path(path), digests), order, separator, encoding, sheet)
        if isinstance(found, ValueTable):
            return found.read_from(digests)
        document, grid = (found, found.grid) if isinstance(found, JsonDocument) else (None, found)
        if not grid.rows:
            raise TableError("it is empty.")
        if vector := grid if document and document.is_vector else as_vector(grid, order):
            values = read_numbers(vector, vector.column(0), decimal)
            return from_vector(name, values, order, loss_in_title(grid, vector)).read_from(digests)
        layout = find_layout(grid, coalition_column, value_column)
        if document and "n_players" in document.metadata:
            spelling = spelling or "names"
        coalitions = _coalitions(layout, spelling, member_separator)
        column = layout.values[0] if value_column else find_values(layout, coalitions.masks)
        values = read_numbers(layout.body, layout.body.column(column), decimal)
        if document.is_mapping if document else grid.separator == PAIRED:
            coalitions = without_count(coalitions, values)
        if document:
            coalitions = document.with_names(coalitions)
        table = ValueTable(name, coalitions, values, layout.body.place, metric=layout.names[column])
        return table.read_from(digests)


def _opened(
    files: list[source.File],
    order: str | None,
    separator: str | None,
    encoding: str | None,
    sheet: str | None,
) -> ValueTable | JsonDocument | Grid:
    """Return a file's content in a form that no longer holds its bytes, which may be large."""
    if len(files) > 1:
        names = first_few(repr(file.path.name) for file in files)
        raise TableError(f"it holds several files: {names}. Unpack it, and name one.")
    (file,) = files
    if file.content.startswith(b"\x93NUMPY"):
        return numpy_games.from_npy(file.name, file.content, order)
    if any(member.endswith(".npy") for member in source.archive_names(file.content)):
        return numpy_games.from_npz(file.name, file.content)
    return cells_in(file, separator, encoding, sheet, is_game=True)


def _coalitions(layout: Layout, spelling: str | None, joiners: str | None) -> Coalitions:
    body = layout.body
    if layout.coalition is not None:
        if spelling is None and layout.names[layout.coalition].casefold().endswith("mask"):
            raise TableError(
                f"say how the column {layout.names[layout.coalition]!r} is written: "
                f"{option('spelling', 'mask')} for a bitmask in decimal, or "
                f"{option('spelling', 'bits-left')} or {option('spelling', 'bits-right')} for bits "
                "with player 1 on that side."
            )
        return read_coalitions(body.column(layout.coalition), body.place, spelling, joiners)
    players = [as_label_from_text(layout.names[column]) for column in layout.indicators]
    if twice := [player for k, player in enumerate(players) if player in players[:k]]:
        raise TableError(f"two columns are named {twice[0]!r}. Rename one.")
    masks = [0] * len(body.rows)
    for position, column in enumerate(layout.indicators):
        cells = body.column(column)
        bit_of = {}
        for cell in dict.fromkeys(cells):
            if (mark := is_member(cell)) is None:
                raise TableError(
                    f"{body.place(cells.index(cell))} has {cell[:40]!r} in the column of player "
                    f"{players[position]!r}. Write 1 for a member and 0 otherwise, or name the "
                    f"column of values with {option('value_column')}."
                )
            bit_of[cell] = mark << position
        masks = [mask | bit_of[cell] for mask, cell in zip(masks, cells, strict=True)]
    return Coalitions(players, masks)
