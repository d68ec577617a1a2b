"""The kind of score that a game has: its direction, its name and its range.

The mechanism and the planners work on *utilities*, of which more is better. A score is its own
utility, and a loss becomes one by flipping its sign. Users see only scores and losses.
"""

import math
from dataclasses import dataclass

import numpy as np

from lazyrecip._game.numbers import Array, Number, Range

_SLACK = 1e-6  # of the range's size: scores are often computed in single precision
_MIN_SLACK = 1e-12


@dataclass(frozen=True)
class Scale:
    """Describes a game's score, and converts between that score and utilities."""

    lower_is_better: bool = False
    metric: str | None = None
    value_range: Range | None = None
    """An open end is infinite."""

    @property
    def name(self) -> str:
        """Return what messages call the score."""
        return self.metric or ("loss" if self.lower_is_better else "value")

    @property
    def label(self) -> str:
        """Return the score's name for an axis or a table, with its direction if it is a loss."""
        return self.name + (" (lower is better)" if self.lower_is_better else "")

    def flip_if_loss(self, number: Number) -> Number:
        """Convert a user's number to a utility, or a utility back to the user's number.

        >>> loss = Scale(lower_is_better=True)
        >>> loss.flip_if_loss(0.25), loss.flip_if_loss(0.0)
        (-0.25, 0.0)
        """
        return 0 - number if self.lower_is_better else number

    def flip_all_if_loss(self, numbers: list[Number]) -> list[Number]:
        """Convert each of several numbers, as `flip_if_loss` does."""
        return list(map(self.flip_if_loss, numbers)) if self.lower_is_better else numbers

    def flip_range_if_loss(self, ends: Range) -> Range:
        """Convert both ends of a range, and return the lower one first."""
        low, high = sorted(map(self.flip_if_loss, ends))
        return low, high

    def gain(self, reward: Number, alone: Number) -> Number:
        """Return how much better a reward is than a player's own value. Better is positive."""
        return self.flip_if_loss(reward - alone)

    @property
    def utility_range(self) -> Range:
        """Return the lowest and the highest possible utility."""
        return self.flip_range_if_loss(self.value_range or (-math.inf, math.inf))

    def allows(self, value: Number) -> bool:
        """Tell whether a user's number is within the range, up to rounding."""
        if self.value_range is None:
            return True
        low, high = self.value_range
        if low <= value <= high:
            return True
        return isinstance(value, float) and low - self._slack <= value <= high + self._slack

    def allows_each(self, values: Array) -> Array:
        """Tell for each float in an array whether it is within the range."""
        low, high = map(float, self.value_range or (-math.inf, math.inf))
        return np.asarray((low - self._slack <= values) & (values <= high + self._slack))

    @property
    def _slack(self) -> float:
        ends = [math.fabs(end) for end in self.value_range or () if math.isfinite(end)]
        return max(_SLACK * max(ends, default=0), _MIN_SLACK)
