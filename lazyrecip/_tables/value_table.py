"""The value function that looks its values up in a table from a file."""

from array import array
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property, lru_cache, partial, reduce
from itertools import chain
from operator import or_
from typing import Any, Self

from lazyrecip._game.bits import select
from lazyrecip._game.numbers import Number, Range
from lazyrecip._game.players import Coalition, Label, Roster, label_order
from lazyrecip._game.value_function import Description
from lazyrecip._support.errors import TableError
from lazyrecip._support.metric_names import suggests_proportion
from lazyrecip._support.option_names import for_reader, option
from lazyrecip._support.text import first_few, format_number, pluralize, printable
from lazyrecip._tables.spelling import Coalitions

_SAY_NOTHING = {"", "value", "values", "v", "worth", "wert"}
_MAX_HALVES = 1 << 14


class _Compact(Mapping[int, Number]):
    """Maps bitmasks to values in half of a dict's memory, until a key is looked up."""

    def __init__(self, by_mask: dict[int, Number]) -> None:
        fits = max(by_mask, default=0) < 2**64
        self._masks = array("Q", by_mask) if fits else list(by_mask)
        self._numbers = list(by_mask.values())

    def __len__(self) -> int:
        return len(self._numbers)

    def __iter__(self) -> Iterator[int]:
        return iter(self._masks)

    def __getitem__(self, mask: int) -> Number:
        return self._index[mask]

    def values(self) -> Any:
        return self._numbers

    @cached_property
    def _index(self) -> dict[int, Number]:
        return dict(zip(self._masks, self._numbers, strict=True))


class ValueTable:
    """Looks up a coalition's value in a table. A row that the table lacks is an error.

    `read_game` returns it. It offers `players` and `empty_value` to a solver.
    """

    metric: str | None = None
    """The name of its column of values, if that says more than "value"."""
    _description = Description()

    def __init__(
        self,
        name: str,
        coalitions: Coalitions,
        values: list[Number | None],
        place: Callable[[int], str],
        empty_value: Number = 0,
        metric: str | None = None,
    ) -> None:
        if not coalitions.players:
            raise TableError("it names no player. Check the column of coalitions.")
        self._name = name
        self.metric = None if (metric or "").casefold() in _SAY_NOTHING else metric
        self._labels = coalitions.players
        self._bits = {player: 1 << position for position, player in enumerate(self._labels)}
        by_mask: dict[int, Number] = {}
        self._blank: dict[int, str] = {}
        for row, (mask, value) in enumerate(zip(coalitions.masks, values, strict=True)):
            if value is None:
                self._blank[mask] = place(row)
            elif (earlier := by_mask.setdefault(mask, value)) != value:
                rows = zip(coalitions.masks, values, strict=True)
                first = next(k for k, found in enumerate(rows) if found == (mask, earlier))
                raise TableError(
                    f"{place(first)} and {place(row)} give different values for "
                    f"{_format_members(Coalition(select(self._labels, mask)))}: "
                    f"{format_number(earlier)} and {format_number(value)}. Remove one, or average "
                    "repeated runs first."
                )
        self.empty_value = by_mask.pop(0, empty_value)
        self._values: Mapping[int, Number] = _Compact(by_mask)  # a dict in released pickles
        are_numbered = all(isinstance(player, int) for player in self._labels)
        self.players = tuple(
            sorted(self._labels, key=label_order) if are_numbered else self._labels
        )

    @property
    def value_range(self) -> Range | None:
        """Return (0, 1) for an accuracy or the like that is not in per cent, and else None."""
        if suggests_proportion(self.metric) and all(
            0 <= value <= 1 for value in self._values.values()
        ):
            return 0, 1
        return None

    def __call__(self, coalition: Iterable[Label]) -> Number:
        members = Coalition(coalition)
        if not members:
            return self.empty_value
        if (mask := self._mask(members)) not in self._values:
            raise self.__lazyrecip_lacks__([members])
        return self._values[mask]

    def read_from(self, digests: Mapping[str, str]) -> Self:
        """Record the files that the table came from, and return the table."""
        self._description = Description("a table", tuple(digests), tuple(digests.items()))
        return self

    def __lazyrecip_description__(self) -> Description:
        return self._description

    def __repr__(self) -> str:
        rows = pluralize(len(self._values), "value")
        return f"<{self._name}: {rows} for {pluralize(len(self.players), 'player')}>"

    def _mask(self, coalition: frozenset[Label]) -> int:
        try:
            return sum(map(self._bits.__getitem__, frozenset.__iter__(coalition)))
        except KeyError:
            return -1

    def __lazyrecip_lacks__(self, missing: Sequence[Coalition]) -> TableError:
        def described(coalition: Coalition) -> str:
            place = self._blank.get(self._mask(coalition))
            return _format_members(coalition) + (f" ({place} has none)" if place else "")

        lists_them = for_reader("this error's .missing", "--missing OUT.csv")
        return TableError(
            f"{self._name} lacks the value of {pluralize(len(missing), 'coalition')} that the "
            f"query needs: {first_few(map(described, missing))}. Add the rows ({lists_them} lists "
            "them), or ask for a smaller coalition." + self._doubt_about_players(),
            missing,
        )

    def _doubt_about_players(self) -> str:
        """Return a hint if rows seem to be missing because something was taken for a player."""
        rows = len(self._values) + len(self._blank)
        joined = reduce(or_, (m for m in chain(self._values, self._blank) if m & m - 1), 0)
        lone = [player for player, bit in self._bits.items() if not bit & joined]
        if not joined and self._values and rows > 4 and 1 in map(int.bit_count, (rows, rows + 1)):
            return (
                " Each row was read as one player. If they are coalitions, say how they are "
                f"written with {option('spelling')} or {option('member_separator')}."
            )
        if len(lone) == 1 and joined:
            return f" No row has {lone[0]!r} with another player. If it is none, remove its row."
        return ""

    def __lazyrecip_rows__(self, roster: Roster) -> dict[int, Number]:
        bits = [roster.bits.get(player, 0) for player in self._labels]
        absent = sum(self._bits[player] for player in self._labels if player not in roster.bits)
        half = len(bits) // 2
        # Few halves occur, so each is renumbered once.
        low, high = (
            lru_cache(_MAX_HALVES)(partial(_renumbered, each))
            for each in (bits[:half], bits[half:])
        )
        return {
            low(mask & (1 << half) - 1) | high(mask >> half): value
            for mask, value in zip(self._values, self._values.values(), strict=True)
            if not mask & absent
        }

    def __lazyrecip_fingerprint__(self) -> dict[str, Any]:
        masks, values = list(self._values), list(self._values.values())
        return {"players": self._labels, "coalitions": masks, "values": values}


def _renumbered(bits: list[int], mask: int) -> int:
    return sum(select(bits, mask))


def _format_members(coalition: Coalition) -> str:
    return printable("+".join(map(str, coalition))) or "the empty coalition"
