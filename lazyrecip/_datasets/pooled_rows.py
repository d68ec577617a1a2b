"""The rows of all files together, and the cells of one column in them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from lazyrecip._datasets.data_file import DataFile
from lazyrecip._game.numbers import Array
from lazyrecip._support.errors import TableError
from lazyrecip._support.text import first_few, printable, truncate
from lazyrecip._tables.worksheet import RECALCULATE, UNCALCULATED


@dataclass(frozen=True)
class PooledRows:
    """Each array has an entry for each row."""

    sheets: Sequence[DataFile]
    sheet: Array
    position: Array
    """In its sheet."""
    parties: Sequence[str]
    """The owners' names, and those of the test files."""
    party: Array

    @classmethod
    def of(cls, kept: Mapping[DataFile, Array], names: Sequence[str]) -> Self:
        """Each sheet is a party, with the rows at these positions."""
        sheets, positions = list(kept), list(kept.values())
        sheet = np.repeat(np.arange(len(sheets)), list(map(len, positions)))
        return cls(sheets, sheet, np.concatenate(positions), names, sheet)

    @cached_property
    def is_test(self) -> Array:
        return np.array([sheet.is_test for sheet in self.sheets])[self.sheet]

    @cached_property
    def sizes(self) -> dict[int, int]:
        """Each owner's number of rows."""
        sizes = np.bincount(self.party[~self.is_test]).tolist()
        return {party: size for party, size in enumerate(sizes) if size}

    def where(self, is_kept: Array) -> Self:
        return replace(
            self,
            sheet=self.sheet[is_kept],
            position=self.position[is_kept],
            party=self.party[is_kept],
        )

    def place(self, row: int) -> str:
        return self.sheets[int(self.sheet[row])].body.place(int(self.position[row]))

    def file(self, row: int) -> str:
        return self.sheets[int(self.sheet[row])].name

    def whose(self, is_meant: Array) -> str:
        """Their parties, unless that is everyone."""
        parties = np.unique(self.party[is_meant])
        if len(parties) == len(np.unique(self.party)):
            return ""
        return f" ({first_few(printable(self.parties[party]) for party in parties)})"

    def cells(self, column: str) -> "ColumnCells":
        """In those rows whose files have the column."""
        positions = [sheet.position_of(column) for sheet in self.sheets]
        has_it = np.array([position is not None for position in positions])
        rows = self if has_it.all() else self.where(has_it[self.sheet])
        texts = [
            np.fromiter(sheet.body.column(position), object)[rows.position[rows.sheet == number]]
            for number, (sheet, position) in enumerate(zip(self.sheets, positions, strict=True))
            if position is not None
        ]
        codes, distinct = pd.factorize(np.concatenate(texts))
        return ColumnCells(column, distinct.tolist(), codes, rows)


@dataclass(frozen=True)
class ColumnCells:
    """Each distinct text is judged once. A missing cell is ""."""

    column: str
    texts: list[str]
    codes: Array
    """For each row, which of the texts it has."""
    rows: PooledRows

    @cached_property
    def counts(self) -> dict[str, int]:
        """Of the texts that are not missing."""
        counts = np.bincount(self.codes, minlength=len(self.texts)).tolist()
        return {text: count for text, count in zip(self.texts, counts, strict=True) if text}

    def each(self, by_text: Iterable[object], dtype: type = object) -> Array:
        """For each row, what is given for its text."""
        return np.fromiter(by_text, dtype, len(self.texts))[self.codes]

    def among(self, texts: Iterable[str]) -> Array:
        return self.each(map(set(texts).__contains__, self.texts), bool)

    def text(self, row: int) -> str:
        return self.texts[int(self.codes[row])]

    def respelled(self, spellings: Mapping[str, str]) -> Self:
        if not spellings:
            return self
        codes, texts = pd.factorize(np.array([spellings.get(t, t) for t in self.texts], object))
        return replace(self, texts=texts.tolist(), codes=codes[self.codes])

    def where(self, is_kept: Array) -> Self:
        if is_kept.all():
            return self
        codes, kept = pd.factorize(self.codes[is_kept])
        texts = [self.texts[code] for code in kept.tolist()]
        return replace(self, texts=texts, codes=codes, rows=self.rows.where(is_kept))

    def error(self, is_meant: Array, complaint: str) -> TableError:
        """About the first of these rows. The complaint goes on from "line 5 has"."""
        row = int(is_meant.argmax())
        where = f"{self.rows.file(row)} (column {self.column!r}): {self.rows.place(row)}"
        return TableError(printable(f"{where} has {complaint}"))

    def refuse_uncalculated(self, way_out: str = "") -> None:
        if UNCALCULATED in self.counts:
            raise self.error(self.among([UNCALCULATED]), f"{RECALCULATE} {way_out}".strip())

    def quoted(self, is_meant: Array, most: int = 3) -> str:
        return quoted((self.texts[code] for code in pd.unique(self.codes[is_meant])), most)


def quoted(texts: Iterable[str], most: int = 3) -> str:
    return first_few((repr(truncate(text)) for text in texts), most)
