"""Matches the column names of all training files, and finds the user's options for each."""

from collections.abc import Sequence

from lazyrecip._datasets.choices import ColumnOptions, ReadOptions
from lazyrecip._datasets.data_file import DataFile
from lazyrecip._datasets.missing_markers import normalized_marker
from lazyrecip._game.players import suggestion
from lazyrecip._support.errors import TableError
from lazyrecip._tables.header import normalized_name


class ColumnNames:
    """Lists the columns of all training files, and looks them up whatever their case."""

    def __init__(self, sheets: Sequence[DataFile], choices: ReadOptions) -> None:
        self.all: list[str] = []
        """Every column's name, as the first file that has it spells it."""
        for sheet in sheets:
            known = set(map(normalized_name, self.all))
            self.all += [
                n for n in sheet.names if not sheet.is_test and normalized_name(n) not in known
            ]
        self._choices = choices
        self._kinds = {self.spelled(name): kind for name, kind in choices.kinds.items()}
        self._markers = [list(map(self._scoped, each)) for each in (choices.na, choices.not_na)]

    def spelled(self, column: str) -> str:
        """Return a column's name as the files spell it, or raise if they have no such column."""
        alike = (name for name in self.all if normalized_name(name) == normalized_name(column))
        if (found := column if column in self.all else next(alike, None)) is None:
            raise TableError(f"The data has no column {column!r}. {suggestion(column, self.all)}")
        return found

    def choices_for(self, column: str) -> ColumnOptions:
        """Return the options that apply to one column."""
        na, not_na = (
            frozenset(text for scope, text in each if scope in (None, column))
            for each in self._markers
        )
        shared = self._choices
        return ColumnOptions(self._kinds.get(column), na, not_na, shared.date_order, shared.decimal)

    def _scoped(self, marker: str) -> tuple[str | None, str]:
        """Split a marker into its column, if it names one, and its text. <=5 is all text."""
        for name in self.all:
            if marker.startswith(f"{name}="):
                return name, normalized_marker(marker[len(name) + 1 :])
        column, equals, text = marker.partition("=")
        if not equals or not any(map(str.isalnum, column)):
            return None, normalized_marker(marker)
        return self.spelled(column), normalized_marker(text)
