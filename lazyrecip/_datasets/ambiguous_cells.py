"""Settles cells that can be read in several ways, such as 1,234 and 01/02/2024."""

from collections.abc import Callable, Iterable, Iterator, Mapping

import numpy as np
import pandas as pd

from lazyrecip._datasets.data_file import DataFile
from lazyrecip._datasets.pooled_rows import ColumnCells, PooledRows
from lazyrecip._game.numbers import Array

Hints = Callable[[DataFile, str], Iterable[str | None]]
"""A function from a file and a doubtful cell to the likely conventions, the best first."""


def resolve_ambiguous(
    cells: ColumnCells,
    readings: Mapping[str, Array],
    given: str | None,
    hints: Hints,
    question: str,
) -> tuple[Array, dict[str, int]]:
    """Return each row's value, and a doubtful row for each convention that decided one.

    `readings` has each text's value under each convention, and NaN where it has none. A doubtful
    cell goes by the nearest cells that show one, and then by the `hints`. The convention that the
    user has `given` also decides where those cells are at odds.
    """
    by_text = np.array(list(readings.values()))
    highest, lowest = np.fmax.reduce(by_text), np.fmin.reduce(by_text)
    values, is_doubtful = highest[cells.codes], (highest > lowest)[cells.codes]
    fits = dict(zip(readings, ~np.isnan(by_text) | np.isnan(highest), strict=True))

    def shown_by(rows: Array) -> list[str]:
        codes = cells.codes[rows]
        return [name for name, fit in fits.items() if fit[codes].all()]

    used: dict[str, int] = {}
    for sheet, part, possible in _parts(cells.rows, is_doubtful, shown_by):
        doubtful = part[is_doubtful[part]]
        possible = possible or [name for name in readings if name == given]
        if len(possible) > 1 and sheet.is_test and not given:
            in_training = shown_by(~cells.rows.is_test)
            possible = [name for name in possible if name in in_training] or possible
        if len(possible) > 1:
            hinted = [name for name in hints(sheet, cells.text(doubtful[0])) if name in possible]
            possible = [name for name in hinted[:1] if name] or possible
        found = [readings[name][cells.codes[doubtful]] for name in possible]
        if not found or not all((each == found[0]).all() for each in found):
            is_meant = np.isin(np.arange(len(values)), doubtful)
            raise cells.error(is_meant, f"{cells.quoted(is_meant)}, {question}")
        values[doubtful] = found[0]
        used.setdefault(possible[0], int(doubtful[0]))
    return values, used


def _parts(
    rows: PooledRows, is_doubtful: Array, shown_by: Callable[[Array], list[str]]
) -> Iterator[tuple[DataFile, Array, list[str]]]:
    """Yield each file that has a doubtful cell, with its rows and the conventions that fit it.

    Where none does, its owners may each have their own. One file says nothing about another.
    """
    for number in pd.unique(rows.sheet[is_doubtful]).tolist():
        whole = np.flatnonzero(rows.sheet == number)
        if possible := shown_by(whole):
            yield rows.sheets[number], whole, possible
            continue
        for own in pd.Series(whole).groupby(rows.party[whole]).indices.values():
            if is_doubtful[part := whole[own]].any():
                possible = shown_by(part)
                yield rows.sheets[number], part, possible if len(possible) == 1 else []
