"""The user's options for reading data, and the record of how a column was then read."""

import json
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from lazyrecip._game.players import suggestion
from lazyrecip._support.option_names import for_reader, option_name
from lazyrecip._support.text import printable
from lazyrecip._tables.numerals import check_decimal

LABEL_KINDS = ("category", "caseless", "verbatim")
KINDS = ("number", "flagged", "date", *LABEL_KINDS, "text", "identifier", "ignore")
MAX_CATEGORIES = 50  # of a model; the rarer ones share a column, or they could take all memory
DATE_ORDERS = ("dmy", "mdy", "ymd")
HIDDEN_ROWS = ("read", "skip")


@dataclass(frozen=True)
class ReadOptions:
    """Holds the options for all files and columns, as the user gave them."""

    target: str
    owner: str | None = None
    task: str | None = None
    kinds: Mapping[str, str] = field(default_factory=dict)
    na: Sequence[str] = ()
    not_na: Sequence[str] = ()
    date_order: str | None = None
    columns: Sequence[str] | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    hidden_rows: str | None = None
    keep_totals: bool = False
    has_one_owner: bool = False

    def __post_init__(self) -> None:
        check_decimal(self.decimal)
        named = [
            ("task", self.task, ("classification", "regression")),
            ("date_order", self.date_order, DATE_ORDERS),
            ("hidden_rows", self.hidden_rows, HIDDEN_ROWS),
            *(("kind", kind, KINDS) for kind in self.kinds.values() if "%" not in kind),
        ]
        for name, given, known in named:
            if given is not None and given not in known:
                raise ValueError(
                    f"Unknown {option_name(name)} {given!r}. {suggestion(given, known)}"
                )


@dataclass(frozen=True)
class ColumnOptions:
    """Holds the options that apply to one column."""

    kind: str | None = None
    """One of `KINDS`, or a format for `strptime`."""
    na: frozenset[str] = frozenset()
    not_na: frozenset[str] = frozenset()
    date_order: str | None = None
    decimal: str | None = None


class Column(NamedTuple):
    """Says how one column was read. Pickles and fingerprints know the class by this name."""

    kind: str
    used: bool
    missing: int
    examples: list[str]
    remarks: list[str]


class RoutineRemark(str):
    """Marks a remark on a conversion that keeps a column's meaning. Such notes come last."""

    __slots__ = ()


def column_option(flag: str, column: str, value: str | None = None) -> str:
    """Return an option for one column, ready to be pasted into a call or a shell.

    >>> print(column_option("--ignore", "id"), column_option("--na", "price", "$0"))
    kinds={"id": "ignore"} na=["price=$0"]
    """
    given = column if value is None else f"{column}={value}"
    if flag in ("--na", "--not-na"):
        python = f"{flag[2:].replace('-', '_')}={json.dumps([given], ensure_ascii=False)}"
    else:
        kind = {"--ignore": "ignore", "--categorical": "category"}.get(flag, value)
        python = f"kinds={json.dumps({column: kind}, ensure_ascii=False)}"
    return for_reader(printable(python), printable(f"{flag} {shlex.quote(given)}"))
