"""Leaves out the rows of a file that are no data: hidden ones, units and totals."""

from collections.abc import Sequence

import numpy as np

from lazyrecip._datasets.choices import ReadOptions
from lazyrecip._datasets.data_file import DataFile
from lazyrecip._datasets.pooled_rows import quoted
from lazyrecip._datasets.totals import totals_in
from lazyrecip._datasets.units_row import differing_units, rows_of_units
from lazyrecip._game.numbers import Array
from lazyrecip._support.errors import TableError
from lazyrecip._support.option_names import for_reader, option
from lazyrecip._support.text import first_few, pluralize
from lazyrecip._tables.header import column_named
from lazyrecip._tables.source import reading


def rows_of_data(
    sheets: Sequence[DataFile], choices: ReadOptions, notes: list[str]
) -> dict[DataFile, Array]:
    """Return the positions of the other rows in each sheet."""
    units = {sheet: rows_of_units(sheet.body) for sheet in sheets}
    notes += differing_units({sheet: rows[0] for sheet, rows in units.items() if rows})
    kept = {}
    for sheet in sheets:
        with reading(sheet.name):
            is_extra = _are_units(sheet, units[sheet], notes)
            if not choices.keep_totals:
                is_extra |= _are_totals(sheet, choices, notes)
            if choices.hidden_rows != "read":
                is_extra |= _are_hidden(sheet, ~is_extra, choices.hidden_rows, notes)
        kept[sheet] = np.flatnonzero(~is_extra)
    return kept


def _are_units(sheet: DataFile, units: list[list[str]], notes: list[str]) -> Array:
    """Mark the rows of units, which joined files repeat as they do the header."""
    body = sheet.body
    if not units:
        return np.zeros(len(body.rows), bool)
    notes.append(
        f"{sheet.name}: left out {pluralize(len(units), 'row')} of units below the header, as "
        f"{body.place(0)} has {quoted(filter(None, units[0]))} and no number."
    )
    return np.fromiter((row in units for row in body.rows), bool)


def _are_totals(sheet: DataFile, choices: ReadOptions, notes: list[str]) -> Array:
    body, target = sheet.body, column_named(sheet.names, choices.target)
    owner = sheet.position_of(choices.owner) if choices.owner else None
    is_total = totals_in(body, owner, target, choices.decimal or sheet.decimal_mark)
    if rows := np.flatnonzero(is_total).tolist():
        where = (f"{body.place(k)} ({quoted([next(filter(None, body.rows[k]))])})" for k in rows)
        notes.append(
            f"{sheet.name}: left out {pluralize(len(rows), 'row')} of totals, in "
            f"{first_few(where, 3)}. {for_reader('keep_totals=True', '--keep-totals')} reads such "
            "rows as data."
        )
    return is_total


def _are_hidden(sheet: DataFile, is_data: Array, choice: str | None, notes: list[str]) -> Array:
    """Mark the hidden rows, or raise unless the user has said what to do with them."""
    body, lines = sheet.body, np.asarray(sheet.body.lines)
    starts = np.searchsorted(sorted(span.start for span in body.hidden_lines), lines, "right")
    stops = np.searchsorted(sorted(span.stop for span in body.hidden_lines), lines, "right")
    if (is_hidden := is_data & (starts > stops)).any():
        count, first = int(is_hidden.sum()), body.place(int(is_hidden.argmax()))
        what = f"{pluralize(count, 'hidden or filtered row')}, from {first} on"
        if choice is None or count == is_data.sum():
            skip = f", and {option('hidden_rows', 'skip')} leaves them out" * bool(
                count < is_data.sum()
            )
            raise TableError(
                f"it has {what}. {option('hidden_rows', 'read')} learns from them too{skip}."
            )
        notes.append(f"{sheet.name}: left out {what}.")
    return np.asarray(is_hidden)
