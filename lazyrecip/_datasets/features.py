"""Chooses the columns to learn from. Each file must have those, and may have any others."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from lazyrecip._datasets import identifiers, sentinels
from lazyrecip._datasets.choices import MAX_CATEGORIES, ColumnOptions, column_option
from lazyrecip._datasets.column_kinds import ParsedColumn, read_column, remarks_on
from lazyrecip._datasets.column_names import ColumnNames
from lazyrecip._datasets.data_file import DataFile, is_nameless
from lazyrecip._datasets.pooled_rows import ColumnCells, PooledRows, quoted
from lazyrecip._game.numbers import Array
from lazyrecip._support.errors import TableError
from lazyrecip._tables.numerals import is_number


def read_features(
    rows: PooledRows, columns: Sequence[str], names: ColumnNames, has_owner_column: bool
) -> dict[str, ParsedColumn]:
    """Read each column, and leave out identifiers, free text and empty columns."""
    features = {
        column: _read(rows.cells(column), names.choices_for(column), has_owner_column)
        for column in columns
    }
    if not any(reading.is_used for reading in features.values()):
        for column in [column for column, reading in features.items() if reading.kind == "text"]:
            choices = replace(names.choices_for(column), kind="text")
            features[column] = read_column(rows.cells(column), choices)
            features[column].remarks.append("learnt from as free text, for want of other columns")
    if not any(reading.is_used for reading in features.values()):
        lack = "There is no column to learn from besides the owner and the target."
        raise TableError(" ".join([lack, *remarks_on(features)]))
    _refuse_lacking(rows.sheets, features)
    return features


def _read(cells: ColumnCells, choices: ColumnOptions, has_owner_column: bool) -> ParsedColumn:
    if choices.kind in ("ignore", "identifier"):
        return ParsedColumn.left_out("ignored" if choices.kind == "ignore" else "identifier")
    if choices.kind:
        return _with_suspects(cells, read_column(cells, choices), choices)
    if identifiers.is_identifier_by_name(cells):  # first, as it may mix numbers with codes
        return _left_out(cells, "identifier")
    reading = read_column(cells, choices)
    if reading.is_missing.all():
        return ParsedColumn.left_out("empty", "left out as empty")
    filled = cells.where(~reading.is_missing)
    if reading.kind == "category" and identifiers.is_prose(filled):
        return _left_out(filled, "text")
    numbers = reading.values[~reading.is_missing] if reading.kind == "number" else None
    if reading.kind != "date" and identifiers.is_identifier_by_cells(filled, numbers):
        return _left_out(filled, "identifier")
    if not has_owner_column and reading.kind == "category" and _only_names_owners(filled):
        return ParsedColumn.left_out("owner", "left out, as it only says whose a row is")
    reading.remarks.extend(_doubts(filled, reading, numbers))
    return _with_suspects(cells, reading, choices)


def _with_suspects(
    cells: ColumnCells, reading: ParsedColumn, choices: ColumnOptions
) -> ParsedColumn:
    if reading.kind == "number":
        reading.remarks.extend(sentinels.remarks_on_suspects(cells, reading.values, choices))
    return reading


def _doubts(filled: ColumnCells, reading: ParsedColumn, numbers: Array | None) -> Iterator[str]:
    """Yield the doubts about a column that the model learns from."""
    name = filled.column
    labels = len(filled.counts) if reading.kind == "category" else 0
    ignore = column_option("--ignore", name)
    if numbers is not None and identifiers.has_identifier_name(name):
        yield f"read as numbers ({column_option('--categorical', name)} if they are codes)"
    elif numbers is not None and identifiers.is_count(filled, numbers):
        yield f"no two rows have the same number ({ignore} if it counts them)"
    if labels == 1 and not reading.is_missing.any():
        yield f"it has the same label in every row ({ignore} leaves it out)"
    if labels > min(MAX_CATEGORIES, max(20, len(filled.codes) / 3)):
        text = column_option("--kind", name, "text")
        sharing = ", of which the rarest count as one" * (labels > MAX_CATEGORIES)
        yield f"read as {labels:,} categories{sharing} ({text} reads words, {ignore} leaves it out)"
    if is_nameless(name):
        yield "learnt from, though the header gives no name"


def _left_out(cells: ColumnCells, kind: str) -> ParsedColumn:
    what, instead = "free text", "text"
    if kind == "identifier":
        what, instead = (
            "an identifier",
            "number" if all(map(is_number, cells.counts)) else "category",
        )
    option = column_option("--kind", cells.column, instead)
    return ParsedColumn.left_out(kind, f"left out as {what} ({option} learns from it)")


def _only_names_owners(cells: ColumnCells) -> bool:
    """Tell whether each owner's file has one label, which no other file has."""
    cells = cells.where(~cells.rows.is_test)
    pairs = set(zip(cells.rows.party.tolist(), cells.codes.tolist(), strict=True))
    return len(pairs) == len(cells.texts) == len(cells.rows.sizes)


def _refuse_lacking(sheets: Sequence[DataFile], features: Mapping[str, ParsedColumn]) -> None:
    used = [column for column, reading in features.items() if reading.is_used]
    for sheet in sheets:
        if lacking := [column for column in used if sheet.position_of(column) is None]:
            other = next(each for each in sheets if each.position_of(lacking[0]) is not None)
            spare = [name for name in sheet.names if other.position_of(name) is None]
            advice = f"It has {quoted(spare, 8)}: name them alike" if spare else "Add it"
            raise TableError(
                f"{sheet.name}: it has no column {quoted(lacking, 8)}, which {other.name} has. "
                f"{advice}, or leave it out with {column_option('--ignore', lacking[0])}. Rows "
                "are pooled, so owners cannot bring different columns of the same rows. For that, "
                "docs/guides/consortium.md has a value function."
            )
