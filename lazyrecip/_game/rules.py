"""What a solver is told about a game, besides its values."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from lazyrecip._game.numbers import Array, Number, Range
from lazyrecip._game.scale import Scale
from lazyrecip._game.score import Resamples

Assumption = Literal["monotone", "submodular"]
OnDecrease = Literal["lift", "keep", "raise"]


@dataclass(frozen=True)
class Rules:
    assume: Assumption | None = None
    on_decrease: OnDecrease = "lift"
    empty_value: Number = 0
    """As the user gave it, and so no merit."""
    scale: Scale = field(default_factory=Scale)
    floor: Number | None = None
    """No coalition with a member counts as worse. Like `empty_value`, it is in the user's units."""
    floor_resamples: Resamples | None = None
    """Set if the floor is itself a score on the test data, such as the constant model's."""

    def is_below_floor(self, value: Number) -> bool:
        return self.floor is not None and self.scale.gain(value, self.floor) < 0

    def floored(self, value: Number) -> Number:
        """Return a user's number, or the floor if that is better. A float stays a float.

        >>> Rules(floor=0).floored(-8.6), Rules(floor=0).floored(0.5)
        (0.0, 0.5)
        """
        if self.floor is None or not self.is_below_floor(value):
            return value
        return float(self.floor) if isinstance(value, float) else self.floor

    def utilities(self, values: list[Number]) -> list[Number]:
        """Turn measured values into those that planners take: floored, and more is better."""
        floored = values if self.floor is None else list(map(self.floored, values))
        return self.scale.flip_all_if_loss(floored)

    def utility_array(self, values: Array) -> Array:
        """The same for an array of floats, which is copied."""
        utilities: Array = 0 - values if self.scale.lower_is_better else values.copy()
        if self.floor is not None:
            np.maximum(utilities, float(self.scale.flip_if_loss(self.floor)), out=utilities)
        return utilities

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

    def empty_utility(self, utilities: Collection[Number]) -> Number:
        """Where submodular gains start, given the merits of the whole coalition and its members.

        The default of 0 would be the best of losses, so it says nothing. Then this is a merit so
        low that no first gain can be smaller than a later one.
        """
        if self.scale.lower_is_better and not self.empty_value and min(utilities) < 0:
            return 2 * min(utilities) - max(utilities)
        return self.scale.flip_if_loss(self.empty_value)

    def clip_reward_range(self, reward: Number, ends: Range) -> Range:
        """A range around a reward's merit, cut to what a reward can be.

        Where values fall, a reward can be worse than any score. It is never better.
        """
        (low, high), (worst, best) = ends, self.scale.utility_range
        low = max(low, min(worst, reward)) if self.is_monotone else low
        return low, min(high, max(best, reward))
