"""The settings that say how a game's measured values are to be treated."""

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
    """Holds a solver's assumption, floor and kind of score, and what it does if values fall."""

    assume: Assumption | None = None
    on_decrease: OnDecrease = "lift"
    empty_value: Number = 0
    """The empty coalition's value in the user's units, so not a utility."""
    scale: Scale = field(default_factory=Scale)
    floor: Number | None = None
    """The value below which no coalition with a member counts, also in the user's units."""
    floor_resamples: Resamples | None = None
    """The floor's resamples, if it is itself a score, such as the constant model's."""

    def is_below_floor(self, value: Number) -> bool:
        """Tell whether a measured value is worse than the floor."""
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
        """Convert measured values to utilities, after raising them to the floor."""
        floored = values if self.floor is None else list(map(self.floored, values))
        return self.scale.flip_all_if_loss(floored)

    def utility_array(self, values: Array) -> Array:
        """Convert an array of measured floats to a new array of floored utilities."""
        utilities: Array = 0 - values if self.scale.lower_is_better else values.copy()
        if self.floor is not None:
            np.maximum(utilities, float(self.scale.flip_if_loss(self.floor)), out=utilities)
        return utilities

    @property
    def is_monotone(self) -> bool:
        """Tell whether the values that are shared out never fall, by assumption or by lifting."""
        return self.assume is not None or self.on_decrease != "keep"

    @property
    def is_submodular(self) -> bool:
        """Tell whether the user assumes that a player adds less to a larger coalition."""
        return self.assume == "submodular"

    @property
    def forbids_decreases(self) -> bool:
        """Tell whether it is an error for a coalition to score below one of its subsets."""
        return self.assume is not None or self.on_decrease == "raise"

    def empty_utility(self, utilities: Collection[Number]) -> Number:
        """Return the utility of the empty coalition, from which submodular gains start.

        `utilities` are those of the whole coalition and of its members. The default `empty_value`
        of 0 would be the best of all losses, so for a loss it says nothing. Then the result is so
        low that no first gain can be smaller than a later one.
        """
        if self.scale.lower_is_better and not self.empty_value and min(utilities) < 0:
            return 2 * min(utilities) - max(utilities)
        return self.scale.flip_if_loss(self.empty_value)

    def clip_reward_range(self, reward: Number, ends: Range) -> Range:
        """Cut a range of utilities around a reward to what a reward can be.

        Where values fall, a reward can be worse than any score. It is never better.
        """
        (low, high), (worst, best) = ends, self.scale.utility_range
        low = max(low, min(worst, reward)) if self.is_monotone else low
        return low, min(high, max(best, reward))
