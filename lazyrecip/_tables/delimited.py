"""Text whose cells are set apart by a separator."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice

from lazyrecip._support.errors import TableError
from lazyrecip._tables.grid import Grid

_SEPARATORS = ("\t", ";", ",", "|")  # the earlier wins a tie, being rarer inside a cell
_SAMPLE_ROWS = 300
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)


def from_text(text: str, separator: str | None) -> Grid:
    if declared := _DECLARED.match(text):
        separator, text = separator or declared[1], text[declared.end(1) :].lstrip('",;\t')
    separator = {"tab": "\t", "\\t": "\t"}.get(separator or "", separator) or _sniff(text)
    if len(separator) != 1 or separator in '"\n':
        raise TableError(f"--separator must be one character or 'tab', not {separator!r}.")
    grid = Grid([], [], separator)
    for line, cells in _records(text, separator):
        grid.add(line, cells)
    return grid


def _records(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    lines = (found[0] for found in re.finditer(r".*\n|.+", text))
    # An unclosed quote swallows the rest of the file, and with it this last line.
    reader = csv.reader(chain(lines, ["\0"]), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if cells == ["\0"]:
                return
            if cells and cells[-1].endswith("\0"):
                raise csv.Error("a quote is never closed")
            yield line, [cell.strip() for cell in cells]
            line = reader.line_num + 1
    except csv.Error as error:
        raise TableError(f"line {line} is not valid CSV ({error}). Check its quotes.") from None


def _sniff(text: str) -> str:
    """The separator that splits the most rows into the same number of cells."""
    sample = text[: text.rfind("\n", 0, 1 << 18) + 1 or None] if len(text) > 1 << 18 else text

    def rows_split_alike(separator: str) -> int:
        reader = csv.reader(io.StringIO(sample), delimiter=separator, skipinitialspace=True)
        try:
            widths = Counter(map(len, islice(filter(any, reader), _SAMPLE_ROWS)))
        except csv.Error:
            return 0
        return max((rows for width, rows in widths.items() if width > 1), default=0)

    counts = {separator: rows_split_alike(separator) for separator in _SEPARATORS}
    best = max(counts, key=counts.__getitem__)
    return best if counts[best] else ","
