"""What a solver is told about a game, besides its values."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Literal

from lazyrecip._game.numbers import Number, Range
from lazyrecip._game.scale import Scale

Assumption = Literal["monotone", "submodular"]
OnDecrease = Literal["lift", "keep", "raise"]


@dataclass(frozen=True)
class Rules:
    assume: Assumption | None = None
    on_decrease: OnDecrease = "lift"
    empty_value: Number = 0
    """As the user gave it, and so no merit."""
    scale: Scale = field(default_factory=Scale)

    @property
    def is_monotone(self) -> bool:
        """Whether the values that are shared out never fall, by assumption or by lifting."""
        return self.assume is not None or self.on_decrease != "keep"

    @property
    def is_submodular(self) -> bool:
        return self.assume == "submodular"

    @property
    def forbids_decreases(self) -> bool:
        return self.assume is not None or self.on_decrease == "raise"

    def empty_merit(self, merits: Collection[Number]) -> Number:
        """Where submodular gains start, given the merits of the whole coalition and its members.

        The default of 0 would be the best of losses, so it says nothing. Then this is a merit so
        low that no first gain can be smaller than a later one.
        """
        if self.scale.lower_is_better and not self.empty_value and min(merits) < 0:
            return 2 * min(merits) - max(merits)
        return self.scale.turned(self.empty_value)

    def within_reach(self, reward: Number, ends: Range) -> Range:
        """A range around a reward's merit, cut to what a reward can be.

        Where values fall, a reward can be worse than any score. It is never better.
        """
        (low, high), (worst, best) = ends, self.scale.merit_range
        low = max(low, min(worst, reward)) if self.is_monotone else low
        return low, min(high, max(best, reward))
