"""Player labels, and their translation to and from bitmasks."""

import difflib
import numbers
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from lazyrecip._game.bits import select

Label = str | int


def label_order(label: Label) -> tuple[bool, Label]:
    """Return a sort key that puts integers before strings."""
    return isinstance(label, str), label


class Coalition(frozenset[Label]):
    """Holds players as a frozenset that iterates in sorted order, whatever the hash seed."""

    __slots__ = ()

    def __iter__(self) -> Iterator[Label]:
        try:
            return iter(sorted(frozenset.__iter__(self)))
        except TypeError:
            return iter(sorted(frozenset.__iter__(self), key=label_order))

    def __repr__(self) -> str:
        return f"frozenset({{{', '.join(map(repr, self))}}})" if self else "frozenset()"


def as_label(label: object) -> Label:
    """Convert a player's label to a plain `str` or `int`, or raise `TypeError`."""
    if isinstance(label, str):
        return str.__str__(label)
    if isinstance(label, numbers.Integral) and not isinstance(label, bool):
        return int(label)
    raise TypeError(
        f"A player's label must be a string or an integer, not {label!r} ({type(label).__name__})."
    )


def as_labels(labels: Iterable[object], what: str) -> list[Label]:
    """Return checked, distinct labels in the order given. `what` names the argument in errors."""
    if isinstance(labels, str | bytes) or not isinstance(labels, Iterable):
        raise TypeError(
            f"{what} must be a collection of players, not the bare {type(labels).__name__} "
            f"{labels!r}. For one player, write [{labels!r}]."
        )
    by_text: dict[str, Label] = {}
    for label in map(as_label, labels):
        # 1 and "1" would be one key in JSON and one name on the command line.
        if str(label) in by_text:
            first = by_text[str(label)]
            twice = f"{label!r} twice" if first == label else f"both {first!r} and {label!r}"
            raise ValueError(f"Duplicate player: {what} has {twice}. List each player once.")
        by_text[str(label)] = label
    return list(by_text.values())


def suggestion(name: object, choices: Iterable[object]) -> str:
    """Return a sentence that suggests the closest of `choices`, or lists the first few."""
    by_text = {str(choice).casefold(): choice for choice in choices}
    if close := difflib.get_close_matches(str(name).casefold(), by_text, n=1):
        return f"Did you mean {by_text[close[0]]!r}?"
    shown = [repr(choice) for choice in by_text.values()]
    return f"Choose from {', '.join(shown[:12])}{', …' if len(shown) > 12 else ''}."


class Roster:
    """Maps a game's players to bits, and coalitions to bitmasks.

    The bits follow the sorted labels, so the order in which players are given changes no result.
    """

    def __init__(self, players: Iterable[Label]) -> None:
        self.as_given = tuple(players)
        self.labels = tuple(sorted(self.as_given, key=label_order))
        self.bits = {label: 1 << position for position, label in enumerate(self.labels)}
        self.everyone = (1 << len(self.labels)) - 1

    def __len__(self) -> int:
        return len(self.labels)

    def bit(self, player: object) -> int:
        """Return a player's bit, or raise `ValueError` for an unknown player."""
        label = as_label(player)
        if label not in self.bits:
            raise ValueError(f"Unknown player {label!r}. {suggestion(label, self.as_given)}")
        return self.bits[label]

    def mask(self, coalition: Iterable[object] | None) -> int:
        """Return a coalition's bitmask. None stands for all players."""
        if coalition is None:
            return self.everyone
        return sum(map(self.bit, as_labels(coalition, "coalition")))

    def coalition(self, mask: int) -> Coalition:
        """Return the players in a bitmask."""
        return Coalition(select(self.labels, mask))

    def restricted_to(self, mask: int) -> "Roster":
        """Return a roster of only these players, with their bits numbered from zero."""
        return Roster(label for label in self.as_given if self.bits[label] & mask)


class GrowingRoster(Roster):
    """Starts empty, and gives each label the next bit when that is first looked up in `bits`."""

    def __init__(self) -> None:
        super().__init__(())
        self.bits = _Bits(self)


class _Bits(dict[Label, int]):
    """Gives a label that it does not have yet the next free bit."""

    def __init__(self, roster: Roster) -> None:
        self._roster = roster

    def __missing__(self, label: Label) -> int:
        self._roster.labels += (label,)
        return self.setdefault(label, 1 << len(self))


class CoalitionList(Sequence[Coalition]):
    """Makes each coalition on access, because millions of frozensets would take gigabytes."""

    def __init__(self, roster: Roster, masks: list[int]) -> None:
        self._roster = roster
        self._masks = masks

    def __len__(self) -> int:
        return len(self._masks)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return list(map(self._roster.coalition, self._masks[index]))
        return self._roster.coalition(self._masks[index])
