"""What kind of score a game has.

The mechanism and the planners take *merits*, of which more is better. A score is its own merit, and
a loss is turned into one by its sign. Users see scores and losses only.
"""

import math
from dataclasses import dataclass

import numpy as np

from lazyrecip._game.numbers import Array, Number, Range

_SLACK = 1e-6  # of the range's size: scores are often computed in single precision
_MIN_SLACK = 1e-12


@dataclass(frozen=True)
class Scale:
    lower_is_better: bool = False
    metric: str | None = None
    value_range: Range | None = None
    """An open end is infinite."""

    @property
    def name(self) -> str:
        return self.metric or ("loss" if self.lower_is_better else "value")

    @property
    def label(self) -> str:
        return self.name + (" (lower is better)" if self.lower_is_better else "")

    def flip_if_loss(self, number: Number) -> Number:
        """A user's number as a merit, or a merit as the user's number.

        >>> loss = Scale(lower_is_better=True)
        >>> loss.flip_if_loss(0.25), loss.flip_if_loss(0.0)
        (-0.25, 0.0)
        """
        return 0 - number if self.lower_is_better else number

    def flip_all_if_loss(self, numbers: list[Number]) -> list[Number]:
        return list(map(self.flip_if_loss, numbers)) if self.lower_is_better else numbers

    def flip_range_if_loss(self, ends: Range) -> Range:
        low, high = sorted(map(self.flip_if_loss, ends))
        return low, high

    def gain(self, reward: Number, alone: Number) -> Number:
        """Positive for a player who is better off, whichever way that is."""
        return self.flip_if_loss(reward - alone)

    @property
    def utility_range(self) -> Range:
        return self.flip_range_if_loss(self.value_range or (-math.inf, math.inf))

    def allows(self, value: Number) -> bool:
        """Whether a user's number is within the range, but for rounding."""
        if self.value_range is None:
            return True
        low, high = self.value_range
        if low <= value <= high:
            return True
        return isinstance(value, float) and low - self._slack <= value <= high + self._slack

    def allows_each(self, values: Array) -> Array:
        """The same for an array of floats."""
        low, high = map(float, self.value_range or (-math.inf, math.inf))
        return np.asarray((low - self._slack <= values) & (values <= high + self._slack))

    @property
    def _slack(self) -> float:
        ends = [math.fabs(end) for end in self.value_range or () if math.isfinite(end)]
        return max(_SLACK * max(ends, default=0), _MIN_SLACK)
