"""Takes a column of coalitions apart into names: brackets, quotes and what joins the members."""

import ast
import json
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial

from lazyrecip._support.text import FORMULA_STARTS
from lazyrecip._tables.packed import packed

EMPTY_WORDS = {"", "∅", "ø", "-", "empty", "empty_set", "emptyset", "empty set", "none", "(empty)"}

_JOINERS = "+|,;"
_JOINERS_OR_NAME_PARTS = " &/-_:\n"
_SAMPLE_CELLS = 1000
_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_TOKEN = re.compile(rf"(?:^|(?<=[\s,;]))(?:({_QUOTED})(?=[\s,;]|$)|([^\s,;][^,;]*))", re.DOTALL)
_NUMPY_SCALAR = re.compile(rf"(?:np|numpy)\.(?:u?int\d+|str_)\((-?\d+|{_QUOTED})\)")
_INSIDE = rf"((?:{_QUOTED}|[^(){{}}\[\]])*+|[^(){{}}\[\]]*+)"
_BRACKETED = re.compile(
    rf"(?:frozenset|set|tuple|list|array|c|v)?(?:\(?(?:\{{{_INSIDE}\}}|\[{_INSIDE}\])\)?|\({_INSIDE}\))",
    re.DOTALL,
)


class CoalitionCells:
    """Strips the brackets off a column of coalitions, and finds what joins their members."""

    def __init__(self, cells: Sequence[str], joiners: str | None) -> None:
        self.cells = cells
        self.quoted: set[str] = set()
        self.has_brackets = False
        # "[x]" and "None" are names where they occur beside others, as in "[x]+None".
        self._names = {
            name
            for cell in _sample(cells)
            if not _BRACKETED.fullmatch(_without_numpy(cell))
            and len(names := _split(cell, joiners or _JOINERS)) > 1
            for name in names
        }
        self.bare = packed(map(self._unwrapped, cells))
        self.texts = packed(text for text in self.bare if isinstance(text, str) and text)
        self.joiners = joiners or _likeliest_joiners(self.texts)
        self.split: Callable[[str], list[str]] = partial(_split, joiners=self.joiners)

    def names(self) -> Iterator[list[str]]:
        """Yield the names of the members in each cell."""
        return (self.split(text) if isinstance(text, str) else text for text in self.bare)

    def _unwrapped(self, cell: str) -> str | list[str]:
        if cell[:1] == "'" and cell[1:].startswith(FORMULA_STARTS):  # a spreadsheet's guard
            cell = cell[1:]
        if cell in self._names:
            return cell
        if cell[-1:] not in ")]}" or not (found := _BRACKETED.fullmatch(_without_numpy(cell))):
            return "" if cell.casefold() in EMPTY_WORDS else cell
        inside = (found[1] or found[2] or found[3] or "").strip().removesuffix(",")
        self.has_brackets |= bool(inside)
        tokens = _TOKEN.findall(inside) if "'" in inside or '"' in inside else []
        if not any(quoted for quoted, _ in tokens):
            return inside
        names = [_unquoted(quoted) if quoted else plain.strip() for quoted, plain in tokens]
        self.quoted.update(name for name, (quoted, _) in zip(names, tokens, strict=True) if quoted)
        return names


def _without_numpy(cell: str) -> str:
    return _NUMPY_SCALAR.sub(r"\1", cell) if "np." in cell or "numpy." in cell else cell


def _unquoted(token: str) -> str:
    if "\\" in token:
        for parse in (json.loads, ast.literal_eval):
            with suppress(ValueError, SyntaxError):
                return str(parse(token))
    return token[1:-1]


def _split(text: str, joiners: str) -> list[str]:
    if not joiners:
        return [text] if text else []
    for joiner in joiners[1:]:
        text = text.replace(joiner, joiners[0])
    return list(filter(None, map(str.strip, text.split(joiners[0]))))


def _sample(cells: Sequence[str]) -> list[str]:
    spaced = cells[:: len(cells) // _SAMPLE_CELLS + 1]
    return list(dict.fromkeys([*cells[:_SAMPLE_CELLS], *spaced, *cells[-_SAMPLE_CELLS:]]))


def _likeliest_joiners(texts: Sequence[str]) -> str:
    """Return the characters that split the cells into the fewest distinct players."""
    sample = _sample(texts)
    characters = set("".join(sample))

    def players(joiners: str) -> set[str]:
        return {name for text in sample for name in _split(text, joiners)}

    def mostly_stand_alone(joiners: str) -> bool:
        return len(players(joiners).intersection(texts)) > len(players(joiners)) / 2

    usual = "".join(joiner for joiner in _JOINERS if joiner in characters)
    choices = [*usual, *(a + b for a in usual for b in usual if a < b), usual]
    # What begins or ends a name, as in -1 or A-, joins nothing.
    ends = {end for name in players(usual) for end in (name[0], name[-1])}
    for joiner in filter((characters - ends).__contains__, _JOINERS_OR_NAME_PARTS):
        choices += filter(mostly_stand_alone, (joiner, usual + joiner))
    return min(choices, key=lambda joiners: len(players(joiners)))
