"""Reads and writes coalitions as text: a+b, {1, 2}, frozenset({'a'}), 12 or 0011."""

import json
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal, get_args

from lazyrecip._game.players import Label, suggestion
from lazyrecip._support.errors import TableError
from lazyrecip._support.option_names import option, option_name
from lazyrecip._tables.coalition_cells import EMPTY_WORDS, CoalitionCells
from lazyrecip._tables.grid import Place
from lazyrecip._tables.packed import packed
from lazyrecip._tables.source import MAX_PLAYERS_IN_FILE, refuse_above
from lazyrecip._tables.worksheet import SPREADSHEET_ERROR

Spelling = Literal["names", "digits", "bits-left", "bits-right", "mask"]
SPELLINGS = get_args(Spelling)

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
_ONCE_A_LIST = re.compile(r"\d+\.\d+(?:E\+?\d+)?", re.IGNORECASE)
_ONCE_A_RANGE = re.compile(
    r"\d{4}-\d\d-\d\d(?: \d\d:\d\d:\d\d)?|\d\d?[./]\d\d?[./]\d{4}"
    r"|\d\d?[-. ]+(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)(?:-\d+)?"
)
_PREFIXED = re.compile(r"([^\W\d]+[.-]?)[0-9]*")
_FLAGS = {"0": "0", "1": "1", "false": "0", "true": "1"}


@dataclass
class Coalitions:
    """Holds a column of coalitions as bitmasks, with the players that their bits stand for."""

    players: list[Label]
    masks: list[int]
    """One bitmask for each cell, in which bit k stands for `players[k]`."""


def read_coalitions(
    cells: Sequence[str], place: Place, spelling: str | None = None, joiners: str | None = None
) -> Coalitions:
    """Read a column of coalitions. How they are spelled is decided for all cells together."""
    if spelling not in (None, *SPELLINGS):
        raise TableError(
            f"unknown {option_name('spelling')} {spelling!r}. {suggestion(spelling, SPELLINGS)}"
        )
    if spelling in ("bits-left", "bits-right", "mask"):
        return _from_bits(cells, place, spelling)
    column = CoalitionCells(cells, joiners)
    if spelling is None and not column.quoted:
        _refuse_flag_lists(column, place)
    if spelling in (None, "digits") and (unprefixed := _without_prefix(column, spelling)):
        column = unprefixed
    if spelling == "digits" or (spelling is None and _are_run_together(column, place)):
        column.split = lambda text: list(text.replace(" ", ""))
    found = _from_names(column, place)
    if spelling is None:
        _refuse_converted_cells(found, column.quoted, place)
    return found


def write_coalitions(coalitions: Sequence[Collection[Label]]) -> Iterator[str]:
    """Yield cells that read back as they were meant, and that are never taken for formulas."""
    labels = {label for coalition in coalitions for label in coalition}
    names = set(map(str, labels))
    plain = {label for label in labels if _is_plain(label, names)}
    if all(len(coalition) < 2 for coalition in coalitions) and _may_run_together(names):
        plain.clear()
    for coalition in coalitions:
        members = list(coalition)
        is_plain = plain.issuperset(members)
        yield "+".join(map(str, members)) if is_plain else json.dumps(members, ensure_ascii=False)


def as_label_from_text(text: str) -> Label:
    """Return an integer if the text is how Python writes one, so that 007 stays a name."""
    return int(text) if _INTEGER.fullmatch(text) else text


def _is_plain(label: Label, names: set[str]) -> bool:
    if isinstance(label, int):
        return 0 <= label < 10**15
    is_word = re.fullmatch(r"[^\W\d_](?:[\w .-]*[\w.])?", label)
    parts = re.split("[ _-]", label)
    looks_joined = len(parts) > 1 and not names.isdisjoint(parts)
    return bool(is_word) and not looks_joined and label.casefold() not in EMPTY_WORDS


def _may_run_together(names: set[str]) -> bool:
    return any(len(name) > 1 and (name.isdigit() or names.issuperset(name)) for name in names)


def _from_names(column: CoalitionCells, place: Place) -> Coalitions:
    bits: dict[str, int] = {}
    masks = []
    for row, names in enumerate(column.names()):
        try:
            mask = sum(map(bits.__getitem__, names))
        except KeyError:
            for name in names:
                if SPREADSHEET_ERROR.fullmatch(name) and name not in column.quoted:
                    raise TableError(
                        f"{place(row)} has the spreadsheet error {name} for a player. Correct it."
                    ) from None
                bits.setdefault(name, 1 << len(bits))
                refuse_above(len(bits), MAX_PLAYERS_IN_FILE, "players")
            mask = sum(map(bits.__getitem__, names))
        if mask.bit_count() != len(names):
            raise TableError(
                f"{place(row)} names a player twice, in {column.cells[row][:60]!r}. Correct it, "
                f"or say how coalitions are written with {option('spelling')} or "
                f"{option('member_separator')}."
            )
        masks.append(mask)
    return Coalitions([n if n in column.quoted else as_label_from_text(n) for n in bits], masks)


def _without_prefix(column: CoalitionCells, spelling: str | None) -> CoalitionCells | None:
    """Return the cells without their prefix if s0, s1 and s01 are coalitions, or else None."""
    first = _PREFIXED.fullmatch(column.texts[0]) if column.texts and not column.joiners else None
    if not first or column.quoted:
        return None
    prefix = first[1]
    if not all(found and found[1] == prefix for found in map(_PREFIXED.fullmatch, column.texts)):
        return None
    digits = CoalitionCells(packed(str(text).removeprefix(prefix) for text in column.bare), None)
    singles = {text for text in digits.texts if len(text) == 1}
    are_coalitions = len(singles) < len(set(digits.texts)) and all(
        _is_sound(text, singles) for text in digits.texts
    )
    return digits if spelling or are_coalitions else None


def _is_sound(text: str, singles: set[str]) -> bool:
    """Tell whether a text is a coalition of players whose names are one character each."""
    in_order = not text.isdigit() or list(text) == sorted(text)
    return in_order and singles.issuperset(text) and len(set(text)) == len(text)


def _are_run_together(column: CoalitionCells, place: Place) -> bool:
    """Tell whether 12 means players 1 and 2. Raise if it may be a name, bits or a bitmask."""
    if column.joiners or column.has_brackets:
        return False
    singles = {text for text in column.texts if len(text) == 1}
    longer = packed(text for text in column.texts if len(text) > 1)
    is_sound = partial(_is_sound, singles=singles)
    if not longer or not all(text.isascii() and text.isdigit() for text in column.texts):
        return bool(longer) and all(map(is_sound, longer))
    if not (doubtful := next((text for text in longer if not is_sound(text)), None)):
        return True
    where = f"{place(column.bare.index(doubtful))} has the coalition {doubtful[:40]}"
    if set("".join(column.texts)) <= {"0", "1"}:
        raise _ambiguous_bits(where)
    raise TableError(
        f"{where}, which is ambiguous: with ten or more players, digits that run together cannot "
        "be told apart, so write them as 1+12. Otherwise say what they are: "
        f"{option('spelling', 'digits')} (each digit is a player), {option('spelling', 'names')} "
        f"(each cell is one player) or {option('spelling', 'mask')} (a bitmask in decimal)."
    )


def _ambiguous_bits(where: str) -> TableError:
    return TableError(
        f"{where}, which looks like one bit for each player. Say whether player 1 is on the left "
        f"({option('spelling', 'bits-left')}) or on the right "
        f"({option('spelling', 'bits-right')}), or use {option('spelling', 'names')} if these are "
        "names."
    )


def _refuse_flag_lists(column: CoalitionCells, place: Place) -> None:
    for row, names in enumerate(column.names()):
        if not all(name.casefold() in _FLAGS for name in names):
            return
        if len(set(names)) < len(names):
            raise _ambiguous_bits(f"{place(row)} has the coalition {column.cells[row][:40]}")


def _refuse_converted_cells(found: Coalitions, quoted: set[str], place: Place) -> None:
    """Raise where a spreadsheet has turned 1,2 into the number 1.2, or 1-2 into a date."""
    if not any(isinstance(player, int) for player in found.players):
        return
    for position, player in enumerate(found.players):
        if isinstance(player, int) or player in quoted:
            continue
        if _ONCE_A_LIST.fullmatch(player):
            advice = f"If no digit was lost, read it with {option('member_separator', '.,')}"
        elif _ONCE_A_RANGE.fullmatch(player):
            advice = "Write the coalition again as 1+2"
        else:
            continue
        row = next(row for row, mask in enumerate(found.masks) if mask >> position & 1)
        raise TableError(
            f"{place(row)} has the coalition {player}: a spreadsheet seems to have turned a list "
            f"of players into a number or a date. {advice}; if it is a name, use "
            f"{option('spelling', 'names')}."
        )


def _from_bits(cells: Sequence[str], place: Place, spelling: str) -> Coalitions:
    """Read bits for players numbered from 1, and put back the zeros that spreadsheets drop."""
    texts = []
    for row, cell in enumerate(cells):
        words = re.findall(r"[^\s,;'\[\]()]+", cell.casefold().removeprefix("0b"))
        text = "".join(_FLAGS.get(word, word) for word in words)
        if not re.fullmatch(r"[0-9]{0,1000}" if spelling == "mask" else "[01]*", text):
            raise TableError(
                f"{place(row)} has {cell[:40]!r}, which does not fit "
                f"{option('spelling', spelling)}."
            )
        texts.append(text)
    players = max(map(len, texts), default=0)
    if spelling == "mask":
        masks = [int(text or 0) for text in texts]
        players = max(masks, default=0).bit_length()
    else:
        refuse_above(players, MAX_PLAYERS_IN_FILE, "players")
        step = -1 if spelling == "bits-left" else 1
        masks = [int(text.zfill(max(players, 1))[::step], 2) for text in texts]
    return Coalitions(list(range(1, players + 1)), masks)
