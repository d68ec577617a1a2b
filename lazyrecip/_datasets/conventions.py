"""Settles cells that can be read in several ways, such as 1,234 and 01/02/2024."""

from collections.abc import Callable, Iterable, Mapping

import numpy as np
import pandas as pd

from lazyrecip._datasets.pool import Cells
from lazyrecip._datasets.sheet import Sheet
from lazyrecip._game.numbers import Array

Hints = Callable[[Sheet, str], Iterable[str | None]]
"""From a file and a doubtful cell in it to the conventions that suggest themselves, best first."""


def settled(
    cells: Cells, readings: Mapping[str, Array], given: str | None, hints: Hints, question: str
) -> tuple[Array, dict[str, int]]:
    """Each row's value, and a doubtful row for each convention that decided one.

    `readings` has each text's value under each convention, and NaN where it has none. A doubtful
    cell goes by the nearest that show one: its owner's, its file's, and for a test file the
    training files'. One owner's file says nothing about another's. Then come the `hints`. What is
    `given` is for cells whose evidence is at odds.
    """
    names, by_text = list(readings), np.array(list(readings.values()))
    highest, lowest = np.fmax.reduce(by_text), np.fmin.reduce(by_text)
    values, is_doubtful = highest[cells.codes], (highest > lowest)[cells.codes]
    used: dict[str, int] = {}
    if not is_doubtful.any():
        return values, used
    rows, fits = cells.rows, (~np.isnan(by_text) | np.isnan(highest))[:, cells.codes]

    def shown_by(scope: Array) -> set[str]:
        return {name for name, fit in zip(names, fits, strict=True) if fit[scope].all()}

    in_file = {number: shown_by(rows.sheet == number) for number in set(rows.sheet[is_doubtful])}
    parts = pd.DataFrame({"sheet": rows.sheet, "party": rows.party}).groupby(["sheet", "party"])
    for (number, _), part in parts.indices.items():
        if not len(doubtful := part[is_doubtful[part]]):
            continue
        sheet, codes = rows.sheets[number], cells.codes[doubtful]
        possible = _narrowed(shown_by(part), in_file[number]) or {
            name for name in names if name == given
        }
        if sheet.is_test and not given:
            possible = _narrowed(possible, shown_by(~rows.is_test)) or possible
        hinted = (name for name in hints(sheet, cells.text(doubtful[0])) if name in possible)
        possible = {name} if (name := next(hinted, None)) else possible
        choices = [name for name in names if name in possible]
        first = readings[choices[0]][codes] if choices else np.array([np.nan])
        if not choices or not all((readings[name][codes] == first).all() for name in choices):
            is_meant = np.isin(np.arange(len(values)), doubtful)
            raise cells.error(is_meant, f"{cells.quoted(is_meant)}, {question}")
        values[doubtful] = first
        used.setdefault(choices[0], int(doubtful[0]))
    return values, used


def _narrowed(nearer: set[str], further: set[str]) -> set[str]:
    """Nothing is left if the evidence is at odds."""
    return nearer & further if len(nearer) > 1 else nearer
