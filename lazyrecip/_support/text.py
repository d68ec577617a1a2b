"""Formats names, numbers and tables for terminals, notebooks and spreadsheets.

A user's text always stays text: it is never obeyed as a control code, markup or formula.
"""

import html
import math
import re
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import islice

from lazyrecip._game.numbers import Number

Rows = Sequence[Sequence[str]]
NumberFormatter = Callable[[Number], str]

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")
# Spaces within a name, and the joiners of Persian, Indic scripts and emoji.
_PART_OF_SPELLING = re.compile(
    r"(?<=\S)[\xa0\u3000](?=\S)|(?<=[^\0-\x7f])[\u200c\u200d](?=[^\0-\x7f])"
)


def printable(text: object) -> str:
    r"""Spell out control characters, which a terminal would otherwise obey.

    >>> print(printable("Köln\x1b[2J"))
    Köln\x1b[2J
    """
    if (plain := str(text)).isprintable():
        return plain
    kept = {found.start() for found in _PART_OF_SPELLING.finditer(plain)}
    return "".join(
        char if char.isprintable() or k in kept else repr(char)[1:-1]
        for k, char in enumerate(plain)
    )


def spreadsheet_text(text: str) -> str:
    """Escape a CSV cell so that no spreadsheet runs it as a formula."""
    return f"'{text}" if text.lstrip(" ").startswith(FORMULA_STARTS) else text


def format_coalition(coalition: Iterable[object]) -> str:
    """Format a coalition as people write it, such as {Berlin, Kiel}."""
    return "{" + ", ".join(map(printable, coalition)) + "}"


def natural_sort_key(name: object) -> list[tuple[str, int, str]]:
    """Return a sort key that reads digits as numbers.

    >>> sorted(["o29", "o3", "a"], key=natural_sort_key)
    ['a', 'o3', 'o29']
    """
    pieces = re.findall(r"([^0-9]*)0*([0-9]*)", str(name))
    return [(letters, len(digits), digits) for letters, digits in pieces]


def first_few(texts: Iterable[str], most: int = 5) -> str:
    """Join the first few texts with commas, and read no more of them than that needs.

    >>> first_few("abc", most=2), first_few("ab", most=2)
    ('a, b, …', 'a, b')
    """
    head = list(islice(texts, most + 1))
    return ", ".join(head[:most]) + (", …" if len(head) > most else "")


def join_with_and(texts: Sequence[str]) -> str:
    """Join words as a sentence does.

    >>> join_with_and("abc"), join_with_and("a")
    ('a, b and c', 'a')
    """
    return " and ".join(filter(None, [", ".join(texts[:-1]), texts[-1]]))


def truncate(text: str, width: int = 40) -> str:
    """Cut a text to so many characters, of which the last is then an ellipsis."""
    return text if len(text) <= width else f"{text[: width - 1]}…"


def pluralize(count: int, noun: str) -> str:
    """Return a count with its noun, such as '1 valuation' or '1,023 valuations'."""
    digits = f"{count:,}" if count < 10**18 else f"about {Decimal(count):.1e}"
    return f"{digits} {noun}{'' if count == 1 else 's'}"


def format_duration(seconds: float) -> str:
    """Format seconds in a unit that suits them, such as '2.5 h'."""
    for unit, length in (("years", 31_557_600), ("days", 86_400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:.3g} {unit}"
    return f"{seconds:.3g} s"


def format_number(value: Number) -> str:
    """Format a number with up to ten digits, for an error that must tell close numbers apart."""
    return f"{value + 0:.10g}" if isinstance(value, float) else str(value)


def number_column(values: Sequence[Number]) -> list[str]:
    """Format a table's column: exact numbers as they are, and floats with aligned decimals.

    >>> number_column([0.0017, 0.0]), number_column([0.000017])
    (['0.0017', '0.0000'], ['0.000017'])
    """
    if all(isinstance(value, int | Fraction) for value in values):
        return [str(value) for value in values]
    magnitude = math.floor(math.log10(max(abs(float(value)) for value in values) or 1))
    layout = f"z.{max(4, 1 - magnitude)}f" if -7 < magnitude < 9 else "z.3e"
    return [format(float(value), layout) for value in values]


def table_number(value: Number, beside: Number = 0) -> str:
    """Format one number as a table would, in a column with `beside`. It never rounds to zero.

    >>> table_number(0.00079, beside=0.97), table_number(0.000012, beside=0.97)
    ('0.0008', '0.000012')
    """
    text = number_column([value, beside])[0]
    return text if text.strip("0.") else number_column([value])[0]


def table_numbers_apart(values: Sequence[Number]) -> list[str]:
    """Format numbers as a table does, with more digits only where unequal ones would look equal.

    >>> table_numbers_apart([2 / 3, 0.5]), table_numbers_apart([0.500001, 0.5])
    (['0.6667', '0.5000'], ['0.500001', '0.5'])
    """
    texts = number_column(values)
    return texts if len(set(texts)) == len(set(values)) else list(map(format_number, values))


def text_table(rows: Rows, left: int = 1) -> str:
    """Return rows as aligned text, with the first `left` columns flush left."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]

    def padded(column: int, cell: str) -> str:
        padding = " " * (widths[column] - _width(cell))
        return cell + padding if column < left else padding + cell

    return "\n".join(
        "  ".join(padded(column, cell) for column, cell in enumerate(row)).rstrip() for row in cells
    )


def html_table(rows: Rows, notes: Iterable[str] = (), title: str = "", left: int = 1) -> str:
    """Return rows as HTML for a notebook, with a header row and a paragraph for each note."""

    def row_of(tag: str, cells: Sequence[str]) -> str:
        starts = [f'<{tag} style="text-align:left">'] * left + [f"<{tag}>"] * len(cells)
        pairs = zip(starts, map(html.escape, cells), strict=False)
        return "<tr>" + "".join(f"{start}{cell}</{tag}>" for start, cell in pairs) + "</tr>"

    def paragraphs(texts: Iterable[str]) -> str:
        return "".join(f"<p>{html.escape(text)}</p>" for text in texts if text)

    body = "".join(row_of("td", cells) for cells in rows[1:])
    # The classes keep notebooks from typesetting a name such as $x$.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore">{paragraphs([title])}'
        f"<table><thead>{row_of('th', rows[0])}</thead><tbody>{body}</tbody></table>"
        f"{paragraphs(notes)}</div>"
    )


def _width(text: str) -> int:
    """Return how many cells of a terminal a text takes."""
    if text.isascii():
        return len(text)
    from wcwidth import wcswidth

    return wcswidth(text)
