"""Reads text whose cells are set apart by a separator or by spaces, such as CSV."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import Any

from lazyrecip._support.errors import TableError
from lazyrecip._support.option_names import option_name
from lazyrecip._tables.decoding import Text
from lazyrecip._tables.grid import SPACES, Grid, Record, trimmed
from lazyrecip._tables.numerals import is_number

_SEPARATORS = ("\t", ";", ",", "|")  # the earlier wins a tie, being rarer inside a cell
_BY_NAME = {"tab": "\t", "\\t": "\t", "space": SPACES}
_SAMPLE_ROWS = 300
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_MARKUP = re.compile(r"(?:```\w*|\|? *:?-{2,}:? *(?:\| *:?-{2,}:? *)+\|?) *\n?")


def from_text(text: Text, separator: str | None) -> Grid:
    """Split text into cells, and find its separator unless that is given."""
    lines, head = text.lines(), text.head
    if declared := _DECLARED.match(head):
        separator, lines = separator or declared[1], chain(["\n"], islice(lines, 1, None))
    separator = _BY_NAME.get(separator or "", separator) or _sniff(head)
    if len(separator) != 1 or separator in '"\n':
        raise TableError(
            f"{option_name('separator')} must be one character, 'tab' or 'space', not "
            f"{separator!r}."
        )
    if "```" in head or separator == "|":  # Markdown
        lines = ("\n" if _MARKUP.fullmatch(line) else _unframed(line, separator) for line in lines)
    records = _records(lines, separator)
    filled = (each for each in records if any(each[1])) if separator == SPACES else trimmed(records)
    return replace(Grid.of(filled, separator), head=head.split("\n", _SAMPLE_ROWS)[:_SAMPLE_ROWS])


def _unframed(line: str, separator: str) -> str:
    bare = line.strip()
    return f"{bare[1:-1]}\n" if len(bare) > 1 and bare[0] == bare[-1] == separator == "|" else line


def _split(lines: Iterable[str], separator: str) -> Any:
    if separator == SPACES:
        lines = (line.replace("\t", " ").strip(" \n") for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _records(lines: Iterable[str], separator: str) -> Iterator[Record]:
    # An unclosed quote swallows the rest of the file, and with it this last line.
    reader = _split(chain(lines, ["\0"]), separator)
    line = 1
    try:
        for cells in reader:
            if cells and cells[-1].endswith("\0"):
                if cells == ["\0"]:
                    return
                raise csv.Error("a quote is never closed")
            yield line, list(map(str.strip, cells))
            line = reader.line_num + 1
    except csv.Error as error:
        raise TableError(f"line {line} is not valid CSV ({error}). Check its quotes.") from None


def _sniff(head: str) -> str:
    """Return the separator that splits the most rows into the same number of cells."""
    rows = {separator: _first_rows(head, separator) for separator in (*_SEPARATORS, SPACES)}
    best = max(_SEPARATORS, key=lambda separator: len(_alike(rows[separator])))
    split = len(_alike(rows[best]))
    spaced = [row for row in _alike(rows[SPACES]) if not is_number(" ".join(row))]
    if len(spaced) > max(2, split, len(rows[SPACES]) / 2) and _lies_within_cells(
        best, spaced, split
    ):
        return SPACES
    # Tabs that only line the columns up.
    if best == "\t" and 2 < split < len(spaced) == len(rows[SPACES]):
        return SPACES
    return best if split else ","


def _lies_within_cells(separator: str, spaced: list[list[str]], rows_split: int) -> bool:
    """Tell whether a separator is rare or only occurs in numbers, so that spaces separate."""
    holders = [cell for row in spaced for cell in row if separator in cell]
    in_numbers = all(is_number(cell) and not cell.endswith(",") for cell in holders)
    return rows_split <= len(spaced) / 2 or (separator == "," and in_numbers)


def _first_rows(head: str, separator: str) -> list[list[str]]:
    try:
        return list(islice(filter(any, _split(io.StringIO(head), separator)), _SAMPLE_ROWS))
    except csv.Error:
        return []


def _alike(rows: list[list[str]]) -> list[list[str]]:
    """Return the rows that have the commonest number of cells above one."""
    widths = Counter(len(row) for row in rows if len(row) > 1)
    usual = max(widths, key=widths.__getitem__, default=0)
    return [row for row in rows if len(row) == usual]
