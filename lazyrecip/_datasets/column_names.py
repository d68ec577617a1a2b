"""The columns of all training files, and what the user has settled for each."""

from collections.abc import Sequence

from lazyrecip._datasets.choices import Choices, ColumnChoices
from lazyrecip._datasets.data_file import Sheet
from lazyrecip._datasets.missing_markers import plain
from lazyrecip._game.players import suggestion
from lazyrecip._support.errors import TableError
from lazyrecip._tables.header import folded


class Names:
    def __init__(self, sheets: Sequence[Sheet], choices: Choices) -> None:
        self.all: list[str] = []
        """As the first file that has each spells it."""
        for sheet in sheets:
            known = set(map(folded, self.all))
            self.all += [n for n in sheet.names if not sheet.is_test and folded(n) not in known]
        self._choices = choices
        self._kinds = {self.spelt(name): kind for name, kind in choices.kinds.items()}
        self._markers = [list(map(self._scoped, each)) for each in (choices.na, choices.not_na)]

    def spelt(self, column: str) -> str:
        alike = (name for name in self.all if folded(name) == folded(column))
        if (found := column if column in self.all else next(alike, None)) is None:
            raise TableError(f"The data has no column {column!r}. {suggestion(column, self.all)}")
        return found

    def choices_for(self, column: str) -> ColumnChoices:
        na, not_na = (
            frozenset(text for scope, text in each if scope in (None, column))
            for each in self._markers
        )
        shared = self._choices
        return ColumnChoices(self._kinds.get(column), na, not_na, shared.date_order, shared.decimal)

    def _scoped(self, marker: str) -> tuple[str | None, str]:
        """The column that it is for, if only one, and the text. <=5 is all text."""
        for name in self.all:
            if marker.startswith(f"{name}="):
                return name, plain(marker[len(name) + 1 :])
        column, equals, text = marker.partition("=")
        if not equals or not any(map(str.isalnum, column)):
            return None, plain(marker)
        return self.spelt(column), plain(text)
