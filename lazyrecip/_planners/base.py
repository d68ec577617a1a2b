"""What every planner offers."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

from lazyrecip._game.numbers import Known, Number

Range = tuple[Number, Number]


@dataclass(frozen=True)
class Answer:
    """Rewards in the order of the players' bits."""

    rewards: list[Number]
    value: Number
    best_subset: int
    ranges: list[Range] | None = None
    """None when the rewards are exact."""


class Planner(Protocol):
    def batches(self) -> Iterator[list[int]]:
        """Coalitions to value side by side, the most useful first. Known ones may be among them.

        The sequence does not depend on any budget, so a larger one continues a smaller one.
        """

    def answer(self) -> Answer:
        """The best that can be said now, even if the last batch was cut short."""

    def gap(self) -> float | None:
        """The widest range of any reward, where the planner keeps track of it."""


def essentials(players: int) -> list[int]:
    """The whole coalition and each member alone: no planner can do with less."""
    return [(1 << players) - 1, *(1 << player for player in range(players))]


def best_known(known: Known) -> int:
    """The coalition with the highest value; among equals, the largest."""
    return max(known, key=lambda mask: (known[mask], mask.bit_count()))
