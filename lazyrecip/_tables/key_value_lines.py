"""Reads games that are written as a mapping, with `key: value` on each line."""

import re
from collections.abc import Iterator

from lazyrecip._game.numbers import Number
from lazyrecip._support.errors import TableError
from lazyrecip._tables.decoding import Text
from lazyrecip._tables.grid import Grid, Record
from lazyrecip._tables.numerals import is_blank, is_number
from lazyrecip._tables.spelling import Coalitions

PAIRED = ":"

_SAMPLE_LINES = 300
_PAIR = re.compile(r"(?:- )?(.*)(?::|=>?|->)\s*+([^\s:=>]{1,60}?(?: ?%)?)[,;]?")
_QUOTED = re.compile(r"\"([^\"]*)\"|'([^']*)'")
_ASIDE = re.compile(r"#.*|[^,;\t|\d]*")
_COUNT = re.compile(r"n|(?:n|num|number)[_ ]?(?:of[_ ])?(?:players|owners)|players", re.IGNORECASE)


def from_pairs(text: Text) -> Grid | None:
    """Return the pairs as a grid, or None unless the first lines are mostly pairs."""
    lines = list(map(str.strip, text.head.split("\n")[:_SAMPLE_LINES]))
    others = [line for line in lines if not _pair_in(line)]
    pairs = len(lines) - len(others)
    if pairs <= sum(map(bool, others)) / 2 or not all(map(_ASIDE.fullmatch, others)):
        return None
    return Grid.of(_records(text), PAIRED)


def without_count(coalitions: Coalitions, values: list[Number | None]) -> Coalitions:
    """Remove an entry such as "n": 4, which counts the players and is none of them."""
    players, masks = coalitions.players, coalitions.masks
    for position, player in enumerate(players):
        bit = 1 << position
        if not _COUNT.fullmatch(str(player)) or [mask for mask in masks if mask & bit] != [bit]:
            continue
        count = values[row := masks.index(bit)]
        if len(players) == 1 and isinstance(count, int):
            raise TableError(
                f"it has no coalitions, only {player!r}, the number of players. Add their "
                'values, as in {"a": 1, "b": 2, "a,b": 4}.'
            )
        if count == len(players) - 1:
            values[row] = None  # and the row is the empty coalition's, which it leaves as it is
            closed_up = [mask >> 1 & -bit | mask & bit - 1 for mask in masks]
            return Coalitions(players[:position] + players[position + 1 :], closed_up)
    return coalitions


def _records(text: Text) -> Iterator[Record]:
    yield 0, ["coalition", "value"]
    for number, line in enumerate(map(str.strip, text.lines()), start=1):
        if pair := _pair_in(line):
            yield number, pair
        elif not _ASIDE.fullmatch(line):
            raise TableError(f"line {number} is not `key: value`, as the others are. Correct it.")


def _pair_in(line: str) -> list[str] | None:
    found = None if line.startswith("#") else _PAIR.fullmatch(line)
    if not found or not (is_number(found[2]) or is_blank(found[2])):
        return None
    quoted = _QUOTED.fullmatch(key := found[1].strip())
    return [quoted[quoted.lastindex or 0] if quoted else key, found[2]]
