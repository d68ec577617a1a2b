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
    """Says for each row of all files where it comes from, and whose it is.

    Each array has the shape (rows,). A *party* is an owner or a test file.
    """

    sheets: Sequence[DataFile]
    sheet: Array
    position: Array
    """Each row's position in its file."""
    parties: Sequence[str]
    """The owners' names, and those of the test files."""
    party: Array

    @classmethod
    def of(cls, kept: Mapping[DataFile, Array], names: Sequence[str]) -> Self:
        """Pool the rows at these positions, with each file as one party."""
        sheets, positions = list(kept), list(kept.values())
        sheet = np.repeat(np.arange(len(sheets)), list(map(len, positions)))
        return cls(sheets, sheet, np.concatenate(positions), names, sheet)

    @cached_property
    def is_test(self) -> Array:
        """Return whether each row is from a test file."""
        return np.array([sheet.is_test for sheet in self.sheets])[self.sheet]

    @cached_property
    def sizes(self) -> dict[int, int]:
        """Return each owner's number of rows."""
        sizes = np.bincount(self.party[~self.is_test]).tolist()
        return {party: size for party, size in enumerate(sizes) if size}

    def where(self, is_kept: Array) -> Self:
        """Return only the rows that are kept."""
        return replace(
            self,
            sheet=self.sheet[is_kept],
            position=self.position[is_kept],
            party=self.party[is_kept],
        )

    def place(self, row: int) -> str:
        """Return where a row is in its file, for a message."""
        return self.sheets[int(self.sheet[row])].body.place(int(self.position[row]))

    def file(self, row: int) -> str:
        """Return the name of a row's file."""
        return self.sheets[int(self.sheet[row])].name

    def whose(self, is_meant: Array) -> str:
        """Return the parties of these rows in brackets, or nothing if that is all of them."""
        parties = np.unique(self.party[is_meant])
        if len(parties) == len(np.unique(self.party)):
            return ""
        return f" ({first_few(printable(self.parties[party]) for party in parties)})"

    def cells(self, column: str) -> "ColumnCells":
        """Return one column's cells, in those rows whose files have the column."""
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
    """Holds one column as its distinct texts and a code for each row, so each is judged once.

    A missing cell is "".
    """

    column: str
    texts: list[str]
    codes: Array
    """The index of each row's text."""
    rows: PooledRows

    @cached_property
    def counts(self) -> dict[str, int]:
        """Return how often each text occurs, apart from the missing one."""
        counts = np.bincount(self.codes, minlength=len(self.texts)).tolist()
        return {text: count for text, count in zip(self.texts, counts, strict=True) if text}

    def each(self, by_text: Iterable[object], dtype: type = object) -> Array:
        """Return for each row what is given for its text."""
        return np.fromiter(by_text, dtype, len(self.texts))[self.codes]

    def among(self, texts: Iterable[str]) -> Array:
        """Return whether each row has one of these texts."""
        return self.each(map(set(texts).__contains__, self.texts), bool)

    def text(self, row: int) -> str:
        """Return one row's text."""
        return self.texts[int(self.codes[row])]

    def respelled(self, spellings: Mapping[str, str]) -> Self:
        """Return the cells with some texts replaced by others."""
        if not spellings:
            return self
        codes, texts = pd.factorize(np.array([spellings.get(t, t) for t in self.texts], object))
        return replace(self, texts=texts.tolist(), codes=codes[self.codes])

    def where(self, is_kept: Array) -> Self:
        """Return only the cells of the rows that are kept."""
        if is_kept.all():
            return self
        codes, kept = pd.factorize(self.codes[is_kept])
        texts = [self.texts[code] for code in kept.tolist()]
        return replace(self, texts=texts, codes=codes, rows=self.rows.where(is_kept))

    def error(self, is_meant: Array, complaint: str) -> TableError:
        """Return an error about the first of these rows. The complaint continues "line 5 has"."""
        row = int(is_meant.argmax())
        where = f"{self.rows.file(row)} (column {self.column!r}): {self.rows.place(row)}"
        return TableError(printable(f"{where} has {complaint}"))

    def refuse_uncalculated(self, way_out: str = "") -> None:
        """Raise if a cell holds a formula that was never calculated."""
        if UNCALCULATED in self.counts:
            raise self.error(self.among([UNCALCULATED]), f"{RECALCULATE} {way_out}".strip())

    def quoted(self, is_meant: Array, most: int = 3) -> str:
        """Return the first few distinct texts of these rows, for a message."""
        return quoted((self.texts[code] for code in pd.unique(self.codes[is_meant])), most)


def quoted(texts: Iterable[str], most: int = 3) -> str:
    """Return the first few texts, shortened and in quotes, for a message."""
    return first_few((repr(truncate(text)) for text in texts), most)
