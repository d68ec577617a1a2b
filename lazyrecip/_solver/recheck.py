"""The result of valuing known coalitions again."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

from lazyrecip._game.numbers import Number, rounding_tolerance
from lazyrecip._game.players import Label
from lazyrecip._support.text import format_coalition, pluralize, table_numbers_apart

Pairs = Mapping[frozenset[Label], tuple[Number, Number]]
"""From a coalition to its known value and its fresh one."""


@dataclass(frozen=True, repr=False)
class Recheck:
    """Lists the coalitions that were valued again, and those whose values now differ."""

    checked: tuple[frozenset[Label], ...]
    """The coalitions that were valued again."""
    differences: Pairs
    """The known and the fresh value of each coalition for which they differ."""

    @classmethod
    def of(cls, values: Pairs) -> Self:
        """Build the result from each coalition's known and fresh value."""
        differences = {
            coalition: pair
            for coalition, pair in values.items()
            if max(pair) - min(pair) > rounding_tolerance(pair)
        }
        return cls(tuple(values), differences)

    @property
    def agrees(self) -> bool:
        """Tell whether every fresh value equals the known one, up to rounding."""
        return not self.differences

    def __bool__(self) -> bool:
        return self.agrees

    def __repr__(self) -> str:
        if not self.checked:
            return "No value is known yet, so nothing was rechecked."
        rechecked = f"Rechecked {pluralize(len(self.checked), 'coalition')}"
        if self.agrees:
            return f"{rechecked}: no value differs."
        lines = [
            f"{format_coalition(coalition)} was {known}, and is now {fresh}."
            for coalition, pair in self.differences.items()
            for known, fresh in [table_numbers_apart(pair)]
        ]
        advice = (
            "The function is random, keeps state, or depends on something that has changed unseen. "
            "Make it repeat, and value all again under a new key."
        )
        return "\n".join([f"{rechecked}:", *lines, advice])
