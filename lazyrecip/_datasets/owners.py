"""Decides whose each row is, by its file or by a column."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from lazyrecip._datasets.choices import ColumnOptions
from lazyrecip._datasets.column_kinds import ParsedColumn
from lazyrecip._datasets.data_file import DataFile
from lazyrecip._datasets.files import owners_of
from lazyrecip._datasets.labels import unify_spellings
from lazyrecip._datasets.pooled_rows import ColumnCells, PooledRows
from lazyrecip._game.numbers import Array
from lazyrecip._support.errors import TableError
from lazyrecip._support.option_names import for_reader, option
from lazyrecip._support.text import first_few
from lazyrecip._tables.worksheet import SPREADSHEET_ERROR

_TEST = "the test file"


def by_file(sheets: Mapping[DataFile, Array], notes: list[str]) -> PooledRows:
    """Make each file an owner, in the order of their names and not of the arguments."""
    tests = [sheet for sheet in sheets if sheet.is_test]
    owned = [sheet for sheet in sheets if not sheet.is_test]
    if len(owned) == 1:
        if owned[0].body.parts:
            raise TableError(
                f"{owned[0].name}: it is one table, saved in parts or partitions. Say whose each "
                f"row is with {for_reader('owner=', '--owner COL')}. With those in its folders' "
                f"names, its columns are {first_few(map(repr, reversed(owned[0].names)), 12)}."
            )
        raise TableError(
            f"{owned[0].name}: say whose each row is with {for_reader('owner=', '--owner COL')}, "
            "or give one file for each owner. Its columns are "
            f"{first_few(map(repr, owned[0].names), 12)}."
        )
    files = [(sheet.path, sheet.name) for sheet in owned]
    names = owners_of(files, f", or name a column of owners with {option('owner')}")
    named = dict(sorted(zip(names, owned, strict=True)))
    for name, sheet in named.items():
        if name.casefold() == "test":
            notes.append(
                f"{sheet.name} counts as an owner. To score on it, give it to {option('test')}."
            )
    in_order = {sheet: sheets[sheet] for sheet in (*named.values(), *tests)}
    return PooledRows.of(in_order, [*named, *[_TEST] * len(tests)])


def by_column(
    rows: PooledRows, column: str, choices: ColumnOptions
) -> tuple[PooledRows, ParsedColumn]:
    """Take each row's owner from a column, in which no cell is a marker: NA is a name."""
    reading = ParsedColumn.left_out("owner")
    cells = rows.where(~rows.is_test).cells(column)
    cells.refuse_uncalculated()
    if choices.kind != "verbatim":
        if errors := list(filter(SPREADSHEET_ERROR.fullmatch, cells.counts)):
            complaint = f"the spreadsheet error {errors[0]} for an owner. Fill the owner in."
            raise cells.error(cells.among(errors[:1]), complaint)
        cells = unify_spellings(cells, reading.remarks, caseless=True)
    party = np.full(len(rows.party), len(cells.texts))
    party[~rows.is_test] = cells.codes
    return replace(rows, parties=[*cells.texts, _TEST], party=party), reading


def refuse_lost_rows(target: ColumnCells, is_missing: Array, column: str | None) -> None:
    """Raise for an owner without any target, or for a row with a target but no owner."""
    rows = target.rows
    for party in np.setdiff1d(rows.party, rows.party[~is_missing]).tolist():
        is_meant = rows.party == party
        is_footnote = column and (not rows.parties[party] or is_meant.sum() == 1)
        if not is_footnote or rows.is_test[is_meant].any() or is_missing[~rows.is_test].all():
            raise target.error(
                is_meant,
                f"no value, and nor has any row of {rows.parties[party]}. Fill them in, or remove "
                f"them. {for_reader('not_na=', '--not-na TEXT')} reads a marker as a value.",
            )
    if column and "" in rows.parties:
        ownerless = rows.where(~is_missing & (rows.party == rows.parties.index("")))
        if len(ownerless.party):
            complaint = "no value. Fill it in, or remove the row."
            raise ownerless.cells(column).error(np.array([True]), complaint)
