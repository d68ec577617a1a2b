"""Reads a page's text as a reader sees it, and finds the names and figures in it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from html.parser import HTMLParser
from typing import NamedTuple

from lazyrecip._support.text import printable

# A word with its sign, and with the marks that can stand within a number.
_WORD = re.compile(r"[-−]?\w+(?:(?:[.,/]|(?<=\de)[-+])\d\w*)*")
_TEXT_FROM_STYLE = re.compile(r"""(?<![\w-])content\s*:([^;}]*)""")
_WITHIN_LINE = {"a", "b", "bdi", "code", "em", "i", "mark", "span", "strong", "sub", "sup", "u"}
_BETWEEN_WORDS = {"br", "dd", "small", "td", "th"}
_HEADINGS = {"h1", "h2", "h3"}
_QUOTED = 100


@dataclass
class Passage:
    """A paragraph, a heading, an item of a list or a row of a table."""

    heading: str
    line: int
    is_payout_row: bool
    pieces: list[list[str]] = field(default_factory=lambda: [[]])
    """The text in pieces, of which every second one is a name."""

    @property
    def text(self) -> str:
        """The whole text, as a browser shows it."""
        return _squeezed("".join(map("".join, self.pieces)))

    def figures(self) -> Iterator[str]:
        """Yield the names and the figures in the text, in their order."""
        for position, piece in enumerate(map("".join, self.pieces)):
            yield from [_squeezed(piece)] if position % 2 else figures_in(piece)

    def place(self, near: str = "") -> str:
        """Say where it is, for a message. A long passage is quoted around the text `near`."""
        start = max(min(self.text.find(near), len(self.text) - _QUOTED // 2) - _QUOTED // 2, 0)
        end = start + _QUOTED
        excerpt = "…" * (start > 0) + self.text[start:end] + "…" * (end < len(self.text))
        under = f", under “{self.heading[:_QUOTED]}”" if self.heading else ""
        return printable(f"In line {self.line}{under}, “{excerpt}”")


class Figure(NamedTuple):
    """A name, or a word with a digit in it."""

    text: str
    passage: Passage


class PageText(HTMLParser):
    """The passages of a page in their order. Text that a style sheet adds counts as well."""

    def __init__(self, page: str) -> None:
        super().__init__()
        self.passages: list[Passage] = []
        self.has_script = False
        self._heading, self._tag = "", ""
        self._in_payout = self._in_heading = False
        self._open: Passage | None = None
        self.feed(page)  # without close(), which takes quadratic time on broken markup
        self.is_complete = not self.rawdata.strip()

    def figures(self) -> Iterator[Figure]:
        """Yield the names and the figures of the whole page, each with its passage."""
        return (Figure(text, passage) for passage in self.passages for text in passage.figures())

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._meet(tag, is_start=True)
        self._tag = tag
        self._in_heading |= tag in _HEADINGS
        self._in_payout |= ("id", "payout") in attrs
        self.has_script |= any(name.startswith("on") for name, _ in attrs)

    def handle_endtag(self, tag: str) -> None:
        if tag in _HEADINGS and self._open:
            self._heading = self._open.text
        self._meet(tag, is_start=False)
        self._tag = ""
        self._in_heading &= tag not in _HEADINGS
        self._in_payout &= tag != "table"

    def handle_data(self, data: str) -> None:
        if self._tag == "script":
            self.has_script |= bool(data.strip())
            return
        if self._tag == "style":
            data = " ".join(_TEXT_FROM_STYLE.findall(data))
        if self._open or data.strip():
            self._passage().pieces[-1].append(data)

    def _meet(self, tag: str, is_start: bool) -> None:
        if tag == "bdi":
            pieces = self._passage().pieces
            if len(pieces) % 2 == is_start:
                pieces.append([])
        elif tag in _BETWEEN_WORDS:
            self.handle_data(" ")
        elif tag not in _WITHIN_LINE:
            self._open = None

    def _passage(self) -> Passage:
        if self._open is None:
            heading = "" if self._in_heading else self._heading
            self._open = Passage(heading, self.getpos()[0], self._in_payout)
            self.passages.append(self._open)
        return self._open


def figures_in(text: str) -> list[str]:
    """Return the words of a text that have a digit.

    >>> figures_in("R4: at -1.5e-07, 1,200 rows (3/4).")
    ['R4', '-1.5e-07', '1,200', '3/4']
    """
    return [word for word in _WORD.findall(text) if any(map(str.isnumeric, word))]


def as_shown(text: object) -> str:
    """Return a name or a note as it reads on a page."""
    return _squeezed(printable(text))


def _squeezed(text: str) -> str:
    """Reduce each run of white space to one space, as a browser does."""
    return " ".join(text.split())
